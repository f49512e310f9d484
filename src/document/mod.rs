//! A document in memory: a table with a row for each node, and an index of its label paths.
//!
//! A label path is the sequence of names from the root to a node, such as `/lib/paper/@id`. The index calls the nodes
//! on one label path a class.

mod address;
mod builder;
pub mod class_set;
mod comments;
mod events;
mod expand;
mod extract;
mod fingerprint;
mod hashing;
pub mod label_paths;
mod load;
mod lookups;
pub mod markup;
mod memory_budget;
mod name_columns;
mod names;
mod namespace_scopes;
mod node;
mod node_set;
mod outline;
pub mod path_table;
mod paths;
pub mod piece;
pub mod ranks;
mod rows;
mod selection;
pub mod sorted;
pub mod splitter;
pub mod summary;
mod table;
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
pub use summary::ClassId;
pub use table::Document;
pub use tree::{Detail, Tree};
