//! What a view keeps of each result: all of it, or only some paths. `docs/partial-views.md` says what is then there.

use super::{Axis, Test};
use crate::pattern::{Kind, Label};
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Keep {
    #[default]
    Whole,
    /// With no paths, as in `keep ()`, the view tells only which nodes its results are.
    Paths(Arc<[KeptPath]>),
}

/// A path down from a result, with at least one step. What it selects is kept with its subtree, and what its earlier
/// steps select is kept without content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeptPath(pub(super) Vec<KeptStep>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeptStep {
    /// `Child`, `Attribute`, `DeepChild` or `DeepAttribute`.
    pub axis: Axis,
    pub test: Test,
}

/// How much of a node is kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kept {
    #[default]
    Nothing,
    /// The node without its attributes and children.
    Bare,
    Subtree,
}

impl Keep {
    /// A path that is given twice counts once.
    pub fn of(paths: impl IntoIterator<Item = KeptPath>) -> Self {
        let mut distinct = Vec::new();
        for path in paths {
            if !distinct.contains(&path) {
                distinct.push(path);
            }
        }
        Self::Paths(distinct.into())
    }

    /// `keep ()`.
    pub fn nothing() -> Self {
        Self::of([])
    }

    pub fn is_whole(&self) -> bool {
        *self == Self::Whole
    }

    /// `None` if it keeps everything.
    pub fn paths(&self) -> Option<&[KeptPath]> {
        match self {
            Self::Whole => None,
            Self::Paths(paths) => Some(paths),
        }
    }
}

impl KeptPath {
    pub fn steps(&self) -> &[KeptStep] {
        &self.0
    }
}

impl KeptStep {
    /// Whether it follows a `//`.
    pub fn is_deep(&self) -> bool {
        self.axis != self.axis.written()
    }

    /// Whether it selects a child or an attribute that has this label.
    pub fn selects(&self, label: Label) -> bool {
        label.is_attribute() == (self.axis.principal_kind() == Kind::Attribute) && self.test.accepts(label)
    }

    /// Whether it can select text nodes, comments or processing instructions.
    pub fn meets_leaves(&self) -> bool {
        self.axis.reaches_leaves() && self.test.kind() != Some(Kind::Element)
    }
}
