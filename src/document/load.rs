//! From a file to an indexed document.

use super::chunks::{Chunk, Chunks};
use super::decode::{Fault, Format, decode};
use super::dtd::Dtd;
use super::{Builder, Document, entities, markup, prolog};
use crate::control::Control;
use crate::error::{Error, Result, excerpt};
use crate::pattern::Namespaces;
use crate::{files, limits};
use std::path::Path;

pub struct Loaded {
    pub document: Document,
    /// What a user should know about how the file was read.
    pub notes: Vec<String>,
}

const CHUNK_BYTES: usize = 256 << 10;

/// `name` stands for the file in errors.
pub fn load(path: &Path, name: &str, control: &Control) -> Result<Loaded> {
    control.progress(|| format!("reading {name}"));
    let text = decode(files::read(path, limits::DOCUMENT_BYTES)?, Format::Xml, name)?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    parse_in_chunks(&text, name, Some(folder), CHUNK_BYTES, control)
}

/// Parses a text that has no folder, and so no DTD files.
pub fn parse(text: &str, name: &str, control: &Control) -> Result<Document> {
    parse_in_chunks(text, name, None, CHUNK_BYTES, control).map(|loaded| loaded.document)
}

fn parse_in_chunks(
    original: &str,
    name: &str,
    folder: Option<&Path>,
    chunk_bytes: usize,
    control: &Control,
) -> Result<Loaded> {
    let locate = |mut fault: Fault| {
        if prolog::looks_like_html(original) && !fault.error.message.contains("HTML") {
            fault.error.hint = Some("this looks like HTML, which is not XML; convert it to XHTML first".to_owned());
        }
        fault.located(name, original)
    };
    let mut dtd = Dtd::new(folder, original.len());
    let start = prolog::read(original, &mut dtd).map_err(locate)?;
    let expanded = entities::expand(original, start, &mut dtd).map_err(locate)?;
    let text = expanded.as_ref().map_or(original, |expanded| &expanded.text);
    if text.len() > limits::DOCUMENT_BYTES {
        return Err(Error::over_limit("the decoded text", limits::DOCUMENT_BYTES, "bytes").within(name));
    }
    let mut loader = Loader {
        text,
        dtd: &dtd,
        builder: Builder::default(),
        namespaces: Namespaces::default(),
        buffer: String::new(),
    };
    let mut take = |chunk: Result<Chunk, Fault>| {
        control.check()?;
        let chunk = chunk.and_then(|chunk| loader.add(&chunk).map(|()| chunk)).map_err(|fault| {
            locate(Fault {
                offset: expanded.as_ref().map_or(fault.offset, |expanded| expanded.original_offset(fault.offset)),
                ..fault
            })
        })?;
        control.progress(|| format!("loading {name}: {}%", chunk.range.end / text.len().div_ceil(100)));
        Ok::<(), Error>(())
    };
    let chunks = || Chunks::new(text, start, chunk_bytes);
    std::thread::scope(|scope| {
        // A large document is cut on a second thread, while this one parses.
        let (sender, receiver) = std::sync::mpsc::sync_channel(64);
        let cut = move || _ = chunks().try_for_each(|chunk| sender.send(chunk).map_err(drop));
        if text.len() > 8 * CHUNK_BYTES && std::thread::Builder::new().spawn_scoped(scope, cut).is_ok() {
            receiver.into_iter().try_for_each(&mut take)
        } else {
            chunks().try_for_each(&mut take)
        }
    })?;
    let mut notes: Vec<String> = dtd
        .unread
        .iter()
        .take(3)
        .map(|(file, reason)| format!("The DTD {file} {reason}; the document did not need it."))
        .collect();
    notes.extend(dtd.has_defaults.then(|| "The DTD gives attributes default values. They are not added.".to_owned()));
    Ok(Loaded { document: loader.builder.finish(loader.namespaces), notes })
}

struct Loader<'t> {
    text: &'t str,
    dtd: &'t Dtd,
    builder: Builder,
    namespaces: Namespaces,
    buffer: String,
}

