//! Tells whether a file still holds what it did.

use std::path::Path;
use std::time::SystemTime;
use xxhash_rust::xxh3::xxh3_128;

/// A larger file is not read a second time.
const MOST_HASHED_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stamp {
    /// A small file can be rewritten within one tick of the clock, so its time proves nothing.
    Small {
        hash: u128,
    },
    Large {
        bytes: u64,
        modified: Option<SystemTime>,
    },
}

impl Stamp {
    /// `None` unless there is a regular file to read.
    pub fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok().filter(|file| file.is_file())?;
        if file.len() > MOST_HASHED_BYTES {
            return Some(Self::Large { bytes: file.len(), modified: file.modified().ok() });
        }
        Some(Self::Small { hash: xxh3_128(&std::fs::read(path).ok()?) })
    }
}
