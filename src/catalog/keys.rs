//! `key`, and keeping each key in step with its text and its document.

use super::names::{Definition, Names};
use super::report::DefinitionKind;
use super::resolve::Resolver;
use super::scope::{Place, Scope};
use super::{Report, Session};
use crate::document::Fingerprint;
use crate::execute::key_values;
use crate::rewrite::{Identity, Key};
use crate::support::control::Control;
use crate::support::error::{Error, Result, counted};
use crate::syntax::{Word, ast};
use std::sync::Arc;

/// A key's text, and the proof that it holds on one version of its document.
#[derive(Clone)]
pub(super) struct DeclaredKey {
    pub definition: Arc<Definition>,
    pub proof: Arc<Key>,
}

impl DeclaredKey {
    pub fn home(&self) -> Option<&str> {
        self.definition.home.as_deref()
    }

    fn is_named_like(&self, other: &Self) -> bool {
        self.proof.name == other.proof.name && self.home() == other.home()
    }
}

impl Session {
    pub fn key_names(&self) -> impl Iterator<Item = &str> {
        self.keys.iter().map(|key| &*key.proof.name)
    }

    pub(super) fn keys_for(&self, version: Option<Fingerprint>) -> Identity {
        let proofs = self.keys.iter().map(|key| &key.proof);
        Identity::Keys(proofs.filter(|proof| Some(proof.source) == version).cloned().collect())
    }

    /// The key, with its text read in another scope.
    pub(super) fn key_in(&self, key: &DeclaredKey, scope: &Scope) -> Result<Key> {
        let (target, fields) = Resolver::new(self, scope).key(&key.definition)?;
        Ok(Key { name: key.proof.name.clone(), target, fields, ..*key.proof })
    }

    /// One key for each name in each document: that of the current version, or else the latest.
    pub(super) fn listed_keys(&self) -> impl Iterator<Item = &DeclaredKey> {
        self.keys.iter().filter(|&key| {
            let namesakes = self.keys.iter().filter(|other| other.is_named_like(key));
            let best = namesakes.max_by_key(|other| self.versions.is_current(other.home(), other.proof.source));
            best.is_some_and(|best| std::ptr::eq(best, key))
        })
    }

    /// Whether it replaces another. Keys of other versions stay, for the views of those versions.
    pub(super) fn add_key(&mut self, key: DeclaredKey) -> bool {
        let before = self.keys.len();
        self.keys.retain(|other| !other.is_named_like(&key) || other.proof.source != key.proof.source);
        self.keys.push(key);
        self.keys.len() == before
    }

    pub(super) fn define_key(&mut self, name: &Word, key: &ast::Key, control: &Control) -> Result<Report> {
        self.check_names(&key.target.mentions())?;
        let scope = self.scope(&[&key.target], Place::ABOUT_DOCUMENT)?;
        let (target, fields) = Resolver::new(self, &scope).key_parts(key, Place::ABOUT_DOCUMENT)?;
        let document = self.loaded(scope.document.as_deref())?;
        let (proof, count) = key_values::verify(&name.text, target, fields, document, &scope.printer, control)?;
        let definition = Definition::new(DefinitionKind::Key, key.text, key.target.mentions(), scope.document);
        let replaces = self.add_key(DeclaredKey { definition: Arc::new(definition), proof: Arc::new(proof) });
        let finding = if count == 0 {
            ", but its target matches nothing".to_owned()
        } else {
            format!(" on its {}", counted(count, "target node"))
        };
        let replaced = if replaces { " It replaces the old one." } else { "" };
        Ok(Report::Counted(format!("Key {} holds{finding}.{replaced}", name.text), Some(count)))
    }

    /// Drops the current document's key of this name, or else the latest. Gives the name of its document.
    pub(super) fn drop_key(&mut self, name: &str) -> Option<Arc<str>> {
        let named = self.keys.iter().filter(|key| *key.proof.name == *name);
        let chosen = named.max_by_key(|key| key.home() == self.versions.current.as_deref())?.clone();
        self.keys.retain(|key| !key.is_named_like(&chosen));
        chosen.definition.home.clone()
    }

    /// Forgets the keys of a document that are not listed, as the views that they served are about to go.
    pub(super) fn forget_hidden_keys(&mut self, document: &str) {
        let listed = self.listed_keys().filter(|key| key.home() == Some(document));
        self.keys = self.keys.iter().filter(|key| key.home() != Some(document)).chain(listed).cloned().collect();
    }

    /// Reads the texts of the chosen keys again. One that can no longer be shown to hold is dropped.
    pub(super) fn rebind_keys(
        &mut self,
        is_chosen: impl Fn(&Names, &Definition) -> bool,
        control: &Control,
    ) -> Result<Vec<String>> {
        let mut notes = Vec::new();
        for key in std::mem::take(&mut self.keys) {
            let proof = if is_chosen(&self.names, &key.definition) {
                self.prove_again(&key, control)
            } else {
                Ok(key.proof.clone())
            };
            control.check()?;
            match proof {
                Ok(proof) => _ = self.add_key(DeclaredKey { proof, ..key }),
                Err(error) => notes.push(format!("The key {} is dropped, as {}.", key.proof.name, error.message)),
            }
        }
        Ok(notes)
    }

    fn prove_again(&self, key: &DeclaredKey, control: &Control) -> Result<Arc<Key>> {
        let scope = self.scope_of(&key.definition)?;
        if scope.document.as_deref() != key.home() {
            return Err(Error::new("its target now lies in another document"));
        }
        let (target, fields) = Resolver::new(self, &scope).key(&key.definition)?;
        if target == key.proof.target
            && fields == key.proof.fields
            && self.versions.is_current(key.home(), key.proof.source)
        {
            return Ok(key.proof.clone());
        }
        let document = self
            .document(key.home())
            .ok_or_else(|| Error::new("it has a new meaning, which cannot be checked without its document"))?;
        let (proof, _) = key_values::verify(&key.proof.name, target, fields, document, &scope.printer, control)?;
        Ok(Arc::new(proof))
    }
}
