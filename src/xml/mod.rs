//! Bytes to elements and text, and back: decoding, DTDs, entities, pieces and escaping.

mod assemble;
mod chunks;
pub mod decode;
mod dtd;
mod entities;
pub mod escape;
mod id_attributes;
mod malformed;
mod markup;
mod prolog;
mod read;
mod references;
mod sink;

pub use id_attributes::IdAttributes;
#[cfg(test)]
pub use read::parse_in_chunks;
pub use read::{Parsed, parse, read};
pub use sink::{Name, Sink};
