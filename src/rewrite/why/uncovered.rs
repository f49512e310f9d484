//! With no plan: the demands of the query that nothing enforces.
//!
//! They are the fewest without which the query contains the tightest plan. But a view may need one of them in order to
//! match. So the query without them is searched again, and if it has no plan either, other demands are tried.

use super::Relaxation;
use super::demands::{Demands, Grain};
use super::reasoner::Reasoner;
use crate::proof::Setting;
use crate::rewrite::{Rewriting, StopReason};
use crate::support::Stop;
use crate::xpath::Xpath;
use itertools::Itertools;

pub struct Uncovered {
    /// Of the query, or of the part of it that has no plan.
    pub relaxation: Relaxation,
    /// For each of its demands, whether the views enforce it by itself, though not together with the others.
    pub is_enforced_apart: Vec<bool>,
    /// The plan that the relaxed query has. `None` if the views that would serve it need what was dropped.
    pub plan: Option<Xpath>,
}

/// Searches for a plan for another query, over the same views.
pub type Search<'s> = &'s dyn Fn(&Xpath) -> Result<Rewriting, Stop>;

/// `None` if the query fails for another reason, such as a missing key.
pub fn uncovered(
    query: &Xpath,
    failed: &Rewriting,
    search: Search,
    setting: Setting,
) -> Result<Option<Uncovered>, Stop> {
    let part = failed.part.as_ref().unwrap_or(query);
    let Some(tightest) = &failed.closest else {
        return Ok((failed.stop == StopReason::NoViewMatches).then(|| everything(part)));
    };
    let mut finder = Finder { tightest, search, reasoner: Reasoner::new(setting) };
    let coarse = Demands::of(part, Grain::Conditions);
    let first_try = finder.either_way(&coarse)?;
    if let Some(attempt @ Attempt { plan: Some(_), .. }) = first_try {
        return finder.uncovered(&coarse, attempt).map(Some);
    }
    let fine = Demands::of(part, if tightest.unfold().as_pattern().is_some() { Grain::Nodes } else { Grain::Names });
    if let Some(second_try) = finder.either_way(&fine)?
        && let Some(attempt) = finder.until_there_is_a_plan(&fine, second_try)?
    {
        return finder.uncovered(&fine, attempt).map(Some);
    }
    first_try.map(|attempt| finder.uncovered(&coarse, attempt)).transpose()
}

/// Where no view matches, no step and no condition is enforced.
fn everything(query: &Xpath) -> Uncovered {
    let demands = Demands::of(query, Grain::View);
    let all = demands.all().filter(|&number| !demands.is_edge(number)).collect_vec();
    Uncovered { relaxation: demands.relaxation(&all), is_enforced_apart: vec![false; all.len()], plan: None }
}

struct Finder<'a> {
    tightest: &'a Xpath,
    search: Search<'a>,
    reasoner: Reasoner<'a>,
}

/// Some demands, and what the search for the query without them has found.
struct Attempt {
    dropped: Vec<usize>,
    plan: Option<Xpath>,
    tightest: Option<Xpath>,
}

impl Finder<'_> {
    fn attempt(
        &mut self,
        tightest: &Xpath,
        demands: &Demands,
        order: &[usize],
        gone: &[usize],
    ) -> Result<Option<Attempt>, Stop> {
        let dropped = self.reasoner.unenforced(tightest, demands, order, gone)?;
        let Some(dropped) = dropped.filter(|dropped| demands.without(dropped) != demands.without(gone)) else {
            return Ok(None);
        };
        let Rewriting { plans, closest, part, .. } = (self.search)(&demands.without(&dropped))?;
        Ok(Some(Attempt { dropped, plan: plans.into_iter().next(), tightest: closest.filter(|_| part.is_none()) }))
    }

    /// Of two demands that are not enforced together, the later one goes. If that gives no plan, the earlier one does.
    fn either_way(&mut self, demands: &Demands) -> Result<Option<Attempt>, Stop> {
        let first = self.attempt(self.tightest, demands, &demands.all().collect_vec(), &[])?;
        let Some(Attempt { dropped, plan: None, .. }) = &first else { return Ok(first) };
        let second = self.attempt(self.tightest, demands, &demands.starting_with(dropped), &[])?;
        Ok(second.filter(|attempt| attempt.plan.is_some()).or(first))
    }

    /// Also drops what only those views enforced that no longer match. `None` if in the end no view does.
    fn until_there_is_a_plan(&mut self, demands: &Demands, mut attempt: Attempt) -> Result<Option<Attempt>, Stop> {
        while attempt.plan.is_none() {
            let Some(tightest) = &attempt.tightest else { return Ok(None) };
            let rest = demands.all().filter(|number| !attempt.dropped.contains(number)).collect_vec();
            let Some(next) = self.attempt(tightest, demands, &rest, &attempt.dropped)? else { return Ok(None) };
            attempt = next;
        }
        Ok(Some(attempt))
    }

    fn uncovered(&mut self, demands: &Demands, Attempt { dropped, plan, .. }: Attempt) -> Result<Uncovered, Stop> {
        let dropped = demands.with_their_conditions(&dropped);
        let is_enforced = |&number: &usize| self.reasoner.is_contained(self.tightest, &demands.with_only(number));
        let is_enforced_apart = dropped.iter().map(is_enforced).try_collect()?;
        Ok(Uncovered { relaxation: demands.relaxation(&dropped), is_enforced_apart, plan })
    }
}
