//! The cells of a row, and their values as bytes. A cell holds any number of values, as a column may select any number
//! of nodes.

use crate::eval::Atom;

pub type Cell<'a> = Vec<Atom<'a>>;

const BOOLEAN: u8 = 0;
const NUMBER: u8 = 1;
const STRING: u8 = 2;
const UNTYPED: u8 = 3;
const SIGN_BIT: u64 = 1 << 63;

/// Appends bytes that are equal for equal values of one type, and sort as those do. NaN equals itself, and comes last.
pub fn encode(value: &Atom, out: &mut Vec<u8>) {
    match value {
        Atom::Boolean(truth) => out.extend([BOOLEAN, u8::from(*truth)]),
        Atom::Number(number) => {
            // Adding zero turns -0 into 0.
            let bits = if number.is_nan() { f64::NAN.abs() } else { number + 0.0 }.to_bits();
            out.push(NUMBER);
            out.extend(if bits & SIGN_BIT == 0 { bits | SIGN_BIT } else { !bits }.to_be_bytes());
        }
        Atom::String(text) | Atom::Untyped(text) => {
            out.push(if matches!(value, Atom::String(_)) { STRING } else { UNTYPED });
            out.extend_from_slice(text.as_bytes());
        }
    }
}

pub fn decode(bytes: &[u8]) -> Option<Atom<'_>> {
    Some(match bytes.split_first()? {
        (&BOOLEAN, truth) => Atom::Boolean(truth == [1]),
        (&NUMBER, bits) => {
            let bits = u64::from_be_bytes(bits.try_into().ok()?);
            Atom::Number(f64::from_bits(if bits & SIGN_BIT == 0 { !bits } else { bits ^ SIGN_BIT }))
        }
        (&STRING, text) => Atom::String(str::from_utf8(text).ok()?.into()),
        (_, text) => Atom::Untyped(str::from_utf8(text).ok()?.into()),
    })
}
