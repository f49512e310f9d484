//! Passes over an attached document: to fill its views in the store, and to learn its outline.

use super::Catalog;
use super::changes::Durability;
use super::documents::{Attached, KnownDocument};
use super::views::{BoundView, listed};
use crate::document::Document;
use crate::execute::{ViewRequest, WrittenView, fill, obstacle};
use crate::sources::{DocumentStats, ResultsRecord, StatsCollector, Store, StoredResults, ViewData};
use crate::support::{Control, Error, Result};
use crate::xml::OtherFiles;
use crate::xpath::Xpath;
use itertools::Itertools;
use std::sync::Arc;

#[derive(Clone)]
pub struct FilledView {
    pub name: Arc<str>,
    pub count: usize,
    pub bytes: usize,
}

/// What `materialize` did.
#[derive(Clone)]
pub struct Materialized {
    pub views: Vec<FilledView>,
    pub notes: Vec<String>,
}

impl Catalog {
    /// Fills all the empty views of the current document in one go, and refreshes the others. The cached
    /// views, which may grow, stay within `cache_budget`.
    pub fn materialize(&mut self, cache_budget: Option<usize>, control: &Control) -> Result<Materialized> {
        let materialized = self.change(Durability::Required, control, |draft| {
            let document = draft.current.clone().ok_or_else(|| draft.not_loaded(None))?;
            if draft.collection(None).is_some_and(|collection| collection.failure.is_some()) {
                return Err(draft.not_loaded(None));
            }
            let is_loaded = draft.loaded(None).is_some();
            let mut views = if is_loaded { Vec::new() } else { draft.fill_pending(&document, control)? };
            draft.evict(cache_budget.unwrap_or(usize::MAX));
            views.retain(|view| draft.is_view(&view.name));
            let left = listed(draft.unfilled_views_of(&document).filter(|name| draft.results(name).is_none()));
            let note = |left| format!("These views stay empty, as only a loaded document can answer them: {left}.");
            Ok(Materialized { views, notes: Vec::from_iter(left.map(note)) })
        })?;
        // This work is dear, so it must be in the store's own file however the process ends.
        self.store().inspect(|store| store.empty_log());
        Ok(materialized)
    }

    /// The same for a query, which does not wait for the store. Gives how many views it filled.
    pub fn materialize_if_free(&mut self, document: &Arc<str>, control: &Control) -> Result<usize> {
        self.change(Durability::Optional, control, |draft| Ok(draft.fill_pending(document, control)?.len()))
    }

    /// Whether a pass over the attached document could give this view results that it lacks.
    pub(super) fn is_pending(&self, view: &BoundView, document: &str) -> bool {
        let is_filled = view.version().is_some_and(|version| self.is_current_version(Some(document), version));
        // The store would not record the results of a view that hides one of its own.
        let hides_another = self.link.as_ref().is_some_and(|link| link.hidden_views.contains(view.name()));
        let can_be_filled =
            obstacle(view.query()).is_none() && self.check_holds_file_by_file(view.query(), Some(document)).is_ok();
        !is_filled && !hides_another && can_be_filled
    }

    /// The results of a view of a collection are those of each of its files.
    pub(super) fn check_holds_file_by_file(&self, query: &Xpath, home: Option<&str>) -> Result<()> {
        if self.collection(home).is_none() || !query.ranks_whole_result() {
            return Ok(());
        }
        let message =
            "a view of a collection is filled file by file, but a position after parentheses counts through all files";
        Err(Error::new(message).hint("leave the position out of the view, and use it in the query"))
    }

    /// In the order of their definitions.
    fn unfilled_views_of(&self, document: &Arc<str>) -> impl Iterator<Item = &Arc<str>> {
        let is_own = |name: &&Arc<str>| self.names.get(name).is_some_and(|view| view.home.as_ref() == Some(document));
        self.unfilled_views.iter().filter(is_own).sorted_by_cached_key(|name| self.names.rank(name))
    }

    pub(super) fn fill_pending(&mut self, document: &Arc<str>, control: &Control) -> Result<Vec<FilledView>> {
        let unfilled = self.unfilled_views_of(document).filter_map(|name| self.view(name));
        let pending = unfilled.filter(|view| self.is_pending(view, document));
        let (pending, mut filled): (Vec<BoundView>, _) = (pending.cloned().collect(), Vec::new());
        let outdated = self.outdated_views(document).map(|view| view.name().clone()).collect_vec();
        if pending.is_empty() && outdated.is_empty() {
            return Ok(filled);
        }
        let requests = pending.iter().map(|view| view.definition().into()).collect_vec();
        let results = self.fill(document, &requests, None, control)?;
        for (view, data) in pending.iter().zip(results) {
            // A new file may have given its prefixes another meaning.
            if self.view(view.name()).is_some_and(|now| now.definition() == view.definition()) {
                self.set_view(view.name(), Some(view.with_results(data)));
            }
        }
        for name in outdated.iter().chain(pending.iter().map(BoundView::name)) {
            if let Some(data) = self.results(name) {
                filled.push(FilledView { name: name.clone(), count: data.extent.count, bytes: data.bytes(control)? });
            }
        }
        Ok(filled)
    }

