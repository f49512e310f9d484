//! References to entities and characters, and the limits on what they may add.

use super::escape::is_xml_char;
use super::scanner::{Scanner, continues_name, forbidden_character};
use crate::support::{Error, Result, limits};

#[derive(Clone, Copy)]
pub enum Referent<'t> {
    Entity(&'t str),
    Character(char),
}

pub struct Reference<'t> {
    pub target: Referent<'t>,
    pub length: usize,
}

impl<'t> Reference<'t> {
    /// `text` starts with `&` or `%`.
    pub fn at(text: &'t str) -> Result<Self> {
        let mut scanner = Scanner { rest: &text[1..] };
        let is_number = scanner.has("#");
        let word = if is_number { scanner.token() } else { scanner.name() };
        let word = word.filter(|_| scanner.has(";")).ok_or_else(|| bare(text))?;
        let target = if is_number {
            let (digits, radix) = word.strip_prefix('x').map_or((word, 10), |digits| (digits, 16));
            if text.starts_with('%') || digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
                return Err(bare(text));
            }
            let code = u32::from_str_radix(digits, radix).unwrap_or(u32::MAX);
            let character = char::from_u32(code).filter(|&character| is_xml_char(character));
            Referent::Character(character.ok_or_else(|| forbidden_character(code))?)
        } else {
            Referent::Entity(word)
        };
        Ok(Self { target, length: text.len() - scanner.rest.len() })
    }

    /// Whether more text could complete it.
    pub fn is_unfinished(text: &str) -> bool {
        text[1..].chars().all(|c| c == '#' || continues_name(c))
    }

    /// As `at`, but the five predefined entities, such as `&lt;`, become characters.
    pub fn in_document(text: &'t str) -> Result<Self> {
        let reference = Self::at(text)?;
        let character = match reference.target {
            Referent::Entity("lt") => '<',
            Referent::Entity("gt") => '>',
            Referent::Entity("amp") => '&',
            Referent::Entity("quot") => '"',
            Referent::Entity("apos") => '\'',
            _ => return Ok(reference),
        };
        Ok(Self { target: Referent::Character(character), ..reference })
    }
}

fn bare(text: &str) -> Error {
    if text.starts_with('%') {
        Error::new("this `%` starts no valid parameter entity").hint("write a plain `%` as `&#37;`")
    } else {
        Error::new("this `&` starts no valid entity or character reference").hint("write a plain `&` as `&amp;`")
    }
}

/// Refuses an entity that is among the `active` ones around it, or lies too deep. `sign` is `&` or `%`.
pub fn check_nesting<'a>(sign: char, name: &str, active: impl IntoIterator<Item = &'a str>) -> Result<()> {
    for (level, outer) in (1..).zip(active) {
        if outer == name {
            return Err(Error::new(format!("the entity {sign}{name}; refers to itself")));
        } else if level >= limits::ENTITY_NESTING {
            return Err(Error::over_limit("the nesting of entities", limits::ENTITY_NESTING, "levels"));
        }
    }
    Ok(())
}

/// Limits the bytes that entities and default attributes add to a document, against "billion laughs" files.
#[derive(Default)]
pub struct ExpansionBudget {
    spent: usize,
    size: usize,
}

impl ExpansionBudget {
    /// Raises the document's known size, on which the limit depends. For an archive or a pipe it grows while reading.
    pub fn document_has(&mut self, bytes: usize) {
        self.size = self.size.max(bytes);
    }

    pub fn spent(&self) -> usize {
        self.spent
    }

    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        let when_small = self.size.saturating_mul(limits::ENTITY_GROWTH).saturating_add(limits::ENTITY_BYTES);
        let limit = when_small.min(self.size.saturating_add(limits::ENTITY_BYTES_BEYOND_SIZE));
        self.spent = self.spent.saturating_add(bytes);
        if self.spent > limit {
            return Err(Error::over_limit("entity expansion, with default attributes,", limit, "bytes"));
        }
        Ok(())
    }
}
