//! Partitions a stream of nodes into pieces of about 4 MB. Size is measured as weight: the bytes of all text and
//! values, plus 16 for each element, attribute, comment and processing instruction.
//!
//! A store keeps results by piece, so the cuts must depend on the nodes alone, and the rule must never change.

use super::tree::NODE_BYTES;
use super::{Builder, Document, Event, Frame, Node, Piece};
use crate::pattern::{Kind, Namespaces};
use crate::support::{Control, Error, Result};
use crate::xml::{Growth, Name, Sink};

const PIECE_BYTES: usize = 4 << 20;

/// Tests ask for small pieces, so that small documents have spanning elements.
pub fn piece_bytes() -> usize {
    std::env::var("XPLAIT_PIECE_BYTES").ok().and_then(|bytes| bytes.parse().ok()).unwrap_or(PIECE_BYTES)
}

struct OpenAncestor {
    row: Node,
    /// Its id within the current piece.
    id: u32,
    weight_before: u64,
}

pub struct Splitter<'v> {
    builder: Builder,
    frame: Frame,
    open: Vec<OpenAncestor>,
    target_weight: u64,
    weight: u64,
    /// The weight at which the piece is full.
    full_at: u64,
    visit: &'v mut dyn FnMut(Piece) -> Result<()>,
    failure: Option<Error>,
}

impl<'v> Splitter<'v> {
    pub fn new(visit: &'v mut dyn FnMut(Piece) -> Result<()>) -> Self {
        let (builder, frame, target_weight) = (Builder::default(), Frame::default(), piece_bytes() as u64);
        let (open, full_at) = (Vec::new(), target_weight);
        Self { builder, frame, open, target_weight, weight: 0, full_at, visit, failure: None }
    }

    pub fn finish(self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)?;
        (self.visit)(Piece::new(self.builder.finish(Namespaces::default()), self.frame))
    }

    /// Cuts if the piece is full. It runs only before markup, so no text node is split, and it waits for a small
    /// element to end, so that few elements span pieces. It waits for at most one more piece's weight.
    #[inline]
    fn before_node(&mut self) {
        if self.weight >= self.full_at
            && let Some(innermost) = self.open.last()
            && (self.weight - innermost.weight_before >= self.target_weight / 4
                || self.weight >= self.full_at + self.target_weight)
        {
            self.cut();
        }
        self.weight += NODE_BYTES as u64;
    }

    fn cut(&mut self) {
        let document = std::mem::take(&mut self.builder).finish(Namespaces::default());
        let elements_before = self.frame.elements_before + (document.elements - self.frame.continued.len()) as u64;
        let continued = self.open.iter().map(|open| self.frame.id(open.id)).collect();
        let next = Frame { elements_before, continued, unclosed: Vec::new() };
        let unclosed = self.open.iter().map(|open| open.id).collect();
        let frame = Frame { unclosed, ..std::mem::replace(&mut self.frame, next) };
        // The next piece is most likely of the same size, and growing would copy it several times.
        let (rows, bytes) = (document.rows.ends.len() * 9 / 8, document.text.len().min(PIECE_BYTES) * 9 / 8);
        self.failure = self.failure.take().or(self.builder.reserve(Growth { rows, bytes }).err());
        for open in &mut self.open {
            open.id = self.builder.next_id();
            let row = std::mem::replace(&mut open.row, self.builder.next_row());
            document.replay_start_tag(row, &mut self.builder);
        }
        // The repeated tags must stay a small share, or deep documents would take quadratic time.
        let repeated = self.builder.next_row().index() as u64 * NODE_BYTES as u64;
        self.full_at =
            self.weight + if self.open.len() > 100 { self.target_weight.max(4 * repeated) } else { self.target_weight };
        if self.failure.is_none() {
            self.failure = (self.visit)(Piece::new(document, frame)).err();
        }
    }
}

impl Sink for Splitter<'_> {
    fn reserve(&mut self, growth: Growth) -> Result<()> {
        self.failure.clone().map_or_else(|| self.builder.reserve(growth), Err)
    }

    fn open(&mut self, name: Name) {
        self.before_node();
        let id = self.builder.next_id();
        self.open.push(OpenAncestor { row: self.builder.open(name, Some(id)), id, weight_before: self.weight });
    }

    fn declare(&mut self, prefix: &str, uri: &str) {
        self.builder.declare(prefix, uri);
    }

    fn attribute(&mut self, name: Name, value: &str) {
        self.weight += (NODE_BYTES + value.len()) as u64;
        self.builder.attribute(name, value);
    }

    fn text(&mut self, text: &str) {
        self.weight += text.len() as u64;
        self.builder.text(text);
    }

    fn comment(&mut self, text: &str) {
        self.before_node();
        self.weight += text.len() as u64;
        self.builder.comment(text);
    }

    fn instruction(&mut self, target: &str, text: &str) {
        self.before_node();
        self.weight += text.len() as u64;
        self.builder.instruction(target, text);
    }

    fn close(&mut self) {
        self.open.pop();
        self.builder.close();
    }
}

impl Document {
    fn replay_start_tag(&self, element: Node, sink: &mut impl Sink) {
        let rows = self.elements();
        sink.open(rows.qualified_name(element));
        for declaration in self.declarations(element) {
            sink.declare(declaration.prefix, declaration.uri);
        }
        for attribute in self.attributes(element) {
            sink.attribute(rows.qualified_name(attribute), self.text(attribute));
        }
    }

    /// Partitions a loaded document into the same pieces as reading its file would.
    pub fn split(&self, control: &Control, visit: &mut dyn FnMut(Piece) -> Result<()>) -> Result<()> {
        let mut splitter = Splitter::new(visit);
        for event in self.events_with_comments(Node::DOCUMENT) {
            control.tick()?;
            match event {
                _ if splitter.failure.is_some() => break,
                Event::Open(Node::DOCUMENT) | Event::Close(Node::DOCUMENT) => {}
                Event::Open(element) => self.replay_start_tag(element, &mut splitter),
                Event::Text(text) => splitter.text(text),
                Event::CommentOrPi(comment) if comment.label.kind() == Kind::Comment => {
                    splitter.comment(self.comment_text(comment))
                }
                Event::CommentOrPi(comment) => splitter.instruction(comment.label.local(), self.comment_text(comment)),
                Event::Close(_) => splitter.close(),
            }
        }
        splitter.finish()
    }
}
