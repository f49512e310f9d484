//! From the catalog into the store: the records of the documents and views that have changed.

use super::Catalog;
use super::changes::StoreLink;
use super::documents::{Content, KnownDocument};
use super::names::Definition;
use crate::document::Fingerprint;
use crate::execute::fill::copy;
use crate::sources::ResultSet;
use crate::sources::store::records::{
    DocumentRecord, KeyRecord, PortableText, StatsRecord, Table, ViewRecord, WholeVersion,
};
use crate::support::control::Control;
use crate::support::error::Result;
use indexmap::IndexMap;
use itertools::Itertools;
use std::sync::Arc;

/// The views of one document whose records are to be written.
type ViewRecords = IndexMap<Arc<str>, ViewRecord>;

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
        is_own && (link.store.path.is_some() || self.results(name).is_some_and(|data| data.stored().is_some()))
    }

    pub(super) fn push(&mut self, control: &Control) -> Result<()> {
        let Some(mut link) = self.link.clone() else { return Ok(()) };
        let (store, changes) = (link.store.clone(), std::mem::take(&mut self.changes));
        let start = store.start_changes()?;
        let mut by_home: IndexMap<_, _> =
            changes.documents.iter().map(|name| (Some(name.clone()), ViewRecords::new())).collect();
        for name in changes.views.iter().sorted_by_cached_key(|name| self.names.rank(name)) {
            if let Some(definition) = self.names.get(name).filter(|_| self.belongs_in_store(name, &link)) {
                by_home
                    .entry(definition.home.clone())
                    .or_default()
                    .insert(name.clone(), self.view_record(name, definition)?);
            } else if self.is_view(name) && self.view(name).is_none() {
                // Its text has no meaning for now. The store keeps the one that it had.
            } else if link.views.remove_mut(name) {
                store.delete(Table::Views, name)?;
            }
        }
        // The document that is written last is the current one of the next session.
        by_home
            .sort_by_cached_key(|home, _| (*home == self.current, home.as_ref().map(|home| self.documents.rank(home))));
        for (home, mut views) in by_home {
            if let Some(home) = home.filter(|_| store.path.is_some()) {
                self.push_document(&home, changes.documents.contains(&home), &mut views, &mut link, control)?;
            }
            for (name, record) in views {
                let checksum = store.put_view(&name, &record, self.cache.usage(&name), link.views.get(&name))?;
                link.views.insert_mut(name, checksum);
            }
        }
        link.generation = Some(store.finish_changes(start)?);
        self.link = Some(link);
        Ok(())
    }

    /// Results that lie in memory are left out.
    fn view_record(&self, name: &str, definition: &Definition) -> Result<ViewRecord> {
        Ok(ViewRecord {
            document: definition.home.as_deref().map(str::to_owned),
            definition: self.portable_text(definition)?,
            is_cached: self.cache.holds(name),
            results: self.results(name).and_then(|data| data.stored()).map(|stored| (*stored.record).clone()),
        })
    }

    fn push_document(
        &self,
        name: &Arc<str>,
        has_changed: bool,
        views: &mut ViewRecords,
        link: &mut StoreLink,
        control: &Control,
    ) -> Result<()> {
        let is_in_store = link.documents.contains_key(name);
        let Some(known) = self.documents.get(name) else {
            return if link.documents.remove_mut(name) { link.store.delete(Table::Documents, name) } else { Ok(()) };
        };
        let Some(file) = known.file.clone() else { return Ok(()) };
        let bare = DocumentRecord {
            file,
            namespaces: (*known.namespaces).clone(),
            stats: None,
            whole: None,
            keys: Vec::new(),
        };
        let record = match &known.content {
            Content::Attached(_) if is_in_store && !has_changed => None,
            Content::Attached(attached) => Some(DocumentRecord {
                stats: attached.stats.as_deref().map(StatsRecord::of),
                whole: attached.whole,
                ..bare
            }),
            Content::Loaded(_) | Content::Absent(..) => {
                let stored = is_in_store.then(|| link.store.document(name)).transpose()?;
                match loaded_record(known, bare, stored, has_changed, control)? {
                    Some(record) => Some(self.with_results_copied(name, record, views, link, control)?),
                    None => None,
                }
            }
        };
        if let Some(mut record) = record {
            record.keys = known.version().map_or(Ok(Vec::new()), |version| self.key_records(name, version))?;
            link.documents.insert_mut(name.clone(), link.store.put_document(name, &record, link.documents.get(name))?);
        }
        Ok(())
    }

    /// Copies the results of the `views` of a loaded document into the store, unless it has them already.
    fn with_results_copied(
        &self,
        name: &str,
        mut record: DocumentRecord,
        views: &mut ViewRecords,
        link: &StoreLink,
        control: &Control,
    ) -> Result<DocumentRecord> {
        let digest = record.stats.as_ref().map(|stats| stats.digest);
        let (mut to_copy, mut streams): (Vec<&mut ViewRecord>, Vec<&ResultSet>) = Default::default();
        for (name, view) in views {
            let stored = link.views.contains_key(name).then(|| link.store.view(name)).transpose()?;
            let same =
                stored.filter(|stored| (&stored.definition, &stored.document) == (&view.definition, &view.document));
            view.results = same.and_then(|same| same.results).filter(|results| Some(results.digest) == digest);
            if let Some(stream) =
                self.results(name).and_then(|data| data.in_memory()).filter(|_| view.results.is_none())
            {
                to_copy.push(view);
                streams.push(stream);
            }
        }
        // In the next session the document is attached, and its keys then need the fingerprint of its pieces.
        let needs_digest = digest.is_none() && self.keys.iter().any(|key| key.home() == Some(name));
        if let Some(document) = self.loaded(Some(name)).filter(|_| needs_digest || !to_copy.is_empty()) {
            control.progress(|| format!("storing the views of {name}"));
            let filled = copy(&streams, document, &link.store, control)?;
            to_copy.into_iter().zip(filled.results).for_each(|(view, results)| view.results = Some(results));
            record.stats = Some(StatsRecord::of(&filled.stats));
        }
        Ok(record)
    }

    /// The text of a view with all its names replaced.
    pub(super) fn portable_text(&self, definition: &Definition) -> Result<PortableText> {
        let scope = self.portable_scope_of(definition)?;
        Ok(PortableText::new(scope.printer.xpath(&self.meaning(definition, &scope)?), &scope.printer))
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

/// The record of a document that is or was loaded. `None` if the store holds another version, which is to stay:
/// only a new `load` or `key` overrules what another shell has stored since.
fn loaded_record(
    known: &KnownDocument,
    bare: DocumentRecord,
    stored: Option<DocumentRecord>,
    has_changed: bool,
    control: &Control,
) -> Result<Option<DocumentRecord>> {
    let Some(document) = known.loaded() else {
        return Ok(stored.filter(|stored| stored.whole.map(|whole| whole.fingerprint) == known.version()));
    };
    let whole = Some(WholeVersion::of(document, control)?);
    Ok(match stored {
        Some(stored) if stored.whole == whole || (stored.file == bare.file && bare.file.own.stamp.is_some()) => {
            Some(DocumentRecord {
                stats: stored.stats,
                whole,
                file: if has_changed { bare.file } else { stored.file },
                ..bare
            })
        }
        Some(_) if !has_changed => None,
        _ => Some(DocumentRecord { whole, ..bare }),
    })
}
