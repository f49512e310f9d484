//! Which plan answers a query. Nothing here reads a file or runs a plan.

mod all;
mod candidate;
pub mod keys;
mod method;
mod missing;
mod nested;
mod pattern_request;
mod polish;
mod predicates;
mod query;
mod request;
mod rewriter;
mod search;
mod strategy;
pub mod tableau;
pub mod view;
mod view_match;

pub use keys::{Identity, Key};
pub use method::Method;
pub use missing::missing_view;
pub use pattern_request::{Attempt, Goal, Outcome, PatternRequest, PatternRewriting, Remark, Verdict};
pub use query::rewrite_pattern;
pub use request::{Pool, Purpose, Request};
pub use strategy::{Rewriting, rewrite};
pub use view::{Input, PatternView, Plan, PreparedView};
pub use view_match::{Form, ViewMatch};
