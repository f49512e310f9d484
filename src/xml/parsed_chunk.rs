//! Parses one chunk with roxmltree, into a flat list of events that can be sent to another thread.

use super::chunk::{Chunk, Plain, PlainKind};
use super::scanner::{forbidden_character, offset_in};
use super::{Growth, Name, Sink, name_mangling};
use crate::pattern::Namespaces;
use crate::support::{Error, Result, excerpt, limits};
use roxmltree::PI;
use rustc_hash::FxHashMap;

const XINCLUDE: &str = "http://www.w3.org/2001/XInclude";

#[derive(Clone, Copy, Default)]
struct TextSpan {
    start: u32,
    end: u32,
}

#[derive(Clone, Copy)]
struct SpannedName {
    namespace: TextSpan,
    prefix: TextSpan,
    local: TextSpan,
}

/// Spans point into `ParsedChunk::text`. But what is `Plain` has bypassed the parser, so its `local` and its text point
/// into the chunk.
enum NodeEvent {
    Open(SpannedName),
    Declare { prefix: TextSpan, uri: TextSpan },
    Attribute(SpannedName, TextSpan),
    Text(TextSpan),
    PlainText(TextSpan),
    Character(char),
    PlainElement { namespace: TextSpan, local: TextSpan, text: TextSpan },
    Comment(TextSpan),
    Instruction { target: TextSpan, text: TextSpan },
    Close,
}

pub struct ParsedChunk {
    /// The skeleton that the parser saw, followed by the texts that it changed, such as values with references.
    text: String,
    chunk: String,
    events: Vec<NodeEvent>,
    /// The number of elements open at the start.
    depth: usize,
    rows: usize,
    pub has_includes: bool,
}

/// An element that the parser saw.
struct OpenTag<'t> {
    id: roxmltree::NodeId,
    default_namespace: &'t str,
}

#[derive(Default)]
struct Collector<'t> {
    input: &'t str,
    /// The plain content that bypassed the parser and has not been emitted yet.
    plain: &'t [Plain],
    open: Vec<OpenTag<'t>>,
    markups: usize,
    added: String,
    /// By address, the URIs that are in `added` already. Every name in a namespace repeats its URI.
    uris: FxHashMap<*const u8, TextSpan>,
    events: Vec<NodeEvent>,
    rows: usize,
    has_includes: bool,
}

impl ParsedChunk {
    /// roxmltree is slow on text, so it parses only the chunk's skeleton, and the plain content is merged back in.
    pub fn parse(chunk: Chunk) -> Result<Self> {
        let skeleton = chunk.skeleton().ok_or_else(|| explain_malformed(&chunk))?;
        let tree = roxmltree::Document::parse(&skeleton).map_err(|_| explain_malformed(&chunk))?;
        let events = Vec::with_capacity(3 * tree.descendants().len() + chunk.plain.len());
        let mut collector = Collector { input: &skeleton, plain: &chunk.plain, events, ..Collector::default() };
        collector.collect(&tree, &chunk);
        let Collector { added, events, rows, has_includes, .. } = collector;
        let depth = chunk.depth_before - 1;
        Ok(Self { text: skeleton + &added, chunk: chunk.text, events, depth, rows, has_includes })
    }

    pub fn growth(&self) -> Growth {
        Growth { rows: self.rows, bytes: self.chunk.len() }
    }

    /// The default namespace of the root element, if that starts here.
    pub fn default_of_root(&self) -> Option<&str> {
        let root =
            self.events.iter().position(|event| matches!(event, NodeEvent::Open(_))).filter(|_| self.depth == 0)?;
        let mut declared = self.events[root + 1..].iter().map_while(|event| match event {
            NodeEvent::Declare { prefix, uri } => Some((prefix, uri)),
            _ => None,
        });
        let default = declared.find(|(prefix, _)| prefix.start == prefix.end);
        Some(default.map_or("", |(_, uri)| &self.text[uri.start as usize..uri.end as usize]))
    }

