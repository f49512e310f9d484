//! Reads the words, paths, numbers and options of a command.

use super::diagnose::look_alike;
use super::parser::unquote;
use super::{Source, is_name};
use crate::support::{Error, Result, excerpt};
use std::ops::{Range, RangeInclusive};

/// In a list of views, it stands for all.
pub const ALL_VIEWS: &str = "*";

#[derive(Clone, Debug)]
pub struct Word {
    /// Without its quotes.
    pub text: String,
    pub span: Range<usize>,
}

/// `text` as one word of a command.
pub fn quoted(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "/._-:".contains(c);
    if !text.is_empty() && !text.starts_with('-') && text.chars().all(is_plain) {
        text.to_owned()
    } else {
        crate::pattern::print::literal(text)
    }
}

#[derive(Clone)]
pub struct Cursor<'t> {
    line: &'t str,
    at: usize,
}

fn is_space(c: char) -> bool {
    c.is_ascii_whitespace()
}

impl<'t> Cursor<'t> {
    pub fn new(line: &'t str) -> Self {
        let mut cursor = Self { line, at: 0 };
        cursor.advance(0);
        cursor
    }

    pub fn rest(&self) -> &'t str {
        &self.line[self.at..]
    }

    fn advance(&mut self, bytes: usize) -> Range<usize> {
        let span = self.at..self.at + bytes;
        self.at = self.line.len() - self.line[span.end..].trim_start_matches(is_space).len();
        span
    }

    pub fn is_done(&self) -> bool {
        self.rest().is_empty() || self.rest().starts_with('#')
    }

    pub fn source(&mut self) -> Source<'t> {
        Source { line: self.line, offset: std::mem::replace(&mut self.at, self.line.len()) }
    }

    /// The text up to the next space, left in place.
    pub fn peek(&self) -> &'t str {
        self.rest().split(is_space).next().unwrap_or_default()
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.peek() == word;
        self.advance(if found { word.len() } else { 0 });
        found
    }

    /// As `eat`, for a sign that needs no space after it.
    pub fn eat_sign(&mut self, sign: &str) -> bool {
        let found = self.rest().starts_with(sign);
        self.advance(if found { sign.len() } else { 0 });
        found
    }

    pub fn expected(&self, what: &str) -> Error {
        let span = self.at..self.at + self.peek().len();
        match self.peek().char_indices().find_map(|(at, c)| look_alike(c, &self.rest()[at..])) {
            _ if self.is_done() => Error::new(format!("expected {what}")).at(self.at..self.at),
            Some(error) => error.at(span),
            None => Error::new(format!("expected {what}, found `{}`", excerpt(self.peek(), 60))).at(span),
        }
    }

    pub fn word(&mut self, what: &str) -> Result<Word> {
        self.take(what, self.peek().len())
    }

    /// A quoted string, or else the next `length` bytes.
    pub(super) fn take(&mut self, what: &str, length: usize) -> Result<Word> {
        let rest = self.rest();
        let starts_word = |&first: &char| !self.is_done() && length > 0 && look_alike(first, rest).is_none();
        let first = rest.chars().next().filter(starts_word).ok_or_else(|| self.expected(what))?;
        if !matches!(first, '"' | '\'') {
            return Ok(Word { text: rest[..length].to_owned(), span: self.advance(length) });
        }
        let mut end = 0;
        while rest[end..].starts_with(first) {
            let unclosed = || Error::new("this string has no closing quote").at(self.at..self.at + 1);
            end += 2 + rest[end + 1..].find(first).ok_or_else(unclosed)?;
        }
        Ok(Word { text: unquote(&rest[..end]), span: self.advance(end) })
    }

    /// Without quotes, a path runs up to a comment or an option, so it may hold spaces.
    pub fn path(&mut self) -> Result<Word> {
        let rest = self.rest();
        let end = [" #", "\t#", " --"].iter().filter_map(|stop| rest.find(stop)).min().unwrap_or(rest.len());
        let length = if rest.starts_with("--") { 0 } else { rest[..end].trim_end_matches(is_space).len() };
        self.take("the path of a file", length)
    }

    /// `NAME =`.
    pub fn binding(&mut self, what: &str) -> Result<Word> {
        let name = self.peek().split('=').next().unwrap_or_default();
        if !is_name(name) {
            return Err(self.expected(&format!("{what} (letters, digits, `-` and `_`, starting with a letter)")));
        }
        let word = self.take(what, name.len())?;
        if !self.rest().starts_with('=') {
            return Err(self.expected("`=`"));
        }
        self.advance(1);
        Ok(word)
    }

    /// `NAME, NAME, …`.
    pub fn names(&mut self, what: &str) -> Result<Vec<Word>> {
        let mut names = Vec::new();
        loop {
            let name = self.peek().split(',').next().filter(|name| is_name(name) || *name == ALL_VIEWS);
            let name = name.ok_or_else(|| self.expected(what))?;
            names.push(self.take(what, name.len())?);
            if !self.rest().starts_with(',') {
                break;
            }
            self.advance(1);
        }
        // As an expression, `v2 //a` would quietly mean `v2//a`.
        if is_name(self.peek()) && self.rest()[self.peek().len()..].trim_start().starts_with('/') {
            return Err(self.expected("`,` or the query").hint("put commas between the names, as in `v1,v2`"));
        }
        Ok(names)
    }

    /// `NAME =` or `$NAME =`.
    pub fn name_or_variable(&mut self) -> Result<Word> {
        if !self.rest().starts_with('$') {
            return self.binding("a name");
        }
        self.at += 1;
        let Word { text, span } = self.binding("the name of a variable")?;
        Ok(Word { text: format!("${text}"), span: span.start - 1..span.end })
    }

    /// Reads a word with `parse`, which answers `None` if it is not `what`.
    pub fn value<T>(&mut self, what: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let value = parse(self.peek()).ok_or_else(|| self.expected(what))?;
        self.advance(self.peek().len());
        Ok(value)
    }

    pub fn number<T: std::str::FromStr>(&mut self) -> Result<T> {
        self.value("a whole number", |word| word.parse().ok())
    }

    pub fn bounded(&mut self, range: RangeInclusive<usize>) -> Result<usize> {
        let what = format!("a number from {} to {}", range.start(), range.end());
        self.value(&what, |word| word.parse().ok().filter(|number| range.contains(number)))
    }

    pub fn optional_count(&mut self) -> Result<Option<usize>> {
        let positive = |word: &str| word.parse().ok().filter(|&count| count > 0);
        if self.is_done() { Ok(None) } else { self.value("a whole number from 1", positive).map(Some) }
    }

    pub fn choice<T: Copy>(&mut self, choices: &[(&str, T)]) -> Result<T> {
        let names = || choices.iter().map(|choice| choice.0);
        let what = format!("one of {}", names().collect::<Vec<_>>().join(", "));
        let typed = self.peek();
        let chosen = self.value(&what, |word| choices.iter().find(|choice| choice.0 == word).map(|choice| choice.1));
        chosen.map_err(|error| error.did_you_mean(typed, names()))
    }

    /// The next word, which must be one of `words`.
    pub fn keyword<'w>(&mut self, words: &[&'w str]) -> Result<&'w str> {
        self.choice(&words.iter().map(|&word| (word, word)).collect::<Vec<_>>())
    }

    /// The next `--option`, if there is one. It must be one of `names`.
    pub fn option<'w>(&mut self, names: &[&'w str]) -> Result<Option<&'w str>> {
        if self.rest().starts_with("--") { self.keyword(names).map(Some) } else { Ok(None) }
    }

    pub fn finish(&self) -> Result<()> {
        if self.is_done() { Ok(()) } else { Err(self.expected("the end of the command")) }
    }
}
