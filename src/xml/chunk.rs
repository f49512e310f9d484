//! About 16 kB of a document, made well-formed so that it can be parsed by itself.
//!
//! The start tags that are open at its start are repeated before it, and those open at its end are closed after it. A
//! wrapper element `<_>` around everything holds the comments outside the root. So the parser's tree stays small enough
//! for the CPU cache, whatever the size of the document.

use super::markup;
use super::position::FilePosition;
use crate::support::{Error, Result, limits::Shape};
use std::ops::Range;

const WRAPPER: &str = "<_>";

/// Where a run of text in a chunk came from, so that an error in it can be given a line and column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Provenance {
    Copied,
    /// Not in the file as it is, such as the text of an entity. All of it has the position of the reference.
    Generated,
}

struct PositionMark {
    offset: usize,
    position: FilePosition,
    provenance: Provenance,
}

/// What can bypass the parser: text without references, a reference to a character, or `<name>text</name>` with such
/// text and no prefix.
pub struct Plain {
    pub range: Range<usize>,
    pub form: PlainKind,
    /// The number of the parser's tags, comments and instructions before it. An empty element counts as two tags.
    pub after: usize,
}

#[derive(Clone, Copy)]
pub enum PlainKind {
    Text,
    Character(char),
    Element { name_length: usize },
}

#[derive(Default)]
pub struct Chunk {
    pub text: String,
    /// The number of elements open at its start, with the wrapper.
    pub depth_before: usize,
    pub depth_after: usize,
    /// Which of the elements that start here declare a namespace, counted from 0.
    pub declaring: Vec<usize>,
    pub plain: Vec<Plain>,
    marks: Vec<PositionMark>,
}

impl Chunk {
    /// What the parser gets: the text without its plain content. `None` if it has a character that XML forbids.
    pub fn skeleton(&self) -> Option<String> {
        let bytes = self.text.as_bytes();
        // Without an early exit, the loop runs on many bytes at once.
        let is_control = |byte: u8| (byte < b' ') & (byte != b'\t') & (byte != b'\n') & (byte != b'\r');
        let has_control = bytes.iter().fold(false, |found, &byte| found | is_control(byte));
        let is_no_character = |at: usize| self.text[at..].starts_with(['\u{FFFE}', '\u{FFFF}']);
        if has_control || memchr::memchr_iter(0xEF, bytes).any(is_no_character) {
            return None;
        }
        let (mut skeleton, mut copied) = (String::with_capacity(bytes.len()), 0);
        for Plain { range, .. } in &self.plain {
            if copied < range.start {
                skeleton.push_str(&self.text[copied..range.start]);
            }
            copied = range.end;
        }
        Some(skeleton + &self.text[copied..])
    }

    /// Adds to `error` the line and column of the byte at `offset`.
    pub fn locate(&self, offset: usize, error: Error) -> Error {
        let before = self.marks.partition_point(|mark| mark.offset <= offset);
        match self.marks.get(before.saturating_sub(1)) {
            Some(mark) if mark.provenance == Provenance::Copied && mark.offset < offset => {
                mark.position.after(&self.text[mark.offset..offset]).locate(error)
            }
            Some(mark) => mark.position.locate(error),
            None => error,
        }
    }
}

/// Writes one chunk after another, and enforces the limits on the document's shape.
pub struct ChunkWriter {
    chunk: Chunk,
    /// The start tags that are open, in the chunk's text. The last ones may be yet to be pushed.
    open: Vec<Range<usize>>,
    elements: usize,
    /// As `Plain::after` counts them.
    markups: usize,
    /// The prefixes in scope, each with the depth of its outermost declaration.
    prefixes: Vec<(usize, String)>,
    shape: Shape,
    size: usize,
    /// The length at which the chunk is full.
    full_at: usize,
}

impl ChunkWriter {
    pub fn new(size: usize, shape: Shape) -> Self {
        let chunk = Chunk { text: WRAPPER.to_owned(), depth_before: 1, ..Chunk::default() };
        let full_at = WRAPPER.len() + size;
        Self { chunk, open: Vec::new(), elements: 0, markups: 0, prefixes: Vec::new(), shape, size, full_at }
    }

