//! What `answer` fills when it has found no plan: the empty views that would give one, or else the cache.

use super::Engine;
use super::planning::{Plan, PlanReason};
use crate::catalog::Need;
use crate::execute::{Reads, footprint, obstacle};
use crate::rewrite::Outcome;
use crate::support::{Control, Result, counted};
use crate::xpath::{View, Xpath};
use std::sync::Arc;

/// What `answer` fills when it has found no plan.
pub(super) enum Fill {
    /// The empty views of an attached document, as they would give a plan.
    EmptyViews { document: Arc<str> },
    /// A new view that holds this very answer.
    Cache { document: Arc<str>, budget: usize },
}

pub(super) enum Filled {
    Views(usize),
    Cached(Arc<View>),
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
        // A view of the results could not give a column, or a last step, that looks outside them.
        let budget =
            self.options.cache.filter(|_| columns.iter().all(Xpath::is_local) && query.reads_only_selections());
        Ok(budget.map(|budget| Fill::Cache { document: document.clone(), budget }))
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
            Fill::Cache { document, budget } => match self.catalog.cache(&plan.query, &document, budget, control) {
                Ok(view) => Filled::Cached(view),
                Err(error) => Filled::Nothing(format!("The cache does not keep it: {}.", error.message)),
            },
        };
        control.check()?;
        Ok(filled)
    }

    pub(super) fn choose_plan_after(&self, filled: Filled, mut plan: Plan, control: &Control) -> Result<Plan> {
        match filled {
            Filled::Views(count) => {
                plan = self.choose_plan(plan.query, plan.columns, plan.scope, control)?;
                plan.remark = Some(format!("Materialized {} first.", counted(count, "view")));
            }
            Filled::Cached(view) => {
                plan.cached = Some(view.name.clone());
                // The pass that filled it need not be repeated, unless another shell has dropped it since.
                let is_there = self.catalog.view(&view.name).is_some_and(|now| Arc::ptr_eq(now.view(), &view));
                if is_there && self.catalog.loaded(plan.scope.document.as_deref()).is_none() {
                    (plan.expression, plan.reads) = (reading_view(&plan.query, &view), Reads::Views);
                }
            }
            Filled::Nothing(reason) => plan.notes.push(reason),
        }
        Ok(plan)
    }
}

/// The query, with the one set of nodes in it read from the view.
fn reading_view(query: &Xpath, view: &Arc<View>) -> Xpath {
    query.map_selections(&mut |_| Xpath::scan(view))
}
