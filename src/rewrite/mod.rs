//! Which plan answers a query. Nothing here reads a file or runs a plan.

mod all;
mod candidate;
pub mod keys;
mod nested;
mod placement;
mod polish;
mod query;
mod request;
mod rewriter;
mod search;
pub mod view;

pub use keys::{Identity, Key};
pub use placement::{Form, Placement};
pub use query::rewrite;
pub use request::{Attempt, Goal, Outcome, Remark, Request, Rewriting, Verdict};
pub use view::{Extent, Input, Plan, View};
