//! The files of the open stores, which only SQLite may open.
//!
//! Closing any descriptor of a file drops all the POSIX locks that the process holds on it. Another shell would then
//! take a store for unused, and delete its log. So everything else that opens a file asks here first.

use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A path stands here once for each connection to it.
static OPEN_STORES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn open_stores() -> MutexGuard<'static, Vec<PathBuf>> {
    OPEN_STORES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps a store's files reserved until it is dropped.
#[derive(Debug)]
pub struct Reservation(PathBuf);

impl Reservation {
    /// `inspect` may open the file. It runs only if no connection of this process can have locked it.
    pub fn new<E>(store: &Path, inspect: impl FnOnce() -> Result<(), E>) -> Result<Self, E> {
        let mut stores = open_stores();
        if !store.metadata().is_ok_and(|file| ReservedFiles::of(&stores).holds(&file)) {
            inspect()?;
        }
        stores.push(store.to_owned());
        Ok(Self(store.to_owned()))
    }

    pub fn all() -> Vec<PathBuf> {
        open_stores().clone()
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        let mut stores = open_stores();
        if let Some(own) = stores.iter().position(|store| *store == self.0) {
            stores.swap_remove(own);
        }
    }
}

/// The write-ahead log that SQLite keeps beside a store, and the index of that log.
pub fn log_files(store: &Path) -> [PathBuf; 2] {
    ["-wal", "-shm"].map(|suffix| [store.as_os_str(), suffix.as_ref()].join("".as_ref()).into())
}

/// Fails if the file belongs to an open store, under whatever name.
pub fn check_not_reserved(path: &Path) -> io::Result<()> {
    let stores = open_stores();
    if !stores.is_empty() && path.metadata().is_ok_and(|file| ReservedFiles::of(&stores).holds(&file)) {
        return Err(io::Error::other("it belongs to a store that is open"));
    }
    Ok(())
}

/// The files of some stores at one moment, for checking many others against.
pub(super) struct ReservedFiles(Vec<Metadata>);

impl ReservedFiles {
    pub fn now() -> Self {
        Self::of(&open_stores())
    }

    fn of(stores: &[PathBuf]) -> Self {
        let paths = stores.iter().flat_map(|store| log_files(store).into_iter().chain([store.clone()]));
        Self(paths.filter_map(|path| path.metadata().ok()).collect())
    }

    #[cfg(unix)]
    pub fn holds(&self, file: &Metadata) -> bool {
        use std::os::unix::fs::MetadataExt;
        self.0.iter().any(|own| own.dev() == file.dev() && own.ino() == file.ino())
    }

    /// Elsewhere a lock belongs to its descriptor, and a file in use cannot be replaced.
    #[cfg(not(unix))]
    pub fn holds(&self, _: &Metadata) -> bool {
        false
    }
}
