//! What the rewriter is asked, and what it answers.

use super::keys::Refusal;
use super::{Form, Identity, PatternView, Plan, ViewMatch};
use crate::pattern::Tree;
use crate::proof::containment::Effort;
use crate::support::control::Control;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// One plan with at most one intersection.
    Flat,
    Nested,
    /// Up to this many flat plans from which no operand can be dropped.
    All(usize),
}

#[derive(Clone, Copy)]
pub struct PatternRequest<'a> {
    pub views: &'a [Arc<PatternView>],
    pub identity: &'a Identity,
    pub goal: Goal,
    pub effort: Effort,
    /// Keeps redundant operands and predicates.
    pub raw: bool,
    pub control: &'a Control,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Found,
    None,
    Unknown,
}

/// What there is to say beyond the attempts.
#[derive(Clone, Debug)]
pub enum Remark {
    EmptyQuery,
    NoViewMaps,
    /// The query is an intersection that could not be turned into one tree pattern.
    NotATree,
    /// This plan works by node ids, but not without them.
    Refused(Box<Plan>, Refusal),
    /// The counterexample needs text that contradicts the structure.
    OnlyInTheModel,
    /// The nested plan would return duplicates, and not all smaller ones were tried.
    TooManyForKeys,
    /// There may be more plans than those listed.
    CutShort,
}

#[derive(Clone, Debug)]
pub struct PatternRewriting {
    pub outcome: Outcome,
    pub plans: Vec<Plan>,
    /// The minimal tree form of the query. The attempts refer to its positions.
    pub tree: Tree,
    pub attempts: Vec<Attempt>,
    /// With no rewriting: the tightest plan, and an interleaving of it that the query misses.
    pub closest: Option<(Plan, Tree)>,
    pub remark: Option<Remark>,
}

impl PatternRewriting {
    pub(super) fn bare(outcome: Outcome, plans: Vec<Plan>, remark: Option<Remark>) -> Self {
        Self { outcome, plans, tree: Tree::default(), attempts: Vec::new(), closest: None, remark }
    }
}

/// What came of one form of plan.
#[derive(Clone, Debug)]
pub struct Attempt {
    pub form: Form,
    pub placements: Vec<ViewMatch>,
    pub verdict: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The query maps into the plan's DAG, after the rules if need be.
    ByRules,
    /// The rules were not enough.
    ByCases,
    TooLarge,
    NoView,
    /// No key identifies the nodes there, or the answer would hold duplicates.
    NoKey,
    Unknown,
}