impl Loader<'_> {
    fn add(&mut self, chunk: &Chunk) -> Result<(), Fault> {
        self.buffer.clear();
        self.buffer.extend([&chunk.opening, &self.text[chunk.range.clone()], &chunk.closing]);
        let tree = roxmltree::Document::parse(&self.buffer).map_err(|error| self.explain(&error, chunk))?;
        let builder = &mut self.builder;
        let mut nodes = tree.descendants().skip(1);
        let mut open: Vec<roxmltree::NodeId> = nodes.by_ref().take(chunk.depth_before).map(|node| node.id()).collect();
        let (mut declaring, mut elements) = (chunk.declaring.iter().peekable(), 0);
        for node in nodes {
            let parent = node.parent().map(|parent| parent.id());
            while open.pop_if(|top| Some(*top) != parent).is_some() {
                builder.close();
            }
            if node.is_text() {
                builder.text(node.text().unwrap_or_default());
            } else if node.is_element() {
                if declaring.next_if_eq(&&elements).is_some() {
                    remember_prefixes(&mut self.namespaces, node, open.is_empty());
                }
                elements += 1;
                let name = node.tag_name();
                builder.open(name.namespace().unwrap_or_default(), name.name(), Some(builder.next_id()));
                for attribute in node.attributes() {
                    builder.attribute(attribute.namespace().unwrap_or_default(), attribute.name(), attribute.value());
                }
                open.push(node.id());
            }
        }
        while builder.depth() > chunk.depth_after {
            builder.close();
        }
        Ok(())
    }

    fn explain(&self, error: &roxmltree::Error, chunk: &Chunk) -> Fault {
        use roxmltree::Error as Xml;
        let position = error.pos();
        let line_start: usize = self.buffer.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
        let in_line: usize =
            self.buffer[line_start..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
        let mut offset =
            (chunk.range.start + (line_start + in_line).saturating_sub(chunk.opening.len())).min(chunk.range.end);
        let is_cut = matches!(error, Xml::UnclosedRootNode | Xml::UnexpectedEndOfStream | Xml::NoRootNode)
            || offset == self.text.len();
        let error = match error {
            _ if is_cut => {
                offset = chunk.range.end;
                let inside = chunk
                    .unclosed
                    .clone()
                    .map(|tag| format!("<{}> is never closed", excerpt(markup::name(&self.text[tag]), 60)));
                Error::new(format!("the file ends too early: {}", inside.as_deref().unwrap_or("a tag is not finished")))
                    .hint("was it cut short?")
            }
            Xml::UnknownEntityReference(name, _) => entities::undefined(name, self.dtd),
            Xml::MalformedEntityReference(_) => Error::new("this `&` starts no valid entity or character reference")
                .hint("write a plain `&` as `&amp;`"),
            Xml::UnexpectedCloseTag(open, close, _) => {
                Error::new(format!("expected the end tag </{}>, found </{}>", excerpt(open, 60), excerpt(close, 60)))
            }
            Xml::UnknownToken(_)
                if chunk.depth_after == 0 && chunk.unclosed.is_none() && offset > chunk.range.start =>
            {
                Error::new("there is content after the root element").hint("a document has exactly one root element")
            }
            other => Error::new(format!(
                "malformed XML: {}",
                excerpt(&other.to_string().replace(&format!(" at {position}"), ""), 200)
            )),
        };
        Fault { offset, error }
    }
}

/// A prefix that is declared several times keeps its first meaning.
fn remember_prefixes(namespaces: &mut Namespaces, element: roxmltree::Node, is_root: bool) {
    for declared in element.namespaces() {
        match declared.name() {
            None if is_root => namespaces.default = declared.uri().to_owned(),
            Some(prefix)
                if namespaces.prefixes.len() < limits::NAMESPACES_IN_SCOPE && namespaces.uri(prefix).is_none() =>
            {
                namespaces.prefixes.push((prefix.to_owned(), declared.uri().to_owned()));
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = "<r xmlns='u' xmlns:p='v'>a<x p:k='>' j=\"'\">b<!-- <c> --><![CDATA[</x>]]><p:y/>c</x><?pi <z>?>\n<x><x xmlns=''>d&amp;</x></x>e</r><!-- end -->";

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
                parse_in_chunks(text, "sample", None, size, &Control::default())
                    .map(|loaded| loaded.document.fingerprint())
            };
            assert_eq!(read(usize::MAX / 2).is_ok(), index == 0);
            (1..text.len()).for_each(|size| assert_eq!(read(size), read(usize::MAX / 2), "chunks of {size}"));
        }
    }
}
