//! The sink behind `--format`. It writes each row as a line of CSV, JSON, tab-separated text or XML.
//!
//! In CSV and JSON Lines, a node is a row too, and so is a value.

use super::cells::{headed, is_formula, needs_quotes, push_quoted, push_tab_separated};
use super::json::safe_for_terminals;
use super::results::PlainResults;
use crate::eval::{Atom, Scalar};
use crate::execute::{Cell, Content, ContentEnd, Item, Sink};
use crate::pattern::Printer;
use crate::session::Report;
use crate::support::{Result, counted};
use crate::syntax::{Heading, ResultFormat};
use crate::xml::escape::{attribute, escape_text};
use serde::Serializer;
use std::io;
use std::ops::ControlFlow;
use std::rc::Rc;

/// This much of a text that comes in parts tells whether it is a formula. The rest is streamed.
const TELLING_BYTES: usize = 1 << 10;
/// Only a node of a collection has the first.
const NODE_COLUMNS: [&str; 4] = ["file", "id", "label", "text"];

pub struct FormattedResults<'a> {
    pub plain: PlainResults<'a>,
    /// For `eval` and `answer`, they are empty until the first result tells them.
    headings: Rc<[Heading]>,
    has_started: bool,
    /// What is about to be written. It is UTF-8.
    line: Vec<u8>,
    long_text: LongText,
    /// The cells that got an apostrophe.
    guarded: usize,
}

/// The text of a node that comes in parts.
enum LongText {
    /// Nothing of its row is written yet.
    Gathered(String),
    /// Its row is written up to the middle of the last cell.
    Streaming,
}

impl<'a> FormattedResults<'a> {
    pub fn new(plain: PlainResults<'a>, headings: &[Heading]) -> Self {
        let long_text = LongText::Gathered(String::new());
        Self { plain, headings: headings.into(), has_started: false, line: Vec::new(), long_text, guarded: 0 }
    }

    /// Writes the header if no row has. Gives the note on formulas, if there were any.
    pub fn finish(&mut self, report: &Report) -> Result<Option<String>> {
        let has_files = matches!(report, Report::Evaluated(found) if found.provenance.is_of_collection);
        self.name_columns(&NODE_COLUMNS[usize::from(!has_files)..]);
        self.start();
        self.write(Ok(()))?;
        let advice = "so that a spreadsheet runs no formula. The format `csv-raw` is exact.";
        Ok((self.guarded > 0).then(|| format!("{} got a leading ', {advice}", counted(self.guarded, "cell"))))
    }

    fn takes_nodes_as_rows(&self) -> bool {
        !matches!(self.plain.format, ResultFormat::Text | ResultFormat::Xml)
    }

    fn name_columns(&mut self, names: &[&str]) {
        if self.headings.is_empty() {
            self.headings = names.iter().copied().map(Heading::plain).collect();
        }
    }

    /// The header waits for the first row, so that a query that is refused prints nothing.
    fn start(&mut self) {
        let is_csv = matches!(self.plain.format, ResultFormat::Csv | ResultFormat::CsvRaw);
        if !std::mem::replace(&mut self.has_started, true) && is_csv {
            self.push_csv_row(self.headings.clone().iter().map(|heading| &heading.name));
            self.line.push(b'\n');
        }
    }

    /// Adds a row without its line end.
    fn push_row(&mut self, cells: &[Cell]) -> io::Result<()> {
        self.start();
        let headings = self.headings.clone();
        let cells = headed(&headings, cells);
        match self.plain.format {
            ResultFormat::Csv | ResultFormat::CsvRaw => self.push_csv_row(cells.map(|cell| cell.text())),
            ResultFormat::Jsonl => {
                serde_json::Serializer::new(&mut self.line).collect_map(cells.map(|cell| (&cell.heading.name, cell)))?
            }
            ResultFormat::Text | ResultFormat::Table => {
                for (index, cell) in cells.enumerate() {
                    self.line.extend((index > 0).then_some(b'\t'));
                    push_tab_separated(&cell.text(), &mut self.line);
                }
            }
            ResultFormat::Xml => {
                let mut xml = "<row>".to_owned();
                for (name, value) in cells.flat_map(|cell| cell.values.iter().map(|value| (&cell.heading.name, value)))
                {
                    xml += "<cell";
                    attribute("name", name, &mut xml);
                    xml += ">";
                    escape_text(&value.text(), &mut xml);
                    xml += "</cell>";
                }
                self.line.extend((xml + "</row>").bytes());
            }
        }
        Ok(())
    }

