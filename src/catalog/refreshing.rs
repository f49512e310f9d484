//! Keeps the views of a collection in step with its files.
//!
//! When the files change, the views keep their results, but those are no longer of the current version, and so serve
//! no plan. A refresh reads just the new and changed files, for all views at once.

use super::changes::Durability;
use super::documents::{Attached, KnownDocument};
use super::{BindFor, BoundView, Catalog};
use crate::execute::{Filled, Refresh, StoredView, ViewRequest, WrittenView};
use crate::sources::{DocumentStats, ViewData};
use crate::support::{Control, Result};
use crate::syntax::Expression;
use crate::xml::OtherFiles;
use itertools::Itertools;
use std::sync::Arc;

impl Catalog {
    /// The collection that the expressions speak of, if it has views that a refresh would bring up to date.
    pub fn collection_to_refresh(&self, expressions: &[&Expression]) -> Option<Arc<str>> {
        let document = self.scope(expressions, BindFor::Reasoning).ok()?.document?;
        Some(document).filter(|document| self.outdated_views(document).next().is_some())
    }

    /// For a query, which does not wait for the store. The cached answers, which may grow, stay within `cache_budget`.
    /// Gives how many views it refreshed.
    pub fn refresh_if_free(
        &mut self,
        name: &Arc<str>,
        cache_budget: Option<usize>,
        control: &Control,
    ) -> Result<usize> {
        self.change(Durability::Optional, control, |draft| {
            // Another shell may have been faster.
            let views = draft.outdated_views(name).count();
            if views > 0 {
                draft.refresh(name, &[], None, control)?;
                draft.evict(cache_budget.unwrap_or(usize::MAX));
            }
            Ok(views)
        })
    }

    pub(super) fn outdated_views(&self, name: &Arc<str>) -> impl Iterator<Item = &BoundView> {
        let is_outdated =
            self.attached(name).is_some_and(|it| it.outdated_stats.is_some()) && self.can_read(Some(name));
        is_outdated.then(|| self.stored_views(name)).into_iter().flatten()
    }

    /// The views with results from the version that was read last.
    pub(super) fn stored_views(&self, name: &Arc<str>) -> impl Iterator<Item = &BoundView> {
        let version = self.documents.get(name).and_then(KnownDocument::last_version);
        self.bound_views_of(Some(name)).filter(move |view| view.has_stored_results() && view.version() == version)
    }

    /// Brings the statistics and the views of a collection up to its files, and fills the `requests` too.
    pub(super) fn refresh(
        &mut self,
        name: &Arc<str>,
        requests: &[ViewRequest],
        budget: Option<usize>,
        control: &Control,
    ) -> Result<Vec<Option<ViewData>>> {
        let before = self.clone();
        let segment = |view: &&BoundView| view.stored_record().map(|record| record.segment);
        let views = before.stored_views(name).sorted_by_key(segment).collect_vec();
        let Filled { stats, views: mut written, other_files } =
            before.read_changes(name, &views, requests, budget, control)?;
        let store = before.store().ok_or_else(|| before.not_loaded(Some(name)))?;
        let data = |WrittenView { keep, results }| before.stored_data(name, store, &stats, results).keeping(keep);
        let new = written.split_off(views.len()).into_iter().map(|view| view.map(data)).collect();
        if !before.is_current_version(Some(name), stats.digest) {
            for (view, refreshed) in views.iter().zip(written) {
                self.set_view(view.name(), Some(view.with_results(refreshed.map(data))));
            }
            self.learn_collection(name, &stats, other_files, control)?;
        }
        Ok(new)
    }

    fn read_changes(
        &self,
        name: &Arc<str>,
        views: &[&BoundView],
        empty: &[ViewRequest],
        budget: Option<usize>,
        control: &Control,
    ) -> Result<Filled> {
        let (Some(reading), Some(collection), Some(store)) =
            (self.reading(Some(name), control), self.collection(Some(name)), self.store())
        else {
            return Err(self.not_loaded(Some(name)));
        };
        let filled = views.iter().filter_map(|view| {
            Some(StoredView { query: view.query(), keep: view.keep(), results: view.stored_record()? })
        });
        let (filled, earlier) = (&filled.collect_vec(), self.attached(name).and_then(Attached::last_stats));
        Refresh { reading: &reading, files: &collection.files(), store, earlier, filled, empty, budget }.run()
    }

    fn learn_collection(
        &mut self,
        name: &Arc<str>,
        stats: &Arc<DocumentStats>,
        others: OtherFiles,
        control: &Control,
    ) -> Result<()> {
        let Some(known) = self.documents.get(name).cloned() else { return Ok(()) };
        let (Some(earlier), Some(file)) = (known.attached(), known.file.clone()) else { return Ok(()) };
        // A view may use a prefix whose last file has gone.
        let namespaces = stats.namespaces.with_fallback(&known.namespaces);
        let keeps_meanings = known.keeps_prefixes_in(&namespaces);
        let attached = Attached { stats: Some(stats.clone()), outdated_stats: None, ..earlier.clone() };
        let mut all_others = file.other_files();
        all_others.add(others);
        self.put_attached(name, attached, namespaces, file.with_others(&all_others));
        if !keeps_meanings {
            self.rebind_to_collection(name, control)?;
        }
        earlier.last_stats().map_or(Ok(()), |earlier| self.refresh_keys(name, earlier, stats, control))
    }

    /// The files give some prefix another meaning now. Only the views that use it lose their results.
    pub(super) fn rebind_to_collection(&mut self, name: &Arc<str>, control: &Control) -> Result<()> {
        let notes = self.rebind(&self.views_of(name), control)?;
        if !notes.is_empty() {
            self.add_notice(format!("The namespaces of {name} have changed. {}", notes.join(" ")));
        }
        Ok(())
    }

    /// The statistics of a collection that has changed, or that no pass has seen. It refreshes the views too, if it can.
    pub(super) fn collect_stats_of_files(&mut self, name: &Arc<str>, control: &Control) -> Result<Arc<DocumentStats>> {
        let refreshed = self.change(Durability::Optional, control, |draft| {
            draft.refresh(name, &[], None, control)?;
            Ok(draft.document(Some(name)).and_then(|known| known.stats().cloned()))
        });
        let stats = match refreshed {
            Err(error) if error.is_refusal_of_store() => Some(self.read_changes(name, &[], &[], None, control)?.stats),
            refreshed => refreshed?,
        };
        stats.ok_or_else(|| self.not_loaded(Some(name)))
    }
}
