//! Decides which DTDs and external entities a document may read. Nothing is ever fetched over a network.

use crate::support::excerpt;
use std::path::{Path, PathBuf};

/// The folders whose files may be read, with all below them.
#[derive(Clone, Default)]
pub struct Access {
    /// Where the document's relative names start.
    pub base: Option<PathBuf>,
    /// The document's own folder, from which DTDs are read without asking.
    pub home: Option<PathBuf>,
    /// Those that the user has allowed, with links resolved.
    pub allowed: Vec<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum FileRole {
    Dtd,
    Entity,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SkipReason {
    Remote,
    NotFound,
    NotAFile,
    OutsideHome,
    NotAllowed,
}

/// A DTD or entity that was not read, and why.
#[derive(Clone, PartialEq, Eq)]
pub struct SkippedFile {
    system: String,
    obstacle: SkipReason,
}

impl SkippedFile {
    pub fn describe(&self) -> String {
        let reason = match self.obstacle {
            SkipReason::Remote => "is remote, and nothing is ever fetched",
            SkipReason::NotFound => "was not found",
            SkipReason::NotAFile => "is not a file",
            SkipReason::OutsideHome => "lies outside the document's folder",
            SkipReason::NotAllowed => "is not in an allowed folder",
        };
        format!("{} {reason}", self.system)
    }

    pub fn way_out(&self) -> &'static str {
        match self.obstacle {
            SkipReason::OutsideHome | SkipReason::NotAllowed => {
                "name its folder with `--allow FOLDER` or `set allow FOLDER`"
            }
            _ => "give the path of a copy, in the document's folder or in one that `--allow` names",
        }
    }
}

impl Access {
    /// The folder of the document at `path`. For a symbolic link, that is the folder of the link itself.
    pub fn home_of(path: &Path) -> Option<PathBuf> {
        crate::files::folder_of(path).canonicalize().ok()
    }

    pub fn at_home(home: Option<PathBuf>, allowed: Vec<PathBuf>) -> Self {
        Self { base: home.clone(), home, allowed }
    }

    /// The file that the identifier `system` names from the folder `base`, with links resolved.
    pub fn locate(&self, system: &str, base: Option<&Path>, purpose: FileRole) -> Result<PathBuf, SkippedFile> {
        self.find(system, base, purpose).map_err(|obstacle| SkippedFile { system: excerpt(system, 200), obstacle })
    }

    fn find(&self, system: &str, base: Option<&Path>, purpose: FileRole) -> Result<PathBuf, SkipReason> {
        local_name(system).ok_or(SkipReason::Remote)?;
        let home = self.home.as_ref().filter(|_| purpose == FileRole::Dtd);
        if home.is_none() && self.allowed.is_empty() {
            return Err(SkipReason::NotAllowed);
        }
        let path = resolve(system, base)?;
        if !self.allowed.iter().chain(home).any(|folder| path.starts_with(folder)) {
            return Err(if home.is_some() { SkipReason::OutsideHome } else { SkipReason::NotAllowed });
        }
        if path.is_file() { Ok(path) } else { Err(SkipReason::NotAFile) }
    }
}

/// What an identifier names, whether or not that may be read.
pub fn resolve(system: &str, base: Option<&Path>) -> Result<PathBuf, SkipReason> {
    let (local, base) = (local_name(system).ok_or(SkipReason::Remote)?, base.ok_or(SkipReason::NotFound)?);
    let decoded = percent_encoding::percent_decode_str(local).decode_utf8_lossy().replace('\\', "/");
    [local, &decoded].iter().find_map(|name| base.join(name).canonicalize().ok()).ok_or(SkipReason::NotFound)
}

/// The path in an identifier, unless it lies on another machine.
fn local_name(system: &str) -> Option<&str> {
    let after = |start: &str| system.split_at_checked(start.len()).filter(|(head, _)| head.eq_ignore_ascii_case(start));
    let on_this_host = after("file://localhost").filter(|(_, path)| path.starts_with('/'));
    let local = on_this_host.or(after("file://")).or(after("file:")).map_or(system, |(_, path)| path);
    let is_remote = local.contains("://") || ["urn:", "//", "\\\\"].iter().any(|start| local.starts_with(start));
    (!is_remote).then_some(local)
}
