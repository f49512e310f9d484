//! What a plan reads of partial views, and whether they keep it.
//!
//! The plan is followed without any data. A `Place` stands for some of the nodes that it selects. It says how they lie
//! below the results of the partial views that hold them, and with the outline, on which label path. A view that keeps
//! all needs no such check, so its nodes have no places at all.

mod places;
mod readable;
mod reading;
mod shortfall;
mod tracer;
mod trail;

pub use reading::ResultReads;
pub use shortfall::{Shortfall, Unkept, path_words};
pub use tracer::KeptReads;
