//! `advise`: the views that serve the most of a workload within a budget. `advice.rs` shows the way.

mod advice;
mod candidates;
mod choice;
mod costs;
mod naming;
mod report;
mod requirement;
mod rounds;
mod shapes;
mod trial;
mod ways;
mod workload;

pub use report::{Advice, AdvisedView};
pub use workload::WorkloadSource;
