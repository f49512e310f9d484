//! Finds where tags, comments and declarations start and end. Whether they are well-formed is left to the parser.

use super::scanner::SPACE;
use memchr::{memchr, memchr3, memmem};

pub const CDATA_START: &str = "<![CDATA[";
pub const CDATA_END: &str = "]]>";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkupKind {
    Start,
    Empty,
    End,
    Comment,
    Instruction,
    /// Only the start of the section.
    Cdata,
    /// Enough of something malformed for the parser to say what is wrong.
    Broken,
}

#[derive(Clone, Copy)]
pub struct Markup {
    pub kind: MarkupKind,
    pub length: usize,
    pub attributes: usize,
    /// Whether the tag can go to the parser unedited: it has no reference, and no name with `xml` or a leading colon.
    pub is_plain: bool,
}

impl Markup {
    /// `bytes` start with `<`. `None` if they end too early to tell.
    #[inline]
    pub fn at(bytes: &[u8]) -> Option<Self> {
        let other = |kind, length| Self { kind, length, attributes: 0, is_plain: true };
        let up_to =
            |kind, skip: usize, end: &[u8]| Some(other(kind, skip + memmem::find(&bytes[skip..], end)? + end.len()));
        match bytes.get(1)? {
            b'?' => up_to(MarkupKind::Instruction, 2, b"?>"),
            b'!' if bytes.starts_with(b"<!--") => up_to(MarkupKind::Comment, 4, b"-->"),
            b'!' if bytes.starts_with(CDATA_START.as_bytes()) => Some(other(MarkupKind::Cdata, CDATA_START.len())),
            b'!' => (bytes.len() >= CDATA_START.len()).then(|| other(MarkupKind::Broken, 2)),
            _ => Self::tag(bytes),
        }
    }

    #[inline]
    fn tag(bytes: &[u8]) -> Option<Self> {
        let (mut at, mut attributes, mut is_plain) = (1, 0, true);
        let kind = loop {
            at += bytes[at..].iter().position(|&byte| MATTERS_IN_TAG[usize::from(byte)])?;
            match bytes[at] {
                b'>' if bytes[1] == b'/' => break MarkupKind::End,
                b'>' if bytes[at - 1] == b'/' => break MarkupKind::Empty,
                b'>' => break MarkupKind::Start,
                b'<' => break MarkupKind::Broken,
                b':' => is_plain &= !matches!(bytes[at - 1], b'<' | b'/' | ..=b' '),
                b'x' => is_plain &= !bytes[at..].starts_with(b"xml"),
                quote => {
                    at += 1 + memchr3(quote, b'<', b'&', &bytes[at + 1..])?;
                    if bytes[at] == b'&' {
                        is_plain = false;
                        at += memchr::memchr2(quote, b'<', &bytes[at..])?;
                    }
                    if bytes[at] == b'<' {
                        break MarkupKind::Broken;
                    }
                    attributes += 1;
                }
            }
            at += 1;
        };
        Some(Self { kind, length: at + 1, attributes, is_plain })
    }
}

const MATTERS_IN_TAG: [bool; 256] = byte_set(b"<>:x\"'");
const IN_PLAIN_NAME: [bool; 256] = byte_set(b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.");

/// For each byte, whether it is one of `members`.
const fn byte_set(mut members: &[u8]) -> [bool; 256] {
    let mut table = [false; 256];
    while let [byte, rest @ ..] = members {
        table[*byte as usize] = true;
        members = rest;
    }
    table
}

/// `<name>text</name>`, with an ASCII name and no attribute, prefix or reference.
pub struct PlainElement {
    pub name_length: usize,
    pub length: usize,
}

impl PlainElement {
    /// `bytes` start with `<`.
    #[inline]
    pub fn at(bytes: &[u8]) -> Option<Self> {
        bytes.get(1).filter(|byte| byte.is_ascii_alphabetic())?;
        let tag_end = 1 + bytes[1..].iter().position(|&byte| !IN_PLAIN_NAME[usize::from(byte)])?;
        if bytes[tag_end] != b'>' {
            return None;
        }
        let text_end = tag_end + 1 + text_length(&bytes[tag_end + 1..]);
        let is_closed = bytes[text_end..].strip_prefix(b"</")?.starts_with(&bytes[1..=tag_end]);
        is_closed.then_some(Self { name_length: tag_end - 1, length: text_end + "</".len() + tag_end })
    }
}

/// The length of the text up to markup, a reference, a forbidden `]]>`, or a `]` too near the end to tell.
#[inline]
pub fn text_length(bytes: &[u8]) -> usize {
    if bytes.first() == Some(&b'<') {
        return 0;
    }
    let mut length = 0;
    while let Some(found) = memchr3(b'<', b'&', b']', &bytes[length..]) {
        length += found;
        match bytes[length..] {
            [b']', second, third, ..] if [second, third] != *b"]>" => length += 1,
            _ => return length,
        }
    }
    bytes.len()
}

/// The name in a start tag.
pub fn name(tag: &str) -> &str {
    let length = tag[1..].bytes().position(|byte| matches!(byte, b'/' | b'>') || SPACE.contains(&byte.into()));
    &tag[1..length.map_or(tag.len(), |length| length + 1)]
}

/// The length of a DTD's declaration, up to and with the first of `stops` outside quotes.
pub fn declaration_length(bytes: &[u8], stops: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match *bytes.get(at)? {
            quote @ (b'"' | b'\'') => at += 1 + memchr(quote, &bytes[at + 1..])?,
            byte if stops.contains(&byte) => return Some(at + 1),
            _ => {}
        }
        at += 1;
    }
}

/// The length of a DOCTYPE with its internal subset.
pub fn doctype_length(bytes: &[u8]) -> Option<usize> {
    let mut at = declaration_length(bytes, b"[>")?;
    let mut open_brackets = usize::from(bytes[at - 1] == b'[');
    if open_brackets == 0 {
        return Some(at);
    }
    while open_brackets > 0 {
        at += memchr3(b'<', b'[', b']', &bytes[at..])?;
        open_brackets = open_brackets + usize::from(bytes[at] == b'[') - usize::from(bytes[at] == b']');
        at += match &bytes[at..] {
            [b'[' | b']', ..] => 1,
            [b'<', b'!', b'[', ..] => 2,
            rest @ ([b'<', b'?', ..] | [b'<', b'!', b'-', b'-', ..]) => Markup::at(rest)?.length,
            rest => declaration_length(rest, b">")?,
        };
    }
    Some(at + memchr(b'>', &bytes[at..])? + 1)
}
