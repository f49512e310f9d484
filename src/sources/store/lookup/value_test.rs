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
    pub fn passes(&self, value: &str) -> bool {
        match self {
            Self::Text(Comparison::Equal, constant) => value == constant,
            Self::Text(comparison, constant) => comparison.accepts(Some(value.cmp(constant))),
            Self::Number(comparison, constant) => comparison.holds(parse_number(value), *constant),
            Self::StartsWith(start) => value.starts_with(start),
            Self::UnreadNumber(purpose) => parse_number(value).is_nan() && is_unread_number(value, *purpose),
        }
    }
}
