//! What `answer` fills when it has found no plan: the empty views that would give one, or else the cache.

use super::Engine;
use super::planning::{Plan, PlanReason};
use super::selection::{CachingPass, Miss, PathSizes, Widening, stops_early};
use crate::catalog::{Cached, Need, Overlap};
use crate::execute::{Reads, footprint, obstacle};
use crate::rewrite::Outcome;
use crate::support::{Control, Result, counted};
use crate::xpath::{View, Xpath};
use std::sync::Arc;

/// What `answer` fills when it has found no plan.
pub(super) enum Fill {
    /// The empty views of an attached document, as they would give a plan.
    EmptyViews { document: Arc<str> },
    /// New views that hold this very answer, and what later queries are likely to want.
    Cache { document: Arc<str>, budget: usize },
}

pub(super) enum Filled {
    Views(usize),
    Cached(Cached),
    /// With a sentence that says why.
    Nothing(String),
}

impl Engine {
    /// `None` if the plan is to run as it is.
    pub(super) fn worth_filling(&self, plan: &Plan, control: &Control) -> Result<Option<Fill>> {
        let Plan { query, columns, scope, reads: Reads::Document, reason: PlanReason::Searched(_), .. } = plan else {
            return Ok(None);
        };
        let Some(document) = &scope.document else { return Ok(None) };
        if self.catalog.loaded(Some(document)).is_none() {
            if self.catalog.has_pending_candidates(document, query) {
                let once_filled = self.search_for_answer(query, columns, scope, Need::ResultsOnceFilled, control)?;
                if once_filled.rewriting.outcome == Outcome::Found {
                    return Ok(Some(Fill::EmptyViews { document: document.clone() }));
                }
            }
            if obstacle(&footprint(query, columns)).is_some() {
                return Ok(None);
            }
        }
        // An answer that turned out too large for the cache would have used up the pipe.
        if self.catalog.reading(Some(document), control).is_some_and(|reading| reading.file.is_pipe()) {
            return Ok(None);
        }
        Ok(self.options.cache.map(|budget| Fill::Cache { document: document.clone(), budget }))
    }

    /// The answer does not depend on it, so a store that is busy or full is no error.
    pub(super) fn fill(&mut self, fill: Fill, plan: &Plan, control: &Control) -> Result<Filled> {
        let filled = match fill {
            Fill::EmptyViews { document } => match self.catalog.materialize_if_free(&document, control) {
                Err(error) if error.is_refusal_of_store() => {
                    Filled::Nothing(format!("The views stay empty: {}.", error.message))
                }
                filled => Filled::Views(filled?),
            },
            // If the fault lies in the file, the scan will find it too.
            Fill::Cache { document, budget } => {
                let cached = self.fill_cache(plan, &document, budget, control);
                Filled::Cached(cached.unwrap_or_else(|error| Cached { refusal: Some(error), ..Cached::default() }))
            }
        };
        control.check()?;
        Ok(filled)
    }

    fn fill_cache(&mut self, plan: &Plan, document: &Arc<str>, budget: usize, control: &Control) -> Result<Cached> {
        let Plan { query, columns, .. } = plan;
        // Partial views are intersected by ids.
        let widening =
            self.options.widening.min(if self.options.ids { Widening::PartialViews } else { Widening::WholeRecords });
        let sizes = if widening == Widening::Off { None } else { PathSizes::of(&self.catalog, document, control)? };
        if self.catalog.is_attached(document) && sizes.as_ref().is_some_and(|sizes| stops_early(query, sizes)) {
            return Ok(Cached::default());
        }
        let catalog = &self.catalog.clone();
        let miss = sizes.as_ref().map(|sizes| Miss { catalog, document, query, columns, sizes, budget, widening });
        // A view of the results could not give a column, or a last step, that looks outside them.
        let is_local = columns.iter().all(Xpath::is_local) && query.reads_only_selections();
        let (answer, refusal) = match is_local.then(|| catalog.request_for_answer(query, document)) {
            Some(Ok(request)) => (Some(request), None),
            refused => (None, refused.and_then(Result::err)),
        };
        let (requests, refusal) = match &miss {
            Some(miss) => {
                let mut pass = CachingPass::new(miss, answer);
                let lack_of_room = pass.give_up_hopeless_answer();
                (pass.into_requests(), refusal.or(lack_of_room))
            }
            None => (Vec::from_iter(answer), refusal),
        };
        if requests.is_empty() {
            return Ok(Cached { refusal, ..Cached::default() });
        }
        let overlap = |new: &View, old: &View| miss.as_ref().map_or(Overlap::None, |miss| miss.overlap(new, old));
        let cached = self.catalog.cache(&requests, document, budget, &overlap, control)?;
        Ok(Cached { refusal: refusal.or(cached.refusal), ..cached })
    }

    pub(super) fn choose_plan_after(&self, filled: Filled, mut plan: Plan, control: &Control) -> Result<Plan> {
        match filled {
            Filled::Views(count) => {
                plan = self.choose_plan(plan.query, plan.columns, plan.scope, control)?;
                plan.remark = Some(format!("Materialized {} first.", counted(count, "view")));
            }
            Filled::Cached(Cached { answer, refusal, wider }) => {
                if let Some(refusal) = refusal.filter(|_| wider.is_empty()) {
                    plan.notes.push(format!(
                        "The cache does not keep the nodes that the query selects: {}.",
                        refusal.message
                    ));
                }
                (plan.cached, plan.also_cached) = (answer.as_ref().map(|view| view.name.clone()), wider);
                if self.catalog.loaded(plan.scope.document.as_deref()).is_none() {
                    self.read_new_views(answer, &mut plan, control)?;
                }
            }
            Filled::Nothing(reason) => plan.notes.push(reason),
        }
        Ok(plan)
    }

    /// The pass that filled them need not be repeated, unless another shell has dropped them since.
    fn read_new_views(&self, answer: Option<Arc<View>>, plan: &mut Plan, control: &Control) -> Result<()> {
        let is_there =
            |view: &Arc<View>| self.catalog.view(&view.name).is_some_and(|now| Arc::ptr_eq(now.view(), view));
        if let Some(view) = answer.filter(is_there) {
            (plan.expression, plan.reads) = (reading_view(&plan.query, &view), Reads::Views);
        } else if !plan.also_cached.is_empty() {
            let new = self.choose_plan(plan.query.clone(), plan.columns.clone(), plan.scope.clone(), control)?;
            (plan.expression, plan.reads, plan.identity) = (new.expression, new.reads, new.identity);
        }
        Ok(())
    }
}

/// The query, with the one set of nodes in it read from the view.
fn reading_view(query: &Xpath, view: &Arc<View>) -> Xpath {
    query.map_selections(&mut |_| Xpath::scan(view))
}
