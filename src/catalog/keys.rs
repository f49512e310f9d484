//! Keys, each kept in step with its text and its document.

use super::changes::Durability;
use super::{BindFor, Catalog, Definition, Scope};
use crate::document::Fingerprint;
use crate::execute::KeyPaths;
use crate::files::ListedFile;
use crate::rewrite::{Identity, Key};
use crate::sources::{Collection, DocumentStats};
use crate::support::{Control, Error, Result};
use crate::syntax::ast;
use std::sync::Arc;

/// A key's text, and the key as it was shown to hold on one version of its document.
#[derive(Clone)]
pub struct DeclaredKey {
    pub definition: Arc<Definition>,
    pub proven: Arc<Key>,
}

impl DeclaredKey {
    pub fn home(&self) -> Option<&str> {
        self.definition.home.as_deref()
    }

    /// Whether it is a key of this version of this document.
    pub(super) fn holds_on(&self, document: &str, version: Fingerprint) -> bool {
        self.home() == Some(document) && self.proven.source == version
    }

    fn is_named_like(&self, other: &Self) -> bool {
        self.proven.name == other.proven.name && self.home() == other.home()
    }
}

#[derive(Clone)]
pub struct DefinedKey {
    /// How many nodes its target selects.
    pub targets: usize,
    pub replaces_another: bool,
}

impl Catalog {
    pub fn key_names(&self) -> impl Iterator<Item = &str> {
        self.keys.iter().map(|key| &*key.proven.name)
    }

    /// How to tell the nodes of this version apart without their ids.
    pub fn keys_for(&self, version: Option<Fingerprint>) -> Identity {
        let keys = self.keys.iter().map(|key| &key.proven);
        Identity::Keys(keys.filter(|key| Some(key.source) == version).cloned().collect())
    }

    /// The keys that hold on one version of a document, each bound in its portable scope.
    pub(super) fn portable_keys(&self, document: &str, version: Fingerprint) -> Result<Vec<(Key, Scope)>> {
        let portable = |key: &DeclaredKey| {
            let scope = self.portable_scope_of(&key.definition)?;
            let KeyPaths { target, fields } = self.key_meaning(&key.definition, &scope)?;
            Ok((Key { name: key.proven.name.clone(), target, fields, ..*key.proven }, scope))
        };
        self.keys.iter().filter(|key| key.holds_on(document, version)).map(portable).collect()
    }

    /// One key for each name in each document: that of the current version, or else the latest.
    pub fn listed_keys(&self) -> impl Iterator<Item = &DeclaredKey> {
        self.keys.iter().filter(|key| self.is_listed(key))
    }

    fn is_listed(&self, key: &DeclaredKey) -> bool {
        let namesakes = self.keys.iter().filter(|other| other.is_named_like(key));
        let best = namesakes.max_by_key(|other| self.is_current_version(other.home(), other.proven.source));
        best.is_some_and(|best| Arc::ptr_eq(&best.proven, &key.proven))
    }

    /// Checks the key on its document, which must be loaded or be a collection.
    pub fn define_key(&mut self, name: &str, key: &ast::Key, control: &Control) -> Result<DefinedKey> {
        self.change(Durability::Required, control, |draft| {
            draft.check_names_are_defined(&key.target)?;
            let scope = draft.scope(&[&key.target], BindFor::Reasoning)?;
            let paths = draft.bind_key(key, &scope)?;
            let (proven, targets) = match draft.collection(scope.document.as_deref()) {
                Some(_) => draft.verify_in_collection(name, paths, &scope, control)?,
                None => {
                    paths.verify(name, draft.require_loaded(scope.document.as_deref())?, &scope.printer, control)?
                }
            };
            let replaces_another = draft.add_key(Definition::of_key(key, scope.document), proven);
            Ok(DefinedKey { targets, replaces_another })
        })
    }

    fn verify_in_collection(
        &mut self,
        name: &str,
        paths: KeyPaths,
        scope: &Scope,
        control: &Control,
    ) -> Result<(Key, usize)> {
        let current = std::mem::replace(&mut self.current, scope.document.clone());
        let stats = self.collect_stats(control);
        self.current = current;
        let home = scope.document.as_deref();
        let source = stats?.ok_or_else(|| self.not_loaded(home))?.digest;
        let files = self.collection(home).map(Collection::files).unwrap_or_default();
        let key = Key { name: name.into(), target: paths.target, fields: paths.fields, nested: false, source };
        self.verify_in_each_file(key, &files, scope, control)
    }

    /// A plan runs file by file, so values need only differ within one file.
    fn verify_in_each_file(
        &self,
        mut key: Key,
        files: &[&ListedFile],
        scope: &Scope,
        control: &Control,
    ) -> Result<(Key, usize)> {
        let (home, mut targets) = (scope.document.as_deref(), 0);
        self.reading(home, control).ok_or_else(|| self.not_loaded(home))?.whole_files(files, &mut |document| {
            let paths = KeyPaths { target: key.target.clone(), fields: key.fields.clone() };
            let verified = paths.verify(&key.name, document, &scope.printer, control);
            let (here, count) = verified.map_err(|error| error.within(document.file_name()))?;
            (key.nested, targets) = (key.nested || here.nested, targets + count);
            Ok(())
        })?;
        Ok((key, targets))
    }

