//! Keeps results that cannot go to the sink yet: in memory while they are few, and then in a temporary file.

use super::cell::{Cell, decode, encode};
use super::sink::{Content, ContentEnd, Item, Output, XmlSource};
use crate::eval::Atom;
use crate::pattern::{Label, Printer};
use crate::support::{Error, Result};
use indexmap::IndexSet;
use integer_encoding::{VarIntReader, VarIntWriter};
use rustc_hash::FxBuildHasher;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;
use tempfile::SpooledTempFile;

const ENDS: [ContentEnd; 3] = [ContentEnd::Complete, ContentEnd::Continued, ContentEnd::Cut];

/// Each item is a record: the number of its label, its id, how it ends, and then its prefix, text and XML.
/// A row's record has the number of values in each cell, the length of each value, and then the values.
pub struct Spool<'a> {
    file: BufWriter<SpooledTempFile>,
    length: u64,
    content: Content,
    printer: &'a Printer,
    labels: IndexSet<Label, FxBuildHasher>,
    /// Buffers that each record uses again.
    numbers: Vec<u8>,
    xml: Vec<u8>,
    values: Vec<u8>,
    /// The cells in each row. `None` while it holds items, which never mix with rows.
    row_width: Option<usize>,
}

impl<'a> Spool<'a> {
    /// It keeps only `content` of each item, and moves to a file after `memory_bytes`.
    pub fn new(content: Content, memory_bytes: usize, printer: &'a Printer) -> Self {
        let file = BufWriter::new(SpooledTempFile::new(memory_bytes));
        let (labels, numbers, xml, values) = Default::default();
        Self { file, length: 0, content, printer, labels, numbers, xml, values, row_width: None }
    }

    /// Gives the bytes that the record takes.
    pub fn push(&mut self, output: Output) -> Result<Range<u64>> {
        let start = self.length;
        match output {
            Output::Node(item) => self.write(item).map_err(unusable)?,
            Output::Row(cells) => self.write_row(cells).map_err(unusable)?,
        }
        Ok(start..self.length)
    }

    fn write_row(&mut self, cells: &[Cell]) -> io::Result<()> {
        self.row_width = Some(cells.len());
        self.numbers.clear();
        self.values.clear();
        for cell in cells {
            self.numbers.write_varint(cell.len())?;
        }
        for value in cells.iter().flatten() {
            let start = self.values.len();
            encode(value, &mut self.values);
            self.numbers.write_varint(self.values.len() - start)?;
        }
        self.length += (self.numbers.len() + self.values.len()) as u64;
        self.file.write_all(&self.numbers)?;
        self.file.write_all(&self.values)
    }

    fn write(&mut self, item: &Item) -> io::Result<()> {
        self.xml.clear();
        if matches!(self.content, Content::Whole | Content::XmlInParts) {
            item.write_xml(&mut self.xml)?;
        }
        let text = if self.content == Content::XmlInParts { "" } else { item.text };
        let strings = [item.prefix.as_bytes(), text.as_bytes(), &self.xml];
        self.numbers.clear();
        self.numbers.write_varint(self.labels.insert_full(item.label).0)?;
        self.numbers.write_varint(item.id.map_or(0, |id| id.saturating_add(1)))?;
        self.numbers.write_varint(item.end as usize)?;
        for string in strings {
            self.numbers.write_varint(string.len())?;
        }
        for bytes in [&self.numbers[..]].into_iter().chain(strings) {
            self.file.write_all(bytes)?;
            self.length += bytes.len() as u64;
        }
        Ok(())
    }

    /// Hands `take` what lies in some adjacent records.
    pub fn replay(&mut self, records: Range<u64>, mut take: impl FnMut(Output) -> Result<()>) -> Result<()> {
        self.file.seek(SeekFrom::Start(records.start)).map_err(unusable)?;
        let mut reader = BufReader::new(Read::take(self.file.get_mut(), records.end - records.start));
        let mut strings = Vec::new();
        while !reader.fill_buf().map_err(unusable)?.is_empty() {
            match self.row_width {
                None => {
                    take(Output::Node(&read(&mut reader, &mut strings, &self.labels, self.printer).map_err(unusable)?))?
                }
                Some(width) => {
                    let sizes = read_numbers(&mut reader, width).map_err(unusable)?;
                    let mut values =
                        read_values(&mut reader, sizes.iter().sum(), &mut strings).map_err(unusable)?.into_iter();
                    let cells: Vec<Cell> = sizes.iter().map(|&size| values.by_ref().take(size).collect()).collect();
                    take(Output::Row(&cells))?
                }
            }
        }
        self.file.seek(SeekFrom::Start(self.length)).map(drop).map_err(unusable)
    }

    /// Lets new records overwrite all that it holds.
    pub fn clear(&mut self) -> Result<()> {
        self.length = 0;
        self.file.rewind().map_err(unusable)
    }
}

fn read<'a>(
    reader: &mut impl Read,
    strings: &'a mut Vec<u8>,
    labels: &IndexSet<Label, FxBuildHasher>,
    printer: &'a Printer,
) -> io::Result<Item<'a>> {
    let label = labels[reader.read_varint::<usize>()?];
    let id = reader.read_varint::<u64>()?.checked_sub(1);
    let end = ENDS[reader.read_varint::<usize>()?];
    let [prefix, text, xml]: [usize; 3] = [reader.read_varint()?, reader.read_varint()?, reader.read_varint()?];
    strings.resize(prefix + text + xml, 0);
    reader.read_exact(strings)?;
    let (prefix_and_text, xml) = strings.split_at(prefix + text);
    let (prefix, text) = str::from_utf8(prefix_and_text).map_err(io::Error::other)?.split_at(prefix);
    Ok(Item { label, prefix, id, text, end, file: None, xml: XmlSource::Written(xml), printer })
}

fn read_numbers(reader: &mut impl Read, count: usize) -> io::Result<Vec<usize>> {
    (0..count).map(|_| reader.read_varint()).collect()
}

fn read_values<'a>(reader: &mut impl Read, count: usize, bytes: &'a mut Vec<u8>) -> io::Result<Vec<Atom<'a>>> {
    let lengths = read_numbers(reader, count)?;
    bytes.resize(lengths.iter().sum(), 0);
    reader.read_exact(bytes)?;
    let mut rest = &bytes[..];
    let values = lengths.iter().map(|&length| decode(rest.split_off(..length)?));
    values.collect::<Option<_>>().ok_or_else(|| io::ErrorKind::InvalidData.into())
}

fn unusable(cause: io::Error) -> Error {
    Error::file("write", Path::new("the results to a temporary file"), &cause)
}
