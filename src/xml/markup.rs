//! Finds where tags start and end, without judging them. That is left to the parser.

use memchr::{memchr, memmem};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Open {
        attributes: usize,
        empty: bool,
    },
    Close,
    /// A comment, a CDATA section or a processing instruction.
    Opaque,
    /// It has no end, and takes the rest of the text.
    Broken,
}

/// The first piece of markup at or after `from`.
#[inline]
pub fn next(text: &str, from: usize) -> Option<(Kind, Range<usize>)> {
    let bytes = text.as_bytes();
    let start = from + memchr(b'<', &bytes[from..])?;
    let rest = &bytes[start..];
    let opaque =
        |skip: usize, end: &[u8]| memmem::find(&rest[skip..], end).map(|at| (Kind::Opaque, skip + at + end.len()));
    let found = match rest.get(1) {
        Some(b'/') => rest.iter().position(|&byte| byte == b'>').map(|at| (Kind::Close, at + 1)),
        Some(b'?') => opaque(2, b"?>"),
        Some(b'!') if rest.starts_with(b"<!--") => opaque(4, b"-->"),
        Some(b'!') if rest.starts_with(b"<![CDATA[") => opaque(9, b"]]>"),
        Some(b'!') => None,
        _ => tag_end(rest).map(|(end, attributes)| (Kind::Open { attributes, empty: rest[end - 2] == b'/' }, end)),
    };
    let (kind, length) = found.unwrap_or((Kind::Broken, rest.len()));
    Some((kind, start..start + length))
}

/// The length up to and with the first `>` outside quotes, and the number of quoted parts.
#[inline]
pub fn tag_end(tag: &[u8]) -> Option<(usize, usize)> {
    let (mut at, mut quoted) = (1, 0);
    loop {
        match *tag.get(at)? {
            b'>' => return Some((at + 1, quoted)),
            quote @ (b'"' | b'\'') => {
                at += 1 + memchr(quote, &tag[at + 1..])?;
                quoted += 1;
            }
            _ => {}
        }
        at += 1;
    }
}

/// The name in a start tag.
pub fn name(tag: &str) -> &str {
    tag[1..].split(|c: char| c.is_ascii_whitespace() || c == '/' || c == '>').next().unwrap_or_default()
}
