//! Bytes to text with `\n` line ends, for documents, DTDs and scripts alike.

use super::encoding::{self, Charset, Detected, FileFormat};
use super::position::FilePosition;
use crate::files;
use crate::support::{Control, Error, Result, limits};
use encoding_rs::{DecoderResult, Encoding, UTF_8};
use std::path::Path;

/// Takes the bytes of one file in portions of any size.
pub struct Decoder {
    detected: Detected,
    format: FileFormat,
    standard: Option<encoding_rs::Decoder>,
    /// Checks whether a file that declares a one-byte encoding is valid UTF-8 too, which suggests a wrong declaration.
    as_utf8: Option<encoding_rs::Decoder>,
    has_only_ascii: bool,
    is_after_return: bool,
}

impl Decoder {
    /// Removes the byte-order mark from `head`, the first bytes of the file.
    pub fn new(head: &mut Vec<u8>, format: FileFormat) -> Result<Self> {
        let detected = encoding::detect(head, format)?;
        head.drain(..detected.mark_bytes);
        let encoding = if let Charset::Standard(encoding) = detected.charset { Some(encoding) } else { None };
        let standard = encoding.map(Encoding::new_decoder_without_bom_handling);
        let is_single_byte = encoding.is_none_or(Encoding::is_single_byte);
        let as_utf8 = is_single_byte.then(|| UTF_8.new_decoder_without_bom_handling());
        Ok(Self { detected, format, standard, as_utf8, has_only_ascii: true, is_after_return: false })
    }

    /// Appends the decoded `bytes` to `text`. After a failure, `text` ends right before the invalid bytes.
    pub fn decode(&mut self, bytes: &[u8], is_last: bool, text: &mut String) -> Result<()> {
        let start = text.len();
        let is_valid = if let Some(decoder) = &mut self.standard {
            transcode(decoder, bytes, is_last, text)
        } else {
            let is_ascii = self.detected.charset == Charset::Ascii;
            let valid = if is_ascii { Encoding::ascii_valid_up_to(bytes) } else { bytes.len() };
            text.push_str(&encoding_rs::mem::decode_latin1(&bytes[..valid]));
            valid == bytes.len()
        };
        if let Some(mut decoder) = self.as_utf8.take() {
            self.has_only_ascii &= bytes.is_ascii();
            let may_be_utf8 = self.has_only_ascii || transcode(&mut decoder, bytes, is_last, &mut String::new());
            self.as_utf8 = may_be_utf8.then_some(decoder);
        }
        self.make_line_ends_plain(text, start);
        if is_valid { Ok(()) } else { Err(self.invalid()) }
    }

    /// At the end of a file: the one-byte encoding that it declares, if its bytes are good UTF-8 as well.
    pub fn doubtful_encoding(&self) -> Option<&str> {
        (self.as_utf8.is_some() && !self.has_only_ascii).then_some(&self.detected.name)
    }

    fn invalid(&self) -> Error {
        let example = match self.format {
            FileFormat::Xml => "<?xml version=\"1.0\" encoding=\"windows-1252\"?>",
            FileFormat::Script => "# encoding: windows-1252",
        };
        Error::new(format!("the bytes here are not valid {}", self.detected.name))
            .hint(format!("save the file as UTF-8, or declare its encoding, as in `{example}`"))
    }

    fn make_line_ends_plain(&mut self, text: &mut String, start: usize) {
        if text.len() == start || (!self.is_after_return && memchr::memchr(b'\r', &text.as_bytes()[start..]).is_none())
        {
            return;
        }
        let added = text.split_off(start);
        let mut copied = usize::from(self.is_after_return && added.starts_with('\n'));
        for at in memchr::memchr_iter(b'\r', added.as_bytes()) {
            text.extend([&added[copied..at], "\n"]);
            copied = at + 1 + usize::from(added[at + 1..].starts_with('\n'));
        }
        text.push_str(&added[copied..]);
        self.is_after_return = added.ends_with('\r');
    }
}

/// Whether the bytes were valid.
fn transcode(decoder: &mut encoding_rs::Decoder, mut bytes: &[u8], is_last: bool, text: &mut String) -> bool {
    loop {
        text.reserve(bytes.len() + 16);
        match decoder.decode_to_string_without_replacement(bytes, text, is_last) {
            (DecoderResult::InputEmpty, _) => return true,
            (DecoderResult::OutputFull, read) => bytes = &bytes[read..],
            (DecoderResult::Malformed(..), _) => return false,
        }
    }
}

/// `name` stands for the file in errors.
pub fn read_script(path: &Path, name: &str, control: &Control) -> Result<String> {
    let (bytes, name) = (files::read(path, limits::TEXT_FILE_BYTES, control)?, name.to_owned());
    control.wait_for(move || decode_script(bytes, &name))?
}

pub fn decode_script(mut bytes: Vec<u8>, file: &str) -> Result<String> {
    let (start, mut text) = (FilePosition::start_of(file), String::new());
    let mut decoder = Decoder::new(&mut bytes, FileFormat::Script).map_err(|error| start.locate(error))?;
    decoder.decode(&bytes, true, &mut text).map_err(|error| start.after(&text).locate(error))?;
    // A script has no reply that could carry a note.
    if let Some(name) = decoder.doubtful_encoding() {
        let error = Error::new(format!("the file declares {name}, but its bytes are UTF-8 as well"))
            .hint("save it as UTF-8, and remove the declaration");
        return Err(start.after(&text[..Encoding::ascii_valid_up_to(text.as_bytes())]).locate(error));
    }
    Ok(text)
}