    pub fn length(&self) -> usize {
        self.chunk.text.len()
    }

    /// The bytes that would make the chunk full.
    pub fn room(&self) -> usize {
        self.full_at.saturating_sub(self.length())
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn innermost_name(&self) -> Option<&str> {
        self.open.last().map(|tag| markup::name(&self.chunk.text[tag.clone()]))
    }

    pub fn push(&mut self, text: &str, position: &FilePosition, provenance: Provenance) {
        if !text.is_empty() {
            self.chunk.marks.push(PositionMark { offset: self.length(), position: position.clone(), provenance });
            self.chunk.text.push_str(text);
        }
    }

    /// Called at the border of an entity, where a `]]` before it and a `>` after it must not form `]]>`.
    pub fn separate(&mut self) {
        if self.chunk.text.ends_with(']') {
            self.chunk.text.pop();
            let start = self.length();
            self.chunk.text.push_str("&#93;");
            if let Some(text) = self.chunk.plain.last_mut().filter(|text| text.range.end > start) {
                text.range.end = start;
                self.plain(start..self.length(), PlainKind::Character(']'));
            }
        }
    }

    /// Checks the limits on depth and attributes for an element that is about to be opened.
    #[inline]
    pub fn admit(&self, attributes: usize) -> Result<()> {
        if self.open.len() >= self.shape.depth {
            Err(Error::over_limit("the depth of the document", self.shape.depth, "levels"))
        } else if attributes > self.shape.attributes {
            Err(Error::over_limit("this element", self.shape.attributes, "attributes"))
        } else {
            Ok(())
        }
    }

    /// Records the prefixes of an element that is about to be opened, and checks their limit.
    pub fn declare(&mut self, prefixes: Vec<String>) -> Result<()> {
        if !prefixes.is_empty() {
            self.chunk.declaring.push(self.elements);
        }
        for prefix in prefixes.into_iter().filter(|prefix| !prefix.is_empty()) {
            if self.prefixes.iter().all(|(_, known)| *known != prefix) {
                self.prefixes.push((self.open.len(), prefix));
            }
            if self.prefixes.len() > self.shape.prefixes {
                return Err(Error::over_limit("this element", self.shape.prefixes, "namespace prefixes in scope"));
            }
        }
        Ok(())
    }

    #[inline]
    pub fn open(&mut self, tag: Range<usize>) {
        self.elements += 1;
        self.markups += 1;
        self.open.push(tag);
    }

    #[inline]
    pub fn close(&mut self) {
        self.markups += 1;
        self.open.pop();
        while self.prefixes.pop_if(|(depth, _)| *depth >= self.open.len()).is_some() {}
    }

    /// Counts a comment or a processing instruction, for `Plain::after`.
    pub fn comment_or_pi(&mut self) {
        self.markups += 1;
    }

    #[inline]
    pub fn plain(&mut self, range: Range<usize>, form: PlainKind) {
        self.chunk.plain.push(Plain { range, form, after: self.markups });
    }

    /// Gives the chunk, and starts the next.
    pub fn finish(&mut self) -> Chunk {
        let (mut opening, mut closing) = (String::from(WRAPPER), String::new());
        for tag in self.open.iter().rev() {
            closing.extend(["</", markup::name(&self.chunk.text[tag.clone()]), ">"]);
        }
        closing.extend(["</", &WRAPPER[1..]]);
        for tag in &mut self.open {
            let start = opening.len();
            opening.push_str(&self.chunk.text[tag.clone()]);
            *tag = start..opening.len();
        }
        // The repeated tags must stay a small share, or deep documents would take quadratic time.
        self.full_at = opening.len() + self.size.max(4 * (opening.len() - WRAPPER.len()));
        (self.elements, self.markups) = (0, 0);
        opening.reserve(self.size + self.size / 8);
        let (depth, plain) = (self.open.len() + 1, Vec::with_capacity(self.chunk.plain.len()));
        let next = Chunk { text: opening, depth_before: depth, plain, ..Chunk::default() };
        let mut chunk = std::mem::replace(&mut self.chunk, next);
        chunk.text.push_str(&closing);
        Chunk { depth_after: depth, ..chunk }
    }
}
