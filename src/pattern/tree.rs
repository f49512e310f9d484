//! Tree patterns: a main branch of steps below the document node.

use super::{Axis, Label, Predicate, can_hold_together};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub axis: Axis,
    pub label: Label,
    pub predicates: Vec<Predicate>,
}

/// Position 0 is the document node, position `i` is `steps[i - 1]`, and the last is the output.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tree {
    pub steps: Vec<Step>,
}

impl Tree {
    pub fn output(&self) -> usize {
        self.steps.len()
    }

    pub fn is_satisfiable(&self) -> bool {
        let attribute = self.steps.iter().position(|step| step.label.is_attribute());
        let attribute_fits =
            attribute.is_none_or(|at| at + 1 == self.steps.len() && (at > 0 || self.steps[0].axis == Axis::Descendant));
        attribute_fits && self.steps.iter().all(|step| can_hold_together(step.label, &step.predicates))
    }

    /// The pattern with its output at `position`, and the rest of the branch as a predicate there.
    pub fn lossless_prefix(&self, position: usize) -> Tree {
        let mut steps = self.steps[..position].to_vec();
        if let Some(last) = steps.last_mut() {
            last.predicates.extend(as_predicate(&self.steps[position..], None));
        }
        Tree { steps }
    }

    /// The maximal `/`-paths of the main branch. The first belongs to the root, and may be empty.
    pub fn tokens(&self) -> Vec<&[Step]> {
        let bare_root = self.steps.first().is_none_or(|step| step.axis == Axis::Descendant);
        let tokens = self.steps.chunk_by(|_, next| next.axis == Axis::Child);
        bare_root.then_some(&self.steps[..0]).into_iter().chain(tokens).collect()
    }
}

/// A relative path as one predicate, with `value` tested at its end.
pub fn as_predicate(steps: &[Step], value: Option<&str>) -> Option<Predicate> {
    steps.iter().rev().fold(None, |below, step| {
        let children = step.predicates.iter().copied().chain(below).collect();
        Some(Predicate::new(step.axis, step.label, value.filter(|_| below.is_none()), children))
    })
}
