//! The outcome of a search: its plans and what they rely on, or else why there are none and which view would help.

use super::planner::{Cause, Failure, Planned, Planner, Request};
use crate::proof::facts::{Fact, relied_on};
use crate::proof::verdict::Doubt;
use crate::proof::witness::{Sides, Witness, witness_from_model};
use crate::rewrite::keys::Refusal;
use crate::rewrite::{Goal, Outcome};
use crate::support::control::{Stop, unless_timed_out};
use crate::xpath::{Type, Xpath};

#[derive(Clone, Debug)]
pub enum Obstacle {
    NoView,
    TooMuch,
    /// This plan works by node ids, but not without them.
    Refused(Xpath, Refusal),
    Doubt(Doubt),
}

#[derive(Clone, Debug, Default)]
pub struct Rewriting {
    pub plans: Vec<Xpath>,
    /// Whether there may be more plans than were asked for and listed.
    pub is_cut_short: bool,
    pub facts: Vec<Fact>,
    pub obstacle: Option<Obstacle>,
    /// The part of the query that has no plan, if it is not the whole.
    pub part: Option<Xpath>,
    /// The tightest plan that was tried for it, and a document on which that returns too much.
    pub closest: Option<Xpath>,
    pub witness: Option<Witness>,
    pub missing: Option<Xpath>,
    /// With no plan, whether some view came near to landing.
    pub has_relevant_views: bool,
}

impl Rewriting {
    pub fn outcome(&self) -> Outcome {
        match self.obstacle {
            None => Outcome::Found,
            Some(Obstacle::Doubt(_)) => Outcome::Unknown,
            Some(_) => Outcome::None,
        }
    }
}

/// Running out of time is an obstacle, so the only error is Ctrl-C.
pub fn rewrite(query: &Xpath, request: Request) -> Result<Rewriting, Stop> {
    let mut planner = Planner::new(request);
    match unless_timed_out(planner.plan(query))? {
        Some(Ok(planned)) => planner.success(query, planned),
        Some(Err(failure)) => planner.failure(query, failure),
        None => Ok(Rewriting { obstacle: Some(Obstacle::Doubt(Doubt::Timeout)), ..Rewriting::default() }),
    }
}

impl Planner<'_> {
    fn success(&mut self, query: &Xpath, Planned { plan, mut counterexamples }: Planned) -> Result<Rewriting, Stop> {
        let mut rewriting = Rewriting::default();
        if let Goal::All(most) = self.request.goal {
            let plans = &mut rewriting.plans;
            let listed = match query.result() {
                Type::Nodes => {
                    self.search(query).and_then(|search| search.map_or(Ok(()), |mut search| search.list(most, plans)))
                }
                _ => Ok(()),
            };
            // Plans that are put together from parts are not listed.
            rewriting.is_cut_short = unless_timed_out(listed)?.is_none() || plans.len() > most || plans.is_empty();
            plans.truncate(most);
            plans.iter().for_each(|plan| counterexamples.extend(self.planned(plan.clone(), query).counterexamples));
        }
        if rewriting.plans.is_empty() {
            rewriting.plans.push(plan);
        }
        if let Some(outline) = self.request.setting.outline {
            let any = self.solver.terms.any(counterexamples);
            let facts = relied_on(&mut self.solver, outline, any, [query, &rewriting.plans[0]]);
            rewriting.facts = unless_timed_out(facts)?.unwrap_or(vec![Fact::WholeOutline]);
        }
        Ok(rewriting)
    }

    fn failure(&mut self, query: &Xpath, Failure { part, cause }: Failure) -> Result<Rewriting, Stop> {
        let (setting, mut rewriting) =
            (self.request.setting, Rewriting { has_relevant_views: !self.relevant.is_empty(), ..Rewriting::default() });
        let mut escapes = Vec::new();
        let mut obstacle = match cause {
            Cause::NoView => Obstacle::NoView,
            Cause::Refused(plan, refusal) => Obstacle::Refused(plan, refusal),
            Cause::TooMuch(plan, escape) => {
                let sides = Sides { inside: &plan.unfold(), outside: &part };
                rewriting.witness =
                    witness_from_model(&escape.model, &sides, setting.outline.is_some(), setting.namespaces);
                rewriting.closest = Some(plan);
                escapes.push(escape);
                if rewriting.witness.is_some() { Obstacle::TooMuch } else { Obstacle::Doubt(Doubt::Text) }
            }
        };
        if !self.views.is_empty() && !matches!(obstacle, Obstacle::Refused(..)) {
            let doubt = self
                .solver
                .terms
                .met_unknown
                .clone()
                .map(Doubt::Unknown)
                .or(self.has_used_misfit.then_some(Doubt::Text));
            obstacle = doubt.map_or(obstacle, Obstacle::Doubt);
        }
        if self.request.wants_missing_view {
            rewriting.missing = unless_timed_out(self.missing_view(query, &part, escapes))?.flatten();
        }
        Ok(Rewriting { obstacle: Some(obstacle), part: Some(part).filter(|part| part != query), ..rewriting })
    }
}
