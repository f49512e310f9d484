//! Keeps what an external DTD declares, for the other files of a collection that name it.

use crate::xml::OtherFiles;
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

/// In a collection with more DTDs than this, the others are read for each file.
const MOST_DTDS: usize = 32;

#[derive(PartialEq, Eq, Hash)]
pub(super) struct CacheKey {
    pub path: PathBuf,
    /// As the DOCTYPE spells it, which notes repeat.
    pub system: String,
    pub is_standalone: bool,
}

pub(super) struct CachedDtd<D> {
    pub declared: D,
    pub other_files: OtherFiles,
    /// What reading it took from the budget for expansion.
    pub cost: usize,
}

#[derive(Default)]
pub struct Cache<D> {
    dtds: Mutex<FxHashMap<CacheKey, Arc<CachedDtd<D>>>>,
    sought: Mutex<OtherFiles>,
}

impl<D> Cache<D> {
    /// The DTDs and entities that any file has asked for, even one that then turned out to be bad.
    pub fn sought(&self) -> OtherFiles {
        self.sought.lock().map(|sought| sought.clone()).unwrap_or_default()
    }

    pub(super) fn note_sought(&self, files: &OtherFiles) {
        if let Ok(mut sought) = self.sought.lock() {
            sought.add(files.clone());
        }
    }

    pub(super) fn get(&self, key: &CacheKey) -> Option<Arc<CachedDtd<D>>> {
        self.dtds.lock().ok()?.get(key).cloned()
    }

    pub(super) fn insert(&self, key: CacheKey, dtd: CachedDtd<D>) {
        if let Some(mut dtds) = self.dtds.lock().ok().filter(|dtds| dtds.len() < MOST_DTDS) {
            dtds.insert(key, Arc::new(dtd));
        }
    }
}
