//! Records the DTDs and external entities that a document refers to, as a change in one of them changes the document.

use super::access::{Access, FileRole, SkippedFile, resolve};
use crate::files::Seen;
use indexmap::{IndexMap, IndexSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// The system identifier of a DTD or an entity, and the file that it resolved to.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Lookup {
    system: String,
    base: Option<OsString>,
    purpose: FileRole,
    /// `None` if it was passed over.
    found: Option<OsString>,
}

#[derive(Clone, Default)]
pub struct OtherFiles {
    /// Each is stamped before it is read, so that a change during a long pass shows.
    read: IndexMap<PathBuf, Seen>,
    lookups: IndexSet<Lookup>,
}

impl OtherFiles {
    /// As `Access::locate`, and takes note of the outcome.
    pub(super) fn locate(
        &mut self,
        access: &Access,
        system: &str,
        base: Option<&Path>,
        purpose: FileRole,
    ) -> Result<PathBuf, SkippedFile> {
        let outcome = access.locate(system, base, purpose);
        if let Ok(path) = &outcome {
            self.read.entry(path.clone()).or_insert_with(|| Seen::now(path));
        }
        let found = outcome.as_ref().ok().map(OsString::from);
        self.lookups.insert(Lookup { system: system.to_owned(), base: base.map(OsString::from), purpose, found });
        outcome
    }

    pub fn of(read: &[Seen], lookups: &[Lookup]) -> Self {
        let read = read.iter().map(|seen| (PathBuf::from(&seen.path), seen.clone())).collect();
        Self { read, lookups: lookups.iter().cloned().collect() }
    }

    /// Adds those of another document. A file keeps its earliest stamp.
    pub fn add(&mut self, other: Self) {
        other.read.into_iter().for_each(|(path, seen)| _ = self.read.entry(path).or_insert(seen));
        self.lookups.extend(other.lookups);
    }

    pub fn read(&self) -> Vec<Seen> {
        self.read.values().cloned().collect()
    }

    pub(super) fn lookup_count(&self) -> usize {
        self.lookups.len()
    }

    pub fn lookups(&self) -> Vec<Lookup> {
        self.lookups.iter().cloned().collect()
    }
}

impl Lookup {
    fn base(&self) -> Option<&Path> {
        self.base.as_deref().map(Path::new)
    }

    /// Whether the folder of the files that asked for it has gone.
    pub fn is_orphaned(&self) -> bool {
        self.base().is_some_and(|base| !base.is_dir())
    }

    pub fn found(&self) -> Option<&OsString> {
        self.found.as_ref()
    }

    pub fn has_name_of(&self, other: &Self) -> bool {
        self.system == other.system && self.base == other.base
    }

    /// Whether the identifier now resolves differently. Losing the permission to read the same file is no change.
    pub fn has_changed(&self, access: &Access) -> bool {
        match &self.found {
            Some(found) => resolve(&self.system, self.base()).ok().is_none_or(|path| path != *found),
            None => access.locate(&self.system, self.base(), self.purpose).is_ok(),
        }
    }

    /// Why the file that was read could not be read now.
    pub fn obstacle(&self, access: &Access) -> Option<SkippedFile> {
        self.found.as_ref()?;
        access.locate(&self.system, self.base(), self.purpose).err()
    }
}
