//! From a file to the nodes of its document.

use super::assemble::{Failure, assemble};
use super::chunks::Chunks;
use super::decode::{Fault, Format, read_text};
use super::dtd::Dtd;
use super::id_attributes::IdAttributes;
use super::sink::Sink;
use super::{entities, malformed, prolog};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::limits::Shape;
use crate::pattern::Namespaces;
use crate::{files, limits};
use std::path::Path;

pub struct Parsed<S> {
    pub sink: S,
    pub namespaces: Namespaces,
    pub id_attributes: IdAttributes,
    /// What a user should know about how the file was read.
    pub notes: Vec<String>,
}

/// The tree of a piece this small comes from the allocator's heap, and not fresh from the system.
const CHUNK_BYTES: usize = 16 << 10;

/// `name` stands for the file in errors.
pub fn read<S: Sink>(path: &Path, name: &str, shape: Shape, control: &Control) -> Result<Parsed<S>> {
    let text = read_text(path, Format::Xml, name, limits::DOCUMENT_BYTES, control)?;
    parse_in_chunks(&text, name, Some(files::folder_of(path)), CHUNK_BYTES, shape, control)
}

/// Parses a text that has no folder, and so no DTD files.
pub fn parse<S: Sink>(text: &str, name: &str, shape: Shape, control: &Control) -> Result<Parsed<S>> {
    parse_in_chunks(text, name, None, CHUNK_BYTES, shape, control)
}

pub fn parse_in_chunks<S: Sink>(
    original: &str,
    name: &str,
    folder: Option<&Path>,
    chunk_bytes: usize,
    shape: Shape,
    control: &Control,
) -> Result<Parsed<S>> {
    let locate = |mut fault: Fault| {
        if prolog::looks_like_html(original) && !fault.error.message.contains("HTML") {
            fault.error.hint = Some("this looks like HTML, which is not XML; convert it to XHTML first".to_owned());
        }
        fault.located(name, original)
    };
    let mut dtd = Dtd::new(folder, original.len(), control);
    let mut sink = S::default();
    let start = prolog::read(original, &mut dtd, &mut sink);
    control.check()?;
    let start = start.map_err(locate)?;
    let expanded = entities::expand(original, start, &mut dtd);
    control.check()?;
    let expanded = expanded.map_err(locate)?;
    let text = expanded.as_ref().map_or(original, |expanded| &expanded.text);
    if text.len() > limits::DOCUMENT_BYTES {
        return Err(Error::over_limit("the decoded text", limits::DOCUMENT_BYTES, "bytes").within(name));
    }
    let report = |done: usize| {
        control.progress(|| format!("loading {name}: {}%", done / text.len().div_ceil(100)));
        control.check()
    };
    let (sink, namespaces) =
        assemble(text, Chunks::new(text, start, chunk_bytes, shape), sink, &report).map_err(|failure| {
            let fault = match failure {
                Failure::Stopped(stop) => return stop.into(),
                Failure::Limit(fault) => fault,
                Failure::Malformed(error, chunk) => malformed::explain(&error, &chunk, text, &dtd),
            };
            locate(Fault {
                offset: expanded.as_ref().map_or(fault.offset, |expanded| expanded.original_offset(fault.offset)),
                ..fault
            })
        })?;
    let mut notes: Vec<String> = dtd
        .unread
        .iter()
        .take(3)
        .map(|(file, reason)| format!("The DTD {file} {reason}; the document did not need it."))
        .collect();
    notes.extend(dtd.has_defaults.then(|| "The DTD gives attributes default values. They are not added.".to_owned()));
    Ok(Parsed { sink, namespaces, id_attributes: dtd.id_attributes, notes })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::xml::Name;

    const SAMPLE: &str = "<r xmlns='u' xmlns:p='v'>a<x p:k='>' j=\"'\">b<!-- <c> --><![CDATA[</x>]]><p:y/>c</x><?pi <z>?>\n<x><x xmlns=''>d&amp;</x></x>e</r><!-- end -->";

    #[derive(Default)]
    struct Log {
        events: String,
        depth: usize,
    }

    impl Sink for Log {
        fn open(&mut self, name: Name) {
            self.events += &format!("<{name:?}>");
            self.depth += 1;
        }

        fn declare(&mut self, prefix: &str, uri: &str) {
            self.events += &format!("xmlns:{prefix}={uri};");
        }

        fn attribute(&mut self, name: Name, value: &str) {
            self.events += &format!("@{name:?}={value};");
        }

        fn comment(&mut self, text: &str) {
            self.events += &format!("<!--{text}-->");
        }

        fn instruction(&mut self, target: &str, text: &str) {
            self.events += &format!("<?{target} {text}?>");
        }

        fn text(&mut self, text: &str) {
            self.events += text;
        }

        fn close(&mut self) {
            self.events += "</>";
            self.depth -= 1;
        }

        fn depth(&self) -> usize {
            self.depth
        }
    }

    #[test]
    fn any_chunk_size_gives_the_same_document_or_error() {
        let broken = [
            SAMPLE.replace("<p:y/>", "<q:y/>"),
            SAMPLE.replace("</x>e", "</y>e"),
            SAMPLE[..115].to_owned(),
            format!("{SAMPLE}<r/>"),
        ];
        for (index, text) in [SAMPLE.to_owned()].iter().chain(&broken).enumerate() {
            let read = |size| {
                parse_in_chunks::<Log>(text, "sample", None, size, Shape::DOCUMENT, &Control::default())
                    .map(|loaded| (loaded.sink.events, loaded.namespaces))
            };
            assert_eq!(read(usize::MAX / 2).is_ok(), index == 0);
            (1..text.len()).for_each(|size| assert_eq!(read(size), read(usize::MAX / 2), "chunks of {size}"));
        }
    }
}
