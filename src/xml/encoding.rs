//! Which encoding a file is in, judged by its first bytes.

use crate::files::{Archive, Packing};
use crate::support::{Error, Result, excerpt};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileFormat {
    /// Declares its encoding in `<?xml ... encoding="..."?>`.
    Xml,
    /// Declares it in a comment, `# encoding: ...`, on one of its first two lines.
    Script,
}

/// Browsers read ASCII and ISO-8859-1 as windows-1252. XML does not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Charset {
    Ascii,
    Latin1,
    Standard(&'static Encoding),
}

pub struct Detected {
    pub charset: Charset,
    /// As the file spells it.
    pub name: String,
    /// The length of the byte-order mark.
    pub mark_bytes: usize,
}

/// The Latin alphabets, by their numbers from 1, as parts of ISO 8859.
const LATIN_PARTS: [u8; 10] = [1, 2, 3, 4, 9, 10, 13, 14, 15, 16];

/// By their first bytes.
const OTHER_ARCHIVES: [(&[u8], &str); 2] = [(b"7z\xBC\xAF\x27\x1C", "7z"), (b"Rar!\x1A\x07", "rar")];

pub fn detect(head: &[u8], format: FileFormat) -> Result<Detected> {
    let unsupported = |what: &str| Err(Error::new(format!("{what} is not supported")).hint("save the file as UTF-8"));
    if let Some(archive) = Archive::of(head).filter(|_| format == FileFormat::Xml) {
        return Err(Error::new(format!("this is a {archive} archive, a packed or compressed set of files"))
            .hint("give its own path to `attach` or `load`: it cannot be read from a pipe, or as one of many files"));
    } else if let Some((_, name)) = OTHER_ARCHIVES.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(Error::new(format!("this is a {name} archive, which xplait does not read"))
            .hint("unpack it, also into a pipe for `attach NAME -`, or pack it again as zip or tar"));
    } else if Archive::of(head).is_some() || Packing::of(head).is_some() {
        return Err(Error::new("this is a compressed file").hint("unpack it first"));
    }
    let marked = match head {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [_, 0, 0, 0, ..] | [0, 0, 0, _, ..] => {
            return unsupported("UTF-32");
        }
        [1..0x80, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..0x80, ..] => Some((UTF_16BE, 0)),
        _ => Encoding::for_bom(head),
    };
    // A byte-order mark is written by the program that saved the file last, so it outranks a declaration.
    if let Some((encoding, mark_bytes)) = marked {
        return Ok(Detected { charset: Charset::Standard(encoding), name: encoding.name().to_owned(), mark_bytes });
    }
    let name = declared(head, format).unwrap_or_else(|| "UTF-8".to_owned());
    match charset(&name.to_ascii_lowercase()) {
        // The declaration was legible as ASCII, so the file is not UTF-16, whatever it says.
        Some(Charset::Standard(encoding)) if [UTF_8, UTF_16LE, UTF_16BE].contains(&encoding) => {
            Ok(Detected { charset: Charset::Standard(UTF_8), name: "UTF-8".to_owned(), mark_bytes: 0 })
        }
        Some(charset) => Ok(Detected { charset, name, mark_bytes: 0 }),
        None => unsupported(&format!("the encoding `{}`", excerpt(&name, 40))),
    }
}

fn charset(label: &str) -> Option<Charset> {
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    let latin = || {
        let number: usize = label.strip_prefix("latin")?.trim_start_matches(['-', '_']).parse().ok()?;
        known(&format!("iso-8859-{}", LATIN_PARTS.get(number.checked_sub(1)?)?))
    };
    let encoding = known(label).or_else(latin).or_else(|| known(&label.replace('_', "-")))?;
    Some(if encoding != WINDOWS_1252 || label.contains("1252") {
        Charset::Standard(encoding)
    } else if label.contains("ascii") {
        Charset::Ascii
    } else {
        Charset::Latin1
    })
}

fn declared(bytes: &[u8], format: FileFormat) -> Option<String> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(crate::files::HEAD_BYTES)]);
    let value = match format {
        FileFormat::Xml => {
            let at_start = || head.strip_prefix("<?xml").filter(|rest| rest.starts_with(char::is_whitespace));
            let declaration = head.trim_start().strip_prefix("<?xml ").or_else(at_start)?.split("?>").next()?;
            declaration.split_once("encoding")?.1
        }
        FileFormat::Script => head.split(['\n', '\r']).filter(|line| !line.is_empty()).take(2).find_map(|line| {
            let comment = line.strip_prefix('#')?.trim_start_matches([' ', '-', '*']);
            let rest = comment.strip_prefix("encoding").or(comment.strip_prefix("coding"))?;
            rest.starts_with([':', '=']).then_some(rest)
        })?,
    };
    let value = value.trim_start_matches(|c: char| c.is_whitespace() || "=:\"'".contains(c));
    value.split(|c: char| c.is_whitespace() || c == '"' || c == '\'').next().map(str::to_owned)
}
