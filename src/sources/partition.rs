//! What every source has in common: it hands a plan one partition after another.

use super::ResultSet;
use crate::document::Piece;
use crate::support::Result;
use std::sync::Arc;

/// Something that a plan can read: memory, an attached file or collection, or the store.
pub trait Source {
    fn layout(&self) -> Layout;

    /// Visits its documents in order: one, or the files of a collection. Ids and assumptions hold within one document.
    fn documents(&self, visit: &mut dyn FnMut(&dyn DocumentScan) -> Result<()>) -> Result<()>;

    /// After `documents`, if a lookup has chosen the pieces.
    fn pieces_read(&self) -> Option<PiecesRead> {
        None
    }
}

/// How many pieces a lookup left to be read, of those in which the views have results.
#[derive(Clone, Copy, Debug)]
pub struct PiecesRead {
    pub read: usize,
    pub all: usize,
}

/// One document of a source.
pub trait DocumentScan {
    /// Visits the partitions in document order, and at least one. Every scan gives the same ones.
    fn scan(&self, visit: &mut dyn FnMut(&Partition) -> Result<()>) -> Result<()>;
}

/// How a source divides its nodes, which decides what a plan can do with it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// One partition holds everything, so any axis works. Views may hold separate copies of a node.
    Whole,
    /// Each partition is a stretch of the document with its ancestors, so not every plan can run.
    Pieces,
}

/// Reads a piece again with all that lies below the given nodes, and finds those nodes in it.
pub type LoadContent<'a> = &'a dyn Fn(&ResultSet) -> Result<(Piece, ResultSet)>;

/// As much of a source as is in memory at one time.
pub struct Partition<'a> {
    pub piece: Piece,
    /// The results that each view of the plan has here.
    pub views: Vec<(Arc<str>, ResultSet)>,
    /// Set if the piece holds only what the plan looks at, which may be too little to print a result.
    pub load_content: Option<LoadContent<'a>>,
}

impl From<Piece> for Partition<'_> {
    fn from(piece: Piece) -> Self {
        Self { piece, views: Vec::new(), load_content: None }
    }
}
