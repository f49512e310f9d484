//! From the store into the catalog: when the store is opened, and when another shell has changed it.
//!
//! Afterwards each stored view means here what it means in the store. A definition that already did keeps its text,
//! and so goes on following the names that it uses.

use super::changes::StoreLink;
use super::documents::{Attached, KnownDocument};
use super::views::{BoundView, listed};
use super::{Catalog, Definition};
use crate::document::Fingerprint;
use crate::execute::KeyPaths;
use crate::rewrite::Key;
use crate::sources::store::{DocumentRecord, KeyRecord, StatsRecord, Store, Table, ViewRecord};
use crate::support::{Control, Error, Result};
use rustc_hash::FxHashSet;
use std::sync::Arc;

impl Catalog {
    /// Reads the records whose checksums have changed, and the views whose document has. Gives those documents.
    pub(super) fn pull(&mut self, control: &Control) -> Result<FxHashSet<Arc<str>>> {
        let Some(old) = self.link.clone() else { return Ok(FxHashSet::default()) };
        old.store.check_format()?;
        let (store, generation) = (&old.store, Some(old.store.generation()?));
        if generation == old.generation && !old.must_pull {
            return Ok(FxHashSet::default());
        }
        // What is pulled need not be pushed again.
        let mut unstored = std::mem::take(&mut self.changes);
        let mut new = StoreLink { generation, ..StoreLink::new(store.clone()) };
        let (documents, mut changed_documents) = (store.checksums(Table::Documents)?, FxHashSet::default());
        self.current = self.current.take().or_else(|| documents.keys().last().cloned());
        for (name, checksum) in documents {
            if old.documents.get(&name) != Some(&checksum) {
                self.pull_document(&name, &old, control)?;
                unstored.documents.remove_mut(&name);
                changed_documents.insert(name.clone());
            }
            new.documents.insert_mut(name, checksum);
        }
        let (mut redefined, mut frozen) = (Vec::new(), Vec::new());
        for (name, checksum) in store.checksums(Table::Views)? {
            if self.hides_stored_view(&name, &old) {
                new.hidden_views.insert_mut(name);
                continue;
            }
            let home = self.names.get(&name).and_then(|own| own.home.as_ref());
            if old.views.get(&name) != Some(&checksum) || home.is_some_and(|home| changed_documents.contains(home)) {
                redefined.extend(self.pull_view(&name, store, control)?);
                unstored.views.remove_mut(&name);
            }
            new.views.insert_mut(name, checksum);
        }
        // Replacing a view has also changed those here that use it, and noted them in `changes`. Their stored meaning
        // is the same as before, so they are pulled again.
        while let Some(name) = self.changes.views.first().cloned() {
            self.changes.views.remove_mut(&name);
            if new.views.contains_key(&name) {
                frozen.extend(self.pull_view(&name, store, control)?);
            }
        }
        let dropped = self.forget_what_has_left(&old, &new);
        let notices = [
            listed(&redefined).map(|views| format!("Another shell has redefined these views: {views}.")),
            listed(&frozen).map(|views| format!("These keep their meaning, and no longer follow any name: {views}.")),
            listed(&dropped).map(|views| format!("Another shell has dropped these views: {views}.")),
        ];
        notices.into_iter().flatten().filter(|_| old.generation.is_some()).for_each(|notice| self.add_notice(notice));
        store.usages()?.into_iter().for_each(|(name, usage)| self.cache.set_usage(&name, usage));
        (self.changes, self.link) = (unstored, Some(new));
        Ok(changed_documents)
    }

    /// A `let` or an imported view keeps its name when another shell stores a view under it. The user is told once.
    fn hides_stored_view(&mut self, name: &Arc<str>, link: &StoreLink) -> bool {
        let is_local = |own: &Arc<Definition>| !own.is_view() || self.view(name).is_some_and(|view| view.is_imported);
        if link.hidden_views.contains(name) {
            return true;
        } else if link.generation.is_none() || !self.names.get(name).is_some_and(is_local) {
            return false;
        }
        self.add_notice(format!(
            "Another shell has stored a view named {name}. Here, {name} keeps its meaning until you drop it."
        ));
        true
    }

    /// Gives the names of the views that have gone, but for cached answers.
    fn forget_what_has_left(&mut self, old: &StoreLink, new: &StoreLink) -> Vec<Arc<str>> {
        let mut dropped = Vec::new();
        for name in old.views.keys().filter(|&name| !new.views.contains_key(name)) {
            if self.is_view(name) && !self.cache.holds(name) {
                dropped.push(name.clone());
            }
            self.forget_name(name);
        }
        for name in old.documents.keys().filter(|&name| !new.documents.contains_key(name)) {
            if self.documents.get(name).is_some_and(KnownDocument::follows_store)
                && self.names.count_views_of(name) == 0
            {
                let was_current = self.current.as_ref() == Some(name);
                self.forget_document(name);
                self.remove_keys(|key| key.home() == Some(name));
                if was_current {
                    let next = self.current.as_ref().map(|next| format!(" The current document is now {next}."));
                    self.add_notice(format!("Another shell has unloaded {name}.{}", next.unwrap_or_default()));
                }
            }
        }
        dropped
    }

