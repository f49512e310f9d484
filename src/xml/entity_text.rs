//! A buffered cursor in the text of the document or of one entity. It copies what it passes into the current chunk.

use super::chunk::{ChunkWriter, Provenance};
use super::position::{Fault, FilePosition};
use super::text_file::{READ_BYTES, TextFile};
use crate::support::{Error, Result, limits, memory};

/// A long tag or comment is copied up to this many times on its way into the document.
const COPIES: usize = 8;

pub struct EntityText<'c> {
    /// The part that is in memory.
    text: String,
    /// The offset in `text` up to which it has been scanned.
    at: usize,
    /// The offset in `text` up to which it has been copied to a chunk or skipped.
    done: usize,
    /// The line and column of `done`. In an internal entity, it stays at the reference.
    position: FilePosition,
    /// How many bytes before `text` have been dropped from memory.
    dropped: usize,
    pub file: Option<TextFile<'c>>,
    /// The name of an entity.
    pub entity: Option<String>,
    /// How many elements were open where the entity starts.
    pub depth: usize,
}

impl<'c> EntityText<'c> {
    pub fn document(file: TextFile<'c>) -> Self {
        let position = file.start.clone();
        Self { text: String::new(), at: 0, done: 0, position, dropped: 0, file: Some(file), entity: None, depth: 0 }
    }

    pub fn external(name: &str, file: TextFile<'c>, depth: usize) -> Self {
        Self { entity: Some(name.to_owned()), depth, ..Self::document(file) }
    }

    pub fn internal(name: &str, text: &str, position: FilePosition, depth: usize) -> Self {
        let entity = Some(name.to_owned());
        Self { text: text.to_owned(), at: 0, done: 0, position, dropped: 0, file: None, entity, depth }
    }

    /// What is in memory and has not been examined.
    #[inline]
    pub fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    /// Whether `rest` is all that is left.
    pub fn is_complete(&self) -> bool {
        self.file.as_ref().is_none_or(|file| file.has_ended)
    }

    /// The bytes that have been examined.
    pub fn offset(&self) -> usize {
        self.dropped + self.at
    }

    /// The bytes that wait for `flush`.
    #[inline]
    pub fn pending(&self) -> usize {
        self.at - self.done
    }

    /// Accepts the next bytes as they are.
    #[inline]
    pub fn pass(&mut self, length: usize) {
        self.at += length;
    }

    pub fn flush(&mut self, writer: &mut ChunkWriter) {
        let provenance = if self.file.is_some() { Provenance::Copied } else { Provenance::Generated };
        writer.push(&self.text[self.done..self.at], &self.position, provenance);
        self.settle();
    }

    /// Writes `replacement` in place of the next bytes.
    pub fn replace(&mut self, length: usize, replacement: &str, writer: &mut ChunkWriter) {
        self.flush(writer);
        writer.push(replacement, &self.position, Provenance::Generated);
        self.pass(length);
        self.settle();
    }

    /// In a tag of an internal entity, a carriage return is a space, and never half of a line end.
    pub fn blank_line_ends(&mut self, length: usize) {
        let tag = self.at..self.at + length;
        if self.text[tag.clone()].contains('\r') {
            let blanked = self.text[tag.clone()].replace('\r', " ");
            self.text.replace_range(tag, &blanked);
        }
    }

    fn settle(&mut self) {
        if self.file.is_some() {
            self.position.advance(&self.text[self.done..self.at]);
        }
        self.done = self.at;
    }

    /// The place of a byte of `rest`.
    pub fn position(&self, offset: usize) -> FilePosition {
        let before = &self.text[self.done..self.text.floor_char_boundary(self.at + offset)];
        self.position.after(if self.file.is_some() { before } else { "" })
    }

    /// Adds the line and column to a fault whose offset counts from the start of `rest`.
    pub fn locate(&self, Fault { offset, error }: Fault) -> Error {
        self.position(offset).locate(error)
    }

    /// Adds about `bytes` to `rest`, or doubles it if that is more, so that long markup is not searched often.
    pub fn refill(&mut self, bytes: usize, writer: &mut ChunkWriter) -> Result<()> {
        self.flush(writer);
        self.text.drain(..self.at);
        self.dropped += self.at;
        (self.at, self.done) = (0, 0);
        let held = self.text.len();
        if held > limits::MARKUP_BYTES {
            return Err(self.position.locate(Error::over_limit("this markup", limits::MARKUP_BYTES, "bytes")));
        } else if held > 16 * READ_BYTES {
            memory::ensure(COPIES * held).map_err(|error| self.position.locate(error))?;
        }
        let more = bytes.max(held).min(limits::MARKUP_BYTES + 1 - held);
        self.file.as_mut().map_or(Ok(()), |file| file.read(more, &mut self.text, &self.position))
    }
}