    fn push_csv_row(&mut self, texts: impl Iterator<Item = impl AsRef<str>>) {
        for (index, text) in texts.enumerate() {
            let text = text.as_ref();
            let is_guarded = self.plain.format == ResultFormat::Csv && is_formula(text);
            // Readers skip an empty line.
            let quote = (needs_quotes(text) || (text.is_empty() && self.headings.len() == 1)).then_some(b'"');
            self.guarded += usize::from(is_guarded);
            self.line.extend((index > 0).then_some(b','));
            self.line.extend(quote);
            self.line.extend(is_guarded.then_some(b'\''));
            if quote.is_some() {
                push_quoted(text, &mut self.line);
                self.line.push(b'"');
            } else {
                self.line.extend_from_slice(text.as_bytes());
            }
        }
    }

    fn push_node(&mut self, item: &Item, text: &str) -> io::Result<()> {
        let file = item.file.map(|file| Atom::String((&*file.name).into()));
        let (id, label) = (item.id.map(|id| Atom::Number(id as f64)), Atom::String(item.name_in_query().into()));
        let cells = [file, id, Some(label), Some(Atom::String(text.into()))].map(Cell::from_iter);
        let first = usize::from(item.file.is_none());
        self.name_columns(&NODE_COLUMNS[first..]);
        self.push_row(&cells[first..])
    }

    /// Adds a node's row, or as much of it as has come.
    fn push_part(&mut self, item: &Item) -> io::Result<()> {
        let is_json = self.plain.format == ResultFormat::Jsonl;
        let (closing, is_last) = (if is_json { "\"}" } else { "\"" }, item.end != ContentEnd::Continued);
        match std::mem::replace(&mut self.long_text, LongText::Gathered(String::new())) {
            LongText::Gathered(start) if is_last && start.is_empty() => self.push_node(item, item.text)?,
            LongText::Gathered(start) => {
                let text = start + item.text;
                if is_last {
                    self.push_node(item, &text)?;
                } else if text.trim_start().len() < TELLING_BYTES {
                    self.long_text = LongText::Gathered(text);
                } else {
                    // The comma makes CSV quote the cell. It is taken back, with all that closes the row.
                    self.push_node(item, &(text + ","))?;
                    self.line.truncate(self.line.len() - 1 - closing.len());
                    self.long_text = LongText::Streaming;
                }
            }
            LongText::Streaming => {
                if is_json {
                    let string = serde_json::to_vec(item.text)?;
                    self.line.extend(&string[1..string.len() - 1]);
                } else {
                    push_quoted(item.text, &mut self.line);
                }
                if is_last { self.line.extend(closing.bytes()) } else { self.long_text = LongText::Streaming }
            }
        }
        Ok(())
    }

    fn write(&mut self, pushed: io::Result<()>) -> Result<()> {
        let written = pushed.and_then(|()| {
            if !self.plain.is_terminal {
                return self.plain.out.write_all(&self.line);
            }
            let text = String::from_utf8_lossy(&self.line);
            if self.plain.format != ResultFormat::Jsonl {
                return self.plain.text(&text);
            }
            // JSON's own escapes keep the line valid.
            let lines: Vec<String> = text.split('\n').map(|line| safe_for_terminals(line.to_owned())).collect();
            self.plain.text(&lines.join("\n"))
        });
        self.line.clear();
        self.plain.check(written)
    }
}

impl Sink for FormattedResults<'_> {
    fn node(&mut self, item: &Item) -> Result<ControlFlow<()>> {
        if !self.takes_nodes_as_rows() {
            return self.plain.node(item);
        }
        let pushed = self.push_part(item);
        self.line.extend((item.end != ContentEnd::Continued).then_some(b'\n'));
        self.write(pushed).map(ControlFlow::Continue)
    }

    fn row(&mut self, cells: &[Cell]) -> Result<ControlFlow<()>> {
        let pushed = self.push_row(cells);
        self.line.push(b'\n');
        self.write(pushed).map(ControlFlow::Continue)
    }

    fn expect_values(&mut self) {
        self.name_columns(&["value"]);
    }

    fn list_value(&mut self, value: &Atom, _: &Printer) -> Result<ControlFlow<()>> {
        self.value(&value.borrowed().into()).map(ControlFlow::Continue)
    }

    fn value(&mut self, value: &Scalar) -> Result<()> {
        if !self.takes_nodes_as_rows() {
            return self.plain.value(value);
        }
        self.name_columns(&["value"]);
        self.row(&[vec![value.clone().into()]]).map(drop)
    }

    fn content(&self) -> Content {
        self.plain.content()
    }

    fn flush(&mut self) -> Result<()> {
        self.plain.flush()
    }
}
