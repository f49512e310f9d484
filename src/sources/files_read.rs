//! Counts the files that a command reads to their end.

use rustc_hash::FxHashSet;
use std::sync::{Arc, Mutex};

/// Its clones share the count, so that what a draft of the catalog reads is counted too.
#[derive(Clone, Default)]
pub struct FilesRead(Arc<Mutex<FxHashSet<Arc<str>>>>);

impl FilesRead {
    /// A file that is read twice counts once.
    pub(super) fn add(&self, name: &Arc<str>) {
        if let Ok(mut names) = self.0.lock() {
            names.insert(name.clone());
        }
    }

    pub fn count(&self) -> usize {
        self.0.lock().map_or(0, |names| names.len())
    }
}
