//! The four types of XPath 1.0: how each is converted, and how they compare.

use super::atom::Atom;
use super::number::parse_number;
use super::unread_numbers::{NumberUse, read_number};
use crate::document::{Node, Tree};
use crate::support::Result;
use crate::xpath::{Comparison, number_text};
use rustc_hash::FxHashSet;
use std::borrow::Cow;

#[derive(Clone)]
pub enum Value<'a> {
    /// In document order.
    Nodes(Cow<'a, [Node]>),
    Boolean(bool),
    Number(f64),
    String(Cow<'a, str>),
}

/// A result that is no set of nodes.
#[derive(Clone, Debug)]
pub enum Scalar {
    Boolean(bool),
    Number(f64),
    String(String),
}

impl From<Scalar> for Atom<'_> {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Boolean(truth) => Self::Boolean(truth),
            Scalar::Number(number) => Self::Number(number),
            Scalar::String(text) => Self::String(text.into()),
        }
    }
}

impl Scalar {
    pub fn truth(&self) -> bool {
        match self {
            Self::Boolean(truth) => *truth,
            Self::Number(number) => Value::Number(*number).truth(),
            Self::String(text) => !text.is_empty(),
        }
    }

    /// As `string()` gives it.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Boolean(truth) => truth.to_string().into(),
            Self::Number(number) => number_text(*number).into(),
            Self::String(text) => text.into(),
        }
    }
}

impl From<Atom<'_>> for Scalar {
    fn from(atom: Atom) -> Self {
        match atom {
            Atom::Untyped(text) | Atom::String(text) => Self::String(text.into_owned()),
            Atom::Number(number) => Self::Number(number),
            Atom::Boolean(truth) => Self::Boolean(truth),
        }
    }
}

/// As in XPath 2.0, one item is the same as the sequence of it. The empty sequence is the empty set of nodes.
impl<'a> From<Option<Atom<'a>>> for Value<'a> {
    fn from(atom: Option<Atom<'a>>) -> Self {
        match atom {
            None => Self::Nodes(Cow::default()),
            Some(Atom::Untyped(text) | Atom::String(text)) => Self::String(text),
            Some(Atom::Number(number)) => Self::Number(number),
            Some(Atom::Boolean(truth)) => Self::Boolean(truth),
        }
    }
}

impl<'a> Value<'a> {
    pub fn borrowed(&self) -> Value<'_> {
        match self {
            Self::Nodes(nodes) => Value::Nodes(Cow::Borrowed(nodes)),
            Self::String(text) => Value::String(Cow::Borrowed(text)),
            Self::Boolean(truth) => Value::Boolean(*truth),
            Self::Number(number) => Value::Number(*number),
        }
    }

    pub fn into_owned(self) -> Value<'static> {
        match self {
            Self::Nodes(nodes) => Value::Nodes(nodes.into_owned().into()),
            Self::String(text) => Value::String(text.into_owned().into()),
            Self::Boolean(truth) => Value::Boolean(truth),
            Self::Number(number) => Value::Number(number),
        }
    }

    pub fn nodes(&self) -> &[Node] {
        if let Self::Nodes(nodes) = self { nodes } else { &[] }
    }

    pub fn into_nodes(self) -> Cow<'a, [Node]> {
        if let Self::Nodes(nodes) = self { nodes } else { Cow::default() }
    }

    /// Hands `take` each of its items, with the texts of nodes in their place.
    pub fn atomize(self, tree: Tree<'a>, take: &mut dyn FnMut(Atom<'a>) -> Result<()>) -> Result<()> {
        match self {
            Self::Nodes(nodes) => nodes.iter().try_for_each(|&node| take(Atom::Untyped(tree.text(node).into()))),
            Self::Boolean(truth) => take(Atom::Boolean(truth)),
            Self::Number(number) => take(Atom::Number(number)),
            Self::String(text) => take(Atom::String(text)),
        }
    }

    pub fn truth(&self) -> bool {
        match self {
            Self::Nodes(nodes) => !nodes.is_empty(),
            Self::Boolean(truth) => *truth,
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::String(text) => !text.is_empty(),
        }
    }

    pub fn number(&self, tree: Tree) -> f64 {
        match self {
            Self::Nodes(nodes) => {
                nodes.first().map_or(f64::NAN, |&first| read_number(tree.text(first), NumberUse::Magnitude))
            }
            Self::Boolean(truth) => f64::from(*truth),
            Self::Number(number) => *number,
            Self::String(text) => read_number(text, NumberUse::Magnitude),
        }
    }

    pub fn into_string(self, tree: Tree<'a>) -> Cow<'a, str> {
        match self {
            Self::Nodes(nodes) => nodes.first().map_or("", |&first| tree.text(first)).into(),
            Self::Boolean(truth) => if truth { "true" } else { "false" }.into(),
            Self::Number(number) => number_text(number).into(),
            Self::String(text) => text,
        }
    }
}

