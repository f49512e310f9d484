//! One test of a string-value.

use crate::eval::parse_number;
use crate::xpath::Comparison;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ValueTest {
    Equal(Arc<str>),
    Contains(Arc<str>),
    StartsWith(Arc<str>),
    EndsWith(Arc<str>),
    /// Against the number with these bits, which is no NaN. The comparison is never `!=`.
    Number(Comparison, u64),
    /// These two are derived tests: what lies inside an element with this text, or with a number, must be a part of it.
    PartOf(Arc<str>),
    PartOfNumber,
}

/// A test that must pass, or must fail.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    pub test: ValueTest,
    pub truth: bool,
}

/// How far a text has come in the spelling of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    Before,
    Sign,
    Integer,
    BarePoint,
    Fraction,
    After,
    Broken,
}

impl Phase {
    pub fn after(self, text: &str) -> Self {
        text.bytes().fold(self, |phase, byte| match (phase, byte) {
            (Self::Before, b' ' | b'\t' | b'\n' | b'\r') => Self::Before,
            (Self::Integer | Self::Fraction | Self::After, b' ' | b'\t' | b'\n' | b'\r') => Self::After,
            (Self::Before, b'-') => Self::Sign,
            (Self::Before | Self::Sign, b'.') => Self::BarePoint,
            (Self::Before | Self::Sign | Self::Integer, b'0'..=b'9') => Self::Integer,
            (Self::Integer, b'.') | (Self::BarePoint | Self::Fraction, b'0'..=b'9') => Self::Fraction,
            _ => Self::Broken,
        })
    }
}

/// The state of a test after a prefix of a string. Prefixes with the same state pass with the same continuations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Progress {
    /// The outcome, whatever follows.
    Settled(bool),
    /// So many bytes of the constant, from this one on.
    Matched { start: usize, length: usize },
    /// As the start of a number, and as a later part of one.
    Digits(Phase, Phase),
}

impl ValueTest {
    pub fn passes(&self, text: &str) -> bool {
        match self {
            Self::Equal(constant) => text == &**constant,
            Self::Contains(constant) => text.contains(&**constant),
            Self::StartsWith(constant) => text.starts_with(&**constant),
            Self::EndsWith(constant) => text.ends_with(&**constant),
            Self::Number(comparison, bits) => comparison.holds(parse_number(text), f64::from_bits(*bits)),
            Self::PartOf(constant) => constant.contains(text),
            Self::PartOfNumber => self.progress(text) != Some(Progress::Settled(false)),
        }
    }

    pub fn constant(&self) -> Option<&Arc<str>> {
        match self {
            Self::Equal(text) | Self::Contains(text) | Self::PartOf(text) => Some(text),
            Self::StartsWith(text) | Self::EndsWith(text) => Some(text),
            Self::Number(..) | Self::PartOfNumber => None,
        }
    }

    /// `None` for a comparison with a number, which is followed together with the others.
    pub fn progress(&self, text: &str) -> Option<Progress> {
        let matched = |length| Progress::Matched { start: 0, length };
        Some(match self {
            Self::Number(..) => return None,
            Self::StartsWith(_) | Self::Contains(_) if self.passes(text) => Progress::Settled(true),
            Self::Equal(constant) | Self::StartsWith(constant) if constant.starts_with(text) => matched(text.len()),
            Self::Equal(_) | Self::StartsWith(_) => Progress::Settled(false),
            Self::Contains(constant) | Self::EndsWith(constant) => {
                let is_begun = |&length: &usize| text.as_bytes().ends_with(&constant.as_bytes()[..length]);
                matched((0..=constant.len().min(text.len())).rfind(is_begun).unwrap_or(0))
            }
            Self::PartOf(constant) => constant
                .find(text)
                .map_or(Progress::Settled(false), |start| Progress::Matched { start, length: text.len() }),
            Self::PartOfNumber => match (Phase::Before.after(text), Phase::Integer.after(text)) {
                (Phase::Broken, Phase::Broken) => Progress::Settled(false),
                (first, later) => Progress::Digits(first, later),
            },
        })
    }
}

impl Literal {
    pub fn holds(&self, text: &str) -> bool {
        self.test.passes(text) == self.truth
    }
}
