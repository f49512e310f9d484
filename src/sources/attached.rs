//! A document that stays in its file, and is read again for each pass.

use super::{DocumentFile, DocumentScan, Layout, Partition, Source};
use crate::document::{Piece, Splitter};
use crate::support::{Control, Error, Result, pipeline};
use crate::xml::{self, Parsed, Request};
use std::path::PathBuf;

/// Passes over a file.
pub struct Reading<'a> {
    pub file: &'a DocumentFile,
    pub allowed: Vec<PathBuf>,
    pub control: &'a Control,
}

impl Reading<'_> {
    /// After about `head_bytes`, the rest is left unread.
    pub fn pieces(&self, head_bytes: usize, visit: &mut dyn FnMut(Piece) -> Result<()>) -> Result<Parsed> {
        let request = Request { size_limit: usize::MAX, head_bytes, ..self.file.request(&self.allowed)? };
        let read = |give: &mut dyn FnMut(Piece) -> Result<()>, control: &Control| {
            let mut splitter = Splitter::new(give);
            let parsed = xml::read(&request, &mut splitter, control)?;
            splitter.finish().map(|()| parsed)
        };
        let name = self.file.typed.as_str().into();
        let parsed = pipeline::run(1, self.control, read, |piece| {
            piece.document.set_file(&name);
            visit(piece)
        });
        if self.file.has_changed(&self.allowed) {
            return Err(Error::new(format!("{} changed while it was read", self.file.typed)).hint("try again"));
        }
        parsed
    }
}

impl Source for Reading<'_> {
    fn layout(&self) -> Layout {
        Layout::Pieces
    }

    fn documents(&self, visit: &mut dyn FnMut(&dyn DocumentScan) -> Result<()>) -> Result<()> {
        visit(self)
    }
}

impl DocumentScan for Reading<'_> {
    fn scan(&self, visit: &mut dyn FnMut(&Partition) -> Result<()>) -> Result<()> {
        self.pieces(usize::MAX, &mut |piece| visit(&piece.into())).map(drop)
    }
}