    /// Sends the nodes to `sink`. `namespaces` gains the root's default namespace, and the first URI of each prefix.
    pub fn add_to(&self, sink: &mut impl Sink, namespaces: &mut Namespaces) {
        let text = |span: TextSpan| &self.text[span.start as usize..span.end as usize];
        let plain = |span: TextSpan| &self.chunk[span.start as usize..span.end as usize];
        let name = |name: SpannedName| Name {
            namespace: text(name.namespace),
            prefix: text(name.prefix),
            local: text(name.local),
        };
        let mut depth = self.depth;
        for event in &self.events {
            match *event {
                NodeEvent::Open(element) => {
                    sink.open(name(element));
                    depth += 1;
                }
                NodeEvent::Declare { prefix, uri } => {
                    let (prefix, uri) = (text(prefix), text(uri));
                    sink.declare(prefix, uri);
                    let has_room = namespaces.prefixes.len() < limits::NAMESPACES_IN_SCOPE;
                    if prefix.is_empty() && depth == 1 {
                        namespaces.default = uri.to_owned();
                    } else if !prefix.is_empty() && has_room && namespaces.uri(prefix).is_none() {
                        namespaces.prefixes.push((prefix.to_owned(), uri.to_owned()));
                    }
                }
                NodeEvent::Attribute(attribute, value) => sink.attribute(name(attribute), text(value)),
                NodeEvent::Text(span) => sink.text(text(span)),
                NodeEvent::PlainText(span) => sink.text(plain(span)),
                NodeEvent::Character(character) => sink.text(character.encode_utf8(&mut [0; 4])),
                NodeEvent::PlainElement { namespace, local, text: span } => {
                    sink.open(Name::unprefixed(text(namespace), plain(local)));
                    sink.text(plain(span));
                    sink.close();
                }
                NodeEvent::Comment(span) => sink.comment(text(span)),
                NodeEvent::Instruction { target, text: span } => sink.instruction(text(target), text(span)),
                NodeEvent::Close => {
                    sink.close();
                    depth -= 1;
                }
            }
        }
    }
}

impl<'t> Collector<'t> {
    fn collect(&mut self, tree: &'t roxmltree::Document, chunk: &Chunk) {
        let mut nodes = tree.descendants().skip(1);
        let opened = |node: roxmltree::Node<'t, '_>| OpenTag {
            id: node.id(),
            default_namespace: node.default_namespace().unwrap_or(""),
        };
        self.open.extend(nodes.by_ref().take(chunk.depth_before).map(opened));
        let (mut declaring, mut elements) = (chunk.declaring.iter().peekable(), 0);
        self.add_plain();
        for node in nodes {
            let parent = node.parent().map(|parent| parent.id());
            while self.open.last().is_some_and(|top| Some(top.id) != parent) {
                self.close();
            }
            let event = if node.is_element() {
                NodeEvent::Open(self.name(node.tag_name().namespace(), node.tag_name().name()))
            } else if let Some(PI { target, value }) = node.pi() {
                NodeEvent::Instruction { target: self.span(target), text: self.span(value.unwrap_or_default()) }
            } else {
                let text = self.span(node.text().unwrap_or_default());
                if node.is_text() { NodeEvent::Text(text) } else { NodeEvent::Comment(text) }
            };
            self.events.push(event);
            if node.is_element() {
                if declaring.next_if_eq(&&elements).is_some() {
                    self.declarations(node);
                    self.open.push(opened(node));
                } else {
                    self.open.push(OpenTag { id: node.id(), default_namespace: self.default_namespace() });
                }
                self.attributes(node);
                self.has_includes |= node.tag_name().namespace() == Some(XINCLUDE);
                elements += 1;
            }
            if !node.is_text() {
                self.pass_markup();
            }
        }
        for _ in chunk.depth_after..self.open.len() {
            self.close();
        }
    }

    #[inline]
    fn close(&mut self) {
        self.open.pop();
        self.events.push(NodeEvent::Close);
        self.pass_markup();
    }

