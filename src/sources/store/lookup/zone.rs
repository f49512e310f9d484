//! What the index says of the values that one piece has under one name: their range, and a hash of each.
//!
//! These hashes and encodings are part of the store's format.

use super::value_test::ValueTest;
use crate::eval::{NumberUse, is_unread_number, parse_number};
use crate::pattern::Label;
use crate::sources::store::columns::{Decoder, Encoder};
use crate::xpath::Comparison;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// A longer value is hashed by its start and its length, or nested elements would take quadratic time.
const HASHED_BYTES: usize = 256;

/// The hash of a local name. Names that share one are looked up together, which can only add pieces.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NameHash(pub u16);

impl NameHash {
    pub fn of(label: Label) -> Self {
        Self(xxh3_64_with_seed(label.local().as_bytes(), label.is_attribute().into()) as u16)
    }

    /// With its bits where those of a value's hash choose the slice.
    pub fn widened(self) -> u32 {
        u32::from(self.0) << 16
    }

    /// `number` is what the text is read as. All spellings of a number share a hash, so that `= 7` finds `7.0`.
    #[inline]
    pub fn hash_value(self, text: &str, number: f64) -> u32 {
        let seed = u64::from(self.0);
        if number.is_nan() {
            let start = &text.as_bytes()[..text.len().min(HASHED_BYTES)];
            return xxh3_64_with_seed(start, seed | (text.len() as u64) << 16) as u32;
        }
        // Adding zero turns -0 into 0.
        xxh3_64_with_seed(&(number + 0.0).to_le_bytes(), seed) as u32
    }

    /// The hash of all values that pass, if they share one.
    pub fn hash_wanted(self, test: &ValueTest) -> Option<u32> {
        match test {
            ValueTest::Text(Comparison::Equal, text) => Some(self.hash_value(text, parse_number(text))),
            ValueTest::Number(Comparison::Equal, number) => Some(self.hash_value("", *number)),
            _ => None,
        }
    }
}

/// The first 16 bytes of a text as a number. A later text never has a smaller one.
#[inline]
fn start_of(text: &[u8], padding: u8) -> u128 {
    u128::from_be_bytes(text.first_chunk().copied().unwrap_or_else(|| {
        let mut start = [padding; 16];
        start[..text.len()].copy_from_slice(text);
        start
    }))
}

/// Both ends are included. It is empty if the least is the greater.
#[derive(Clone, Copy)]
struct Bounds<T> {
    least: T,
    greatest: T,
}

impl<T: PartialOrd + Copy> Bounds<T> {
    #[inline]
    fn include(&mut self, value: T) {
        if value < self.least {
            self.least = value;
        }
        if value > self.greatest {
            self.greatest = value;
        }
    }

    /// It takes `<` for `<=`, as two texts may differ after their starts.
    fn may_hold(self, comparison: Comparison, constant: T) -> bool {
        match comparison {
            Comparison::Equal => self.least <= constant && constant <= self.greatest,
            Comparison::NotEqual => true,
            Comparison::Less | Comparison::AtMost => self.least <= constant,
            Comparison::Greater | Comparison::AtLeast => self.greatest >= constant,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Zone {
    /// An element spans pieces, so its value is not known.
    pub has_unknown_value: bool,
    /// A text node, comment or instruction has another value than its parent.
    pub has_other_leaf: bool,
    has_unread_number: bool,
    /// `None` if there was no room for them.
    ranges: Option<Ranges>,
}

#[derive(Clone, Copy)]
struct Ranges {
    texts: Bounds<u128>,
    numbers: Bounds<f64>,
}

const NO_NUMBERS: Bounds<f64> = Bounds { least: f64::INFINITY, greatest: f64::NEG_INFINITY };

impl Default for Zone {
    fn default() -> Self {
        let ranges = Some(Ranges { texts: Bounds { least: u128::MAX, greatest: 0 }, numbers: NO_NUMBERS });
        Self { has_unknown_value: false, has_other_leaf: false, has_unread_number: false, ranges }
    }
}

impl Zone {
    /// `number` is what the text is read as.
    #[inline]
    pub fn include(&mut self, text: &str, number: f64) {
        if let Some(ranges) = &mut self.ranges {
            ranges.texts.include(start_of(text.as_bytes(), 0));
            ranges.numbers.include(number);
        }
        // What surprises in an equality does so in a magnitude too.
        if number.is_nan() && !self.has_unread_number {
            self.has_unread_number = is_unread_number(text, NumberUse::Magnitude);
        }
    }

    pub fn without_ranges(self) -> Self {
        Self { ranges: None, ..self }
    }

    /// Whether one of the known values may pass.
    pub fn may_pass(&self, test: &ValueTest) -> bool {
        match (test, self.ranges) {
            (ValueTest::UnreadNumber(_), _) => self.has_unread_number,
            (_, None) => true,
            (ValueTest::Number(comparison, constant), Some(Ranges { numbers, .. })) => {
                numbers.may_hold(*comparison, *constant)
            }
            (ValueTest::Text(comparison, constant), Some(Ranges { texts, .. })) => {
                texts.may_hold(*comparison, start_of(constant.as_bytes(), 0))
            }
            (ValueTest::StartsWith(start), Some(Ranges { texts, .. })) => {
                texts.greatest >= start_of(start.as_bytes(), 0) && texts.least <= start_of(start.as_bytes(), u8::MAX)
            }
        }
    }

    pub fn encode(&self, encoder: &mut Encoder) {
        let numbers = self.ranges.map(|ranges| ranges.numbers).filter(|numbers| numbers.least <= numbers.greatest);
        let flags = [
            self.has_unknown_value,
            self.has_other_leaf,
            self.has_unread_number,
            self.ranges.is_some(),
            numbers.is_some(),
        ];
        encoder.number(flags.into_iter().rev().fold(0, |bits, flag| bits << 1 | u64::from(flag)));
        for start in self.ranges.iter().flat_map(|ranges| [ranges.texts.least, ranges.texts.greatest]) {
            encoder.blob(&start.to_be_bytes()[..16 - start.trailing_zeros() as usize / 8]);
        }
        // The low bytes of a round number are zero, which a varint leaves out once they are swapped.
        for number in numbers.iter().flat_map(|numbers| [numbers.least, numbers.greatest]) {
            encoder.number(number.to_bits().swap_bytes());
        }
    }

    /// `None` if the bytes are not valid.
    pub fn decode(decoder: &mut Decoder) -> Option<Self> {
        let bits = decoder.number::<u8>()?;
        let [has_unknown_value, has_other_leaf, has_unread_number, has_ranges, has_numbers] =
            [0, 1, 2, 3, 4].map(|bit| bits >> bit & 1 == 1);
        let mut zone = Self { has_unknown_value, has_other_leaf, has_unread_number, ranges: None };
        if has_ranges {
            let texts = Bounds { least: start_of(decoder.bytes()?, 0), greatest: start_of(decoder.bytes()?, 0) };
            let mut number = || Some(f64::from_bits(decoder.number::<u64>()?.swap_bytes()));
            let numbers = if has_numbers { Bounds { least: number()?, greatest: number()? } } else { NO_NUMBERS };
            zone.ranges = Some(Ranges { texts, numbers });
        }
        Some(zone)
    }
}
