//! Reads XML as a stream of nodes, and escapes text for writing.
//!
//! `read.rs` drives it. Bytes are decoded, and `chunker.rs` expands entities and cuts the text into small well-formed
//! chunks. roxmltree parses each chunk, and its nodes go to a `Sink`.

mod access;
mod chunk;
mod chunker;
pub mod decode;
mod dtd;
mod encoding;
mod entity_text;
pub mod escape;
mod id_attributes;
mod markup;
mod name_mangling;
mod other_files;
mod parsed_chunk;
mod position;
mod prolog;
mod read;
mod references;
mod scanner;
mod shared_default;
mod sink;
mod tag;
#[cfg(test)]
mod tests;
mod text_file;

pub use access::Access;
pub use dtd::DtdCache;
pub use id_attributes::IdAttributes;
pub use other_files::{Lookup, OtherFiles};
pub use read::{Parsed, Request, read};
pub use sink::{Growth, Name, Sink};
