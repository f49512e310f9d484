//! A document that stays in its file, and is read again for each pass.

use super::scan::{Part, Parts};
use crate::control::Control;
use crate::document::piece::Piece;
use crate::document::splitter::Splitter;
use crate::error::{Error, Result};
use crate::files::{Location, Stamp};
use crate::xml::{self, Access, Parsed, Request};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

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
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct File {
    pub typed: String,
    /// Its path is empty for a built-in document or standard input.
    pub own: Seen,
    /// Its DTDs and entities.
    pub others: Vec<Seen>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Freshness {
    Same,
    Changed,
    Gone,
}

impl File {
    pub fn real(&self) -> &Path {
        Path::new(&self.own.path)
    }

    pub fn with_others(self, paths: &[PathBuf]) -> Self {
        Self { others: paths.iter().map(|path| Seen::now(path)).collect(), ..self }
    }

    pub fn freshness(&self) -> Freshness {
        let is_same = |seen: &Seen| Stamp::of(Path::new(&seen.path)) == seen.stamp;
        if !self.real().is_file() {
            Freshness::Gone
        } else if is_same(&self.own) && self.others.iter().all(is_same) {
            Freshness::Same
        } else {
            Freshness::Changed
        }
    }
}

/// Passes over a file.
pub struct Reading<'a> {
    pub file: &'a File,
    pub allowed: Vec<PathBuf>,
    pub control: &'a Control,
}

impl Reading<'_> {
    pub fn request(&self) -> Request<'_> {
        let (path, name) = (self.file.real(), &self.file.typed);
        Request::new(Location::File(path), name, Access::for_file(path, self.allowed.clone()))
    }

    /// After about `head_bytes`, the rest is left unread.
    pub fn pieces(&self, head_bytes: usize, visit: &mut dyn FnMut(Piece) -> Result<()>) -> Result<Parsed> {
        let mut splitter = Splitter::new(visit);
        let parsed =
            xml::read(&Request { size_limit: usize::MAX, head_bytes, ..self.request() }, &mut splitter, self.control);
        if self.file.freshness() == Freshness::Changed {
            return Err(Error::new(format!("{} changed while it was read", self.file.typed)).hint("try again"));
        }
        let parsed = parsed?;
        splitter.finish().map(|()| parsed)
    }
}

impl Parts for Reading<'_> {
    fn pass(&self, visit: &mut dyn FnMut(&dyn Part) -> Result<()>) -> Result<()> {
        self.pieces(usize::MAX, &mut |piece| visit(&piece)).map(drop)
    }
}
