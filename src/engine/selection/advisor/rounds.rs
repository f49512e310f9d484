//! Takes turns between the search for a choice and the rewriter, which confirms or refuses its plans.

use super::choice::{Choice, Penalties, Problem};
use super::costs::{Costs, Fillable};
use super::naming::name_for;
use super::requirement::{Part, PartId, Supply};
use super::trial::{ImaginedView, Trial};
use super::workload::Workload;
use crate::catalog::NewView;
use crate::engine::selection::kept_union;
use crate::execute::{footprint, obstacle};
use crate::pattern::Printer;
use crate::support::{Control, Result};
use crate::xpath::{Extent, Keep, ViewDefinition, Xpath};
use indicatif::DecimalBytes;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The choice is made again after the rewriter has refused some of its plans, so many times at most.
const MOST_ROUNDS: usize = 5;

/// The measured candidates for a workload.
pub(super) struct Advisor<'a> {
    pub workload: &'a Workload,
    pub parts: &'a [Part],
    pub candidates: &'a [Option<Fillable<'a>>],
    pub costs: &'a Costs,
    pub printer: &'a Printer,
    pub control: &'a Control,
}

pub(super) struct ChosenView {
    pub imagined: ImaginedView,
    pub bytes: u64,
}

/// The views that the plan of a query reads, or why it has none.
pub(super) type Verdict = Result<Vec<Arc<str>>, String>;

impl Advisor<'_> {
    /// A choice in which the rewriter has proved each query's plan from just the parts that were chosen for it.
    pub fn choose(&self, problem: &mut Problem, trial: &mut Trial) -> Result<Choice> {
        let (mut choice, mut proved) = (problem.nothing(), FxHashSet::default());
        for _ in 0..MOST_ROUNDS {
            self.control.progress(|| "choosing views".to_owned());
            choice = problem.improve(choice, self.control)?;
            let mut is_settled = true;
            for query in 0..choice.supplies.len() {
                let mut supply = choice.supplies[query].as_deref().cloned();
                while let Some(tried) = supply.filter(|own| !proved.contains(&(query, own.parts.clone()))) {
                    if self.serves(query, &tried, trial)? {
                        proved.insert((query, tried.parts));
                        break;
                    }
                    // The intersections are blamed first, as the carrier may do without them.
                    let blames_intersections = tried.ways.iter().any(|way| way.is_intersection);
                    problem
                        .given_up
                        .extend(tried.ways.iter().filter(|way| way.is_intersection == blames_intersections));
                    problem.release(&mut choice, query);
                    (supply, is_settled) = (problem.cheapest(&choice, query, Penalties::default()), false);
                }
            }
            if is_settled {
                break;
            }
        }
        Ok(choice)
    }

    fn serves(&self, query: usize, supply: &Supply, trial: &mut Trial) -> Result<bool> {
        // It has no way to be given up if the views that exist are known to serve it.
        if supply.ways.is_empty() {
            return Ok(true);
        }
        let views = self.views_of(&supply.parts);
        Ok(trial.imagine(views.iter().map(|view| &view.imagined))
            && trial.plan(&self.workload.queries[query], self.control)?.is_some())
    }

    /// Plans each query over all the views together, as `answer` will. A view that no such plan reads is left out.
    pub fn confirm(
        &self,
        problem: &Problem,
        choice: &Choice,
        trial: &mut Trial,
        is_loaded: bool,
    ) -> Result<(Vec<ChosenView>, Vec<Verdict>)> {
        let parts = choice.supplies.iter().flatten().flat_map(|supply| &supply.parts).copied().unique().collect_vec();
        let mut views = self.views_of(&parts);
        trial.imagine(views.iter().map(|view| &view.imagined));
        let mut verdicts = Vec::new();
        for (place, query) in self.workload.queries.values().enumerate() {
            self.control.progress(|| format!("planning query {} of {}", place + 1, choice.supplies.len()));
            let obstacle = || obstacle(&footprint(&query.expression, &query.columns)).filter(|_| !is_loaded);
            let smallest = || problem.cheapest(choice, place, Penalties::default());
            verdicts.push(trial.plan(query, self.control)?.ok_or_else(|| match smallest() {
                Some(supply) if choice.supplies[place].is_none() && !problem.fits(choice, &supply) => {
                    let bytes = DecimalBytes(problem.added_bytes(choice, &supply));
                    format!("it would take {bytes} more, which the budget does not leave")
                }
                _ if let Some(obstacle) = obstacle() => format!("it needs the document loaded, as {obstacle}"),
                _ if !query.columns.iter().all(Xpath::is_local) || !query.expression.reads_only_selections() => {
                    "it looks outside the records that a view could keep".to_owned()
                }
                _ => "the rewriter finds no plan for it over the candidate views".to_owned(),
            }));
        }
        let read: FxHashSet<&Arc<str>> = verdicts.iter().flatten().flatten().collect();
        views.retain(|view| read.contains(&view.imagined.view.name));
        Ok((views, verdicts))
    }

    /// One view for each candidate that has some of these parts.
    fn views_of(&self, parts: &[PartId]) -> Vec<ChosenView> {
        let mut views: Vec<ChosenView> = Vec::new();
        for candidate in parts.iter().map(|part| self.parts[part.0].candidate).unique() {
            let Some(Fillable { query, measured }) = self.candidates[candidate.0] else { continue };
            let own = parts.iter().copied().filter(|part| self.parts[part.0].candidate == candidate).collect_vec();
            let keep = own.iter().fold(Keep::nothing(), |all, part| kept_union(&all, &self.parts[part.0].keep));
            let definition = ViewDefinition { query: query.clone(), keep };
            let is_free = |name: &str| {
                self.workload.names.is_unused_name(name) && views.iter().all(|own| *own.imagined.view.name != *name)
            };
            let view = NewView::new(name_for(&definition, is_free), &definition, self.printer);
            let extent = Extent { count: measured.count as usize, nested: measured.is_nested };
            views.push(ChosenView { imagined: ImaginedView { view, extent }, bytes: self.costs.bytes(&own) });
        }
        views
    }
}
