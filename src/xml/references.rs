//! References to entities and characters, and the limit on what they may add.

use crate::error::{Error, Result};
use crate::limits;

pub enum Reference<'t> {
    Named(&'t str),
    Character(char),
}

/// The reference that `text` starts with, after its `&` or `%`, and its whole length.
pub fn reference(text: &str) -> Option<(Reference<'_>, usize)> {
    let body = text.get(1..)?;
    let length =
        body.bytes().position(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric() && !b"#_-.:".contains(&byte))?;
    let name = Some(&body[..length]).filter(|name| !name.is_empty() && body[length..].starts_with(';'))?;
    let reference = match name.strip_prefix('#') {
        Some(number) => {
            let code = number.strip_prefix('x').map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16));
            Reference::Character(char::from_u32(code.ok()?)?)
        }
        None => Reference::Named(name),
    };
    Some((reference, length + 2))
}

/// The bytes that entities may still add to one document.
pub struct Spending {
    limit: usize,
    left: usize,
}

impl Spending {
    pub fn for_file(size: usize) -> Self {
        let limit = (limits::ENTITY_BYTES + limits::ENTITY_GROWTH * size).min(limits::ENTITY_BYTES_AT_MOST);
        Self { limit, left: limit }
    }

    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        self.left =
            self.left.checked_sub(bytes).ok_or_else(|| Error::over_limit("entity expansion", self.limit, "bytes"))?;
        Ok(())
    }
}
