//! The shell's sinks for results: rows of a table, rows of JSON, and nodes as plain text or markup.

use super::cells::headed;
use super::json::safe_for_terminals;
use super::text::{Line, Tone, is_unsafe};
use crate::eval::{Atom, Scalar};
use crate::execute::{Cell, Content, ContentEnd, Item, Sink};
use crate::pattern::Printer;
use crate::support::{Control, Error, Result};
use crate::syntax::{Heading, ResultFormat};
use crate::xml::escape::escape_text;
use serde::Serialize;
use std::io::{self, BufWriter, Seek, Write};
use std::ops::ControlFlow;
use std::path::Path;
use tempfile::SpooledTempFile;

/// Ctrl-C is looked for after this many bytes of one text.
const SLICE_BYTES: usize = 8 << 10;
/// More JSON than this waits in a temporary file.
const JSON_MEMORY_BYTES: usize = 32 << 20;

/// Keeps the start of each cell of the first results. A node's cells are its file, if it lies in a
/// collection, and its id, name and text.
#[derive(Default)]
pub struct TableRows {
    limit: usize,
    /// Of the page.
    width: usize,
    headings: Vec<Heading>,
    pub(super) rows: Vec<Vec<Line>>,
    /// For each heading, whether a cell under it holds more than a number.
    pub(super) has_text: Vec<bool>,
}

impl TableRows {
    pub fn new(limit: usize, width: usize, headings: &[Heading]) -> Self {
        Self { limit, width, headings: headings.into(), rows: Vec::new(), has_text: vec![false; headings.len()] }
    }

    fn on_one_line(&self, text: &str) -> Line {
        let words = text.split_ascii_whitespace().take(self.width);
        let spaced = words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
        Line::plain(&spaced.take(4 * self.width).collect::<String>())
    }

    fn push(&mut self, row: Vec<Line>) -> Result<ControlFlow<()>> {
        self.rows.push(row);
        if self.rows.len().is_multiple_of(1 << 16) {
            let too_many = |error: Error| Error { message: "out of memory: the rows do not fit".to_owned(), ..error };
            crate::support::memory::ensure(0)
                .map_err(|error| too_many(error).hint("lower `set limit`, or use `set format`"))?;
        }
        Ok(ControlFlow::Continue(()))
    }
}

impl Sink for TableRows {
    fn node(&mut self, item: &Item) -> Result<ControlFlow<()>> {
        let id = item.id.map_or("-".to_owned(), |id| id.to_string());
        let cells = [Line::plain(&id), Line::toned(&item.name_in_query(), Tone::Code), self.on_one_line(item.text)];
        self.push(item.file.map(|file| Line::plain(&file.name)).into_iter().chain(cells).collect())
    }

    fn list_value(&mut self, value: &Atom, _: &Printer) -> Result<ControlFlow<()>> {
        self.push(vec![self.on_one_line(&value.text())])
    }

    fn row(&mut self, cells: &[Cell]) -> Result<ControlFlow<()>> {
        for (has_text, cell) in self.has_text.iter_mut().zip(cells) {
            *has_text |= !matches!(cell[..], [] | [Atom::Number(_)]);
        }
        self.push(headed(&self.headings, cells).map(|cell| self.on_one_line(&cell.text())).collect())
    }

    fn limit(&self) -> usize {
        self.limit
    }

    fn content(&self) -> Content {
        Content::Preview
    }
}

/// Writes the members of the array `nodes`, `values` or `rows`. They wait until the command has ended, as its line
/// starts with `ok`.
pub struct JsonRows {
    limit: usize,
    written: BufWriter<SpooledTempFile>,
    /// The name of the array.
    array: &'static str,
    separator: &'static str,
    headings: Vec<Heading>,
}

#[derive(Serialize)]
struct JsonRow<'a> {
    id: Option<u64>,
    label: String,
    text: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    cut: bool,
}

impl JsonRows {
    pub fn new(limit: usize, headings: &[Heading]) -> Self {
        let written = BufWriter::new(SpooledTempFile::new(JSON_MEMORY_BYTES));
        let array = if headings.is_empty() { "nodes" } else { "rows" };
        Self { limit, written, array, separator: "", headings: headings.into() }
    }

    fn push(&mut self, json: serde_json::Result<String>) -> Result<ControlFlow<()>> {
        let row = safe_for_terminals(json.map_err(|cause| unspooled(cause.into()))?);
        write!(self.written, "{}{row}", std::mem::replace(&mut self.separator, ",")).map_err(unspooled)?;
        Ok(ControlFlow::Continue(()))
    }

