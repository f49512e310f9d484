//! The core functions of XPath 1.0, and six of XPath 2.0.

use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Nodes,
    Boolean,
    Number,
    String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

pub struct Signature {
    pub function: Function,
    pub name: &'static str,
    /// With a range of `0..=1`, the argument is `.` if it is left out.
    pub arguments: RangeInclusive<usize>,
    pub result: Type,
}

const fn signature(function: Function, name: &'static str, arity: RangeInclusive<usize>, result: Type) -> Signature {
    Signature { function, name, arguments: arity, result }
}

/// In the order of `Function`.
static SIGNATURES: [Signature; 33] = [
    signature(Function::Last, "last", 0..=0, Type::Number),
    signature(Function::Position, "position", 0..=0, Type::Number),
    signature(Function::Count, "count", 1..=1, Type::Number),
    signature(Function::Id, "id", 1..=1, Type::Nodes),
    signature(Function::LocalName, "local-name", 0..=1, Type::String),
    signature(Function::NamespaceUri, "namespace-uri", 0..=1, Type::String),
    signature(Function::Name, "name", 0..=1, Type::String),
    signature(Function::String, "string", 0..=1, Type::String),
    signature(Function::Concat, "concat", 2..=usize::MAX, Type::String),
    signature(Function::StartsWith, "starts-with", 2..=2, Type::Boolean),
    signature(Function::EndsWith, "ends-with", 2..=2, Type::Boolean),
    signature(Function::Contains, "contains", 2..=2, Type::Boolean),
    signature(Function::SubstringBefore, "substring-before", 2..=2, Type::String),
    signature(Function::SubstringAfter, "substring-after", 2..=2, Type::String),
    signature(Function::Substring, "substring", 2..=3, Type::String),
    signature(Function::StringLength, "string-length", 0..=1, Type::Number),
    signature(Function::NormalizeSpace, "normalize-space", 0..=1, Type::String),
    signature(Function::Translate, "translate", 3..=3, Type::String),
    signature(Function::LowerCase, "lower-case", 1..=1, Type::String),
    signature(Function::UpperCase, "upper-case", 1..=1, Type::String),
    signature(Function::Matches, "matches", 2..=3, Type::Boolean),
    signature(Function::Boolean, "boolean", 1..=1, Type::Boolean),
    signature(Function::Not, "not", 1..=1, Type::Boolean),
    signature(Function::True, "true", 0..=0, Type::Boolean),
    signature(Function::False, "false", 0..=0, Type::Boolean),
    signature(Function::Exists, "exists", 1..=1, Type::Boolean),
    signature(Function::Empty, "empty", 1..=1, Type::Boolean),
    signature(Function::Lang, "lang", 1..=1, Type::Boolean),
    signature(Function::Number, "number", 0..=1, Type::Number),
    signature(Function::Sum, "sum", 1..=1, Type::Number),
    signature(Function::Floor, "floor", 1..=1, Type::Number),
    signature(Function::Ceiling, "ceiling", 1..=1, Type::Number),
    signature(Function::Round, "round", 1..=1, Type::Number),
];

impl Function {
    pub fn all() -> impl Iterator<Item = Self> {
        SIGNATURES.iter().map(|signature| signature.function)
    }

    pub fn signature(self) -> &'static Signature {
        &SIGNATURES[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.signature().name
    }

    /// Whether its argument must select nodes. The other functions convert theirs.
    pub fn takes_nodes(self) -> bool {
        matches!(self, Self::Count | Self::Sum | Self::Name | Self::LocalName | Self::NamespaceUri)
    }
}
