//! Rewriting beyond the paper's fragment, and with an outline. The tableau proves each plan.
//!
//! Containment takes the place of mappings: a view matches at a step of the query if it holds all the nodes that
//! the query passes there.

mod blame;
mod compensation;
mod guards;
mod joins;
mod matching;
mod missing;
mod parts;
mod planner;
mod prover;
mod query;

pub use compensation::QueryPath;
pub use matching::{Sample, Soundness, soundness};
pub use parts::parts;
pub use query::rewrite;
