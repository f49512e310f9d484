//! Lines and columns, for error messages.

use crate::support::Error;
use std::sync::Arc;

/// A fault at a byte offset of some text.
#[derive(Debug)]
pub struct Fault {
    pub offset: usize,
    pub error: Error,
}

impl Fault {
    pub fn new(offset: usize, message: impl Into<String>) -> Self {
        Self { offset, error: Error::new(message) }
    }

    /// `text` starts at `start`.
    pub fn located(self, start: &FilePosition, text: &str) -> Error {
        start.after(&text[..text.floor_char_boundary(self.offset)]).locate(self.error)
    }
}

#[derive(Clone)]
pub struct FilePosition {
    file: Arc<str>,
    line: usize,
    column: usize,
    /// Advice that goes with every fault in this file.
    advice: Option<&'static str>,
}

impl FilePosition {
    pub fn start_of(file: &str) -> Self {
        Self { file: file.into(), line: 1, column: 1, advice: None }
    }

    pub fn advising(self, advice: Option<&'static str>) -> Self {
        Self { advice, ..self }
    }

    pub fn advance(&mut self, text: &str) {
        match memchr::memrchr(b'\n', text.as_bytes()) {
            Some(last) => {
                self.line += memchr::memchr_iter(b'\n', text.as_bytes()).count();
                self.column = text[last..].chars().count();
            }
            None => self.column += text.chars().count(),
        }
    }

    pub fn after(&self, text: &str) -> Self {
        let mut position = self.clone();
        position.advance(text);
        position
    }

    pub fn locate(&self, error: Error) -> Error {
        let error = Error { hint: self.advice.map(str::to_owned).or(error.hint), ..error };
        error.within(format_args!("{}, line {}, column {}", self.file, self.line, self.column))
    }
}
