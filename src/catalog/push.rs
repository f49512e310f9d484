//! From the catalog into the store: the records of the documents and views that have changed.

use super::changes::{Changes, StoreLink};
use super::documents::{Attached, KnownDocument};
use super::{BoundView, Catalog, Definition};
use crate::document::Fingerprint;
use crate::execute::{Indexing, copy};
use crate::sources::store::{DocumentRecord, KeyRecord, PortableText, StatsRecord, ViewRecord, WholeVersion};
use crate::support::{Control, Result};
use indexmap::IndexMap;
use itertools::Itertools;
use std::sync::Arc;

/// The views of one document whose records are to be written.
type ViewRecords = IndexMap<Arc<str>, ViewRecord>;

/// The writing of one command's records.
struct Push<'a> {
    catalog: &'a Catalog,
    changes: Changes,
    /// It is kept up to date with what has been written.
    link: StoreLink,
    control: &'a Control,
}

impl Catalog {
    /// Whether any of the changes is one that the store keeps. Those to a `let`, for one, are not.
    pub(super) fn concerns_store(&self) -> bool {
        let Some(link) = &self.link else { return false };
        let has_file = |name: &str| {
            link.store.path.is_some() && self.documents.get(name).is_some_and(|known| known.file.is_some())
        };
        self.changes.views.iter().any(|name| link.views.contains_key(name) || self.belongs_in_store(name, link))
            || self.changes.documents.iter().any(|name| link.documents.contains_key(name) || has_file(name))
    }

    /// A temporary store needs to know only which of its results are still in use.
    fn belongs_in_store(&self, name: &str, link: &StoreLink) -> bool {
        let is_own = self.view(name).is_some_and(|view| !view.is_imported) && !link.hidden_views.contains(name);
        is_own && (link.store.path.is_some() || self.view(name).is_some_and(BoundView::has_stored_results))
    }

    pub(super) fn push(&mut self, control: &Control) -> Result<()> {
        let Some(link) = self.link.clone() else { return Ok(()) };
        let changes = std::mem::take(&mut self.changes);
        self.link = Some(Push { catalog: self, changes, link, control }.run()?);
        Ok(())
    }

    /// Results that lie in memory are left out.
    fn view_record(&self, name: &str, definition: &Definition) -> Result<ViewRecord> {
        let base_uri = self.view(name).and_then(|view| self.base_uri_seen_by(view.query(), definition.home.as_deref()));
        Ok(ViewRecord {
            base_uri: base_uri.map(str::to_owned),
            document: definition.home.as_deref().map(str::to_owned),
            definition: self.portable_text(definition)?,
            is_cached: self.cache.holds(name),
            results: self.results(name).and_then(|data| data.stored()).map(|stored| (*stored.record).clone()),
        })
    }

    /// The text of a view with all its names replaced.
    fn portable_text(&self, definition: &Definition) -> Result<PortableText> {
        let scope = self.portable_scope_of(definition)?;
        Ok(PortableText::new(scope.printer.view_definition(&self.view_definition(definition, &scope)?), &scope.printer))
    }

    pub(super) fn key_records(&self, document: &str, version: Fingerprint) -> Result<Vec<KeyRecord>> {
        let records = self.portable_keys(document, version)?.into_iter().map(|(key, scope)| KeyRecord {
            name: key.name.to_string(),
            definition: PortableText::new(key.print(&scope.printer), &scope.printer),
            nested: key.nested,
        });
        Ok(records.collect())
    }
}

