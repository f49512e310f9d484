//! Tries out missing views for any query. Each is the part that has no plan, with fewer predicates.

use super::parts::{Failure, is_plain_path};
use super::planner::{Counterexample, Planner};
use crate::rewrite::missing::{ViewTrials, missing_view};
use crate::rewrite::{Options, Polish, ResultReads};
use crate::support::Stop;
use crate::xpath::{Keep, SetOperation, Type, View, Xpath};
use std::sync::Arc;

/// The decisions that one try may take, and the tries that may pass that. A predicate whose loss is not judged stays.
const TRIAL_BUDGET: usize = 15_000;
const MOST_UNJUDGED: usize = 4;

struct TableauTrials<'t, 'a> {
    planner: &'t mut Planner<'a>,
    query: &'t Xpath,
    part: &'t Xpath,
    known: Vec<Arc<View>>,
    /// `None` if the query has several parts, as a counterexample then speaks of only one.
    counterexamples: Option<Vec<Counterexample>>,
    unjudged: usize,
}

impl ViewTrials for TableauTrials<'_, '_> {
    fn guess(&mut self) -> Option<Xpath> {
        self.counterexamples.is_some().then(|| self.part.clone())
    }

    fn excludes_counterexamples(&mut self, view: &Xpath) -> Result<bool, Stop> {
        self.planner.options.control.check()?;
        Ok(self.counterexamples.as_ref().is_none_or(|known| self.planner.selected(view, known).is_none()))
    }

    fn gives_plan(&mut self, definition: &Xpath) -> Result<bool, Stop> {
        if self.unjudged > MOST_UNJUDGED || definition.result() != Type::Nodes {
            return Ok(false);
        }
        let view = Arc::new(View {
            name: "missing view".into(),
            definition: definition.clone(),
            keep: Keep::Whole,
            extent: None,
        });
        self.planner.views = [&self.known[..], &[view]].concat();
        let reserve = self.planner.solver.limit_budget(TRIAL_BUDGET);
        let planned = self.planner.plan(self.query, &ResultReads::of_results(self.planner.options.columns));
        match (self.planner.solver.release_budget(reserve, planned)?, &mut self.counterexamples) {
            (Some(Ok(_)), _) => return Ok(true),
            (Some(Err(failure)), Some(known)) => known.extend(failure.closest.map(|(_, found)| found)),
            (Some(Err(_)), None) => {}
            (None, _) => self.unjudged += 1,
        }
        Ok(false)
    }
}

impl Planner<'_> {
    pub fn missing_view(&mut self, query: &Xpath, failure: &Failure) -> Result<Option<Xpath>, Stop> {
        let (part, selections) = (&failure.part, query.selections());
        let Some((&first, others)) = selections.split_first() else { return Ok(None) };
        let everything = first.clone().combine(SetOperation::Union, others.iter().map(|&other| other.clone()));
        let is_one_path = selections == [part] && is_plain_path(part);
        // Parts that come after the one that failed have not yet told which views they need.
        let relevant = self.relevant.iter().map(|&index| self.views[index].clone());
        let known = if is_one_path { relevant.collect() } else { self.views.clone() };
        self.options = Options { polish: Polish::Skipped, log: None, ..self.options.for_one_plan() };
        let counterexamples = is_one_path.then(|| failure.closest.iter().map(|(_, found)| found.clone()).collect());
        let trials = &mut TableauTrials { planner: self, query, part, known, counterexamples, unjudged: 0 };
        missing_view(trials, &[part.clone(), everything])
    }
}
