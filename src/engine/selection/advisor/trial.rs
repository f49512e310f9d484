//! Asks the rewriter, as `answer` would, whether views that do not exist yet would serve a query.

use super::workload::Query;
use crate::catalog::{BindFor, Catalog, Need, NewView, Scope};
use crate::engine::Engine;
use crate::execute::{footprint, obstacle};
use crate::support::{Control, Result};
use crate::syntax::{Source, file_name};
use crate::xpath::Extent;
use itertools::Itertools;
use std::sync::Arc;

pub(super) struct ImaginedView {
    pub view: NewView,
    pub extent: Extent,
}

pub(super) struct Trial {
    /// Its catalog has the imagined views.
    engine: Engine,
    /// With only the views that exist.
    existing: Catalog,
    document: Arc<str>,
    scope: Scope,
}

impl Trial {
    pub fn new(engine: &Engine, existing: Catalog, document: &Arc<str>) -> Result<Self> {
        let scope = existing.scope(&[&Source::whole("/").xpath()?], BindFor::Reasoning)?;
        let mut engine = engine.fork();
        engine.catalog = existing.clone();
        Ok(Self { engine, existing, document: document.clone(), scope })
    }

    /// In place of those that were imagined before. Whether each has a definition that a script can hold.
    pub fn imagine<'v>(&mut self, views: impl IntoIterator<Item = &'v ImaginedView>) -> bool {
        self.engine.catalog = self.existing.clone();
        views.into_iter().all(|ImaginedView { view, extent }| {
            file_name::fits_a_line(&view.text.text)
                && self.engine.catalog.imagine_view(view, &self.document, *extent).is_ok()
        })
    }

    /// The views that the plan reads. `None` if there is no plan.
    pub fn plan(&self, query: &Query, control: &Control) -> Result<Option<Vec<Arc<str>>>> {
        let Query { expression, columns, .. } = query;
        let found =
            self.engine.search_for_answer(expression, columns, &self.scope, Need::ResultsOnceFilled, control)?;
        let is_loaded = self.existing.loaded(Some(&self.document)).is_some();
        let plan = found.rewriting.plans.first();
        let runnable = plan.filter(|plan| is_loaded || obstacle(&footprint(plan, columns)).is_none());
        Ok(runnable.map(|plan| plan.views().iter().map(|view| view.name.clone()).unique().collect()))
    }
}
