//! From the store into the session: when it is opened, and when another shell has changed it.

use super::Session;
use super::keys::DeclaredKey;
use super::materialized::BoundView;
use super::names::Definition;
use super::report::DefinitionKind;
use super::resolve::Resolver;
use super::storage::{KeptDocument, KeptView, Storage};
use super::versions::{Attached, Source};
use crate::pattern::Namespaces;
use crate::rewrite::Key;
use crate::sources::ViewData;
use crate::sources::store::StoredResults;
use crate::sources::store::records::{DocumentRecord, Entry, Text, ViewRecord};
use crate::support::control::Control;
use crate::support::error::Result;
use crate::syntax::expression;
use std::sync::Arc;

fn with_prefixes_of(text: &Text, definition: Definition) -> Definition {
    let prefixes = Namespaces { default: String::new(), prefixes: text.prefixes.clone() };
    Definition { file_prefixes: Some(Arc::new(prefixes)), ..definition }
}

pub(super) fn view_definition(text: &Text, home: Option<Arc<str>>) -> Result<Definition> {
    let expression = expression::Source::whole(&text.text).xpath()?;
    Ok(with_prefixes_of(text, Definition::of_expression(DefinitionKind::View, &expression, home)))
}

impl Session {
    pub(super) fn join_store(&mut self, control: &Control) -> Result<()> {
        let Some(old) = self.storage.take() else { return Ok(()) };
        let (store, generation) = (old.store.clone(), Some(old.store.generation()?));
        if generation == old.generation {
            self.storage = Some(old);
            return Ok(());
        }
        let mut new =
            Storage { store: store.clone(), generation, documents: Default::default(), views: Default::default() };
        let (had_current, documents) = (self.versions.current.is_some(), store.documents()?);
        if !had_current {
            self.versions.current = documents.last().map(|latest| latest.name.as_str().into());
        }
        let mut changed = Vec::new();
        for Entry { name, record: DocumentRecord { file, namespaces, stats, whole, keys } } in documents {
            let stats = stats
                .map(|record| record.stats(namespaces.clone()).ok_or_else(|| store.damaged("an outline is not valid")));
            let (name, kept) = (
                Arc::from(name),
                KeptDocument {
                    file: file.named_from_here(),
                    namespaces,
                    stats: stats.transpose()?.map(Arc::new),
                    whole,
                    keys,
                },
            );
            if old.documents.get(&name).is_none_or(|known| **known != kept) {
                self.join_document(&name, &kept).map_err(|error| store.damaged(&error.message))?;
                changed.push(name.to_string());
            }
            new.documents.insert(name, Arc::new(kept));
        }
        for Entry { name, record } in store.views()? {
            let name: Arc<str> = name.into();
            let is_same = |known: &&KeptView| {
                *known.record == record && !record.document.as_ref().is_some_and(|home| changed.contains(home))
            };
            let kept = match old.views.get(&name).filter(is_same) {
                Some(known) => known.clone(),
                None => self.join_view(&name, record, &new, control)?,
            };
            new.views.insert(name, kept);
        }
        old.views.keys().filter(|name| !new.views.contains_key(*name)).for_each(|name| self.forget_view(name));
        for name in old.documents.keys().filter(|name| !new.documents.contains_key(*name)) {
            if self.versions.get(name).and_then(Source::attached).is_some() && self.views_of(Some(name)).is_empty() {
                self.versions.forget(name);
            }
        }
        store.usages()?.into_iter().for_each(|entry| self.cache.set_usage(entry.name.into(), entry.record));
        self.storage = Some(new);
        Ok(())
    }

    /// A document that the session has loaded stays as it is.
    fn join_document(&mut self, name: &Arc<str>, kept: &KeptDocument) -> Result<()> {
        let source = self.versions.get(name);
        if source.is_some_and(|source| source.attached().is_none() && source.file.is_some()) {
            return Ok(());
        }
        let is_released = source.and_then(Source::attached).is_some_and(|attached| attached.is_released);
        let attached = Attached { stats: kept.stats.clone(), whole: kept.whole, root: None, is_released };
        self.versions.attach(name, attached, kept.namespaces.clone(), kept.file.clone());
        self.keys.retain(|key| {
            key.home() != Some(name) || kept.stats.as_ref().is_none_or(|stats| stats.digest != key.proof.source)
        });
        for (record, stats) in kept.keys.iter().filter_map(|record| Some((record, kept.stats.as_ref()?))) {
            let text = &record.definition;
            let mentions = expression::Source::whole(&text.text).key()?.target.mentions();
            let definition =
                with_prefixes_of(text, Definition::new(DefinitionKind::Key, &text.text, mentions, Some(name.clone())));
            let (target, fields) = Resolver::new(self, &self.scope_of(&definition)?).key(&definition)?;
            let proof =
                Key { name: record.name.as_str().into(), target, fields, nested: record.nested, source: stats.digest };
            self.add_key(DeclaredKey { definition: Arc::new(definition), proof: Arc::new(proof) });
        }
        Ok(())
    }

    fn join_view(
        &mut self,
        name: &Arc<str>,
        record: ViewRecord,
        storage: &Storage,
        control: &Control,
    ) -> Result<KeptView> {
        let (home, store) = (record.document.as_deref(), &storage.store);
        let invalid = |_| store.damaged("the definition of a view is not valid");
        let definition = view_definition(&record.definition, home.map(Arc::from)).map_err(invalid)?;
        let query = self
            .scope_of(&definition)
            .and_then(|scope| Resolver::new(self, &scope).meaning(&definition))
            .map_err(invalid)?;
        let stats = home.and_then(|home| self.versions.get(home)?.stats());
        let bound = match (&record.results, stats) {
            (Some(results), Some(stats)) if results.digest == stats.digest => {
                let results =
                    StoredResults { store: store.clone(), stats: stats.clone(), record: Arc::new(results.clone()) };
                BoundView::new(name, query, Some(ViewData::of_stored(results)))
            }
            _ => self.materialize(name, query, home, control)?,
        };
        let view = Some(bound.view.clone());
        self.define(name, definition, Some(bound), control)?;
        self.cache.mark(name, record.is_cached);
        Ok(KeptView { view, record: Arc::new(record) })
    }
}
