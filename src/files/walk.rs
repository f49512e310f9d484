//! Searches the folders below a root for the files that a pattern takes: one depth after another, on all cores.

use super::find::{distinct_name, readable_name};
use super::listing::{BadFiles, ListedFile, Place, Version, settled_at};
use super::name_pattern::{Folder, NamePattern, Progress};
use super::reserved::ReservedFiles;
use crate::support::{Control, Error, Result, counted, pipeline};
use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Fewer folders are searched sooner than a thread has started.
const FOLDERS_WORTH_A_THREAD: usize = 100;

pub(super) struct Walk<'a> {
    root: &'a Path,
    /// The name of each file starts with it.
    prefix: &'a str,
    pattern: &'a NamePattern,
    bad_files: BadFiles,
    reserved: ReservedFiles,
}

#[derive(Default)]
pub(super) struct Found {
    pub files: Vec<ListedFile>,
    pub unreadable: Vec<String>,
    /// When all of them may be read.
    pub settled: Option<SystemTime>,
    folders: Vec<Pending>,
}

/// A folder that is yet to be searched, by its path from the root.
struct Pending {
    folder: PathBuf,
    progress: Progress,
}

impl Found {
    fn add(&mut self, other: Self) {
        self.files.extend(other.files);
        self.unreadable.extend(other.unreadable);
        self.folders.extend(other.folders);
        self.settled = self.settled.max(other.settled);
    }
}

impl<'a> Walk<'a> {
    pub fn new(root: &'a Path, prefix: &'a str, pattern: &'a NamePattern, bad_files: BadFiles) -> Self {
        Self { root, prefix, pattern, bad_files, reserved: ReservedFiles::now() }
    }

    pub fn run(&self, control: &Control) -> Result<Found> {
        let root = Pending { folder: PathBuf::new(), progress: self.pattern.start() };
        let mut found = Found { folders: vec![root], ..Found::default() };
        while !found.folders.is_empty() {
            let folders = std::mem::take(&mut found.folders);
            if folders.len() < 2 * FOLDERS_WORTH_A_THREAD {
                found.add(self.search_all(&folders, control)?);
                continue;
            }
            let size = folders.len().div_ceil(pipeline::cores()).max(FOLDERS_WORTH_A_THREAD);
            let shares: Vec<_> = folders.chunks(size).collect();
            let search = |share: &&[Pending], control: &Control| self.search_all(share, control);
            pipeline::map_on_threads(&shares, control, search)?.into_iter().for_each(|more| found.add(more));
        }
        Ok(found)
    }

    fn search_all(&self, folders: &[Pending], control: &Control) -> Result<Found> {
        let mut found = Found::default();
        for next in folders {
            control.progress(|| format!("listing {}: {}", self.prefix, counted(found.files.len(), "file")));
            let outcome = self.search(next, &mut found, control);
            control.check()?;
            if let Some(cause) = outcome.err().filter(|cause| cause.kind() != io::ErrorKind::NotFound) {
                let (error, is_root) = (self.unreadable(&next.folder, &cause), next.folder.as_os_str().is_empty());
                if is_root || self.bad_files == BadFiles::Fail {
                    return Err(error);
                }
                found.unreadable.push(error.message);
            }
        }
        Ok(found)
    }

    fn unreadable(&self, path: &Path, cause: &io::Error) -> Error {
        Error::file("read", &Path::new(self.prefix).join(path), cause)
    }

    fn search(&self, Pending { folder, progress }: &Pending, found: &mut Found, control: &Control) -> io::Result<()> {
        for entry in self.root.join(folder).read_dir()? {
            control.tick().map_err(|_| io::ErrorKind::Interrupted)?;
            let entry = entry?;
            let (kind, own_name) = (entry.file_type()?, entry.file_name());
            let name = readable_name(&own_name);
            if kind.is_dir() || (kind.is_symlink() && entry.path().is_dir()) {
                let inner =
                    self.pattern.enter(progress, &name, if kind.is_dir() { Folder::Real } else { Folder::Linked });
                found.folders.extend(inner.map(|progress| Pending { folder: folder.join(own_name), progress }));
            } else if self.pattern.takes_file(progress, &name) {
                match if kind.is_symlink() { entry.path().metadata() } else { entry.metadata() } {
                    Ok(facts) if facts.is_file() && !self.reserved.holds(&facts) => {
                        found.settled = found.settled.max(settled_at(&facts));
                        found.files.push(self.listed(folder.join(own_name), &facts));
                    }
                    Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => match self.bad_files {
                        BadFiles::Fail => return Err(cause),
                        BadFiles::Skip => {
                            found.unreadable.push(self.unreadable(&folder.join(own_name), &cause).message)
                        }
                    },
                    // A pipe, a link to nothing, a store, or a file that has just been removed.
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn listed(&self, path: PathBuf, facts: &Metadata) -> ListedFile {
        let own_name = distinct_name(path.as_os_str().as_encoded_bytes());
        let name = format!("{}{own_name}", self.prefix).into();
        let place = if path.to_str() == Some(&own_name) { Place::Named } else { Place::Path(path.into()) };
        ListedFile { name, version: Version::of_file(facts), bytes: facts.len(), place }
    }
}
