//! With partial views and no plan: whether it is for what they do not keep, or whether whole views would fail too.

use super::prover::TableauProver;
use crate::rewrite::prover::{Prover, Stage};
use crate::rewrite::search::{Finding, FindingOf, PlanSearch};
use crate::rewrite::{FailureDetail, Outcome, PlanForm, Polish, Shortfall, StopReason};
use crate::support::{Stop, unless_timed_out};
use crate::xpath::Xpath;

impl<'p, 'a> PlanSearch<'_, TableauProver<'p, 'a>> {
    /// As `run`. A failure then says what is not kept, or else is the one that whole views would have.
    pub(super) fn run_and_blame(mut self) -> Result<FindingOf<TableauProver<'p, 'a>>, Stop> {
        let finding = self.run()?;
        let options = self.prover.planner.options;
        if !self.prover.has_partial_views
            || finding.stop.outcome() != Outcome::None
            || options.polish == Polish::Skipped
        {
            return Ok(finding);
        }
        self.prover.has_partial_views = false;
        let mut shortfalls: Vec<Shortfall> = Vec::new();
        for stage in self.prover.stages(self.matches).into_iter().rev() {
            let Stage::Intersect(form) = stage else { continue };
            let Some(plan) = self.plan_over_all(form)? else { continue };
            match self.prover.planner.kept.shortfall(&plan, &self.prover.reading())? {
                Some(shortfall) => shortfalls.push(shortfall),
                None => return Ok(Finding::new(StopReason::Found, Some(plan))),
            }
        }
        let count_paths = |Shortfall { unkept, .. }: &Shortfall| {
            (0..unkept.len()).filter(|&at| unkept[..at].iter().all(|earlier| earlier.path != unkept[at].path)).count()
        };
        if let Some(least) = shortfalls.into_iter().min_by_key(count_paths) {
            return Ok(Finding::new(StopReason::NotKept(least), None));
        } else if finding.stop != StopReason::TooMuch || options.failure_detail == FailureDetail::Reason {
            return Ok(finding);
        }
        // The tightest plan must not lack a condition only because that is not kept.
        self.prover.planner.options.log = None;
        let mut again = PlanSearch::new(self.prover, self.matches);
        let as_if_whole = again.run();
        again.prover.planner.options = options;
        Ok(Some(as_if_whole?).filter(|other| other.stop == StopReason::TooMuch).unwrap_or(finding))
    }

    /// The plan over all sound operands, without the conditions that they guarantee. `None` unless it is a rewriting.
    fn plan_over_all(&mut self, form: PlanForm) -> Result<Option<Xpath>, Stop> {
        let mut operands = Vec::new();
        for operand in self.ranked(form) {
            operands.extend(self.prover.is_sound(operand)?.then_some(operand));
        }
        let Some(mut plan) = self.plan(form, &operands)? else { return Ok(None) };
        if !self.prover.accepts(&plan)? {
            return Ok(None);
        }
        self.prover.start_polishing();
        let slimmed = self.prover.slim(&mut plan);
        self.prover.end_polishing();
        unless_timed_out(slimmed).map(|_| Some(plan))
    }
}
