//! View selection: which views are worth keeping for some queries, and how large they would be.

mod absent_paths;
mod advisor;
mod caching;
mod caching_pass;
mod caching_paths;
mod caching_records;
mod early_stop;
mod path_sizes;
mod paths_read;
mod split;

pub use advisor::{Advice, AdvisedView, WorkloadSource};
pub use caching::{Miss, Widening};
pub use caching_pass::CachingPass;
pub use early_stop::stops_early;
pub use path_sizes::PathSizes;
pub use paths_read::kept_union;
pub use split::{Access, Split};
