//! Lookups by value: reading only the records that can pass a plan's tests against constants.
//!
//! 1. `analysis.rs` finds the plan's records, and the `Condition` that one must meet to matter.
//! 2. `piece_filter.rs` asks the index which pieces can hold such a record. `index_writer.rs` wrote it while filling.
//! 3. `record_filter.rs` reads the tested columns of each such piece, and finds the places of those records.
//!
//! Only they are rebuilt. The plan then runs on them as it is, so a lookup may keep too much, but never too little.

mod analysis;
mod comparisons;
mod condition;
mod index_reader;
mod index_writer;
mod piece_filter;
mod record_filter;
mod value_test;
mod zone;

pub use analysis::Lookup;
pub use index_writer::{IndexLayout, IndexWriter};
pub use piece_filter::ViewPieces;
pub use record_filter::RecordFilter;
