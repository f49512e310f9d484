//! What `answer` fills when it has found no plan: the empty views that would give one, or else the cache.

use super::Engine;
use super::planning::{Plan, PlanReason};
use super::selection::{Miss, PathSizes, Widening, WiderViews, stops_early};
use crate::catalog::{CacheRequest, Cached, Claim, Need, Overlap, lack_of_room};
use crate::execute::{Reads, footprint, obstacle};
use crate::rewrite::Outcome;
use crate::support::{Control, Result, counted};
use crate::xpath::{Keep, View, Xpath};
use std::sync::Arc;

/// A larger answer is not written a second time, if a wider view of the same pass holds it.
const MOST_REDUNDANT_BYTES: u64 = 1 << 20;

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
        let WiderViews { mut essential, optional, cover_query } =
            miss.as_ref().map(Miss::wider_views).unwrap_or_default();
        // A view of the results could not give a column, or a last step, that looks outside them.
        let is_local = columns.iter().all(Xpath::is_local) && query.reads_only_selections();
        let (mut answer, mut refusal) = match is_local.then(|| catalog.request_for_answer(query, document)) {
            Some(Ok(request)) => (Some(request), None),
            refused => (None, refused.and_then(Result::err)),
        };
        let is_answer = |request: &CacheRequest| {
            answer.as_ref().is_some_and(|answer| answer.query == request.query && answer.keeps == request.keeps)
        };
        if let Some(same) = essential.iter().position(is_answer) {
            essential.remove(same);
        } else if let Some(miss) = miss.as_ref().filter(|_| cover_query) {
            answer.take_if(|answer| miss.known_bytes(&answer.query).is_some_and(|bytes| bytes > MOST_REDUNDANT_BYTES));
        }
        let room = catalog.room_in_cache(budget, document, &|_| Overlap::None);
        let mut narrower = None;
        if let Some((miss, answer)) = miss.as_ref().zip(answer.as_mut()) {
            let most_bytes = miss.sizes.view_bytes(&answer.query, &Keep::Whole);
            answer.most_bytes = Some(most_bytes);
            if !cover_query && miss.is_repeated() && miss.known_bytes(&answer.query) <= Some(budget as u64) {
                answer.claim = Claim::WholeBudget;
                essential.retain(|request| !request.kind.holds_records());
            }
            if most_bytes > room as u64 && !cover_query {
                narrower = miss.without_guessed_paths().filter(|narrower| {
                    let mut records = essential.iter().filter(|request| request.kind.holds_records());
                    records.all(|new| miss.overlap(&new.widest_view(), &narrower.widest_view()) != Overlap::Replaced)
                });
            }
        }
        // A pass that is known to keep nothing would only come before the scan.
        if let Some(miss) = miss.as_ref().filter(|miss| miss.sizes.is_exact() && essential.is_empty()) {
            let room = match (&answer, &narrower) {
                (Some(answer), _) if answer.claim == Claim::WholeBudget => budget,
                (_, Some(narrower)) => miss.room_beside(narrower),
                _ => room,
            };
            if let Some(answer) = answer.take_if(|answer| miss.known_bytes(&answer.query) > Some(room as u64)) {
                (refusal, narrower) = (Some(lack_of_room(&answer, room, budget)), None);
            }
        }
        let requests: Vec<_> = essential.into_iter().chain(answer).chain(narrower).chain(optional).collect();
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
