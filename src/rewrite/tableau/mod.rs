//! Rewriting beyond the paper's fragment, and with an outline. The tableau proves each plan.
//!
//! The search is the paper's, with containment in place of mappings: a view lands at a step of the query
//! if it holds all the nodes that the query passes there.

mod choose;
mod compensation;
mod listing;
mod matching;
mod missing;
mod parts;
mod planner;
mod report;

pub use planner::{PATIENCE_WITH_DOCUMENT, Request};
pub use report::{Obstacle, Rewriting, rewrite};
