//! Runs plans: for their results, to fill views, or as XQuery for another engine.
//!
//! [`PhysicalPlan::new`] picks a source for an expression, and [`PhysicalPlan::run`] scans it. In each partition
//! `runner.rs` applies the plan's operators, and `delivery.rs` hands what they find to a [`Sink`].

mod cell;
mod checks;
mod delivery;
mod fill;
mod key_values;
mod measuring;
mod open_cell;
mod outward;
mod passes;
mod pending;
mod physical_plan;
mod refresh;
mod report;
mod retry;
mod rows;
mod runner;
mod sequences;
mod sink;
mod spanning;
mod spool;
mod streamable;
mod tally;
mod value_counts;
mod value_list;
mod xquery;

pub use cell::Cell;
pub use checks::{Streamed, check_streamable, mixed_versions};
pub use fill::{Filled, Indexing, copy, fill};
pub use key_values::KeyPaths;
pub use measuring::{Measured, Measurements, OwnBytes, measure_attached, measure_loaded};
pub use pending::{ViewRequest, WrittenView};
pub use physical_plan::{DocumentSource, PhysicalPlan, Reads, Sources, select_from_views};
pub use refresh::{Refresh, StoredView};
pub use report::{Action, Answer, ExecutionReport, Operator};
pub use rows::footprint;
pub use sequences::Sequences;
pub use sink::{Content, ContentEnd, FirstText, Item, Sink};
pub use streamable::obstacle;
pub use tally::Tally;
pub use xquery::xquery;
