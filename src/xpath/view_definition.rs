//! A query together with what its view keeps, and kept paths as expressions and as text.

use super::{Axis, Keep, KeptPath, KeptStep, Origin, Selector, Step, Test, Xpath};
use crate::pattern::{Label, Printer};
use itertools::Itertools;

/// The meaning of what follows `view NAME =`.
#[derive(Clone, Debug, PartialEq)]
pub struct ViewDefinition {
    pub query: Xpath,
    pub keep: Keep,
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
