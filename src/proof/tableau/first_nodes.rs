//! Tests that depend on document order: `contains(b, "x")` reads only the first `b`.
//!
//! Take the first child that leads to a node of any tested route. For each route that it serves, it holds the first
//! node, and so must pass that route's tests. The search asks for such a child, then for one for the remaining routes,
//! and so on, and puts these children first.

use super::branch::{Assumption, Branch, Cause};
use super::choices::Known;
use super::requirements::{Child, Requirements};
use super::solver::Solver;
use super::terms::{Formula, Route, RouteForm, Subject};
use crate::pattern::Kind;
use crate::proof::values::Literal;

/// A value, or a lemma that the branch must take in first.
type OrLemma<T> = Result<T, Assumption>;

/// A route whose first node lies in a child, seen from that child.
pub(super) struct FirstBelow {
    reaches: Formula,
    passes: Formula,
    cause: Cause,
}

/// Where a route leads from this node.
struct Start {
    is_here: bool,
    from_children: Route,
    cause: Cause,
}

impl Solver<'_> {
    /// The truth of a formula. If it is open, the error is a lemma that makes the search try both cases.
    fn decided(&mut self, branch: &Branch, formula: Formula, cause: &mut Cause) -> OrLemma<bool> {
        let (truth, reason) = match self.known(branch, formula) {
            Known::Holds(reason) => (true, reason),
            Known::Fails(reason) => (false, reason),
            Known::Open => {
                // `f or not(f)` would be simplified to true, so each case is wrapped in a route.
                let cases = [!formula, formula].map(|case| {
                    let detour = self.terms.only_if(case, Route::HERE);
                    self.terms.reaches(detour)
                });
                return Err(Assumption { formula: self.terms.any(cases), cause: Cause::default() });
            }
        };
        *cause = *cause | reason;
        Ok(truth)
    }

    fn start_of(&mut self, branch: &Branch, route: Route, cause: Cause) -> OrLemma<Start> {
        let (mut start, mut pending) = (Start { is_here: false, from_children: Route::NEVER, cause }, vec![route]);
        let mut onwards = Vec::new();
        while let Some(route) = pending.pop() {
            let route = self.terms.opened(route);
            match *self.terms.route_form(route) {
                RouteForm::Here => start.is_here = true,
                RouteForm::Down(rest) => onwards.push(rest),
                RouteForm::Either(first, second) => pending.extend([first, second]),
                RouteForm::If(condition, rest) => {
                    pending.extend(self.decided(branch, condition, &mut start.cause)?.then_some(rest))
                }
                _ => {}
            }
        }
        start.from_children = self.terms.union(onwards);
        Ok(start)
    }

    pub(super) fn meets_all(&mut self, subject: Subject, literals: &[Literal]) -> Formula {
        let each: Vec<Formula> =
            literals.iter().map(|literal| self.terms.value(subject, literal.test.clone()).is(literal.truth)).collect();
        self.terms.all(each)
    }

    /// The tested routes, but for those whose tests this node settles by itself.
    pub(super) fn firsts_below(&mut self, branch: &Branch, requirements: &Requirements) -> OrLemma<Vec<FirstBelow>> {
        let mut firsts = Vec::new();
        for (&route, tested) in &requirements.firsts {
            let Start { is_here, from_children, mut cause } = self.start_of(branch, route, tested.cause)?;
            let reaches = self.terms.reaches(from_children);
            let in_a_child = self.terms.some_child(reaches);
            let needed = if is_here {
                self.meets_all(Subject::Own, &tested.literals)
            } else if tested.literals.iter().all(|literal| literal.holds("")) {
                Formula::TRUE
            } else {
                in_a_child
            };
            if branch.is_new(needed) {
                return Err(Assumption { formula: needed, cause });
            } else if !is_here && self.decided(branch, in_a_child, &mut cause)? {
                let passes = self.meets_all(Subject::First(from_children), &tested.literals);
                firsts.push(FirstBelow { reaches, passes, cause });
            }
        }
        Ok(firsts)
    }

    /// Moves the children that have the first nodes to the front. The error is a lemma that asks for the next of them.
    pub(super) fn put_firsts_first(
        &mut self,
        branch: &Branch,
        mut open: Vec<FirstBelow>,
        children: &mut [Child],
    ) -> OrLemma<()> {
        children.sort_by_key(|child| !child.model.label.is_attribute());
        for place in 0..=children.len() {
            if open.is_empty() {
                break;
            }
            let terms = &mut self.terms;
            let has_one = terms.any(open.iter().map(|first| first.reaches));
            let each_passes: Vec<Formula> =
                open.iter().map(|first| terms.any([!first.reaches, first.passes])).collect();
            let is_first = terms.all(each_passes.into_iter().chain([has_one]));
            // Attributes come before all other children.
            let is_attribute = terms.is_a(Kind::Attribute);
            let (no_attribute, some_child) = (terms.each_child(is_attribute, !has_one), terms.some_child(is_first));
            let cases = [!terms.each_child(is_attribute, !is_first), terms.all([no_attribute, some_child])];
            let lemma = terms.any(cases);
            if branch.is_new(lemma) {
                return Err(Assumption { formula: lemma, cause: open.iter().map(|first| first.cause).collect() });
            }
            let Some(found) = children[place..].iter().position(|child| terms.holds(is_first, &child.model)) else {
                break;
            };
            children[place..=place + found].rotate_right(1);
            open.retain(|first| !terms.holds(first.reaches, &children[place].model));
        }
        Ok(())
    }
}
