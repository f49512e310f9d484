//! Settles predicates on spanning elements, which start in one piece of a document and end in a later one.
//!
//! In `/site[people]//item`, the first items pass long before it is known whether `site` has `people`. So a pass
//! assumes that the predicate holds, and computes its true value on the way, from running totals. If the assumption
//! turns out wrong, the pass is repeated with the value that it found.

mod aggregates;
mod assumptions;
mod fold;
mod piece_text;
mod steps;
mod totals;

pub(super) use aggregates::{Focus, TextUse, aggregates_of};
pub(super) use assumptions::Assumptions;
pub(super) use piece_text::PieceText;
pub(super) use totals::Totals;
