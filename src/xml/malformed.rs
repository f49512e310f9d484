//! Turns the parser's error on one chunk into a place in the file and a cause.

use super::chunk::Chunk;
use super::name_mangling;
use super::scanner::forbidden_character;
use crate::support::error::{Error, excerpt};
use roxmltree::Error as Xml;

/// Parses the whole chunk, and not its skeleton, so that the first fault is found at its true position.
pub fn explain(chunk: &Chunk) -> Error {
    let Err(error) = &roxmltree::Document::parse(&chunk.text) else {
        return chunk.locate(0, Error::new("malformed XML"));
    };
    let position = error.pos();
    let line_start: usize = chunk.text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
    let in_line: usize = chunk.text[line_start..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
    let cause = match error {
        Xml::NonXmlChar(character, _) => forbidden_character(u32::from(*character)),
        Xml::UnexpectedCloseTag(open, close, _) => {
            Error::new(format!("expected the end tag </{}>, found </{}>", excerpt(open, 60), excerpt(close, 60)))
        }
        other => {
            let cause = other.to_string().replace(&format!(" at {position}"), "");
            Error::new(format!("malformed XML: {}", excerpt(&cause, 200)))
        }
    };
    chunk.locate(line_start + in_line, Error { message: name_mangling::demangle_message(&cause.message), ..cause })
}
