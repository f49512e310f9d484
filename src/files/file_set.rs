//! A folder, an archive or a pattern that names the files of a collection, and finding those files.

use super::archive::Archive;
use super::find::{has_wildcard, readable_name};
use super::listing::{BadFiles, ListedFile, Listing, Place, Version, settled_at};
use super::name_pattern::NamePattern;
use super::walk::{Found, Walk};
use crate::support::{Control, Error, ErrorKind, Result};
use std::ffi::OsString;
use std::path::{Path, PathBuf, is_separator};
use std::sync::Arc;
use std::time::SystemTime;

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct FileSet {
    /// The folder or the archive. It is absolute, and keeps its links, which may be pointed elsewhere.
    root: OsString,
    /// The names in the path after the root.
    pattern: Vec<String>,
    /// The root as it was typed, with which the name of each file starts.
    prefix: String,
}

impl FileSet {
    /// `None` if `path` can only mean a single file. A file of exactly that name wins over a pattern.
    pub fn at(path: &Path, typed: &str) -> Option<Self> {
        let absolute = std::path::absolute(path).ok()?;
        let root = absolute.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok())?;
        let pattern: Vec<String> = absolute.strip_prefix(root).ok()?.iter().map(readable_name).collect();
        let is_in_folder = root.is_dir() && (pattern.is_empty() || pattern.iter().any(|name| has_wildcard(name)));
        if !is_in_folder && Archive::at(root).is_none() {
            return None;
        }
        let prefix = match Path::new(typed).ancestors().nth(pattern.len()).and_then(Path::to_str) {
            None | Some("" | ".") => String::new(),
            Some(start) => format!("{}/", start.trim_end_matches(is_separator)),
        };
        Some(Self { root: root.into(), pattern, prefix })
    }

    pub fn root(&self) -> &Path {
        Path::new(&self.root)
    }

    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    /// The same files, however they were typed.
    pub fn is_same(&self, other: &Self) -> bool {
        let is_same_place =
            || self.root().canonicalize().is_ok_and(|own| other.root().canonicalize().ok() == Some(own));
        self.pattern == other.pattern && (self.root() == other.root() || is_same_place())
    }

    /// The folder in which the DTDs of its files may lie.
    pub fn home(&self) -> Option<PathBuf> {
        let root = self.root();
        if root.is_dir() { root } else { root.parent()? }.canonicalize().ok()
    }

    /// Where a file lies, or else its archive.
    pub fn path_of(&self, file: &ListedFile) -> PathBuf {
        match &file.place {
            Place::Named => self.root().join(file.name.strip_prefix(&self.prefix).unwrap_or(&file.name)),
            Place::Path(path) => self.root().join(path),
            Place::Tar { .. } | Place::Zip { .. } => self.root().to_owned(),
        }
    }

    pub fn nothing_found(&self, typed: &str) -> Error {
        let error = if self.pattern.is_empty() {
            let kind = if self.root().is_dir() { "folder" } else { "archive" };
            Error::new(format!("the {kind} {typed} holds no XML files"))
                .hint(format!("files with other endings need a pattern, such as `{}**/*.ENDING`", self.prefix))
        } else {
            Error::new(format!("no file matches {typed}"))
        };
        error.of_kind(ErrorKind::Io)
    }

    /// The files that are there now. It takes one `stat` for each, or one for an archive that `known` has listed.
    pub fn list(&self, known: &Arc<Listing>, bad_files: BadFiles, control: &Control) -> Result<Arc<Listing>> {
        let (pattern, root) = (NamePattern::new(&self.pattern)?, self.root());
        let shown = Path::new(if self.prefix.len() > 1 { self.prefix.trim_end_matches('/') } else { "." });
        let facts = root.metadata().map_err(|cause| Error::file("read", shown, &cause))?;
        if facts.is_dir() {
            let Found { mut files, mut unreadable, settled, .. } =
                Walk::new(root, &self.prefix, &pattern, bad_files).run(control)?;
            wait_until(settled);
            files.sort_unstable_by(|one, other| one.name.cmp(&other.name));
            unreadable.sort_unstable();
            return Ok(Arc::new(Listing { files, archive: None, unreadable }));
        }
        let archive = Some(Version::of_file(&facts));
        if archive == known.archive {
            return Ok(known.clone());
        }
        wait_until(settled_at(&facts));
        let no_archive = || Error::new(format!("{} is no longer an archive", shown.display())).of_kind(ErrorKind::Io);
        let kind = Archive::at(root).ok_or_else(no_archive)?;
        let files = kind.list(root, &self.prefix, &pattern, control);
        control.check()?;
        let files = files.map_err(|cause| {
            Error::file(&format!("read the {kind} archive"), shown, &cause)
                .hint("was it cut short, or compressed in an unusual way?")
        })?;
        Ok(Arc::new(Listing { files, archive, unreadable: Vec::new() }))
    }
}

fn wait_until(time: Option<SystemTime>) {
    if let Some(wait) = time.and_then(|time| time.duration_since(SystemTime::now()).ok()) {
        std::thread::sleep(wait);
    }
}
