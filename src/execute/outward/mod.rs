//! Looks up and sideways in a document that comes in pieces. A piece holds the ancestors of its nodes, so a path
//! leaves it only at a spanning element. There are few of those, and so little is kept from one piece to the next.
//!
//! - On the way to the results, as in `//tag/..`, a step maps one set of nodes to another: `ancestors.rs`,
//!   `siblings.rs`, and `ranks.rs` for `(…)[n]`.
//! - In a predicate or a column, as in `[../@lat > 5]`, each node needs a value of its own. A `Formula` names the paths
//!   in it, `reach.rs` follows them, and `cells.rs` computes the value.
//! - A path from the root inside a predicate has a pass of its own: `constants.rs`.
//!
//! What lies in later pieces is guessed, and checked at the end of the pass. `Facts` keeps it for the next one.

mod ancestors;
mod cells;
mod constants;
mod facts;
mod formula;
mod groups;
mod outward_step;
mod ranks;
mod reach;
mod reach_siblings;
mod route;
mod settled;
mod siblings;

pub(super) use facts::{Facts, PartAt};
pub(super) use outward_step::{OutwardStep, split_after_positions};
