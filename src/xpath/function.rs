//! The core functions of XPath 1.0, and some of XPath 2.0.

use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Nodes,
    Boolean,
    Number,
    String,
    /// A sequence of strings, numbers or booleans, as in XPath 2.0. It may be empty.
    Values,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumIter, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Function {
    Last,
    Position,
    Count,
    Id,
    LocalName,
    NamespaceUri,
    Name,
    String,
    Concat,
    StartsWith,
    EndsWith,
    Contains,
    SubstringBefore,
    SubstringAfter,
    Substring,
    StringLength,
    NormalizeSpace,
    Translate,
    LowerCase,
    UpperCase,
    Matches,
    Boolean,
    Not,
    True,
    False,
    Exists,
    Empty,
    Lang,
    Number,
    Sum,
    Floor,
    Ceiling,
    Round,
    DistinctValues,
    Min,
    Max,
    Avg,
    StringJoin,
    BaseUri,
    #[strum(serialize = "xs:double")]
    Double,
}

pub struct Signature {
    /// With a range of `0..=1`, the argument is `.` if it is left out.
    pub arguments: RangeInclusive<usize>,
    pub result: Type,
}

impl Function {
    pub fn all() -> impl Iterator<Item = Self> {
        <Self as strum::IntoEnumIterator>::iter()
    }

    pub fn signature(self) -> Signature {
        let (arguments, result) = match self {
            Self::Id => (1..=1, Type::Nodes),
            Self::Last | Self::Position => (0..=0, Type::Number),
            Self::Number | Self::StringLength => (0..=1, Type::Number),
            Self::Count | Self::Sum | Self::Floor | Self::Ceiling | Self::Round => (1..=1, Type::Number),
            Self::LocalName | Self::NamespaceUri | Self::Name | Self::BaseUri => (0..=1, Type::String),
            Self::String | Self::NormalizeSpace => (0..=1, Type::String),
            Self::LowerCase | Self::UpperCase => (1..=1, Type::String),
            Self::SubstringBefore | Self::SubstringAfter => (2..=2, Type::String),
            Self::Substring => (2..=3, Type::String),
            Self::Translate => (3..=3, Type::String),
            Self::Concat => (2..=usize::MAX, Type::String),
            Self::True | Self::False => (0..=0, Type::Boolean),
            Self::Boolean | Self::Not | Self::Exists | Self::Empty | Self::Lang => (1..=1, Type::Boolean),
            Self::StartsWith | Self::EndsWith | Self::Contains => (2..=2, Type::Boolean),
            Self::DistinctValues | Self::Min | Self::Max | Self::Avg | Self::Double => (1..=1, Type::Values),
            Self::StringJoin => (1..=2, Type::String),
            Self::Matches => (2..=3, Type::Boolean),
        };
        Signature { arguments, result }
    }

    pub fn name(self) -> &'static str {
        self.into()
    }

    /// Whether its argument must select nodes, or for `count` and `sum` may be a sequence. The others convert theirs.
    pub fn takes_nodes(self) -> bool {
        matches!(self, Self::Count | Self::Sum) || self.describes_node()
    }

    /// Whether it tells something of the first node of its argument, other than its text.
    pub fn describes_node(self) -> bool {
        matches!(self, Self::Name | Self::LocalName | Self::NamespaceUri | Self::BaseUri)
    }

    /// Whether it reads all items of its first argument.
    pub fn takes_sequence(self) -> bool {
        self == Self::DistinctValues || self.is_reduction()
    }

    /// Whether it makes one value of those items.
    pub fn is_reduction(self) -> bool {
        matches!(self, Self::Count | Self::Sum | Self::Avg | Self::Min | Self::Max | Self::StringJoin)
    }
}
