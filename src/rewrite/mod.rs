//! Finds the plan that answers a query from views. Nothing here reads a file or runs a plan.
//!
//! `strategy.rs` takes a `Request` and picks a prover: `patterns/` for the paper's fragment, or `tableau/` for any
//! XPath. Either one drives the same search, in `search.rs`. `kept/` tells what it may read of partial views,
//! and `why/` explains what came of it.

mod all;
mod cost;
mod events;
mod halving;
mod kept;
pub mod keys;
mod missing;
pub mod patterns;
mod predicates;
mod prover;
mod result;
mod search;
mod strategy;
pub mod tableau;
#[cfg(test)]
mod tests;
mod tightest;
pub mod view;
mod view_match;
pub mod why;

pub use cost::Cost;
pub use events::{Addition, Choice, Detail, Event, Log, ProverKind, StopReason, Verdict};
pub use kept::{KeptReads, ResultReads, Shortfall, Unkept, path_words};
pub use keys::{Identity, Key, Refusal};
pub use patterns::{PatternFinding, find_plans};
pub use prover::{FailureDetail, Goal, Options, Polish};
pub use result::{Attempt, Outcome, Rewriting};
pub use strategy::{Pool, Purpose, Request, Showing, TIME_LIMIT_WITH_DOCUMENT, rewrite};
pub use view::{PatternView, Plan, PreparedView};
pub use view_match::{MatchKind, PlanForm, ViewMatch};
