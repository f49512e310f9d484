//! The operands of a plan, and where it intersects them.

use std::sync::Arc;

/// A view whose results include all the nodes that the query passes at one of its steps.
/// `//paper` matches `/lib/paper/title` at position 2, and its compensation is then `/title`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ViewMatch {
    pub name: Arc<str>,
    /// The index among the prover's views, which are in the order of their definitions.
    pub view: usize,
    /// The number of the query's step. The first is 1.
    pub position: usize,
    pub kind: MatchKind,
    /// How many results the view has, if it is materialized.
    pub results: Option<usize>,
    /// The size of the view's definition.
    pub size: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MatchKind {
    /// The view holds the nodes of the step.
    At,
    /// The view holds an ancestor of each, so the compensation starts with `//`.
    Above,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PlanForm {
    /// One intersection, at this position of the query.
    Flat(usize),
    /// An intersection at each position where a view matches.
    Nested,
}

impl PlanForm {
    /// The position of the last intersection, in a query whose last step is `output`.
    pub fn end(self, output: usize) -> usize {
        if let Self::Flat(end) = self { end } else { output }
    }
}
