//! From the session into the store: the documents, keys and views that differ from what it holds.

use super::Session;
use super::names::Definition;
use super::resolve::Resolver;
use super::storage::{KeptDocument, KeptView, Storage};
use super::versions::{Content, Source};
use crate::execute::fill::copy;
use crate::sources::store::records::{DocumentRecord, KeyRecord, StatsRecord, Text, ViewRecord, WholeVersion};
use crate::sources::{ResultSet, ViewData};
use crate::support::control::Control;
use crate::support::error::Result;
use std::sync::Arc;

/// A view whose record is to be written.
struct Change<'s> {
    name: &'s Arc<str>,
    record: ViewRecord,
    /// Results in a loaded document, which the store does not have yet.
    to_copy: Option<&'s ResultSet>,
}

impl Session {
    pub(super) fn persist(&mut self, control: &Control) -> Result<()> {
        let Some(mut storage) = self.storage.clone() else { return Ok(()) };
        let mut has_changed = false;
        let mut documents: Vec<_> = self.versions.iter().collect();
        documents.sort_by_key(|(name, _)| self.versions.current.as_ref() == Some(name));
        for (name, source) in documents {
            has_changed |= self.persist_document(name, source, &mut storage, control)?;
        }
        has_changed |= self.write_views(self.changes(None, None, &storage)?, &mut storage)?;
        let store = storage.store.clone();
        let is_imported = |name: &str| self.results(name).is_some_and(|data| self.is_imported(name, data));
        let is_gone =
            |name: &str, kept: &KeptView| !self.is_view(name) || (is_imported(name) && !self.is_kept(name, kept));
        for (name, _) in storage.views.extract_if(|name, kept| is_gone(name, kept)) {
            store.drop_view(&name)?;
            has_changed = true;
        }
        for (name, _) in storage.documents.extract_if(|name, _| self.versions.get(name).is_none()) {
            store.put_document(&name, None)?;
            has_changed = true;
        }
        if has_changed {
            storage.generation = Some(store.settle()?);
        }
        self.storage = Some(storage);
        Ok(())
    }

    /// Whether its results came from a view file. Those are not stored.
    fn is_imported(&self, name: &str, data: &ViewData) -> bool {
        let home = self.names.get(name).and_then(|definition| definition.home.as_deref());
        let is_unloaded = self
            .versions
            .get_or_current(home)
            .is_some_and(|source| source.file.is_some() && matches!(source.content, Content::Absent(..)));
        let is_in_document =
            |results: &ResultSet| self.document(home).is_some_and(|document| Arc::ptr_eq(document, &results.document));
        !is_unloaded && data.in_memory().is_some_and(|results| !is_in_document(results))
    }

    fn is_kept(&self, name: &str, kept: &KeptView) -> bool {
        kept.view.as_ref().map(Arc::as_ptr) == self.view(name).map(Arc::as_ptr)
    }

    /// Whether anything was written.
    fn persist_document(
        &self,
        name: &Arc<str>,
        source: &Source,
        storage: &mut Storage,
        control: &Control,
    ) -> Result<bool> {
        let known = storage.documents.get(name).cloned();
        let Some(file) = source.file.clone() else { return Ok(false) };
        let mut kept = KeptDocument {
            file,
            namespaces: (*source.namespaces).clone(),
            stats: None,
            whole: None,
            keys: self.key_records(name)?,
        };
        match (&source.content, &known) {
            (Content::Attached(attached), _) => (kept.stats, kept.whole) = (attached.stats.clone(), attached.whole),
            // A temporary store serves attached documents only.
            (_, None) if storage.store.path.is_none() => return Ok(false),
            (Content::Absent(..), None) => return Ok(false),
            (Content::Absent(..), Some(known)) => kept = KeptDocument { keys: kept.keys, ..(**known).clone() },
            (Content::Loaded(document), _) => {
                kept.whole = Some(WholeVersion::of(document, control)?);
                let is_same = |known: &&Arc<KeptDocument>| {
                    known.whole == kept.whole || (known.file == kept.file && kept.file.own.stamp.is_some())
                };
                kept.stats = known.as_ref().filter(is_same).and_then(|known| known.stats.clone());
            }
        }
        let mut changes = self.changes(Some(name), Some(&kept), storage)?;
        let mut to_copy: Vec<&mut Change> = changes.iter_mut().filter(|change| change.to_copy.is_some()).collect();
        if let Some(document) = source.document().filter(|_| storage.store.path.is_some())
            && (!to_copy.is_empty() || (kept.stats.is_none() && !kept.keys.is_empty()))
        {
            control.progress(|| format!("storing the views of {name}"));
            let results: Vec<&ResultSet> = to_copy.iter().filter_map(|change| change.to_copy).collect();
            let filled = copy(&results, document, &storage.store, control)?;
            to_copy.iter_mut().zip(filled.results).for_each(|(change, results)| change.record.results = Some(results));
            kept.stats = Some(filled.stats);
        }
        let is_new = known.is_none_or(|known| *known != kept);
        if is_new {
            let KeptDocument { file, namespaces, stats, whole, keys } = kept.clone();
            let record = DocumentRecord { file, namespaces, stats: stats.as_deref().map(StatsRecord::of), whole, keys };
            storage.store.put_document(name, Some(&record))?;
            storage.documents.insert(name.clone(), Arc::new(kept));
        }
        Ok(self.write_views(changes, storage)? || is_new)
    }

