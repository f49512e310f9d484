//! A document in memory: a table with a row for each node, and an index of its label paths.
//!
//! A label path is the sequence of names from the root to a node, such as `/lib/paper/@id`. The index calls the nodes
//! on one label path a class.

mod address;
mod builder;
mod class_set;
mod comments;
mod events;
mod expand;
mod extract;
mod fingerprint;
mod hashing;
mod label_paths;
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
mod path_table;
mod paths;
mod piece;
mod prune;
mod ranks;
mod rows;
mod samples;
mod selection;
pub mod sorted;
mod source_file;
mod splitter;
mod summary;
mod table;
#[cfg(test)]
mod tests;
mod tree;
pub mod write;

pub use address::Address;
pub use builder::Builder;
pub use class_set::ClassSet;
pub use events::Event;
pub use extract::{Extract, Original};
pub use fingerprint::{Fingerprint, MarkupDigest};
pub use label_paths::{LabelPaths, ShapeId};
pub use load::{Loaded, load, parse};
pub use names::NameId;
pub use node::{Node, Position};
pub use node_set::NodeSet;
pub use outline::Outline;
pub use path_table::{Branch, PathId, PathTable, PathTotals};
pub use piece::{Frame, Piece, Spanning};
pub use ranks::Ranks;
pub use selection::Selection;
pub use sorted::seek;
pub use source_file::MemberFile;
pub use splitter::{Splitter, piece_bytes};
pub use summary::{ClassId, Summary, digest};
pub use table::Document;
pub use tree::{Detail, NODE_BYTES, Tree};