    /// A document that was loaded or piped in here stays as it is. Any other is now the attached one of the store.
    fn pull_document(&mut self, name: &Arc<str>, link: &StoreLink, control: &Control) -> Result<()> {
        let DocumentRecord { file, namespaces, stats, whole, keys } = link.store.document(name)?;
        let (own, file) = (self.documents.get(name).filter(|own| own.file.is_some()).cloned(), file.named_from_here());
        let is_in_memory = own.as_ref().is_some_and(KnownDocument::is_loaded_collection);
        let loaded = own.as_ref().filter(|own| !own.follows_store());
        // The session keeps the name and the flags that it gave the same file, but a collection follows other shells.
        let keeps_spelling = file.collection.is_none() || link.generation.is_none() || is_in_memory;
        let same = own.as_ref().and_then(|own| own.file.as_ref()).filter(|own| own.is_same_file(&file));
        let stored_base_uri = file.base_uri().to_owned();
        let file = match same {
            Some(own) if keeps_spelling => file.given_as(own),
            _ => file,
        };
        if own.as_ref().and_then(|own| own.file.as_ref()).is_some_and(|own| !own.is_same_file(&file)) {
            let here = if loaded.is_some() { "Here, it stays what you loaded" } else { "That holds here too" };
            self.add_notice(format!("Another shell has made {name} the name of {}. {here}.", file.typed));
        }
        let read_stats = |record: StatsRecord| {
            let stats =
                record.stats(namespaces.clone()).ok_or_else(|| link.store.damaged("an outline is not valid"))?;
            let manifest = file.collection.as_ref().map(|_| link.store.manifest(name, stats.digest)).transpose()?;
            let manifest = manifest.map(|manifest| manifest.renamed(&stored_base_uri, file.base_uri()));
            Ok::<_, Error>(Arc::new(stats.with_manifest(manifest)))
        };
        let version = match loaded {
            Some(KnownDocument { file: Some(own), namespaces, .. }) if is_in_memory => {
                // The stored views can be refreshed to the files that are loaded here, if they were read alike.
                let stats = stats.filter(|_| own.is_read_like(&file)).map(read_stats).transpose()?;
                let version = stats.as_ref().map(|stats| stats.digest);
                self.put_attached(name, Attached { stats, ..Attached::default() }, (**namespaces).clone(), own.clone());
                version
            }
            Some(loaded) => {
                loaded.compute_version(control)?.filter(|&own| whole.is_some_and(|whole| whole.fingerprint == own))
            }
            None => {
                let stats = stats.map(read_stats).transpose()?;
                let is_unloaded = own.as_ref().and_then(KnownDocument::attached).is_some_and(|own| own.is_unloaded);
                let version = stats.as_ref().map(|stats| stats.digest);
                self.put_attached(
                    name,
                    Attached { stats, whole, is_unloaded, ..Attached::default() },
                    namespaces,
                    file,
                );
                version
            }
        };
        let pulled = version.map_or(Ok(()), |version| self.pull_keys(name, &keys, version, link));
        pulled.map_err(|error| link.store.damaged(&error.message))
    }

    fn pull_keys(&mut self, home: &Arc<str>, keys: &[KeyRecord], version: Fingerprint, old: &StoreLink) -> Result<()> {
        let own = self.key_records(home, version)?;
        // A store that is only now opened gets the keys that are here.
        if old.generation.is_some() {
            let is_stored = |name: &str| keys.iter().any(|record| record.name == name);
            self.remove_keys(|key| key.holds_on(home, version) && !is_stored(&key.proven.name));
        }
        for KeyRecord { name, definition, nested } in keys.iter().filter(|record| !own.contains(record)) {
            let definition = Definition::of_portable_key(&definition.text, &definition.prefixes, home)?;
            let KeyPaths { target, fields } = self.key_meaning(&definition, &self.scope_of(&definition)?)?;
            let proven = Key { name: name.as_str().into(), target, fields, nested: *nested, source: version };
            self.add_key(definition, proven);
        }
        Ok(())
    }

    /// Takes in a stored view. Gives its name, for the notice, if it replaces another definition.
    fn pull_view(&mut self, name: &Arc<str>, store: &Arc<Store>, control: &Control) -> Result<Option<Arc<str>>> {
        let ViewRecord { document, definition: stored, is_cached, results, base_uri } = store.view(name)?;
        let (home, invalid) = (document.as_deref(), |_| store.damaged("the definition of a view is not valid"));
        let definition =
            Definition::of_portable_view(&stored.text, &stored.prefixes, home.map(Arc::from)).map_err(invalid)?;
        let own = self.names.get(name).cloned();
        let is_same = own.as_ref().is_some_and(|own| {
            own.is_view()
                && own.home == definition.home
                && self.portable_definition(own).is_ok_and(|own| Ok(own) == self.portable_definition(&definition))
        });
        let (meaning, _) = self.view_meaning(&definition).map_err(invalid)?;
        let results = results.filter(|_| base_uri.as_deref() == self.base_uri_seen_by(&meaning.query, home));
        let stats = home.and_then(|home| self.documents.get(home)?.attached()?.last_stats());
        let is_in_memory = |view: &&BoundView| !view.is_imported && view.data.is_some() && !view.has_stored_results();
        let view = match (results, stats) {
            (Some(results), Some(stats)) if results.digest == stats.digest => {
                BoundView::new(name, meaning, Some(self.stored_data(home.unwrap_or_default(), store, stats, results)))
            }
            _ if is_same && let Some(view) = self.view(name).filter(is_in_memory) => view.clone(),
            _ => self.evaluate_view(name, meaning, home, control)?,
        };
        self.cache.remove(name);
        if is_cached {
            self.cache.insert(name);
        }
        if is_same {
            self.set_view(name, Some(view));
        } else {
            self.define(name, definition, Some(view), control)?;
        }
        self.changes.views.remove_mut(name);
        Ok(own.filter(|_| !is_same).map(|_| name.clone()))
    }
}
