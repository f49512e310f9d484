//! A document as columns, and its index.

mod builder;
mod evaluate;
mod load;
pub mod near_miss;
mod ranks;
mod selection;
mod store;
mod summary;
pub mod witness;
pub mod write;

pub use builder::Builder;
pub use evaluate::Evaluator;
pub use load::{Loaded, load, parse};
pub use selection::Selection;
pub use store::{Document, Event, Fingerprint, Node};
pub use summary::ClassId;
