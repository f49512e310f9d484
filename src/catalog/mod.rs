//! The catalog: the documents with their versions, and the names, views and keys that are defined on them.
//!
//! A copy of the catalog takes constant time. So a command works on a copy, which notes what it changes, and
//! `transaction.rs` then applies those changes to the store and to memory together, or to neither.

mod advised;
mod attaching;
mod binding;
#[cfg(test)]
mod budget_tests;
mod cache;
mod caching;
mod candidates;
mod changes;
mod collections;
mod defining;
mod documents;
mod eviction;
mod file_names;
mod filling;
mod fingerprints;
mod keys;
mod loading;
mod members;
mod names;
mod pull;
mod push;
mod query_log;
mod refreshing;
mod remembering;
mod roster;
mod scope;
mod transaction;
mod usage;
mod view_files;
mod view_index;
mod views;
mod what_if;
mod xml_input;

pub use advised::{Applied, NewView};
pub use cache::CachedKind;
pub use caching::{CacheRequest, Cached, Claim, lack_of_room};
pub use candidates::{Candidates, Need, Wanted};
pub use defining::{Dropped, REPLACES_OLD_ONE};
pub use documents::KnownDocument;
pub use eviction::Overlap;
pub use filling::{FilledView, Materialized};
pub use keys::DefinedKey;
pub use loading::{Allowed, Unloaded};
pub use names::{Definition, DefinitionKind};
pub use roster::{Absent, Roster};
pub use scope::{BindFor, Scope};
pub use transaction::Checkpoint;
pub use view_files::Imported;
pub use views::BoundView;
pub use what_if::WhatIf;
pub use xml_input::{Residence, XmlInput};

use crate::sources::FilesRead;
use crate::sources::store::Store;
use collections::{Map, OrderedMap, Set};
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Catalog {
    documents: OrderedMap<KnownDocument>,
    /// The document at which bare paths start.
    current: Option<Arc<str>>,
    /// The documents that view files have brought in. Some may have been loaded or attached since.
    imported_documents: Set<Arc<str>>,
    /// The prefixes that the user bound.
    prefixes: Arc<Vec<(String, String)>>,
    pub allowed: Vec<Allowed>,
    names: names::Names,
    /// The views among `names` whose texts have a meaning.
    views: Map<Arc<str>, views::BoundView>,
    /// The views with no results, or with those of a view file.
    unfilled_views: Set<Arc<str>>,
    view_index: view_index::ViewIndex,
    keys: Arc<Vec<keys::DeclaredKey>>,
    cache: cache::Cache,
    query_log: query_log::QueryLog,
    link: Option<changes::StoreLink>,
    /// The stores that running scripts began with. A second connection to one would wait for the first.
    script_stores: Vec<Arc<Store>>,
    /// What may differ from the store.
    changes: changes::Changes,
    /// Those of the command that is running.
    files_read: FilesRead,
    /// What has happened beside a command's own work, until the user has been told.
    notices: rpds::VectorSync<String>,
}

impl Catalog {
    pub fn add_notice(&mut self, notice: String) {
        self.notices.push_back_mut(notice);
    }

    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices).iter().cloned().collect()
    }
}
