//! Documents: reading XML, the index, evaluation, and writing XML.

mod assemble;
mod builder;
mod chunks;
pub mod decode;
mod dtd;
mod entities;
mod evaluate;
mod load;
mod malformed;
mod markup;
pub mod near_miss;
mod prolog;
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
