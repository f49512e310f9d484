//! The tests behind an explanation. Patterns go by the paper's methods, and all else by the tableau.

use super::demands::Demands;
use crate::pattern::Dag;
use crate::proof::{Containment, Effort, Setting, Solver, check_satisfiable};
use crate::support::{Control, Stop};
use crate::xpath::Xpath;

pub struct Reasoner<'a> {
    pub solver: Solver<'a>,
    pub control: &'a Control,
}

impl<'a> Reasoner<'a> {
    pub fn new(Setting { namespaces, outline, control, .. }: Setting<'a>) -> Self {
        Self { solver: Solver::new(&namespaces.default, outline, control), control }
    }

    /// Whether it is proved that `outer` selects all that `plan` does. The plan selects something on some document.
    pub fn is_contained(&mut self, plan: &Xpath, outer: &Xpath) -> Result<bool, Stop> {
        self.control.check()?;
        let dag = |nodes: &Xpath| Dag::of(&nodes.unfold().as_pattern()?);
        if let (Some(outer), Some(inner)) = (dag(outer), dag(plan)) {
            match check_satisfiable(inner, &outer, Effort::Exact, self.control)? {
                Containment::Holds(_) => return Ok(true),
                Containment::Fails(_) if self.solver.outline.is_none() => return Ok(false),
                Containment::Fails(_) => {}
                Containment::Unknown => return Err(Stop::Timeout),
            }
        }
        let has_counterexample = self.solver.terms.has_counterexample(plan, outer);
        self.solver.refutes(has_counterexample)
    }

    /// The fewest of the `candidates` that must go, beside those that are `gone`, for the query to contain the plan.
    /// `None` if it does not even without all of them.
    pub fn unenforced(
        &mut self,
        plan: &Xpath,
        query: &Demands,
        candidates: &[usize],
        gone: &[usize],
    ) -> Result<Option<Vec<usize>>, Stop> {
        if !self.is_contained(plan, &query.without(&[candidates, gone].concat()))? {
            return Ok(None);
        }
        query.fewest_to_drop(candidates, gone, &mut |relaxed| self.is_contained(plan, relaxed)).map(Some)
    }
}
