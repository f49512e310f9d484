//! `store`, and running each command as one transaction on the store.

use super::materialized::{BoundView, listed};
use super::{Environment, Report, Session};
use crate::pattern::Namespaces;
use crate::sources::document_file::DocumentFile;
use crate::sources::document_stats::DocumentStats;
use crate::sources::store::records::{KeyRecord, ViewRecord, WholeVersion};
use crate::sources::store::{Access, Store};
use crate::support::control::Control;
use crate::support::error::{Error, Result, counted};
use crate::syntax::Word;
use crate::xpath::View;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A store, and what it held when the session last looked.
#[derive(Clone)]
pub(super) struct Storage {
    pub store: Arc<Store>,
    /// `None` before the first look.
    pub generation: Option<i64>,
    pub documents: FxHashMap<Arc<str>, Arc<KeptDocument>>,
    pub views: FxHashMap<Arc<str>, KeptView>,
}

#[derive(Clone)]
pub(super) struct KeptDocument {
    pub file: DocumentFile,
    pub namespaces: Namespaces,
    pub stats: Option<Arc<DocumentStats>>,
    pub whole: Option<WholeVersion>,
    pub keys: Vec<KeyRecord>,
}

impl PartialEq for KeptDocument {
    fn eq(&self, other: &Self) -> bool {
        let digest = |kept: &Self| kept.stats.as_ref().map(|stats| stats.digest);
        (&self.file, digest(self), self.whole, &self.keys) == (&other.file, digest(other), other.whole, &other.keys)
    }
}

#[derive(Clone)]
pub(super) struct KeptView {
    /// What the record stood for in the session. Any change to a view replaces this.
    pub view: Option<Arc<View>>,
    pub record: Arc<ViewRecord>,
}

impl Storage {
    pub fn new(store: Arc<Store>) -> Self {
        Self { store, generation: None, documents: FxHashMap::default(), views: FxHashMap::default() }
    }
}

/// What a command may do to the store.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect {
    Reads,
    /// It writes if it can, and works without.
    MayWrite,
    Writes,
}

impl Session {
    pub(super) fn store(&self) -> Option<&Arc<Store>> {
        self.storage.as_ref().map(|storage| &storage.store)
    }

    /// Whether a store that outlasts the session has this view.
    pub(super) fn is_stored(&self, view: &str) -> bool {
        self.storage.as_ref().is_some_and(|storage| storage.store.path.is_some() && storage.views.contains_key(view))
    }

    /// Runs `work` on a session that is up to date with its store and its files, and stores what it changed.
    pub(super) fn with_store<T>(
        &mut self,
        effect: Effect,
        control: &Control,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let Some(store) = self.store().cloned() else { return work(self) };
        let access = if effect == Effect::Writes { Access::Write } else { Access::Read };
        self.atomically(|session| {
            store.transaction(access, control, || {
                session.join_store(control)?;
                session.notice_changed_files(control)?;
                let outcome = work(session)?;
                if store.is_writing() {
                    session.persist(control)?;
                } else if effect == Effect::MayWrite {
                    // Another shell may be writing. Then what has changed is stored with the next change.
                    _ = session.atomically(|session| store.transaction(access, control, || session.persist(control)));
                }
                Ok(outcome)
            })
        })
    }

    pub(super) fn open_store(&mut self, path: &Word, environment: Environment) -> Result<Report> {
        let control = environment.control;
        let real = environment.path(path).canonicalize().ok();
        let store = match self.held_stores.iter().chain(self.store()).find(|open| real.is_some() && open.path == real) {
            Some(open) => open.clone(),
            None => Arc::new(environment.with_path(path, |file| Store::open(file, &path.text, control))?),
        };
        self.atomically(|session| {
            let mut notes = Vec::new();
            for entry in store.documents()? {
                let own = session.versions.get(&entry.name).and_then(|source| source.file.as_ref());
                if let Some(own) = own.filter(|own| own.real() != entry.record.file.real()) {
                    let message = format!(
                        "the document {} is {} here, but {} in the store",
                        entry.name, own.typed, entry.record.file.typed
                    );
                    return Err(Error::new(message).hint("open the store first, or give the document another name"));
                }
            }
            let stored: Vec<Arc<str>> = store.views()?.into_iter().map(|entry| entry.name.into()).collect();
            let is_known = |name: &&Arc<str>| {
                session
                    .storage
                    .as_ref()
                    .is_some_and(|old| old.store.path == store.path && old.views.contains_key(*name))
            };
            let replaced: Vec<&Arc<str>> =
                stored.iter().filter(|name| session.has_name(name) && !is_known(name)).collect();
            if !replaced.is_empty() {
                notes.push(format!("They replace these of the session: {}.", listed(replaced)));
            }
            session.leave_store();
            session.storage = Some(Storage::new(store));
            let has_own = session.versions.iter().next().is_some() || session.names().next().is_some();
            session.with_store(if has_own { Effect::Writes } else { Effect::Reads }, control, |_| Ok(()))?;
            let views = session.storage.as_ref().map_or(0, |storage| storage.views.len());
            let message = format!("The store {} holds {}.", path.text, counted(views, "view"));
            Ok(Report::Store { message, views, notes })
        })
    }

    /// The results in the old store stay there. Their views keep their definitions.
    fn leave_store(&mut self) {
        for bound in
            self.views.values_mut().filter(|bound| bound.data.as_ref().is_some_and(|data| data.stored().is_some()))
        {
            *bound = BoundView::new(&bound.view.name, bound.view.definition.clone(), None);
        }
    }
}
