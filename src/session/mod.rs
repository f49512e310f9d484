//! The state of a session, and one handler for each command.
//!
//! A handler changes the session only once nothing can fail any more.

#[path = "../catalog/attaching.rs"]
mod attaching;
#[path = "../catalog/caching.rs"]
mod cache;
mod checkpoint;
mod definitions;
mod dispatch;
mod documents;
mod environment;
mod evaluation;
#[path = "../catalog/view_files.rs"]
mod exchange;
mod experiments;
mod homework;
#[cfg(test)]
mod interrupt_tests;
#[path = "../catalog/pull.rs"]
mod joining;
#[path = "../catalog/keys.rs"]
mod keys;
mod lessons;
#[path = "../catalog/views.rs"]
mod materialized;
#[path = "../catalog/names.rs"]
mod names;
#[path = "../catalog/push.rs"]
mod persisting;
#[path = "../catalog/candidates.rs"]
mod pools;
#[path = "../catalog/loading.rs"]
mod reading;
mod reasoning;
pub mod report;
#[path = "../catalog/binding.rs"]
mod resolve;
#[path = "../engine/planning.rs"]
mod rewriting;
#[path = "../engine/answer.rs"]
mod running;
#[path = "../catalog/scope.rs"]
mod scope;
mod settings;
mod stepping;
#[path = "../catalog/transaction.rs"]
mod storage;
#[path = "../catalog/documents.rs"]
mod versions;
#[path = "../catalog/fingerprints.rs"]
mod whole_versions;

pub use environment::Environment;
pub use reading::Allowed;
pub use report::Report;
pub use settings::Settings;

use crate::sources::store::Store;
use crate::support::error::Result;
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Session {
    pub settings: Settings,
    pub allowed: Vec<Allowed>,
    /// Whether standard input is being read as a script.
    pub input_holds_commands: bool,
    versions: versions::Versions,
    /// The prefixes that the user bound.
    prefixes: Vec<(String, String)>,
    names: names::Names,
    /// The views of `names` whose texts have a meaning.
    views: FxHashMap<Arc<str>, materialized::BoundView>,
    keys: Vec<keys::DeclaredKey>,
    storage: Option<storage::Storage>,
    /// Those that running scripts have begun with. A second connection to one would wait for the first.
    held_stores: Vec<Arc<Store>>,
    cache: cache::Cache,
    /// What has happened to views beside the command's own work, until the user has been told.
    pub notices: Vec<String>,
    work: stepping::Work,
    last_plan: Option<running::LastPlan>,
}

impl Session {
    /// Lets `change` work on a copy of the session, which replaces it on success.
    fn atomically<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mut next = self.clone();
        let outcome = change(&mut next)?;
        *self = next;
        Ok(outcome)
    }
}
