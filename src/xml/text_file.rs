//! The decoded text of an XML file, a portion at a time.

use super::decode::Decoder;
use super::encoding::FileFormat;
use super::position::FilePosition;
use crate::files::{self, HEAD_BYTES, Input};
use crate::support::{Error, Result, memory};

/// A usual read. A buffer that has grown far beyond it is checked against the free memory.
pub const READ_BYTES: usize = 64 << 10;

pub struct TextFile<'c> {
    pub input: Input<'c>,
    decoder: Decoder,
    /// Read to tell the encoding, and not yet decoded.
    head: Vec<u8>,
    buffer: Vec<u8>,
    /// A decoding error, which is held back until the text before it has been used.
    invalid: Option<Error>,
    pub has_ended: bool,
    name: String,
    pub start: FilePosition,
}

impl<'c> TextFile<'c> {
    pub fn new(mut input: Input<'c>, name: &str) -> Result<Self> {
        let mut head = vec![0; HEAD_BYTES];
        let length = input.read(&mut head)?;
        head.truncate(length);
        let start = FilePosition::start_of(name);
        let decoder = Decoder::new(&mut head, FileFormat::Xml).map_err(|error| start.locate(error));
        let decoder = decoder.and_then(|decoder| files::refuse_binary(&head, name).map(|()| decoder));
        let decoder = decoder.or_else(|error| input.verify().and(Err(error)))?;
        let start = start.advising(looks_like_html(&head).then_some(HTML_ADVICE));
        let name = name.to_owned();
        Ok(Self { input, decoder, head, buffer: Vec::new(), invalid: None, has_ended: false, name, start })
    }

    /// Appends the text of up to `bytes` more to `text`, which starts at `position`.
    pub fn read(&mut self, bytes: usize, text: &mut String, position: &FilePosition) -> Result<()> {
        if let Some(error) = &self.invalid {
            return Err(position.after(text).locate(error.clone()));
        }
        if self.head.is_empty() {
            self.buffer.resize(bytes, 0);
            let length = self.input.read(&mut self.buffer)?;
            self.buffer.truncate(length);
        } else {
            self.buffer = self.head.drain(..bytes.min(self.head.len())).collect();
        }
        let is_last = self.buffer.is_empty();
        self.invalid = self.decoder.decode(&self.buffer, is_last, text).err();
        self.has_ended = is_last && self.invalid.is_none();
        Ok(())
    }

    pub fn read_to_end(&mut self) -> Result<String> {
        let (mut text, start) = (String::new(), self.start.clone());
        while !self.has_ended {
            if text.len() > 100 * READ_BYTES {
                memory::ensure(4 * text.len())?;
            }
            self.read(text.len().max(HEAD_BYTES), &mut text, &start)?;
        }
        Ok(text)
    }

    /// What a user should know once the file has been read.
    pub fn note(&self) -> Option<String> {
        let (file, encoding) = (&self.name, self.decoder.doubtful_encoding()?);
        Some(format!(
            "{file} was read as {encoding}, which it declares, but its bytes are UTF-8 as well. \
             If letters look wrong, declare UTF-8."
        ))
    }
}

const HTML_ADVICE: &str = "this looks like HTML, which is not XML; convert it to XHTML first";

fn looks_like_html(head: &[u8]) -> bool {
    let head = &head[..head.len().min(1024)];
    // This runs on each of many small files, so it looks only where the rare first letter stands.
    let has_html_after = |start: &str| {
        memchr::memchr2_iter(b'h', b'H', head).any(|at| {
            let around = at.checked_sub(start.len()).and_then(|from| head.get(from..at + "html".len()));
            around.is_some_and(|around| {
                let (before, word) = around.split_at(start.len());
                word.eq_ignore_ascii_case(b"html") && before.eq_ignore_ascii_case(start.as_bytes())
            })
        })
    };
    (has_html_after("<!doctype ") || has_html_after("<")) && !has_html_after("x")
}