/// An operator with its right operand, such as `> 3`, converted once so that many left operands can be tested.
pub struct Comparand<'a> {
    comparison: Comparison,
    right: Right<'a>,
    /// The right side as a boolean.
    truth: bool,
}

enum Right<'a> {
    Boolean,
    Number(f64),
    String { text: Cow<'a, str>, number: f64 },
    Nodes(Box<StringValues<'a>>),
}

/// The string-values of some nodes.
struct StringValues<'a> {
    distinct: FxHashSet<&'a str>,
    /// Ascending, without NaN.
    numbers: Vec<f64>,
    has_nan: bool,
}

impl<'a> Comparand<'a> {
    pub fn new(comparison: Comparison, value: Value<'a>, tree: Tree<'a>) -> Self {
        let truth = value.truth();
        let number = |text: &str| {
            if comparison.is_order() { read_number(text, NumberUse::Magnitude) } else { parse_number(text) }
        };
        let right = match value {
            Value::Boolean(_) => Right::Boolean,
            Value::Number(number) => Right::Number(number),
            Value::String(text) => Right::String { number: number(&text), text },
            Value::Nodes(nodes) => {
                let distinct: FxHashSet<&str> = nodes.iter().map(|&node| tree.text(node)).collect();
                let mut numbers: Vec<f64> =
                    distinct.iter().map(|text| number(text)).filter(|number| !number.is_nan()).collect();
                numbers.sort_by(f64::total_cmp);
                Right::Nodes(Box::new(StringValues { has_nan: numbers.len() < distinct.len(), distinct, numbers }))
            }
        };
        Self { comparison, right, truth }
    }

    /// The one string-value that passes, if there is just one.
    pub fn only_string(&self) -> Option<&str> {
        match &self.right {
            Right::String { text, .. } if self.comparison == Comparison::Equal => Some(text),
            _ => None,
        }
    }

    pub fn accepts(&self, left: &Value, tree: Tree) -> bool {
        let (comparison, as_number) = (self.comparison, |truth: bool| f64::from(truth));
        match (left, &self.right) {
            (Value::Number(_) | Value::String(_), Right::Boolean) if comparison.is_order() => {
                comparison.holds(left.number(tree), as_number(self.truth))
            }
            (Value::Boolean(truth), Right::Number(_) | Right::String { .. }) if comparison.is_order() => {
                self.accepts_number(as_number(*truth))
            }
            (Value::Boolean(_), _) | (_, Right::Boolean) => {
                comparison.holds(as_number(left.truth()), as_number(self.truth))
            }
            (Value::Number(number), _) => self.accepts_number(*number),
            (Value::String(text), _) => self.accepts_text(text),
            (Value::Nodes(nodes), _) => nodes.iter().any(|&node| self.accepts_text(tree.text(node))),
        }
    }

    /// For a right side that is no boolean.
    #[inline]
    pub fn accepts_text(&self, left: &str) -> bool {
        match (&self.right, self.comparison) {
            (Right::String { text, .. }, Comparison::Equal) => left == text,
            (Right::String { text, .. }, Comparison::NotEqual) => left != text,
            (Right::Nodes(texts), Comparison::Equal) => texts.distinct.contains(left),
            (Right::Nodes(texts), Comparison::NotEqual) => texts.distinct.iter().any(|&text| text != left),
            (_, Comparison::Equal | Comparison::NotEqual) => {
                self.accepts_number(read_number(left, NumberUse::Equality))
            }
            _ => self.accepts_number(read_number(left, NumberUse::Magnitude)),
        }
    }

    fn accepts_number(&self, left: f64) -> bool {
        let holds = |&right: &f64| self.comparison.holds(left, right);
        match &self.right {
            Right::Boolean => false,
            Right::Number(number) | Right::String { number, .. } => holds(number),
            // If any number passes, then the least, the greatest or the nearest does.
            Right::Nodes(texts) => {
                let numbers = &texts.numbers;
                let nearest = numbers.get(numbers.partition_point(|&number| number < left));
                [numbers.first(), numbers.last(), nearest].into_iter().flatten().any(holds)
                    || (texts.has_nan && holds(&f64::NAN))
            }
        }
    }
}
