//! A document as columns, and its index.

mod address;
mod all_rows;
mod asides;
mod builder;
pub mod class_set;
mod columns;
mod events;
mod expand;
mod extract;
mod fingerprint;
mod hashing;
pub mod label_paths;
mod load;
mod lookups;
pub mod markup;
mod names;
mod node;
mod node_set;
mod outline;
mod paths;
pub mod ranks;
mod room;
mod selection;
pub mod sorted;
mod spelling;
mod store;
pub mod summary;
#[cfg(test)]
mod tests;
mod tree;
pub mod write;

pub use address::Address;
pub use builder::Builder;
pub use events::Event;
pub use extract::{Extract, Original};
pub use fingerprint::{Fingerprint, MarkupDigest};
pub use load::{Loaded, load, parse};
pub use names::NameId;
pub use node::{Node, Position};
pub use node_set::NodeSet;
pub use outline::Outline;
pub use selection::Selection;
pub use store::Document;
pub use summary::ClassId;
pub use tree::{Detail, Tree};
