//! Bytes to elements and text, and back: decoding, DTDs, entities, chunks and escaping.

mod access;
mod chunk;
mod chunker;
pub mod decode;
mod dtd;
mod encoding;
mod entity_text;
pub mod escape;
mod id_attributes;
mod malformed;
mod markup;
mod name_mangling;
mod other_files;
mod parsed_chunk;
mod position;
mod prolog;
mod read;
mod references;
mod scanner;
mod sink;
mod tag;
#[cfg(test)]
mod tests;
mod text_file;

pub use access::Access;
pub use id_attributes::IdAttributes;
pub use other_files::{Lookup, OtherFiles};
pub use read::{Parsed, Request, read};
pub use sink::{Growth, Name, Sink};
