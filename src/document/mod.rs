//! A document as columns, and its index.

mod builder;
mod fingerprint;
mod load;
mod node;
pub mod ranks;
mod selection;
mod store;
pub mod summary;
pub mod write;

pub use builder::Builder;
pub use fingerprint::Fingerprint;
pub use load::{Loaded, load, load_within, parse, parse_within};
pub use node::Node;
pub use selection::Selection;
pub use store::{Document, Event};
pub use summary::ClassId;
