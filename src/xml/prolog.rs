//! What comes before the root element.

use super::decode::Fault;
use super::dtd::Dtd;
use super::malformed;
use super::markup::{self, Kind};
use super::sink::Sink;
use crate::error::{Error, excerpt};

/// Reads the prolog into `dtd` and `sink`, and gives the offset of the root element.
pub fn read(text: &str, dtd: &mut Dtd, sink: &mut impl Sink) -> Result<usize, Fault> {
    let (mut at, mut has_doctype) = (0, false);
    loop {
        at = text.len() - text[at..].trim_start_matches([' ', '\t', '\n']).len();
        let rest = &text[at..];
        let starts_like = |start: &str| rest.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start));
        let refuse = |message: &str| Err(Fault::new(at, message));
        if rest.is_empty() {
            return refuse(if text.trim().is_empty() {
                "the file is empty"
            } else {
                "the document has no root element"
            });
        } else if rest.starts_with(['{', '[']) {
            return refuse("this looks like JSON, not XML");
        } else if !rest.starts_with('<') {
            let found = excerpt(rest.lines().next().unwrap_or_default(), 20);
            return refuse(&format!("this is not XML: expected `<`, found `{found}`"));
        } else if rest.starts_with("<!DOCTYPE") && !has_doctype {
            (at, has_doctype) = (dtd.read_doctype(text, at)?, true);
        } else if starts_like("<!doctype html") {
            return refuse("this looks like HTML, not XML");
        } else if at > 0 && starts_like("<?xml ") {
            let error = Error::new("the XML declaration must be the very first thing in the file")
                .hint("remove what comes before it");
            return Err(Fault { offset: at, error });
        } else {
            match markup::next(text, at) {
                Some((Kind::Opaque, range)) if !rest.starts_with("<![") => {
                    // The parser knows the declaration only with a plain space after `<?xml`.
                    let alone = text[range.clone()].replace(['\n', '\t'], " ") + "<root/>";
                    if let Err(error) = roxmltree::Document::parse(&alone) {
                        return Err(Fault { offset: at, error: malformed::in_the_parsers_words(&error) });
                    }
                    at = range.end;
                    add_aside(&text[range], sink);
                }
                _ => return Ok(at),
            }
        }
    }
}

/// `markup` is a well-formed comment, processing instruction or XML declaration. The last is not a node.
fn add_aside(markup: &str, sink: &mut impl Sink) {
    const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];
    let between = |start, end| markup.strip_prefix(start)?.strip_suffix(end);
    if let Some(text) = between("<!--", "-->") {
        sink.comment(text);
    } else if let Some(body) = between("<?", "?>") {
        let (target, text) = body.split_once(SPACE).unwrap_or((body, ""));
        if target != "xml" {
            sink.instruction(target, text.trim_start_matches(SPACE));
        }
    }
}

pub fn looks_like_html(text: &str) -> bool {
    let head = text[..text.floor_char_boundary(1024)].to_ascii_lowercase();
    (head.contains("<!doctype html") || head.contains("<html")) && !head.contains("xhtml")
}
