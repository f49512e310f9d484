//! Proofs by cases, for a containment that no single mapping shows. They explain a verdict, and decide none.

mod case;
mod cover;
mod interleave;
mod search;
mod splits;

pub use case::{Assumption, Case, Choice, Exclusion, Mapping};
pub use search::{by_interleavings, search};