    fn changes(
        &self,
        home: Option<&Arc<str>>,
        document: Option<&KeptDocument>,
        storage: &Storage,
    ) -> Result<Vec<Change<'_>>> {
        let digest = document.and_then(|document| document.stats.as_ref()).map(|stats| stats.digest);
        let mut changes = Vec::new();
        for (name, definition) in
            self.names.iter().filter(|(_, definition)| definition.is_view() && definition.home.as_ref() == home)
        {
            let (known, data) = (storage.views.get(name), self.results(name));
            let is_unwanted = self.view(name).is_none() || data.is_some_and(|data| self.is_imported(name, data));
            if is_unwanted
                || known.is_some_and(|known| self.is_kept(name, known))
                || (home.is_none() && storage.store.path.is_none())
            {
                continue;
            }
            let (document, is_cached) = (home.map(|home| home.to_string()), self.cache.holds(name));
            let mut record =
                ViewRecord { document, definition: self.portable_text(definition)?, is_cached, results: None };
            let is_alike = |known: &&KeptView| {
                (&known.record.definition, &known.record.document) == (&record.definition, &record.document)
            };
            let old = known
                .filter(is_alike)
                .and_then(|known| known.record.results.clone())
                .filter(|old| Some(old.digest) == digest);
            record.results = data.and_then(|data| data.stored().map(|stored| (*stored.record).clone()).or(old));
            let to_copy = data.and_then(|data| data.in_memory()).filter(|_| record.results.is_none());
            changes.push(Change { name, record, to_copy });
        }
        Ok(changes)
    }

    /// Whether anything was written.
    fn write_views(&self, changes: Vec<Change>, storage: &mut Storage) -> Result<bool> {
        let mut has_changed = false;
        for Change { name, record, .. } in changes {
            if storage.views.get(name).is_none_or(|known| *known.record != record) {
                storage.store.put_view(name, &record, self.cache.usage(name))?;
                has_changed = true;
            }
            storage.views.insert(name.clone(), KeptView { view: self.view(name).cloned(), record: Arc::new(record) });
        }
        Ok(has_changed)
    }

    fn portable_text(&self, definition: &Definition) -> Result<Text> {
        let scope = self.portable_scope(definition)?;
        let text = scope.printer.xpath(&Resolver::new(self, &scope).meaning(definition)?);
        Ok(Text::new(text, &scope.printer))
    }

    /// Those that hold on the current version.
    fn key_records(&self, document: &str) -> Result<Vec<KeyRecord>> {
        let mut records = Vec::new();
        for key in self
            .keys
            .iter()
            .filter(|key| key.home() == Some(document) && self.versions.is_current(Some(document), key.proof.source))
        {
            let scope = self.portable_scope(&key.definition)?;
            let text = self.key_in(key, &scope)?.print(&scope.printer);
            records.push(KeyRecord {
                name: key.proof.name.to_string(),
                definition: Text::new(text, &scope.printer),
                nested: key.proof.nested,
            });
        }
        Ok(records)
    }
}
