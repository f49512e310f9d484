//! Bytes to elements and text, and back: decoding, DTDs, entities, pieces and escaping.

mod access;
mod cutter;
pub mod decode;
mod dtd;
mod encoding;
pub mod escape;
mod id_attributes;
mod malformed;
mod markup;
mod name_mangling;
mod nodes;
mod other_files;
mod piece;
mod place;
mod prolog;
mod read;
mod references;
mod sink;
mod source;
mod tag;
#[cfg(test)]
mod tests;
mod text_file;
mod words;

pub use access::Access;
pub use id_attributes::IdAttributes;
pub use other_files::{Lookup, OtherFiles};
pub use read::{Parsed, Request, read};
pub use sink::{Growth, Name, Sink};
