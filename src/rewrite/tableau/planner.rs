//! What the searches for the parts of one query share.

use crate::pattern::Namespaces;
use crate::proof::{Formula, Model, Sides, Solver, Witness, witness_from_model};
use crate::rewrite::{KeptReads, Options};
use crate::xpath::{View, Xpath};
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

pub struct Planner<'a> {
    pub options: Options<'a>,
    pub solver: Solver<'a>,
    pub views: Vec<Arc<View>>,
    pub kept: KeptReads<'a>,
    /// The indices of the views that may match some part.
    pub relevant: BTreeSet<usize>,
    /// Whether a view was ruled out by a model whose texts are inconsistent, and so perhaps wrongly.
    pub has_doubtful_rejection: bool,
}

/// A node of a model that the query does not select.
#[derive(Clone)]
pub struct Counterexample {
    pub model: Rc<Model>,
    /// `None` if the model's texts are inconsistent, so that it shows no such node after all.
    pub node: Option<usize>,
}

impl Planner<'_> {
    /// The formulas that are refuted by a proof that the plan equals the query.
    pub fn obligations(&mut self, plan: &Xpath, query: &Xpath) -> Vec<Formula> {
        vec![self.solver.terms.has_counterexample(plan, query), self.solver.terms.has_counterexample(query, plan)]
    }

    /// The counterexample as a document, on which the plan returns a node and the query does not.
    pub fn witness(&self, plan: &Xpath, query: &Xpath, found: &Counterexample, names: &Namespaces) -> Option<Witness> {
        let sides = Sides { inside: &plan.unfold(), outside: query };
        witness_from_model(&found.model, &sides, self.solver.outline.is_some(), names)
    }

    /// The latest of the counterexamples whose node the expression selects.
    pub fn selected<'c>(&mut self, nodes: &Xpath, counterexamples: &'c [Counterexample]) -> Option<&'c Counterexample> {
        let terms = &mut self.solver.terms;
        let route = terms.selection(nodes);
        counterexamples.iter().rev().find(|Counterexample { model, node }| {
            model.is_consistent && terms.select(route, model).iter().any(|selected| Some(selected.number) == *node)
        })
    }
}