    /// Finds the results of some views, and writes them into the store if their document is attached.
    ///
    /// Each request, in their order, gets the first of its `keeps` that fits in what is left of the budget, or nothing.
    pub(super) fn fill(
        &mut self,
        document: &Arc<str>,
        requests: &[ViewRequest],
        budget: Option<usize>,
        control: &Control,
    ) -> Result<Vec<Option<ViewData>>> {
        if let Some(loaded) = self.loaded(Some(document)) {
            return fill_in_memory(loaded, requests, budget, control);
        } else if self.collection(Some(document)).is_some() {
            return self.refresh(document, requests, budget, control);
        }
        let (Some(reading), Some(store)) = (self.reading(Some(document), control), self.store().cloned()) else {
            return Err(self.not_loaded(Some(document)));
        };
        let filled = fill(requests, &reading, &store, budget)?;
        let stats = self.learn_stats(document, &filled.stats, &filled.other_files, control)?;
        let data = |WrittenView { keep, results }| self.stored_data(document, &store, &stats, results).keeping(keep);
        Ok(filled.views.into_iter().map(|view| view.map(data)).collect())
    }

    pub(super) fn stored_data(
        &self,
        home: &str,
        store: &Arc<Store>,
        stats: &Arc<DocumentStats>,
        record: ResultsRecord,
    ) -> ViewData {
        let file = self.documents.get(home).and_then(|known| known.file.as_ref()).map_or("", |file| &file.typed).into();
        ViewData::of_stored(StoredResults {
            store: store.clone(),
            stats: stats.clone(),
            record: Arc::new(record),
            file,
        })
    }

    /// The statistics of the current document. It makes a pass, unless one has been made. `None` if it is not attached.
    pub fn collect_stats(&mut self, control: &Control) -> Result<Option<Arc<DocumentStats>>> {
        self.snapshot(&[], control)?;
        let Some(name) = self.current.clone().filter(|name| self.attached(name).is_some()) else { return Ok(None) };
        if let Some(known) = self.document(None).and_then(KnownDocument::stats) {
            return Ok(Some(known.clone()));
        } else if self.collection(None).is_some() {
            return self.collect_stats_of_files(&name, control).map(Some);
        }
        let reading = self.reading(None, control).ok_or_else(|| self.not_loaded(None))?;
        let (file, mut collector) = (reading.file.clone(), StatsCollector::default());
        let parsed = reading.pieces(usize::MAX, &mut |piece| collector.add(&piece, control).map(drop))?;
        let stats = Arc::new(collector.finish(parsed.namespaces));
        self.change(Durability::Optional, control, |draft| {
            // During the pass, another shell may have attached another file.
            if draft.documents.get(&name).and_then(KnownDocument::attached_file) == Some(&file) {
                draft.learn_stats(&name, &stats, &parsed.other_files, control)?;
            }
            Ok(Some(stats.clone()))
        })
    }

    /// Takes note of what a pass has found. Gives the statistics that all views of this version share.
    pub(super) fn learn_stats(
        &mut self,
        name: &Arc<str>,
        stats: &Arc<DocumentStats>,
        others: &OtherFiles,
        control: &Control,
    ) -> Result<Arc<DocumentStats>> {
        let known = self.documents.get(name).and_then(KnownDocument::stats).cloned();
        if let Some(same) = known.as_ref().filter(|known| known.digest == stats.digest) {
            return Ok(same.clone());
        } else if let Some(file) = self.documents.get(name).and_then(|known| known.file.clone()) {
            let attached = Attached { stats: Some(stats.clone()), ..Attached::default() };
            self.put_attached(name, attached, stats.namespaces.clone(), file.with_others(others));
        }
        if known.is_some() {
            // The file has changed in a way that its stamp did not show.
            self.notice_new_version(name, control)?;
        }
        Ok(stats.clone())
    }
}

fn fill_in_memory(
    document: &Arc<Document>,
    requests: &[ViewRequest],
    budget: Option<usize>,
    control: &Control,
) -> Result<Vec<Option<ViewData>>> {
    let mut room = budget.unwrap_or(usize::MAX);
    let first_that_fits = |ViewRequest { query, keeps }: &ViewRequest| {
        let mut data = ViewData::materialize(query, document, control)?;
        for keep in keeps {
            data = data.keeping(keep.clone());
            if let Some(left) = room.checked_sub(data.bytes(control)?) {
                room = left;
                return Ok(Some(data));
            }
        }
        Ok(None)
    };
    requests.iter().map(first_that_fits).collect()
}
