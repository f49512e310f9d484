//! What a pass assumes about spanning elements, and whether that came true.

use super::aggregates::{Aggregate, Focus, aggregates_of};
use super::totals::Totals;
use crate::execute::outward::Facts;
use crate::support::{Error, ErrorKind, Result};
use crate::xpath::Xpath;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// One predicate of the query at one spanning element. The predicate is known by its address, the element by its id.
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

/// An assumed predicate whose element has not ended yet, with the totals that will give its true value.
pub struct OpenCheck {
    pub key: PredicateAt,
    pub predicate: Xpath,
    pub focus: Focus,
    pub totals: Totals,
}

/// Counts the children of a spanning element that a predicate such as `[2]` or `[last()]` is applied to.
#[derive(Default)]
pub struct Siblings {
    /// Those that ended in earlier pieces, and those that end in this one.
    pub before: u64,
    pub here: u64,
    pub is_size_used: bool,
}

/// It holds addresses of parts of one query, so it must not outlive that.
#[derive(Default)]
pub struct Assumptions {
    aggregates: FxHashMap<*const Xpath, Rc<[Aggregate]>>,
    /// The true values that earlier passes found: of predicates, and of `last()`.
    pub truths: FxHashMap<PredicateAt, bool>,
    pub sizes: FxHashMap<PredicateAt, u64>,
    pub open_checks: Vec<OpenCheck>,
    /// The value that this pass assumes for each open check.
    pub assumed: FxHashMap<PredicateAt, bool>,
    pub siblings: FxHashMap<PredicateAt, Siblings>,
    pub facts: Facts,
    /// Whether this pass has relied on an assumption so far.
    pub are_used: bool,
    /// Whether one has turned out wrong, so that the pass must be repeated.
    pub are_refuted: bool,
    /// The first error that a value has caused since then. It counts only if the pass is confirmed.
    pub failure: Option<Error>,
}

impl Assumptions {
    pub fn start_pass(&mut self) {
        (self.open_checks, self.assumed, self.siblings) = Default::default();
        (self.are_used, self.are_refuted, self.failure) = (false, false, None);
        self.facts.start_pass();
    }

    /// Must follow the last piece, as only then are the guesses of steps up and sideways checked.
    pub fn finish_pass(&mut self) -> Result<()> {
        self.are_refuted |= !self.facts.finish_pass()?;
        if self.failure.is_some() && !self.are_refuted {
            // The error may come from work that only an earlier pass needed.
            self.are_refuted = self.facts.drop_unused();
        }
        self.failure.take().filter(|_| !self.are_refuted).map_or(Ok(()), Err)
    }

    /// Gives `None` for an error that must wait: a wrong assumption may have led to a node that the query excludes.
    pub fn unless_failed<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(error) if self.are_used && error.kind() == ErrorKind::Invalid => {
                self.failure.get_or_insert(error);
                Ok(None)
            }
            _ => outcome.map(Some),
        }
    }

    /// Notes that the pass relies on one of its `facts`.
    pub fn guess(&mut self) {
        (self.are_used, self.facts.has_guessed) = (true, true);
    }

    /// How many of the children that a position is applied to have ended, if `parent` has not.
    pub fn siblings_ended(&self, position: &Xpath, parent: u64) -> Option<u64> {
        Some(self.siblings.get(&PredicateAt::of(position, parent))?.before)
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

    /// Records the true value of a predicate, once its element has ended.
    pub fn found(&mut self, key: PredicateAt, truth: bool) {
        self.are_refuted |= self.assumed.get(&key) != Some(&truth);
        self.truths.insert(key, truth);
    }
}
