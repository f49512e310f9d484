//! How a cell is spelled: as text, as JSON and as CSV.

use crate::eval::Atom;
use crate::execute::Cell;
use crate::syntax::Heading;
use itertools::Itertools;
use serde::{Serialize, Serializer};
use std::borrow::Cow;

/// Below this, every whole number has a double of its own.
const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;

/// JSON has no NaN and no infinities, so those are strings.
impl Serialize for Atom<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Boolean(truth) => out.serialize_bool(truth),
            Self::Number(number) if number.fract() == 0.0 && number.abs() < EXACT_INTEGERS => {
                out.serialize_i64(number as i64)
            }
            Self::Number(number) if number.is_finite() => out.serialize_f64(number),
            _ => out.serialize_str(&self.text()),
        }
    }
}

/// A cell under its heading.
#[derive(Clone, Copy)]
pub struct HeadedCell<'a> {
    pub heading: &'a Heading,
    pub values: &'a [Atom<'a>],
}

pub fn headed<'a>(headings: &'a [Heading], cells: &'a [Cell<'a>]) -> impl Iterator<Item = HeadedCell<'a>> {
    headings.iter().zip(cells).map(|(heading, values)| HeadedCell { heading, values })
}

impl<'a> HeadedCell<'a> {
    pub fn text(self) -> Cow<'a, str> {
        match self.values {
            values if self.heading.is_list => serde_json::to_string(values).unwrap_or_default().into(),
            [] => "".into(),
            [value] => value.text(),
            values => values.iter().map(|value| value.text()).join("; ").into(),
        }
    }
}

impl Serialize for HeadedCell<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.values {
            values if self.heading.is_list => values.serialize(out),
            [] => out.serialize_none(),
            [value] => value.serialize(out),
            _ => out.serialize_str(&self.text()),
        }
    }
}

/// Whether it starts as a spreadsheet's formula does.
pub fn starts_like_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Whether a spreadsheet would run it. It reads `-3.5` and `+1e3` as numbers.
pub fn is_formula(text: &str) -> bool {
    if text.as_bytes().first().is_none_or(u8::is_ascii_alphanumeric) {
        return false;
    }
    let is_number = |text: &str| text.ends_with(|c: char| !c.is_alphabetic()) && text.parse::<f64>().is_ok();
    (starts_like_formula(text) || text.starts_with(['\t', '\r'])) && !is_number(text.trim())
}

pub fn needs_quotes(text: &str) -> bool {
    // Without an early exit, the loop is vectorized.
    text.bytes().fold(false, |found, byte| found | matches!(byte, b',' | b'"' | b'\n' | b'\r'))
}

/// Appends the text as it stands between CSV's quotes.
pub fn push_quoted(text: &str, out: &mut Vec<u8>) {
    for part in text.split_inclusive('"') {
        out.extend_from_slice(part.as_bytes());
        if part.ends_with('"') {
            out.push(b'"');
        }
    }
}

/// Appends the text with the escapes that keep it in one field of tab-separated values.
pub fn push_tab_separated(text: &str, out: &mut Vec<u8>) {
    for byte in text.bytes() {
        match byte {
            b'\t' => out.extend(br"\t"),
            b'\n' => out.extend(br"\n"),
            b'\r' => out.extend(br"\r"),
            b'\\' => out.extend(br"\\"),
            _ => out.push(byte),
        }
    }
}
