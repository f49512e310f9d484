//! What a view keeps of each result: all of it, or only some paths. `docs/partial-views.md` says what is then there.

use super::{Axis, Origin, Selector, Step, Test, Xpath};
use crate::pattern::{Kind, Label, Printer};
use itertools::Itertools;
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
pub struct KeptPath(Vec<KeptStep>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeptStep {
    /// `Child`, `Attribute`, `DeepChild` or `DeepAttribute`.
    pub axis: Axis,
    pub test: Test,
}

/// The meaning of what follows `view NAME =`.
#[derive(Clone, Debug, PartialEq)]
pub struct ViewDefinition {
    pub query: Xpath,
    pub keep: Keep,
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
    /// `None` unless each step goes down, and has no predicate.
    pub fn new(steps: &[Step]) -> Option<Self> {
        let kept: Vec<KeptStep> = steps.iter().map(KeptStep::new).collect::<Option<_>>()?;
        (!kept.is_empty()).then_some(Self(kept))
    }

    /// The children, or at last the attribute, with these labels. `None` if there are none.
    pub fn of_labels(labels: impl IntoIterator<Item = Label>) -> Option<Self> {
        let axis = |label: Label| if label.is_attribute() { Axis::Attribute } else { Axis::Child };
        Self::new(&labels.into_iter().map(|label| Step::along(axis(label), Test::Label(label))).collect_vec())
    }

    pub fn steps(&self) -> &[KeptStep] {
        &self.0
    }

    /// It starts at the context node.
    pub fn to_xpath(&self) -> Xpath {
        Xpath::path(Origin::Context, self.0.iter().map(|step| Step::along(step.axis, step.test.clone())).collect())
    }
}

impl KeptStep {
    fn new(step: &Step) -> Option<Self> {
        let Selector::Axis(axis, test) = &step.selector else { return None };
        let axis = if *axis == Axis::Descendant { Axis::DeepChild } else { *axis };
        (axis.counts_within_parent() && step.predicates.is_empty()).then(|| Self { axis, test: test.clone() })
    }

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

impl From<Xpath> for ViewDefinition {
    fn from(query: Xpath) -> Self {
        Self { query, keep: Keep::Whole }
    }
}

impl Printer {
    pub fn view_definition(&self, ViewDefinition { query, keep }: &ViewDefinition) -> String {
        let query = self.xpath(query);
        // `/ keep (` and `/ keep *` would go on as a path.
        let query = if query == "/" && !keep.is_whole() { "(/)" } else { &query };
        match keep.paths() {
            None => query.to_owned(),
            Some([]) => format!("{query} keep ()"),
            Some(paths) => format!("{query} keep {}", paths.iter().map(|path| self.kept_path(path)).join(", ")),
        }
    }

    pub fn kept_path(&self, path: &KeptPath) -> String {
        self.xpath(&path.to_xpath())
    }
}
