//! What a pass assumes about spanning elements, and whether that came true.

use super::atoms::{Atom, Focus, atoms_of};
use super::condition::Condition;
use crate::xpath::Xpath;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A predicate, by its place in the query, at a spanning element.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Subject {
    predicate: *const Xpath,
    pub element: u64,
}

impl Subject {
    pub fn of(predicate: &Xpath, element: u64) -> Self {
        Self { predicate, element }
    }
}

/// A predicate whose value is being worked out.
pub struct Tracked {
    pub subject: Subject,
    pub predicate: Xpath,
    pub focus: Focus,
    pub condition: Condition,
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
    atoms: FxHashMap<*const Xpath, Rc<[Atom]>>,
    /// What the earlier passes found.
    pub truths: FxHashMap<Subject, bool>,
    pub sizes: FxHashMap<Subject, u64>,
    pub tracked: Vec<Tracked>,
    /// What is assumed for each that is tracked.
    pub assumed: FxHashMap<Subject, bool>,
    pub siblings: FxHashMap<Subject, Siblings>,
    /// Whether this pass has relied on any.
    pub are_used: bool,
    /// Whether one of this pass has turned out wrong.
    pub are_refuted: bool,
}

impl Assumptions {
    pub fn start_pass(&mut self) {
        (self.tracked, self.assumed, self.siblings) = Default::default();
        (self.are_used, self.are_refuted) = (false, false);
    }

    pub fn atoms(&mut self, predicate: &Xpath) -> Rc<[Atom]> {
        self.atoms.entry(predicate).or_insert_with(|| atoms_of(predicate).into()).clone()
    }

    /// Whether the predicate is taken to hold. Most that users write do, so that is the first guess.
    pub fn holds(&mut self, predicate: &Xpath, focus: Focus, element: u64) -> bool {
        let subject = Subject::of(predicate, element);
        self.are_used = true;
        if let Some(&assumed) = self.assumed.get(&subject) {
            return assumed;
        }
        let (assumed, condition) = (self.truths.get(&subject) != Some(&false), Condition::new(self.atoms(predicate)));
        self.tracked.push(Tracked { subject, predicate: predicate.clone(), focus, condition });
        self.assumed.insert(subject, assumed);
        assumed
    }

    pub fn found(&mut self, subject: Subject, truth: bool) {
        self.are_refuted |= self.assumed.get(&subject) != Some(&truth);
        self.truths.insert(subject, truth);
    }
}
