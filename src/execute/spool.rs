//! Keeps results that cannot go to the sink yet: in memory while they are few, and then in a temporary file.

use super::sink::{Content, ContentEnd, Item, XmlSource};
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
pub struct Spool<'a> {
    file: BufWriter<SpooledTempFile>,
    length: u64,
    content: Content,
    printer: &'a Printer,
    labels: IndexSet<Label, FxBuildHasher>,
    /// Buffers that each record uses again.
    numbers: Vec<u8>,
    xml: Vec<u8>,
}

impl<'a> Spool<'a> {
    /// It keeps only `content` of each item, and moves to a file after `memory_bytes`.
    pub fn new(content: Content, memory_bytes: usize, printer: &'a Printer) -> Self {
        let file = BufWriter::new(SpooledTempFile::new(memory_bytes));
        Self { file, length: 0, content, printer, labels: IndexSet::default(), numbers: Vec::new(), xml: Vec::new() }
    }

    /// Gives the bytes that the record takes.
    pub fn push(&mut self, item: &Item) -> Result<Range<u64>> {
        let start = self.length;
        self.write(item).map_err(unusable)?;
        Ok(start..self.length)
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

    /// Hands `take` the items in some adjacent records.
    pub fn replay(&mut self, records: Range<u64>, mut take: impl FnMut(&Item) -> Result<()>) -> Result<()> {
        self.file.seek(SeekFrom::Start(records.start)).map_err(unusable)?;
        let mut reader = BufReader::new(Read::take(self.file.get_mut(), records.end - records.start));
        let mut strings = Vec::new();
        while !reader.fill_buf().map_err(unusable)?.is_empty() {
            take(&read(&mut reader, &mut strings, &self.labels, self.printer).map_err(unusable)?)?;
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

fn unusable(cause: io::Error) -> Error {
    Error::file("write", Path::new("the results to a temporary file"), &cause)
}
