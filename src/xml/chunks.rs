//! Cuts a document into pieces that the parser can take one at a time, and enforces the limits.
//!
//! A piece becomes a document of its own when the tags that are open at its start are put before
//! it, and those open at its end are closed after it. The parser's tree then stays small enough
//! for the processor's cache, and a load can show progress and be interrupted.

use super::decode::Fault;
use super::markup::{self, Kind};
use crate::error::Error;
use crate::limits::Shape;
use memchr::memmem;
use std::ops::Range;

#[derive(Default)]
pub struct Chunk {
    pub range: Range<usize>,
    pub opening: String,
    pub closing: String,
    pub depth_before: usize,
    pub depth_after: usize,
    /// Which of the elements that start here may declare a namespace, counted from 0.
    pub declaring: Vec<usize>,
    /// In the last piece, the innermost start tag that was never closed.
    pub unclosed: Option<Range<usize>>,
}

impl Chunk {
    /// Makes `out` the piece as a document of its own.
    pub fn complete(&self, text: &str, out: &mut String) {
        out.clear();
        out.extend([&self.opening, &text[self.range.clone()], &self.closing]);
    }
}

pub struct Chunks<'t> {
    text: &'t str,
    at: usize,
    size: usize,
    shape: Shape,
    open: Vec<Range<usize>>,
    next_xmlns: usize,
    /// The prefixes in scope, each with the depth of its outermost declaration.
    prefixes: Vec<(usize, &'t str)>,
}

impl<'t> Chunks<'t> {
    /// `start` is the offset of the root element.
    pub fn new(text: &'t str, start: usize, size: usize, shape: Shape) -> Self {
        Self {
            text,
            at: start,
            size,
            shape,
            open: Vec::new(),
            next_xmlns: find_xmlns(text, start),
            prefixes: Vec::new(),
        }
    }

    fn cut(&mut self) -> Result<Chunk, Fault> {
        let text = self.text;
        let opening: String = self.open.iter().map(|tag| &text[tag.clone()]).collect();
        // The repeated tags must stay a small share, or deep documents would take quadratic time.
        let goal = self.at + self.size.max(4 * opening.len());
        let mut chunk =
            Chunk { range: self.at..text.len(), opening, depth_before: self.open.len(), ..Chunk::default() };
        let mut elements = 0;
        while let Some((kind, range)) = markup::next(text, self.at) {
            self.at = range.end;
            match kind {
                Kind::Open { attributes, empty } => {
                    let over = |what, limit, unit| {
                        Err(Fault { offset: range.start, error: Error::over_limit(what, limit, unit) })
                    };
                    if self.open.len() >= self.shape.depth {
                        return over("the depth of the document", self.shape.depth, "levels");
                    } else if attributes > self.shape.attributes {
                        return over("this element", self.shape.attributes, "attributes");
                    } else if self.next_xmlns < range.end {
                        chunk.declaring.push(elements);
                        if !self.declare(range.clone()) {
                            return over("this element", self.shape.prefixes, "namespace prefixes in scope");
                        }
                    }
                    elements += 1;
                    self.open.push(range);
                    if empty {
                        self.close();
                    }
                }
                Kind::Close => self.close(),
                Kind::Opaque | Kind::Broken => {}
            }
            if self.open.is_empty() {
                // Whatever follows the root element is the parser's to judge.
                break;
            } else if self.at >= goal && self.at < text.len() {
                chunk.closing =
                    self.open.iter().rev().flat_map(|tag| ["</", markup::name(&text[tag.clone()]), ">"]).collect();
                (chunk.range.end, chunk.depth_after) = (self.at, self.open.len());
                return Ok(chunk);
            }
        }
        (self.at, chunk.unclosed) = (text.len(), self.open.pop());
        Ok(chunk)
    }

    fn close(&mut self) {
        self.open.pop();
        while self.prefixes.pop_if(|(depth, _)| *depth >= self.open.len()).is_some() {}
    }

    /// Whether the prefixes that the tag declares stay within the limit.
    fn declare(&mut self, tag: Range<usize>) -> bool {
        self.next_xmlns = find_xmlns(self.text, tag.end);
        for declaration in self.text[tag].split("xmlns:").skip(1) {
            let prefix = declaration.split('=').next().unwrap_or_default();
            if self.prefixes.len() <= self.shape.prefixes && self.prefixes.iter().all(|known| known.1 != prefix) {
                self.prefixes.push((self.open.len(), prefix));
            }
        }
        self.prefixes.len() <= self.shape.prefixes
    }
}

fn find_xmlns(text: &str, from: usize) -> usize {
    memmem::find(&text.as_bytes()[from..], b"xmlns").map_or(usize::MAX, |at| from + at)
}

impl Iterator for Chunks<'_> {
    type Item = Result<Chunk, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.at < self.text.len()).then(|| self.cut().inspect_err(|_| self.at = self.text.len()))
    }
}
