//! What a command has changed, and what the catalog knows of its store.

use super::Definition;
use super::collections::{Map, Set};
use crate::sources::store::{Checksum, Store};
use std::sync::Arc;

/// The documents and views whose records in the store may be out of date. A key counts as part of its document.
#[derive(Clone, Default)]
pub struct Changes {
    pub documents: Set<Arc<str>>,
    pub views: Set<Arc<str>>,
}

impl Changes {
    pub fn note_key(&mut self, key: &Definition) {
        key.home.iter().for_each(|home| self.documents.insert_mut(home.clone()));
    }

    pub fn add(&mut self, other: &Self) {
        other.documents.iter().for_each(|name| self.documents.insert_mut(name.clone()));
        other.views.iter().for_each(|name| self.views.insert_mut(name.clone()));
    }
}

/// What becomes of a command whose changes the store cannot take, as it is busy, read-only or full.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    /// It waits for a busy store, and then fails. For commands whose point is to change what is stored.
    Required,
    /// It waits too, but then succeeds with a notice. Its changes are stored with the next ones.
    Expected,
    /// The same without waiting. For what a query learns on the way.
    Optional,
}

/// A store, and what it held when this catalog last read or wrote it.
#[derive(Clone)]
pub struct StoreLink {
    pub store: Arc<Store>,
    /// `None` before the first look.
    pub generation: Option<i64>,
    pub documents: Map<Arc<str>, Checksum>,
    pub views: Map<Arc<str>, Checksum>,
    /// Views that another shell has stored under the name of a `let` or an imported view here. They are left alone.
    pub hidden_views: Set<Arc<str>>,
    /// Whether the store must be read again even if it has not changed.
    pub must_pull: bool,
}

impl StoreLink {
    pub fn new(store: Arc<Store>) -> Self {
        let (documents, views, hidden_views) = Default::default();
        Self { store, generation: None, documents, views, hidden_views, must_pull: false }
    }

    /// The definition here that hid a stored view of this name has gone.
    pub fn uncover(&mut self, name: &str) {
        self.must_pull |= self.hidden_views.remove_mut(name);
    }
}
