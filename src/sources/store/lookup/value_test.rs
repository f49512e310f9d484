//! A test of one string-value against a constant.

use crate::eval::{NumberUse, is_unread_number, parse_number};
use crate::xpath::Comparison;

#[derive(Clone, PartialEq)]
pub enum ValueTest {
    /// By code points, as `= "x"` and `lt "x"` compare.
    Text(Comparison, String),
    /// As `= 7` and `< 7` compare. The constant is not NaN.
    Number(Comparison, f64),
    StartsWith(String),
    /// The value causes the warning that it was not read as a number.
    UnreadNumber(NumberUse),
}

impl ValueTest {
    /// `value` is UTF-8, whose bytes have the order of its code points. Checking that would cost more than most tests.
    #[inline]
    pub fn passes(&self, value: &[u8]) -> bool {
        let text = || str::from_utf8(value).unwrap_or_default();
        match self {
            Self::Text(Comparison::Equal, constant) => value == constant.as_bytes(),
            Self::Text(comparison, constant) => comparison.accepts(Some(value.cmp(constant.as_bytes()))),
            Self::Number(comparison, constant) => comparison.holds(parse_number(text()), *constant),
            Self::StartsWith(start) => value.starts_with(start.as_bytes()),
            // Plain digits, the usual value, are read as a number.
            Self::UnreadNumber(_) if !value.is_empty() && value.iter().all(u8::is_ascii_digit) => false,
            Self::UnreadNumber(purpose) => parse_number(text()).is_nan() && is_unread_number(text(), *purpose),
        }
    }
}
