//! Bytes to text with `\n` line ends, for documents, DTDs and scripts alike.

use crate::control::Control;
use crate::error::{Error, Result, excerpt};
use crate::files;
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// Declares its encoding in `<?xml ... encoding="..."?>`.
    Xml,
    /// Declares it in a comment, `# encoding: ...`, on one of its first two lines.
    Script,
}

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

    pub fn located(self, file: &str, text: &str) -> Error {
        let before = &text[..text.floor_char_boundary(self.offset)];
        let line = memchr::memchr_iter(b'\n', before.as_bytes()).count() + 1;
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        self.error.within(format_args!("{file}, line {line}, column {column}"))
    }
}

/// The text of a file of at most `limit` bytes. `name` stands for it in errors.
pub fn read_text(path: &Path, format: Format, name: &str, limit: usize, control: &Control) -> Result<String> {
    let (bytes, name) = (files::read(path, limit, control)?, name.to_owned());
    control.wait_for(move || decode(bytes, format, &name))?
}

pub fn decode(mut bytes: Vec<u8>, format: Format, file: &str) -> Result<String> {
    let fail = |decoded: &str, error: Error| {
        let text = with_plain_line_ends(decoded.to_owned());
        Fault { offset: text.len(), error }.located(file, &text)
    };
    let marked = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [_, 0, 0, 0, ..] | [0, 0, 0, _, ..] => {
            return Err(fail("", Error::new("UTF-32 is not supported").hint("save the file as UTF-8")));
        }
        [0x1F, 0x8B, ..] | [b'P', b'K', 3, 4, ..] => {
            return Err(fail("", Error::new("this is a compressed file").hint("unpack it first")));
        }
        [1..0x80, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..0x80, ..] => Some((UTF_16BE, 0)),
        _ => Encoding::for_bom(&bytes),
    };
    bytes.drain(..marked.map_or(0, |(_, length)| length));
    // A byte-order mark is written by the program that saved the file last, so it outranks a declaration.
    let label = marked.map(|(encoding, _)| encoding.name().to_owned()).or_else(|| declared(&bytes, format));
    let name = label.as_deref().unwrap_or("UTF-8");
    let lower = name.to_ascii_lowercase().replace("latin-", "latin");
    let encoding = match Encoding::for_label_no_replacement(lower.as_bytes()) {
        // The declaration was legible as ASCII, so the file is not UTF-16, whatever it says.
        Some(encoding) if marked.is_none() && (encoding == UTF_16LE || encoding == UTF_16BE) => UTF_8,
        Some(encoding) => encoding,
        None => {
            return Err(fail(
                "",
                Error::new(format!("the encoding `{}` is not supported", excerpt(name, 40)))
                    .hint("save the file as UTF-8"),
            ));
        }
    };
    let invalid = |decoded: &str| {
        let example = if format == Format::Xml {
            "<?xml version=\"1.0\" encoding=\"windows-1252\"?>"
        } else {
            "# encoding: windows-1252"
        };
        let name = if encoding == UTF_8 { "UTF-8" } else { name };
        fail(
            decoded,
            Error::new(format!("the bytes here are not valid {name}"))
                .hint(format!("save the file as UTF-8, or declare its encoding, as in `{example}`")),
        )
    };
    let ascii = || Encoding::ascii_valid_up_to(&bytes);
    let text = if encoding == UTF_8 {
        String::from_utf8(bytes)
            .map_err(|bad| invalid(&String::from_utf8_lossy(&bad.as_bytes()[..bad.utf8_error().valid_up_to()])))?
    } else if lower.contains("ascii") && ascii() < bytes.len() {
        return Err(invalid(&String::from_utf8_lossy(&bytes[..ascii()])));
    } else if encoding.is_single_byte() && ascii() < bytes.len() && std::str::from_utf8(&bytes).is_ok() {
        let error =
            Error::new(format!("the file declares {name}, but its bytes are UTF-8")).hint("declare the encoding UTF-8");
        return Err(fail(&String::from_utf8_lossy(&bytes[..ascii()]), error));
    } else if encoding == encoding_rs::WINDOWS_1252 && !lower.contains("1252") {
        // Browsers read ISO-8859-1 as windows-1252. XML does not.
        encoding_rs::mem::decode_latin1(&bytes).into_owned()
    } else {
        transcode(encoding, &bytes).map_err(|decoded| invalid(&decoded))?
    };
    Ok(with_plain_line_ends(text))
}

/// On failure, gives the text before the fault.
fn transcode(encoding: &'static Encoding, mut bytes: &[u8]) -> Result<String, String> {
    let (mut decoder, mut text) = (encoding.new_decoder_without_bom_handling(), String::new());
    loop {
        text.reserve(bytes.len() + 16);
        match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
            (DecoderResult::InputEmpty, _) => return Ok(text),
            (DecoderResult::OutputFull, read) => bytes = &bytes[read..],
            (DecoderResult::Malformed(..), _) => return Err(text),
        }
    }
}

fn declared(bytes: &[u8], format: Format) -> Option<String> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(1024)]);
    let value = match format {
        Format::Xml => {
            head.trim_start()
                .strip_prefix("<?xml ")
                .or_else(|| head.strip_prefix("<?xml").filter(|rest| rest.starts_with(char::is_whitespace)))?
                .split("?>")
                .next()?
                .split_once("encoding")?
                .1
        }
        Format::Script => head.split(['\n', '\r']).filter(|line| !line.is_empty()).take(2).find_map(|line| {
            let comment = line.strip_prefix('#')?.trim_start_matches([' ', '-', '*']);
            comment
                .strip_prefix("encoding")
                .or(comment.strip_prefix("coding"))
                .filter(|rest| rest.starts_with([':', '=']))
        })?,
    };
    let value = value.trim_start_matches(|c: char| c.is_whitespace() || "=:\"'".contains(c));
    value.split(|c: char| c.is_whitespace() || c == '"' || c == '\'').next().map(str::to_owned)
}

fn with_plain_line_ends(text: String) -> String {
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    let (mut plain, mut copied) = (String::with_capacity(text.len()), 0);
    for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
        plain.push_str(&text[copied..at]);
        if text.as_bytes().get(at + 1) != Some(&b'\n') {
            plain.push('\n');
        }
        copied = at + 1;
    }
    plain + &text[copied..]
}
