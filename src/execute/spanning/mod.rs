//! Runs a query or a plan on a document that is seen a piece at a time.
//!
//! A piece holds the ancestors of its nodes, so a query that looks downwards needs nothing else, except for
//! conditions on spanning elements. A pass assumes a value for each of those, and works out the true one on its way.
//! If an assumption was wrong, the pass is run again with what it found.

mod aggregates;
mod assumptions;
mod piece_text;
mod steps;
mod totals;

pub(super) use aggregates::{Focus, aggregates_of};
pub(super) use assumptions::Assumptions;
pub(super) use piece_text::PieceText;
pub(super) use totals::Totals;
