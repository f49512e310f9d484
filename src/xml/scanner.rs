//! Scans the tokens of XML's grammar: names, white space and quoted literals.

use super::escape::is_xml_char;
use super::position::Fault;
use crate::support::Error;

pub const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

fn starts_name(c: char) -> bool {
    matches!(c, 'A'..='Z' | 'a'..='z' | '_' | ':' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}' | '\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

pub fn continues_name(c: char) -> bool {
    starts_name(c) || matches!(c, '0'..='9' | '-' | '.' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}' | '\u{2040}')
}

pub fn forbidden_character(code: u32) -> Error {
    let error = |cause: &str| Error::new(format!("the character U+{code:04X} {cause}"));
    match code {
        1..0x20 => error("is a control character, which XML 1.0 forbids").hint("remove it; XML 1.1 is read as 1.0"),
        0xD800..0xE000 => error("is half of a UTF-16 surrogate pair, which XML forbids")
            .hint("write one reference for the whole character, such as &#x1F331;"),
        0x110000.. => Error::new("the number of this character is beyond Unicode"),
        _ => error("is not allowed in XML"),
    }
}

pub fn check_characters(text: &str) -> Result<(), Fault> {
    match text.char_indices().find(|&(_, c)| !is_xml_char(c)) {
        Some((offset, c)) => Err(Fault { offset, error: forbidden_character(c.into()) }),
        None => Ok(()),
    }
}

/// Consumes tokens from the start of `rest`. A method that finds no such token consumes nothing.
#[derive(Clone, Copy)]
pub struct Scanner<'t> {
    pub rest: &'t str,
}

impl<'t> Scanner<'t> {
    fn take(&mut self, length: usize) -> &'t str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    pub fn expect(&mut self, word: &str) -> Option<()> {
        self.rest.strip_prefix(word).map(|rest| self.rest = rest)
    }

    pub fn has(&mut self, word: &str) -> bool {
        self.expect(word).is_some()
    }

    pub fn skip_space(&mut self) -> &mut Self {
        self.rest = self.rest.trim_start_matches(SPACE);
        self
    }

    /// White space that must be there.
    pub fn space(&mut self) -> Option<&mut Self> {
        self.rest.starts_with(SPACE).then(|| self.skip_space())
    }

    /// Like a name, but it may start with a digit.
    pub fn token(&mut self) -> Option<&'t str> {
        let length = self.rest.find(|c| !continues_name(c)).unwrap_or(self.rest.len());
        (length > 0).then(|| self.take(length))
    }

    pub fn name(&mut self) -> Option<&'t str> {
        if self.rest.starts_with(starts_name) { self.token() } else { None }
    }

    /// What stands between the quotes.
    pub fn literal(&mut self) -> Option<&'t str> {
        let quote = self.rest.bytes().next().filter(|byte| matches!(byte, b'"' | b'\''))?;
        let length = memchr::memchr(quote, &self.rest.as_bytes()[1..])?;
        Some(&self.take(length + 2)[1..=length])
    }

    /// White space, a name, `=` and a literal.
    pub fn attribute(&mut self) -> Option<Attribute<'t>> {
        let mut ahead = *self;
        let name = ahead.space()?.name()?;
        ahead.skip_space().expect("=")?;
        let value = ahead.skip_space().literal()?;
        *self = ahead;
        Some(Attribute { name, value })
    }
}

/// An attribute as it is written, with its references unexpanded.
#[derive(Clone, Copy)]
pub struct Attribute<'t> {
    pub name: &'t str,
    pub value: &'t str,
}

/// Where `part` starts, if it is a slice of `text`.
pub fn offset_in(text: &str, part: &str) -> Option<usize> {
    part.as_ptr().addr().checked_sub(text.as_ptr().addr()).filter(|offset| offset + part.len() <= text.len())
}
