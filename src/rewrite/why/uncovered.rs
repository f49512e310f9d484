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
    /// One for each of its demands.
    pub gaps: Vec<Gap>,
    /// The plan that the relaxed query has. `None` if the views that would serve it need what was dropped.
    pub plan: Option<Xpath>,
}

/// Why a demand is uncovered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    Unenforced,
    /// The views enforce it by itself, but not together with the other demands.
    EnforcedApart,
    /// The views that enforce it match only as long as the query has the other uncovered demands.
    LostWithOthers,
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
    Uncovered { relaxation: demands.relaxation(&all), gaps: vec![Gap::Unenforced; all.len()], plan: None }
}

struct Finder<'a> {
    tightest: &'a Xpath,
    search: Search<'a>,
    reasoner: Reasoner<'a>,
}

/// Some demands, and what the search for the query without them has found.
struct Attempt {
    dropped: Vec<usize>,
    /// Those of them that the first tightest plan does enforce.
    lost: Vec<usize>,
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
        Ok(Some(Attempt {
            dropped,
            lost: Vec::new(),
            plan: plans.into_iter().next(),
            tightest: closest.filter(|_| part.is_none()),
        }))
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
            let lost = next.dropped.iter().copied().filter(|number| !attempt.dropped.contains(number));
            attempt = Attempt { lost: attempt.lost.iter().copied().chain(lost).collect(), ..next };
        }
        Ok(Some(attempt))
    }

    fn uncovered(&mut self, demands: &Demands, attempt: Attempt) -> Result<Uncovered, Stop> {
        let [dropped, lost] = [attempt.dropped, attempt.lost].map(|numbers| demands.with_their_conditions(&numbers));
        let mut gaps = Vec::new();
        for number in &dropped {
            gaps.push(match self.reasoner.is_contained(self.tightest, &demands.with_only(*number))? {
                false => Gap::Unenforced,
                true if lost.contains(number) => Gap::LostWithOthers,
                true => Gap::EnforcedApart,
            });
        }
        Ok(Uncovered { relaxation: demands.relaxation(&dropped), gaps, plan: attempt.plan })
    }
}
