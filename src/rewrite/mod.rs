//! Which plan answers a query. Nothing here reads a file or runs a plan.

mod all;
pub mod beyond;
mod candidate;
pub mod keys;
mod method;
mod missing;
mod nested;
mod placement;
mod polish;
mod predicates;
mod query;
mod request;
mod rewriter;
mod search;
pub mod view;

pub use keys::{Identity, Key};
pub use method::Method;
pub use missing::missing_view;
pub use placement::{Form, Placement};
pub use query::rewrite;
pub use request::{Attempt, Goal, Outcome, Remark, Request, Rewriting, Verdict};
pub use view::{Input, PatternView, Plan};
