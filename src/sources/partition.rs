//! What a file or a store gives a plan to read, one piece at a time.

use super::Stream;
use crate::document::piece::Piece;
use crate::support::error::Result;
use crate::xpath::View;

/// One piece, with what a plan reads in it.
pub trait Part {
    fn piece(&self) -> &Piece;
    fn results(&self, view: &View) -> Option<Stream>;
    /// The same nodes in a piece that holds all below them. `None` if this one does.
    fn with_content(&self, found: &Stream) -> Result<Option<(Piece, Stream)>>;
}

impl Part for Piece {
    fn piece(&self) -> &Piece {
        self
    }

    fn results(&self, _: &View) -> Option<Stream> {
        None
    }

    fn with_content(&self, _: &Stream) -> Result<Option<(Piece, Stream)>> {
        Ok(None)
    }
}

/// A file or a store.
pub trait Parts {
    /// Visits at least one.
    fn pass(&self, visit: &mut dyn FnMut(&dyn Part) -> Result<()>) -> Result<()>;
}
