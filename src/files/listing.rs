//! The files of a collection at one moment, each with a version and the place of its bytes.

use super::stamp::changed;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::fs::Metadata;
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use xxhash_rust::xxh3::xxh3_64;

/// The longest tick of the clock that stamps files, and the same for a file system that keeps only seconds.
const FINE_TICK: Duration = Duration::from_millis(11);
const COARSE_TICK: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Listing {
    /// In the order of their names.
    pub files: Vec<ListedFile>,
    /// That of the archive, if they lie in one.
    pub(super) archive: Option<Version>,
    /// An error for each folder or link that was passed over, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unreadable: Vec<String>,
}

/// What becomes of a file that is not well formed, and of a file or folder that cannot be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum BadFiles {
    #[default]
    Fail,
    Skip,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ListedFile {
    /// As results show it.
    pub name: Arc<str>,
    pub version: Version,
    /// With an archive's compression undone, but not its own.
    pub bytes: u64,
    pub(super) place: Place,
}

/// It changes whenever the content does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Version(pub(super) u64);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Place {
    /// In a folder, where its name says.
    Named,
    /// In a folder, at this relative path, which its name spells with escapes.
    Path(OsString),
    /// So far into the unpacked bytes of a tar archive.
    Tar {
        offset: u64,
    },
    Zip {
        offset: u64,
        stored_bytes: u64,
        method: ZipMethod,
        checksum: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum ZipMethod {
    Store,
    Deflate,
    Bzip2,
    Xz,
    Zstd,
    Encrypted,
    Other,
}

impl ListedFile {
    /// The same in two listings exactly if the file has not changed.
    pub fn identity(&self) -> (&str, Version) {
        (&self.name, self.version)
    }
}

impl Listing {
    pub fn is_of_archive(&self) -> bool {
        self.archive.is_some()
    }
}

impl Version {
    pub fn number(self) -> u64 {
        self.0
    }

    pub(super) fn of_numbers(numbers: [u64; 5]) -> Self {
        Self(xxh3_64(numbers.map(u64::to_le_bytes).as_flattened()))
    }

    pub(super) fn of_file(file: &Metadata) -> Self {
        let modified = file.modified().ok().and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok());
        let [seconds, nanos] = changed(file).unwrap_or_default().map(i64::cast_unsigned);
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(file);
        #[cfg(not(unix))]
        let inode = 0;
        Self::of_numbers([file.len(), modified.unwrap_or_default().as_nanos() as u64, seconds, nanos, inode])
    }
}

/// A file that is written twice within one tick of the clock may keep its version. So one that has only just been
/// written must not be read before this time.
pub(super) fn settled_at(file: &Metadata) -> Option<SystemTime> {
    let since_epoch = match changed(file) {
        Some([seconds, nanos]) => Duration::new(seconds.try_into().ok()?, nanos.try_into().ok()?),
        None => file.modified().ok()?.duration_since(SystemTime::UNIX_EPOCH).ok()?,
    };
    let tick = if since_epoch.subsec_nanos() == 0 { COARSE_TICK } else { FINE_TICK };
    let written = SystemTime::UNIX_EPOCH.checked_add(since_epoch)?;
    written.checked_add(tick).filter(|_| written <= SystemTime::now())
}