impl Push<'_> {
    /// Gives what the store holds afterwards.
    fn run(mut self) -> Result<StoreLink> {
        let (catalog, store) = (self.catalog, self.link.store.clone());
        let mut pending = store.start_changes()?;
        let mut by_home: IndexMap<_, _> =
            self.changes.documents.iter().map(|name| (Some(name.clone()), ViewRecords::new())).collect();
        for name in self.changes.views.iter().sorted_by_cached_key(|name| catalog.names.rank(name)) {
            if let Some(definition) = catalog.names.get(name).filter(|_| catalog.belongs_in_store(name, &self.link)) {
                let record = catalog.view_record(name, definition)?;
                by_home.entry(definition.home.clone()).or_default().insert(name.clone(), record);
            } else if catalog.is_view(name) && catalog.view(name).is_none() {
                // Its text has no meaning for now. The store keeps the one that it had.
            } else if self.link.views.remove_mut(name) {
                store.delete_view(name, &mut pending)?;
            }
        }
        // The document that is written last is the current one of the next session.
        let rank = |home: &Arc<str>| catalog.documents.rank(home);
        by_home.sort_by_cached_key(|home, _| (*home == catalog.current, home.as_ref().map(rank)));
        for (home, mut views) in by_home {
            if let Some(home) = home.filter(|_| store.path.is_some()) {
                self.put_document(&home, &mut views)?;
            }
            for (name, record) in views {
                let checksum = store.put_view(
                    &name,
                    &record,
                    catalog.cache.usage(&name),
                    self.link.views.get(&name),
                    &mut pending,
                )?;
                self.link.views.insert_mut(name, checksum);
            }
        }
        Ok(StoreLink { generation: Some(store.finish_changes(pending)?), ..self.link })
    }

    fn put_document(&mut self, name: &Arc<str>, views: &mut ViewRecords) -> Result<()> {
        let Some(known) = self.catalog.documents.get(name) else {
            let was_stored = self.link.documents.remove_mut(name);
            return if was_stored { self.link.store.delete_document(name) } else { Ok(()) };
        };
        if known.attached().is_none() {
            self.keep_stored_results(views)?;
        }
        let Some(mut record) = self.document_record(name, known)? else { return Ok(()) };
        if known.attached().is_none() {
            self.copy_results(name, &mut record, views)?;
        }
        record.keys = known.last_version().map_or(Ok(Vec::new()), |version| self.catalog.key_records(name, version))?;
        let (store, known_checksum) = (&self.link.store, self.link.documents.get(name));
        let checksum = store.put_document(name, &record, known_checksum)?;
        if known_checksum != Some(&checksum) {
            let stats = known.attached().and_then(Attached::last_stats);
            match stats.and_then(|stats| Some((stats.manifest.as_ref()?, stats.digest))) {
                Some((manifest, digest)) => store.put_manifest(name, manifest, digest)?,
                None => store.delete_manifest(name)?,
            }
        }
        self.link.documents.insert_mut(name.clone(), checksum);
        Ok(())
    }

    /// The record without its keys. `None` if the one in the store is to stay, also if that is of another version:
    /// only a new `load` or `key` overrules what another shell has stored since.
    fn document_record(&self, name: &str, known: &KnownDocument) -> Result<Option<DocumentRecord>> {
        let Some(file) = known.file.clone() else { return Ok(None) };
        let (is_stored, has_changed) = (self.link.documents.contains_key(name), self.changes.documents.contains(name));
        let namespaces = (*known.namespaces).clone();
        let bare = DocumentRecord { file, namespaces, stats: None, whole: None, keys: Vec::new() };
        if let Some(attached) = known.attached() {
            let stats = || attached.last_stats().map(|stats| StatsRecord::of(stats));
            let record = || DocumentRecord { stats: stats(), whole: attached.whole, ..bare };
            return Ok((has_changed || !is_stored).then(record));
        }
        let stored = is_stored.then(|| self.link.store.document(name)).transpose()?;
        let Some(document) = known.loaded() else {
            return Ok(stored.filter(|stored| stored.whole.map(|whole| whole.fingerprint) == known.version()));
        };
        let whole = Some(WholeVersion::of(document, self.control)?);
        Ok(match stored {
            Some(stored) if stored.whole == whole || (stored.file == bare.file && bare.file.own.stamp.is_some()) => {
                let file = if has_changed { bare.file } else { stored.file };
                Some(DocumentRecord { stats: stored.stats, whole, file, ..bare })
            }
            Some(_) if !has_changed => None,
            _ => Some(DocumentRecord { whole, ..bare }),
        })
    }

    /// A view whose results lie in memory keeps those that the store has for the same definition.
    fn keep_stored_results(&self, views: &mut ViewRecords) -> Result<()> {
        for (name, view) in views.iter_mut().filter(|(name, _)| self.link.views.contains_key(*name)) {
            let stored = self.link.store.view(name)?;
            let is_same = stored.definition == view.definition && stored.document == view.document;
            view.results = stored.results.filter(|_| is_same && stored.base_uri == view.base_uri);
        }
        Ok(())
    }

    /// Copies the results of the `views` of a loaded document into the store, unless it has them already.
    fn copy_results(&self, name: &str, record: &mut DocumentRecord, views: &mut ViewRecords) -> Result<()> {
        let Self { catalog, link, control, .. } = self;
        let digest = record.stats.as_ref().map(|stats| stats.digest);
        let (mut to_copy, mut sets) = (Vec::new(), Vec::new());
        for (name, view) in views {
            view.results.take_if(|results| Some(results.digest) != digest);
            if let (None, Some(set)) =
                (&view.results, catalog.results(name).and_then(|data| Some((data.in_memory()?, &data.keep))))
            {
                to_copy.push(view);
                sets.push(set);
            }
        }
        // In the next session the document is attached, and its keys then need the fingerprint of its pieces.
        let needs_digest = digest.is_none() && catalog.keys.iter().any(|key| key.home() == Some(name));
        if let Some(document) = catalog.loaded(Some(name)).filter(|_| needs_digest || !to_copy.is_empty()) {
            control.progress(|| format!("storing the views of {name}"));
            // The cache has made room for a view by its size in memory.
            let indexing = if to_copy.iter().any(|view| view.is_cached) { Indexing::Off } else { Indexing::On };
            let filled = copy(&sets, document, indexing, &link.store, control)?;
            to_copy.into_iter().zip(filled.views).for_each(|(view, copy)| view.results = copy.map(|copy| copy.results));
            record.stats = Some(StatsRecord::of(&filled.stats));
        }
        Ok(())
    }
}
