//! Bytes to elements and text, and back: decoding, DTDs, entities, pieces and escaping.

mod assemble;
mod chunks;
pub mod decode;
mod dtd;
mod entities;
pub mod escape;
mod malformed;
mod markup;
mod prolog;
mod read;
mod references;

pub use assemble::Sink;
pub use read::{Parsed, parse, read};
