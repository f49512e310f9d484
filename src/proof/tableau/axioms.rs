//! What holds of the properties of nodes in every document.
//!
//! The axioms on parents and ancestors define those properties, so upward axes are decided exactly. The others only
//! rule out some models: what the search then refutes is false, but a model may be no real document.

use super::solver::Solver;
use super::terms::{Formula, Property, Relative, Terms};
use crate::pattern::Kind;
use crate::proof::values::{Literal, StringSolution, ValueTest};
use crate::support::Stop;
use itertools::Itertools;

/// Only so many properties of one kind get the axioms on pairs.
const MOST_PAIRED: usize = 10;

/// `holds` says that `there` holds at a sibling on this side.
#[derive(Clone, Copy)]
struct Sibling {
    holds: Formula,
    side: Relative,
    there: Formula,
}

impl Solver<'_> {
    /// The formula, and the axioms for its node and all below.
    pub(super) fn with_axioms(&mut self, formula: Formula) -> Result<Formula, Stop> {
        if !self.terms.reads_closely() {
            return Ok(formula);
        }
        let (mut here, mut everywhere, mut siblings, mut tests) = (vec![formula], Vec::new(), Vec::new(), Vec::new());
        let is_document = self.terms.is_a(Kind::Document);
        for property in self.terms.unknowns.clone() {
            let holds = self.terms.property(property.clone());
            match property {
                Property::Has(relative, there) => {
                    here.push(self.terms.any([!is_document, !holds]));
                    match relative {
                        Relative::Parent => everywhere.push(self.terms.handed_down(there, holds)),
                        Relative::Ancestor => {
                            let here_or_above = self.terms.any([holds, there]);
                            everywhere.push(self.terms.handed_down(here_or_above, holds));
                        }
                        side => siblings.push(Sibling { holds, side, there }),
                    }
                }
                Property::Passes(quantity, test) => tests.push((quantity, (holds, test))),
                Property::Opaque(_) | Property::Picks(..) => {}
            }
        }
        for &sibling in &siblings {
            everywhere.extend(self.terms.of_sibling(sibling));
            let of_root = self.terms.of_root_element(sibling);
            here.push(self.terms.any([!is_document, of_root]));
        }
        for pair in siblings.into_iter().take(MOST_PAIRED).permutations(2) {
            everywhere.push(self.terms.of_two_siblings(pair[0], pair[1]));
        }
        for [first, second] in tests.iter().take(MOST_PAIRED).array_combinations() {
            if first.0 == second.0 {
                everywhere.extend(self.of_two_tests([&first.1, &second.1])?);
            }
        }
        let all = self.terms.all(everywhere);
        here.push(!self.terms.at_or_below(!all));
        Ok(self.terms.all(here))
    }

    /// Rules out the outcomes that no one value gives.
    fn of_two_tests(&mut self, tests: [&(Formula, ValueTest); 2]) -> Result<Vec<Formula>, Stop> {
        let mut axioms = Vec::new();
        for truths in [[true, true], [true, false], [false, true], [false, false]] {
            let literals = [0, 1].map(|at| Literal { test: tests[at].1.clone(), truth: truths[at] });
            if matches!(self.solve_string(&literals, &[])?, StringSolution::Impossible) {
                axioms.push(!self.terms.all([0, 1].map(|at| tests[at].0.is(truths[at]))));
            }
        }
        Ok(axioms)
    }
}

impl Terms {
    /// The children have the property exactly if `cause` holds here.
    fn handed_down(&mut self, cause: Formula, property: Formula) -> Formula {
        let options = [false, true].map(|truth| {
            let has_exception = self.some_child(property.is(!truth));
            self.all([cause.is(truth), !has_exception])
        });
        self.any(options)
    }

    /// If some child meets all of `given`, some child meets all of `then`.
    fn child_implies(&mut self, given: &[Formula], then: &[Formula]) -> Formula {
        let [given, then] = [given, then].map(|parts| {
            let all = self.all(parts.iter().copied());
            self.some_child(all)
        });
        self.any([!given, then])
    }

    /// An attribute has no siblings. A sibling is a child of the parent, and of several such children one is outermost.
    fn of_sibling(&mut self, Sibling { holds, there, .. }: Sibling) -> [Formula; 2] {
        [!self.attribute_if(true, holds), {
            let either = self.any([holds, there]);
            self.child_implies(&[either], &[there, !holds])
        }]
    }

    /// No other element lies beside it.
    fn of_root_element(&mut self, Sibling { holds, there, .. }: Sibling) -> Formula {
        let is_element = self.is_a(Kind::Element);
        self.child_implies(&[is_element, holds], &[!is_element, there])
    }

    fn of_two_siblings(&mut self, one: Sibling, other: Sibling) -> Formula {
        if one.side == other.side {
            // The sibling that `one` finds has no more siblings on this side than the node has.
            self.child_implies(&[one.holds, !other.holds], &[one.there, !one.holds, !other.there, !other.holds])
        } else {
            // Each of two siblings sees the other.
            self.child_implies(&[one.holds, other.there], &[one.there, other.holds])
        }
    }
}
