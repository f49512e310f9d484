//! Runs a query or a plan on a document that is seen a piece at a time.
//!
//! A piece holds the ancestors of its nodes, so a query that looks downwards needs nothing else, except for
//! conditions on spanning elements. A pass assumes a value for each of those, and works out the true one on its way.
//! If an assumption was wrong, the pass is run again with what it found.

mod assumptions;
mod atoms;
mod condition;
mod downward;
mod listing;
mod output;
mod passes;
mod walker;

pub use assumptions::Assumptions;
pub use downward::obstacle;
pub use listing::{Listing, Row};
pub use output::{Printing, write_result};
pub use passes::{Wish, answer};
pub use walker::Walker;
