//! Runs a query or a plan on a document that is seen a piece at a time.
//!
//! A piece holds the ancestors of its nodes, so a query that looks downwards needs nothing else, except for
//! conditions on spanning elements. A pass assumes a value for each of those, and works out the true one on its way.
//! If an assumption was wrong, the pass is run again with what it found.

mod assumptions;
mod atoms;
mod condition;
mod downward;
mod piece_text;

pub(super) use assumptions::{Assumptions, Subject};
pub(super) use atoms::{Atom, Focus, atoms_of};
pub(super) use condition::Condition;
pub use downward::obstacle;
pub(super) use piece_text::PieceText;