    /// Writes a command's line of JSON, with these rows in its empty array.
    pub fn write_into(mut self, line: &str, out: &mut dyn Write) -> io::Result<()> {
        let array = &format!(r#""{}":["#, self.array);
        let (before, after) = line.split_at(line.find(array).map_or(0, |start| start + array.len()));
        self.written.rewind()?;
        out.write_all(before.as_bytes())?;
        io::copy(self.written.get_mut(), out)?;
        out.write_all(after.as_bytes())
    }
}

fn unspooled(cause: io::Error) -> Error {
    Error::file("write", Path::new("the results to a temporary file"), &cause)
}

impl Sink for JsonRows {
    fn node(&mut self, item: &Item) -> Result<ControlFlow<()>> {
        let (file, cut) = (item.file.map(|file| &*file.name), item.end == ContentEnd::Cut);
        let row = JsonRow { id: item.id, label: item.name_in_query(), text: item.text, file, cut };
        self.push(serde_json::to_string(&row))
    }

    fn expect_values(&mut self) {
        self.array = "values";
    }

    fn list_value(&mut self, value: &Atom, _: &Printer) -> Result<ControlFlow<()>> {
        self.push(serde_json::to_string(value))
    }

    fn row(&mut self, cells: &[Cell]) -> Result<ControlFlow<()>> {
        self.push(serde_json::to_string(&headed(&self.headings, cells).collect::<Vec<_>>()))
    }

    fn limit(&self) -> usize {
        self.limit
    }

    fn content(&self) -> Content {
        Content::Preview
    }

    fn flush(&mut self) -> Result<()> {
        self.written.flush().map_err(unspooled)
    }
}

/// Writes all results for another program to read: whole, and each followed by a line end.
pub struct PlainResults<'a> {
    pub out: &'a mut dyn Write,
    pub format: ResultFormat,
    /// A terminal would obey control characters, so it is shown escapes.
    pub is_terminal: bool,
    pub control: &'a Control,
    /// Why `out` could not be written.
    pub failure: Option<io::Error>,
}

impl PlainResults<'_> {
    pub(super) fn text(&mut self, mut text: &str) -> io::Result<()> {
        while !text.is_empty() {
            self.control.tick().map_err(|_| io::Error::other("stopped"))?;
            let (slice, rest) = text.split_at(text.floor_char_boundary(SLICE_BYTES));
            if self.is_terminal {
                self.out.write_all(with_escapes(slice).as_bytes())?;
            } else {
                self.out.write_all(slice.as_bytes())?;
            }
            text = rest;
        }
        Ok(())
    }

    /// Ctrl-C ends the command, but is no failure of the output.
    pub(super) fn check(&mut self, written: io::Result<()>) -> Result<()> {
        let Err(cause) = written else { return Ok(()) };
        self.control.check()?;
        Err(Error::file("write", Path::new("the results"), self.failure.insert(cause)))
    }
}

impl Sink for PlainResults<'_> {
    fn node(&mut self, item: &Item) -> Result<ControlFlow<()>> {
        let mut written = if self.format == ResultFormat::Xml { item.write_xml(self) } else { self.text(item.text) };
        if item.end != ContentEnd::Continued {
            written = written.and_then(|()| self.out.write_all(b"\n"));
        }
        self.check(written).map(ControlFlow::Continue)
    }

    fn value(&mut self, value: &Scalar) -> Result<()> {
        let mut line = String::new();
        if self.format == ResultFormat::Xml {
            escape_text(&value.text(), &mut line)
        } else {
            line += &value.text()
        }
        let written = self.text(&(line + "\n"));
        self.check(written)
    }

    fn content(&self) -> Content {
        if self.format == ResultFormat::Xml { Content::XmlInParts } else { Content::TextInParts }
    }

    fn flush(&mut self) -> Result<()> {
        let written = self.out.flush();
        self.check(written)
    }
}

/// It takes whole characters in each call.
impl Write for PlainResults<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.text(str::from_utf8(bytes).map_err(io::Error::other)?)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn with_escapes(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unsafe(c) && c != '\n' && c != '\t' {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_terminal_is_shown_escapes() {
        let shown = |is_terminal| {
            let mut out = Vec::new();
            let (format, control) = (ResultFormat::Text, &Control::default());
            let mut results = PlainResults { out: &mut out, format, is_terminal, control, failure: None };
            results.value(&Scalar::String("a\r\u{9b}\t\nb".to_owned())).unwrap();
            String::from_utf8(out).unwrap()
        };
        assert_eq!(shown(true), "a\\r\\u{9b}\t\nb\n");
        assert_eq!(shown(false), "a\r\u{9b}\t\nb\n");
    }
}
