//! One item of a sequence of values, which XPath 2.0 calls an atomic value.

use super::number::parse_double;
use crate::pattern::literal;
use crate::support::{Error, Result, excerpt};
use crate::xpath::{Form, Function, Type, Xpath, number_text};
use std::borrow::Cow;
use std::cmp::Ordering;

#[derive(Clone, Debug)]
pub enum Atom<'a> {
    /// The text of a node. It takes the type of whatever it meets.
    Untyped(Cow<'a, str>),
    String(Cow<'a, str>),
    Number(f64),
    Boolean(bool),
}

/// The same for the atoms that `distinct-values()` takes for one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum AtomKey<'a> {
    Text(Cow<'a, str>),
    /// The bits of a number. All NaNs have the same, and so have both zeros.
    Number(u64),
    Boolean(bool),
}

impl<'a> Atom<'a> {
    pub fn borrowed(&self) -> Atom<'_> {
        match self {
            Self::Untyped(text) => Atom::Untyped(Cow::Borrowed(text)),
            Self::String(text) => Atom::String(Cow::Borrowed(text)),
            Self::Number(number) => Atom::Number(*number),
            Self::Boolean(truth) => Atom::Boolean(*truth),
        }
    }

    pub fn into_owned(self) -> Atom<'static> {
        match self {
            Self::Untyped(text) => Atom::Untyped(text.into_owned().into()),
            Self::String(text) => Atom::String(text.into_owned().into()),
            Self::Number(number) => Atom::Number(number),
            Self::Boolean(truth) => Atom::Boolean(truth),
        }
    }

    /// The bytes of a text that is not borrowed.
    pub fn owned_bytes(&self) -> usize {
        if let Self::Untyped(Cow::Owned(text)) | Self::String(Cow::Owned(text)) = self { text.len() } else { 0 }
    }

    /// As `string()` gives it.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Untyped(text) | Self::String(text) => Cow::Borrowed(text),
            Self::Number(number) => number_text(*number).into(),
            Self::Boolean(truth) => if *truth { "true" } else { "false" }.into(),
        }
    }

    pub fn key(&self) -> AtomKey<'a> {
        match self {
            Self::Untyped(text) | Self::String(text) => AtomKey::Text(text.clone()),
            Self::Number(number) if number.is_nan() => AtomKey::Number(f64::NAN.to_bits()),
            Self::Number(number) => AtomKey::Number((number + 0.0).to_bits()),
            Self::Boolean(truth) => AtomKey::Boolean(*truth),
        }
    }

    /// As `xs:double()` gives it. `None` for a text that is no number.
    pub fn as_double(&self) -> Option<f64> {
        match self {
            Self::Untyped(text) | Self::String(text) => parse_double(text),
            Self::Number(number) => Some(*number),
            Self::Boolean(truth) => Some(f64::from(*truth)),
        }
    }

    /// The same, with an error that names `user`, which needs the number.
    pub fn double_for(&self, user: impl FnOnce() -> String) -> Result<f64> {
        self.as_double().ok_or_else(|| {
            let hint =
                "`PATH[number(.) = number(.)]` keeps only numbers, and `PATH/string()` compares as text, as dates need";
            Error::new(format!("{} needs a number, but gets {}", user(), self.shown())).hint(hint)
        })
    }

    /// The order of two atoms of one type. Texts go by code points. `None` for NaN.
    pub fn order(&self, other: &Atom) -> Option<Ordering> {
        match (self, other) {
            (Self::Untyped(own) | Self::String(own), Atom::Untyped(other) | Atom::String(other)) => {
                Some(str::cmp(own, other))
            }
            _ => self.as_double()?.partial_cmp(&other.as_double()?),
        }
    }

    /// An expression that gives it. The text of a node becomes a string.
    pub fn literal(&self) -> Xpath {
        Xpath::from(match self {
            Self::Untyped(text) | Self::String(text) => Form::String((**text).into()),
            Self::Number(number) => Form::Number(*number),
            Self::Boolean(truth) => Form::Call(if *truth { Function::True } else { Function::False }, Vec::new()),
        })
    }

    /// The same for the result of a function, with the type that the function has.
    pub fn literal_for(function: Function, result: Option<Self>) -> Xpath {
        match result {
            Some(value) if function.signature().result != Type::Values => value.literal(),
            _ => Form::Sequence(result.iter().map(Self::literal).collect()).into(),
        }
    }

    /// For a message.
    pub fn shown(&self) -> String {
        match self {
            Self::Untyped(text) | Self::String(text) => literal(&excerpt(text, 40)),
            _ => self.text().into_owned(),
        }
    }
}
