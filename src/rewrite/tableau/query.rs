//! Rewrites a whole query: finds its plans and what they rely on, or else why there are none and which view would help.

use super::parts::{Failure, Planned, is_empty_plan};
use super::planner::Planner;
use crate::document::LabelPaths;
use crate::pattern::Namespaces;
use crate::proof::{Doubt, Fact, Solver, relied_on};
use crate::rewrite::search::{Finding, PlanSearch};
use crate::rewrite::{FailureDetail, Goal, KeptReads, Options, PreparedView, ResultReads, Rewriting, StopReason};
use crate::support::{Stop, unless_timed_out};
use crate::xpath::{Type, Xpath};

/// With an outline, only the documents count that have no other label paths. The only error is Ctrl-C.
pub fn rewrite(
    query: &Xpath,
    views: &[&PreparedView],
    options: Options,
    namespaces: &Namespaces,
    outline: Option<&LabelPaths>,
) -> Result<Rewriting, Stop> {
    let solver = Solver::new(&namespaces.default, outline, options.control);
    let views = views.iter().map(|prepared| prepared.view.clone()).collect();
    let kept = KeptReads::new(outline, options.identity, options.control);
    let mut planner =
        Planner { options, solver, views, kept, relevant: Default::default(), has_doubtful_rejection: false };
    match unless_timed_out(planner.plan(query, &ResultReads::of_results(options.columns)))? {
        Some(Ok(planned)) => planner.success(query, planned),
        Some(Err(failure)) => planner.failure(query, failure, namespaces),
        None => Ok(Rewriting { stop: StopReason::Undecided(Doubt::Timeout), ..Rewriting::default() }),
    }
}

impl Planner<'_> {
    fn success(&mut self, query: &Xpath, Planned { plan: first, mut obligations }: Planned) -> Result<Rewriting, Stop> {
        let stop = if is_empty_plan(&first) { StopReason::EmptyQuery } else { StopReason::Found };
        let Options { identity, columns, control, .. } = self.options;
        let reading = &ResultReads::of_results(columns);
        let mut finding = Finding::new(stop, Some(first.clone()));
        // Only plans for the whole query are listed, and not those that are put together from parts.
        if let (Goal::All(most), Type::Nodes) = (self.options.goal, query.result())
            && let Some(Some((prover, matches))) = unless_timed_out(self.prover(query, reading))?
        {
            PlanSearch::new(prover, &matches).list(most, &mut finding)?;
        }
        let Finding { stop, plans, has_all_plans, .. } = finding;
        let mut facts = Vec::new();
        if self.solver.outline.is_some() {
            // Without the outline, a step such as `//` may seem to read more than is kept.
            let by_text = KeptReads::new(None, identity, control);
            for plan in &plans {
                if unless_timed_out(by_text.shortfall(plan, reading))? != Some(None) {
                    facts = vec![Fact::WholeOutline];
                }
            }
        }
        if self.solver.outline.is_some() && facts.is_empty() {
            for plan in plans.iter().filter(|&plan| *plan != first) {
                obligations.extend(self.obligations(plan, query));
            }
            let any = self.solver.terms.any(obligations);
            facts = unless_timed_out(relied_on(&mut self.solver, any, [query, &plans[0]]))?
                .unwrap_or(vec![Fact::WholeOutline]);
        }
        Ok(Rewriting { stop, plans, is_complete: has_all_plans, facts, ..Rewriting::default() })
    }

    fn failure(&mut self, query: &Xpath, failure: Failure, namespaces: &Namespaces) -> Result<Rewriting, Stop> {
        let (Failure { part, closest, .. }, mut stop) = (&failure, failure.stop.clone());
        let witness = closest.as_ref().and_then(|(plan, found)| self.witness(plan, part, found, namespaces));
        // "No rewriting" needs a confirmed witness, and a search in which nothing was taken on trust.
        if let StopReason::NotKept(shortfall) = &mut stop {
            shortfall.is_certain &= self.solver.terms.met_unknown.is_none() && !self.has_doubtful_rejection;
        } else if !self.views.is_empty() && !matches!(stop, StopReason::Refused(..)) {
            if let Some(unknown) = self.solver.terms.met_unknown.clone() {
                stop = StopReason::Undecided(Doubt::Unknown(unknown));
            } else if self.has_doubtful_rejection || (closest.is_some() && witness.is_none()) {
                stop = StopReason::Undecided(Doubt::Text);
            }
        }
        let mut missing = None;
        if self.options.failure_detail == FailureDetail::Full {
            missing = unless_timed_out(self.missing_view(query, &failure))?.flatten();
        }
        let (part, closest) = (Some(failure.part).filter(|part| part != query), failure.closest.map(|(plan, _)| plan));
        Ok(Rewriting { stop, part, closest, witness, missing, ..Rewriting::default() })
    }
}
