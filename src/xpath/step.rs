//! Axes and node tests.

use crate::pattern::{Kind, Label};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Child,
    Attribute,
    Descendant,
    DescendantOrSelf,
    Itself,
    Parent,
    Ancestor,
    AncestorOrSelf,
    FollowingSibling,
    PrecedingSibling,
    Following,
    Preceding,
    /// `//name`: it reaches the descendants, but counts positions among the children of each parent.
    DeepChild,
    /// `//@name`.
    DeepAttribute,
}

impl Axis {
    pub const NAMED: [(&str, Self); 12] = [
        ("child", Self::Child),
        ("attribute", Self::Attribute),
        ("descendant", Self::Descendant),
        ("descendant-or-self", Self::DescendantOrSelf),
        ("self", Self::Itself),
        ("parent", Self::Parent),
        ("ancestor", Self::Ancestor),
        ("ancestor-or-self", Self::AncestorOrSelf),
        ("following-sibling", Self::FollowingSibling),
        ("preceding-sibling", Self::PrecedingSibling),
        ("following", Self::Following),
        ("preceding", Self::Preceding),
    ];

    /// `Child` for `DeepChild`, and `Attribute` for `DeepAttribute`. Any other axis stays as it is.
    pub fn written(self) -> Self {
        match self {
            Self::DeepChild => Self::Child,
            Self::DeepAttribute => Self::Attribute,
            other => other,
        }
    }

    pub fn name(self) -> &'static str {
        Self::NAMED.iter().find(|(_, axis)| *axis == self.written()).map_or("", |(name, _)| name)
    }

    /// The kind of node that a name or `*` means.
    pub fn principal_kind(self) -> Kind {
        if self.written() == Self::Attribute { Kind::Attribute } else { Kind::Element }
    }

    /// Whether it stays in the subtree of its context node.
    pub fn goes_down(self) -> bool {
        self.counts_within_parent() || matches!(self, Self::Descendant | Self::DescendantOrSelf | Self::Itself)
    }

    pub fn goes_up(self) -> bool {
        matches!(self, Self::Parent | Self::Ancestor | Self::AncestorOrSelf)
    }

    pub fn goes_sideways(self) -> bool {
        matches!(self, Self::FollowingSibling | Self::PrecedingSibling)
    }

    /// Whether positions count against document order.
    pub fn is_reverse(self) -> bool {
        matches!(self, Self::Ancestor | Self::AncestorOrSelf | Self::PrecedingSibling | Self::Preceding)
    }

    /// Whether a node has the same position whatever context it is reached from.
    pub fn counts_within_parent(self) -> bool {
        matches!(self.written(), Self::Child | Self::Attribute)
    }

    /// Whether it leads from elements to text, comments or processing instructions.
    pub fn reaches_leaves(self) -> bool {
        !matches!(self.written(), Self::Attribute | Self::Itself | Self::Parent | Self::Ancestor | Self::AncestorOrSelf)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// Also `text()`, `comment()` and `processing-instruction("target")`, whose nodes have one label each.
    Label(Label),
    /// `*`, `@*` and `processing-instruction()`.
    Kind(Kind),
    /// `prefix:*`.
    Namespace(Kind, Arc<str>),
    /// `*:local`.
    Local(Kind, Arc<str>),
    Node,
}

impl Test {
    pub fn accepts(&self, label: Label) -> bool {
        match self {
            Self::Label(own) => *own == label,
            Self::Kind(kind) => label.kind() == *kind,
            Self::Namespace(kind, uri) => label.kind() == *kind && label.namespace() == &**uri,
            Self::Local(kind, local) => label.kind() == *kind && label.local() == &**local,
            Self::Node => true,
        }
    }

    /// Whether every node that passes `other` passes this.
    pub fn includes(&self, other: &Self) -> bool {
        match (self, other) {
            (_, Self::Label(label)) => self.accepts(*label),
            (Self::Kind(kind), _) => other.kind() == Some(*kind),
            _ => *self == Self::Node || self == other,
        }
    }

    /// Whether no node passes both.
    pub fn excludes(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Node, _) | (_, Self::Node) => false,
            (Self::Label(label), test) | (test, Self::Label(label)) => !test.accepts(*label),
            (Self::Namespace(..), Self::Namespace(..)) | (Self::Local(..), Self::Local(..)) => self != other,
            _ => self.kind() != other.kind(),
        }
    }

    /// The namespace that it asks for, if any.
    pub fn namespace(&self) -> Option<&str> {
        match self {
            Self::Label(label) => Some(label.namespace()),
            Self::Namespace(_, uri) => Some(uri),
            _ => None,
        }
    }

    /// `None` if it takes every kind.
    pub fn kind(&self) -> Option<Kind> {
        match self {
            Self::Label(label) => Some(label.kind()),
            Self::Kind(kind) | Self::Namespace(kind, _) | Self::Local(kind, _) => Some(*kind),
            Self::Node => None,
        }
    }
}