    /// Checks the keys of a collection on the files that a refresh has read. One that they break is dropped.
    pub(super) fn refresh_keys(
        &mut self,
        document: &str,
        earlier: &DocumentStats,
        now: &DocumentStats,
        control: &Control,
    ) -> Result<()> {
        let before = self.clone();
        let (Some(old), Some(new)) = (&earlier.manifest, &now.manifest) else { return Ok(()) };
        let files = before.collection(Some(document)).map(Collection::files).unwrap_or_default();
        let read = files.into_iter().zip(&new.files).filter(|(_, stored)| stored.pieces.start >= old.next_piece);
        let read: Vec<&ListedFile> = read.map(|(listed, _)| listed).collect();
        for key in before.keys.iter().filter(|key| key.holds_on(document, earlier.digest)) {
            let proven = before.prove_on_new_files(key, &read, control);
            control.check()?;
            self.remove_keys(|other| Arc::ptr_eq(&other.proven, &key.proven));
            match proven {
                Ok(proven) => {
                    _ = self.add_key(Definition::clone(&key.definition), Key { source: now.digest, ..proven })
                }
                Err(error) => self.add_notice(format!("The key {} is dropped: {}.", key.proven.name, error.message)),
            }
        }
        Ok(())
    }

    fn prove_on_new_files(&self, key: &DeclaredKey, files: &[&ListedFile], control: &Control) -> Result<Key> {
        let scope = self.scope_of(&key.definition)?;
        let paths = self.key_meaning(&key.definition, &scope)?;
        if paths.target != key.proven.target || paths.fields != key.proven.fields {
            return Err(Error::new("its prefixes have a new meaning"));
        }
        Ok(self.verify_in_each_file(Key::clone(&key.proven), files, &scope, control)?.0)
    }

    /// Gives whether it replaces another. Keys of other versions stay, for the views of those versions.
    pub(super) fn add_key(&mut self, definition: Definition, proven: Key) -> bool {
        let key = DeclaredKey { definition: Arc::new(definition), proven: Arc::new(proven) };
        let replaced = self.remove_keys(|other| other.is_named_like(&key) && other.proven.source == key.proven.source);
        self.changes.note_key(&key.definition);
        Arc::make_mut(&mut self.keys).push(key);
        !replaced.is_empty()
    }

    /// Gives their names.
    pub(super) fn remove_keys(&mut self, is_chosen: impl Fn(&DeclaredKey) -> bool) -> Vec<Arc<str>> {
        if !self.keys.iter().any(&is_chosen) {
            return Vec::new();
        }
        let removed = Arc::make_mut(&mut self.keys).extract_if(.., |key| is_chosen(key));
        removed.inspect(|key| self.changes.note_key(&key.definition)).map(|key| key.proven.name.clone()).collect()
    }

    /// Drops the current document's key of this name, or else the latest. Gives the name of its document.
    pub(super) fn drop_key(&mut self, name: &str) -> Option<Arc<str>> {
        let named = self.keys.iter().filter(|key| *key.proven.name == *name);
        let chosen = named.max_by_key(|key| key.home() == self.current.as_deref())?.clone();
        self.remove_keys(|key| key.is_named_like(&chosen));
        chosen.definition.home.clone()
    }

    /// Forgets the keys of a document that are not listed, as the views that they served are about to go.
    pub(super) fn forget_hidden_keys(&mut self, document: &str) {
        let before = self.clone();
        self.remove_keys(|key| key.home() == Some(document) && !before.is_listed(key));
    }

    pub(super) fn rename_version_of_keys(&mut self, document: &str, from: Fingerprint, to: Fingerprint) {
        for key in Arc::make_mut(&mut self.keys).iter_mut().filter(|key| key.holds_on(document, from)) {
            Arc::make_mut(&mut key.proven).source = to;
        }
    }

    pub(super) fn keys_where(&self, is_chosen: impl Fn(&Definition) -> bool) -> Vec<DeclaredKey> {
        self.keys.iter().filter(|key| is_chosen(&key.definition)).cloned().collect()
    }

    /// Reads the texts of these keys again. One that can no longer be shown to hold is dropped.
    pub(super) fn rebind_keys(&mut self, keys: Vec<DeclaredKey>, control: &Control) -> Result<Vec<String>> {
        let mut notes = Vec::new();
        for key in keys {
            let proven = self.prove_again(&key, control).transpose();
            control.check()?;
            let Some(proven) = proven else { continue };
            self.remove_keys(|other| Arc::ptr_eq(&other.proven, &key.proven));
            match proven {
                Ok(proven) => _ = self.add_key(Definition::clone(&key.definition), proven),
                Err(error) => notes.push(format!("The key {} is dropped, as {}.", key.proven.name, error.message)),
            }
        }
        Ok(notes)
    }

    /// `None` if neither its meaning nor its document has changed.
    fn prove_again(&self, key: &DeclaredKey, control: &Control) -> Result<Option<Key>> {
        let (scope, old) = (self.scope_of(&key.definition)?, &key.proven);
        if scope.document.as_deref() != key.home() {
            return Err(Error::new("its target now lies in another document"));
        }
        let paths = self.key_meaning(&key.definition, &scope)?;
        if paths.target == old.target && paths.fields == old.fields && self.is_current_version(key.home(), old.source) {
            return Ok(None);
        }
        let unchecked = || Error::new("it has a new meaning, which cannot be checked without its document");
        let document = self.loaded(key.home()).ok_or_else(unchecked)?;
        Ok(Some(paths.verify(&old.name, document, &scope.printer, control)?.0))
    }
}
