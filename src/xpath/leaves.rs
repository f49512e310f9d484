//! Conditions outside the paper's fragment as opaque leaves of a pattern.
//!
//! In `//a[not(b)]/c`, `not(b)` becomes a child of `a` with that label. The rules stay sound, as they only need a
//! predicate to be a property of its node.

use super::{Xpath, pattern_predicates};
use crate::pattern::{Axis, Kind, Label, Predicate, Printer};

/// A condition becomes a leaf only if it is no pattern. `printer` spells it.
pub(super) fn leaves(conditions: impl IntoIterator<Item = Xpath>, printer: &Printer) -> Vec<Predicate> {
    let leaf = |condition: &Xpath| {
        let label = Label::new(Kind::Condition, "", &printer.xpath(condition));
        Predicate::new(Axis::Child, label, None, Vec::new())
    };
    let as_predicates = |condition: Xpath| {
        pattern_predicates(std::slice::from_ref(&condition)).unwrap_or_else(|| vec![leaf(&condition)])
    };
    conditions.into_iter().flat_map(|condition| condition.conjuncts()).flat_map(as_predicates).collect()
}
