//! Rewriting in the paper's fragment: Rewrite, Efficient-Rw and NestedRewrite.
//!
//! A view matches where it maps into the query. The rules and the exact search test each plan.

mod missing;
mod plans;
mod prover;
mod query;
mod slim;

pub use prover::view_match;
pub use query::{PatternFinding, find_plans, rewrite};
