//! What a pass assumes about spanning elements, and whether that came true.

use super::aggregates::{Aggregate, Focus, aggregates_of};
use super::totals::Totals;
use crate::xpath::Xpath;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A predicate, by its place in the query, at a spanning element.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PredicateAt {
    predicate: *const Xpath,
    pub element: u64,
}

impl PredicateAt {
    pub fn of(predicate: &Xpath, element: u64) -> Self {
        Self { predicate, element }
    }
}

/// A predicate whose value is being worked out.
pub struct OpenCheck {
    pub key: PredicateAt,
    pub predicate: Xpath,
    pub focus: Focus,
    pub totals: Totals,
}

/// The children of a spanning element that reach a positional predicate.
#[derive(Default)]
pub struct Siblings {
    /// Those that ended in earlier pieces, and those that end in this one.
    pub before: u64,
    pub here: u64,
    pub is_size_used: bool,
}

/// It must not outlive the query that it is used with.
#[derive(Default)]
pub struct Assumptions {
    aggregates: FxHashMap<*const Xpath, Rc<[Aggregate]>>,
    /// What the earlier passes found.
    pub truths: FxHashMap<PredicateAt, bool>,
    pub sizes: FxHashMap<PredicateAt, u64>,
    pub open_checks: Vec<OpenCheck>,
    /// What is assumed for each that is tracked.
    pub assumed: FxHashMap<PredicateAt, bool>,
    pub siblings: FxHashMap<PredicateAt, Siblings>,
    /// Whether this pass has relied on any.
    pub are_used: bool,
    /// Whether one of this pass has turned out wrong.
    pub are_refuted: bool,
}

impl Assumptions {
    pub fn start_pass(&mut self) {
        (self.open_checks, self.assumed, self.siblings) = Default::default();
        (self.are_used, self.are_refuted) = (false, false);
    }

    pub fn aggregates(&mut self, predicate: &Xpath) -> Rc<[Aggregate]> {
        self.aggregates.entry(predicate).or_insert_with(|| aggregates_of(predicate).into()).clone()
    }

    /// Whether the predicate is taken to hold. Most that users write do, so that is the first guess.
    pub fn holds(&mut self, predicate: &Xpath, focus: Focus, element: u64) -> bool {
        let key = PredicateAt::of(predicate, element);
        self.are_used = true;
        if let Some(&assumed) = self.assumed.get(&key) {
            return assumed;
        }
        let (assumed, totals) = (self.truths.get(&key) != Some(&false), Totals::new(self.aggregates(predicate)));
        self.open_checks.push(OpenCheck { key, predicate: predicate.clone(), focus, totals });
        self.assumed.insert(key, assumed);
        assumed
    }

    pub fn found(&mut self, key: PredicateAt, truth: bool) {
        self.are_refuted |= self.assumed.get(&key) != Some(&truth);
        self.truths.insert(key, truth);
    }
}
