//! One query with the views that map into it, and the test of a plan against it.

use super::{Identity, PatternRequest, Plan, ViewMatch};
use crate::pattern::{Dag, Tree};
use crate::proof::containment::{Containment, Effort, check_satisfiable};
use crate::support::control::{Stop, unless_timed_out};

pub(super) struct Rewriter<'a> {
    pub query: Tree,
    pub request: PatternRequest<'a>,
    pub placements: Vec<ViewMatch>,
    pattern: Dag,
}

impl<'a> Rewriter<'a> {
    pub fn new(query: Tree, request: PatternRequest<'a>) -> Self {
        Self::with_placements(ViewMatch::all(&query, request.views), query, request)
    }

    pub fn with_placements(placements: Vec<ViewMatch>, query: Tree, request: PatternRequest<'a>) -> Self {
        Self { placements, pattern: Dag::of_tree(&query), query, request }
    }

    /// Whether the plan, which contains the query by construction, is also contained in it.
    pub fn test(&self, plan: &Plan, effort: Effort) -> Result<Containment, Stop> {
        let in_time = unless_timed_out(self.request.control.tick())?.is_some();
        match Dag::of(&plan.unfold()).filter(|_| in_time) {
            Some(dag) => check_satisfiable(dag, &self.pattern, effort, self.request.control),
            None => Ok(Containment::Unknown),
        }
    }

    pub fn is_runnable(&self, plan: &Plan) -> Result<bool, Stop> {
        let identity = self.request.identity;
        Ok(matches!(identity, Identity::Ids) || identity.audit(&plan.into(), self.request.control)?.is_ok())
    }

    pub fn accepts(&self, plan: &Plan) -> Result<bool, Stop> {
        Ok(matches!(self.test(plan, self.request.effort)?, Containment::Holds(_)) && self.is_runnable(plan)?)
    }
}
