//! Tells when later pieces can no longer change an answer, so that a pass may stop.

use super::facts::PartAt;
use super::outward_step::Pick;
use crate::execute::runner::Runner;
use crate::pattern::Kind;
use crate::xpath::{Axis, Form, Origin, Path, Selector, Step, Xpath};

/// The id of a document's root element.
const ROOT_ELEMENT: u64 = 1;

impl Runner<'_> {
    /// Whether all that the pass has assumed so far has come true.
    pub fn is_confirmed(&self) -> bool {
        let assumptions = &*self.assumptions;
        !assumptions.are_refuted
            && !assumptions.facts.has_guessed
            && assumptions.open_checks.is_empty()
            && !assumptions.siblings.values().any(|siblings| siblings.is_size_used)
    }

    /// Whether all nodes that it selects in this document have ended. The work on the piece must be done.
    pub fn is_exhausted(&self, nodes: &Xpath) -> bool {
        self.is_exhausted_by(nodes, &|steps| self.has_passed(steps))
    }

    /// The same for all files of a collection.
    pub fn is_exhausted_for_good(&self, nodes: &Xpath) -> bool {
        self.is_exhausted_by(nodes, &|_| false)
    }

    fn is_exhausted_by(&self, nodes: &Xpath, from_root: &dyn Fn(&[Step]) -> bool) -> bool {
        match nodes.form() {
            Form::Set(..) => nodes.operands().into_iter().all(|operand| self.is_exhausted_by(operand, from_root)),
            Form::Path(Path { steps, .. }) if !self.piece.spanning.is_empty() && !steps.iter().all(Step::goes_down) => {
                false
            }
            Form::Path(Path { origin: Origin::Filtered(head, filters), .. }) => {
                filters.iter().any(|filter| self.has_ranked_enough(filter)) || self.is_exhausted_by(head, from_root)
            }
            Form::Path(Path { steps, .. }) => from_root(steps),
            _ => false,
        }
    }

    /// For the `[2]` of `(//a)[2]`.
    fn has_ranked_enough(&self, filter: &Xpath) -> bool {
        let (facts, key) = (&self.assumptions.facts, PartAt::of(filter, 0));
        let (Some(pick), Some(ranks)) = (Pick::of(filter), facts.ranks.get(&key)) else { return false };
        let count = facts.ranked_before.get(&key).unwrap_or(&0) + ranks.before + ranks.here;
        let has_ended = |&id: &u64| self.piece.spanning_with_id(id).is_none_or(|element| element.ends_here);
        pick.ends_within(count as usize) && ranks.kept.iter().all(has_ended)
    }

    /// For `/a/@b` and `/a/b[2]`, as there is one root element.
    fn has_passed(&self, steps: &[Step]) -> bool {
        let [Step { selector: Selector::Axis(Axis::Child, root), .. }, second, ..] = steps else { return false };
        let has_enough = |predicate| {
            let ended = self.assumptions.siblings_ended(predicate, ROOT_ELEMENT);
            Pick::of(predicate).zip(ended).is_some_and(|(pick, ended)| pick.ends_within(ended as usize))
        };
        let has_passed = match second.axis() {
            Some(Axis::Attribute) => self.piece.spanning_with_id(ROOT_ELEMENT).is_some(),
            Some(Axis::Child) => second.predicates.iter().any(has_enough),
            _ => false,
        };
        has_passed && root.kind() == Some(Kind::Element)
    }
}
