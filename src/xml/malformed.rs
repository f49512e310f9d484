//! Turns the parser's error on one piece of a document into a place in the whole and a cause.

use super::chunks::Chunk;
use super::decode::Fault;
use super::dtd::Dtd;
use super::{entities, markup};
use crate::error::{Error, excerpt};
use roxmltree::Error as Xml;

pub fn explain(error: &roxmltree::Error, chunk: &Chunk, text: &str, dtd: &Dtd) -> Fault {
    let mut parsed = String::new();
    chunk.complete(text, &mut parsed);
    let position = error.pos();
    let line_start: usize = parsed.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
    let in_line: usize = parsed[line_start..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
    let mut offset =
        (chunk.range.start + (line_start + in_line).saturating_sub(chunk.opening.len())).min(chunk.range.end);
    let is_cut =
        matches!(error, Xml::UnclosedRootNode | Xml::UnexpectedEndOfStream | Xml::NoRootNode) || offset == text.len();
    let error = match error {
        _ if is_cut => {
            offset = chunk.range.end;
            let inside = chunk
                .unclosed
                .clone()
                .map(|tag| format!("<{}> is never closed", excerpt(markup::name(&text[tag]), 60)));
            Error::new(format!("the file ends too early: {}", inside.as_deref().unwrap_or("a tag is not finished")))
                .hint("was it cut short?")
        }
        Xml::UnknownEntityReference(name, _) => entities::undefined(name, dtd),
        Xml::MalformedEntityReference(_) => {
            Error::new("this `&` starts no valid entity or character reference").hint("write a plain `&` as `&amp;`")
        }
        Xml::UnexpectedCloseTag(open, close, _) => {
            Error::new(format!("expected the end tag </{}>, found </{}>", excerpt(open, 60), excerpt(close, 60)))
        }
        Xml::UnknownToken(_) if chunk.depth_after == 0 && chunk.unclosed.is_none() && offset > chunk.range.start => {
            Error::new("there is content after the root element").hint("a document has exactly one root element")
        }
        other => in_the_parsers_words(other),
    };
    Fault { offset, error }
}

/// Without the parser's own idea of the place.
pub fn in_the_parsers_words(error: &Xml) -> Error {
    let cause = error.to_string().replace(&format!(" at {}", error.pos()), "");
    Error::new(format!("malformed XML: {}", excerpt(&cause, 200)))
}
