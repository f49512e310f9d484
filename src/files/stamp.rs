//! Tells whether a file still holds what it did.

use super::reserved::check_not_reserved;
use std::ffi::OsString;
use std::fs::Metadata;
use std::path::Path;
use std::time::SystemTime;
use xxhash_rust::xxh3::xxh3_128;

/// A larger file is not read a second time.
const MOST_HASHED_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Stamp {
    /// A small file can be rewritten within one tick of the clock, so its time proves nothing.
    Small { hash: u128 },
    Large {
        bytes: u64,
        modified: Option<SystemTime>,
        /// When the system last saw a change. Unlike `modified`, no program can set it back.
        changed: Option<[i64; 2]>,
    },
}

/// A file that a document was read from, as it was then.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Seen {
    pub path: OsString,
    pub stamp: Option<Stamp>,
}

impl Seen {
    pub fn now(path: &Path) -> Self {
        Self { path: path.into(), stamp: Stamp::of(path) }
    }

    /// A file that is there but may not be read counts as unchanged.
    pub fn has_changed(&self) -> bool {
        let path = Path::new(&self.path);
        match Stamp::of(path) {
            None if path.is_file() => false,
            now => now != self.stamp,
        }
    }
}

impl Stamp {
    /// `None` unless there is a regular file to read.
    pub fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok().filter(|file| file.is_file())?;
        if file.len() > MOST_HASHED_BYTES {
            let modified = file.modified().ok().filter(|time| *time >= SystemTime::UNIX_EPOCH);
            return Some(Self::Large { bytes: file.len(), modified, changed: changed(&file) });
        }
        check_not_reserved(path).ok()?;
        Some(Self::Small { hash: xxh3_128(&std::fs::read(path).ok()?) })
    }
}

#[cfg(unix)]
pub(super) fn changed(file: &Metadata) -> Option<[i64; 2]> {
    use std::os::unix::fs::MetadataExt;
    Some([file.ctime(), file.ctime_nsec()])
}

#[cfg(not(unix))]
pub(super) fn changed(_: &Metadata) -> Option<[i64; 2]> {
    None
}
