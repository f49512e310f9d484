//! The binary operators, and how tightly each binds.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    Or,
    And,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// Which items of two sequences are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairing {
    /// A general comparison, such as `=`: it holds if it does for some pair.
    AnyPair,
    /// A value comparison, such as `eq`: each side has one item at most.
    OnlyPair,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetOperation {
    Union,
    Intersect,
    Except,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Logic(Logic),
    Compare(Comparison),
    /// `eq` and its relatives.
    CompareValues(Comparison),
    Arithmetic(Arithmetic),
    Set(SetOperation),
}

/// Each operator with its precedence and its spellings, of which the first is printed.
const OPERATORS: [(Operator, u8, &[&str]); 22] = [
    (Operator::Logic(Logic::Or), 0, &["or"]),
    (Operator::Logic(Logic::And), 1, &["and"]),
    (Operator::Compare(Comparison::Equal), 2, &["="]),
    (Operator::Compare(Comparison::NotEqual), 2, &["!="]),
    (Operator::Compare(Comparison::Less), 3, &["<"]),
    (Operator::Compare(Comparison::AtMost), 3, &["<="]),
    (Operator::Compare(Comparison::Greater), 3, &[">"]),
    (Operator::Compare(Comparison::AtLeast), 3, &[">="]),
    (Operator::CompareValues(Comparison::Equal), 2, &["eq"]),
    (Operator::CompareValues(Comparison::NotEqual), 2, &["ne"]),
    (Operator::CompareValues(Comparison::Less), 2, &["lt"]),
    (Operator::CompareValues(Comparison::AtMost), 2, &["le"]),
    (Operator::CompareValues(Comparison::Greater), 2, &["gt"]),
    (Operator::CompareValues(Comparison::AtLeast), 2, &["ge"]),
    (Operator::Arithmetic(Arithmetic::Add), 4, &["+"]),
    (Operator::Arithmetic(Arithmetic::Subtract), 4, &["-"]),
    (Operator::Arithmetic(Arithmetic::Multiply), 5, &["*"]),
    (Operator::Arithmetic(Arithmetic::Divide), 5, &["div"]),
    (Operator::Arithmetic(Arithmetic::Modulo), 5, &["mod"]),
    (Operator::Set(SetOperation::Union), 7, &["|"]),
    (Operator::Set(SetOperation::Intersect), 8, &["intersect", "&", "∩"]),
    (Operator::Set(SetOperation::Except), 8, &["except"]),
];

impl Operator {
    /// The precedence of the unary minus, and of a path.
    pub const NEGATION: u8 = 6;
    pub const OPERAND: u8 = 9;

    pub fn comparing(pairing: Pairing, comparison: Comparison) -> Self {
        match pairing {
            Pairing::AnyPair => Self::Compare(comparison),
            Pairing::OnlyPair => Self::CompareValues(comparison),
        }
    }

    pub fn spelled(text: &str) -> Option<Self> {
        OPERATORS.iter().find(|(.., spellings)| spellings.contains(&text)).map(|&(operator, ..)| operator)
    }

    pub fn symbol(self) -> &'static str {
        OPERATORS.iter().find(|(operator, ..)| *operator == self).map_or("", |(.., spellings)| spellings[0])
    }

    pub fn precedence(self) -> u8 {
        OPERATORS.iter().find(|(operator, ..)| *operator == self).map_or(0, |&(_, precedence, _)| precedence)
    }
}

impl Comparison {
    /// The one that says the same with its sides swapped.
    pub fn flipped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            symmetric => symmetric,
        }
    }

    pub fn is_order(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual)
    }

    /// Whether it holds for two values in this order. `None` is that of NaN.
    pub fn accepts(self, order: Option<Ordering>) -> bool {
        self.holds(order.map_or(f64::NAN, |order| f64::from(order as i8)), 0.0)
    }

    #[inline]
    pub fn holds(self, left: f64, right: f64) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }
}

impl Arithmetic {
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Modulo => left % right,
        }
    }
}
