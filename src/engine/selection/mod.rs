//! View selection: which views are worth keeping for some queries, and how large they would be.

mod path_sizes;
mod paths_read;
mod split;

pub use path_sizes::PathSizes;
pub use paths_read::kept_union;
pub use split::{Access, Condition, Split};
