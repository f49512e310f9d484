//! Generated documents and workloads, and the paper's experiments on them.

pub mod auction;
pub mod cache;
pub mod cache_sessions;
pub mod experiments;
pub mod gadget;
mod queries;
mod refining;
pub mod results;
pub mod timing;
mod view_sets;

pub use results::Results;
pub use view_sets::Workload;