    #[inline]
    fn default_namespace(&self) -> &'t str {
        self.open.last().map_or("", |open| open.default_namespace)
    }

    #[inline]
    fn pass_markup(&mut self) {
        self.markups += 1;
        self.add_plain();
    }

    #[inline]
    fn add_plain(&mut self) {
        while let [Plain { range, form, after }, later @ ..] = self.plain
            && *after == self.markups
        {
            let (start, end) = (range.start as u32, range.end as u32);
            let event = match *form {
                PlainKind::Text => NodeEvent::PlainText(TextSpan { start, end }),
                PlainKind::Character(character) => NodeEvent::Character(character),
                PlainKind::Element { name_length } => {
                    let (length, namespace) = (name_length as u32, self.default_namespace());
                    self.rows += 1;
                    self.has_includes |= namespace == XINCLUDE;
                    let local = TextSpan { start: start + 1, end: start + 1 + length };
                    let text = TextSpan { start: local.end + 1, end: end - length - "</>".len() as u32 };
                    NodeEvent::PlainElement { namespace: self.uri(namespace), local, text }
                }
            };
            self.events.push(event);
            self.plain = later;
        }
    }

    fn attributes(&mut self, element: roxmltree::Node) {
        for attribute in element.attributes() {
            let (name, value) = (self.name(attribute.namespace(), attribute.name()), self.span(attribute.value()));
            self.events.push(NodeEvent::Attribute(name, value));
        }
    }

    /// The parser lists an element's own declarations first, and then those that it inherits, in their order.
    fn declarations(&mut self, element: roxmltree::Node) {
        let outer: Vec<_> = element.parent().iter().flat_map(|parent| parent.namespaces()).collect();
        let mut own: Vec<_> = element.namespaces().collect();
        for inherited in outer.into_iter().rev() {
            own.pop_if(|last| *last == inherited);
        }
        for declared in own {
            let (prefix, uri) = (self.span(declared.name().unwrap_or_default()), self.uri(declared.uri()));
            self.events.push(NodeEvent::Declare { prefix, uri });
        }
    }

    #[inline]
    fn name(&mut self, namespace: Option<&str>, local: &str) -> SpannedName {
        self.rows += 1;
        // The parser drops prefixes. But `local` is a slice of the input, so its prefix stands right before it.
        let before = namespace.and_then(|_| self.input[..offset_in(self.input, local)?].strip_suffix(':'));
        let prefix = before.map_or("", |before| {
            let delimiter = before.bytes().rposition(|byte| byte == b'<' || byte.is_ascii_whitespace());
            &before[delimiter.map_or(0, |at| at + 1)..]
        });
        let parsed = Name { namespace: namespace.unwrap_or_default(), prefix, local };
        let Name { namespace, prefix, local } = name_mangling::demangle(parsed);
        SpannedName { namespace: self.uri(namespace), prefix: self.span(prefix), local: self.span(local) }
    }

    #[inline]
    fn uri(&mut self, uri: &str) -> TextSpan {
        if uri.is_empty() || offset_in(self.input, uri).is_some() {
            return self.span(uri);
        }
        let span = self.uris.get(&uri.as_ptr()).copied().unwrap_or_else(|| self.span(uri));
        self.uris.insert(uri.as_ptr(), span);
        span
    }

    #[inline]
    fn span(&mut self, text: &str) -> TextSpan {
        if text.is_empty() {
            return TextSpan::default();
        }
        let start = offset_in(self.input, text).unwrap_or_else(|| {
            self.added.push_str(text);
            self.input.len() + self.added.len() - text.len()
        });
        TextSpan { start: start as u32, end: (start + text.len()) as u32 }
    }
}

/// The place and cause of a fault. It parses the whole chunk, and not its skeleton, to find the first one where it is.
fn explain_malformed(chunk: &Chunk) -> Error {
    let Err(error) = &roxmltree::Document::parse(&chunk.text) else {
        return chunk.locate(0, Error::new("malformed XML"));
    };
    let position = error.pos();
    let line_start: usize = chunk.text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
    let in_line: usize = chunk.text[line_start..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
    let cause = match error {
        roxmltree::Error::NonXmlChar(character, _) => forbidden_character(u32::from(*character)),
        roxmltree::Error::UnexpectedCloseTag(open, close, _) => {
            Error::new(format!("expected the end tag </{}>, found </{}>", excerpt(open, 60), excerpt(close, 60)))
        }
        other => {
            let cause = other.to_string().replace(&format!(" at {position}"), "");
            Error::new(format!("malformed XML: {}", excerpt(&cause, 200)))
        }
    };
    chunk.locate(line_start + in_line, Error { message: name_mangling::demangle_message(&cause.message), ..cause })
}
