//! Branches on the disjunctions at one node. A conflict names the choices that caused it, so the search jumps straight
//! back to one of them.

use super::branch::{Assumption, Branch, Cause, OpenChoice};
use super::children::Completion;
use super::model::Model;
use super::solver::{Halt, ModelOr, Solver};
use super::terms::{Formula, Statement, Subject};
use super::unfold::{Split, Unfolding};
use crate::pattern::{Kind, Label};
use std::rc::Rc;

/// What follows about a formula without any choice.
pub(super) enum Known {
    Holds(Cause),
    Fails(Cause),
    Open,
}

impl Known {
    pub fn that(truth: bool, cause: Cause) -> Self {
        if truth { Self::Holds(cause) } else { Self::Fails(cause) }
    }
}

/// The search recurses once for each choice on the way down.
const STACK_RESERVE: usize = 256 << 10;
const STACK_GROWTH: usize = 8 << 20;

impl Solver<'_> {
    /// Assumes the formula, and all that follows from it without a choice.
    pub(super) fn assume(&mut self, branch: &mut Branch, formula: Formula, cause: Cause) -> Result<(), Halt> {
        if !branch.is_new(formula) {
            return Ok(());
        } else if let Known::Fails(reason) = self.known(branch, formula) {
            return Err(Halt::Conflict(cause | reason));
        }
        branch.assumed.insert(formula, cause);
        let truth = formula.is_positive();
        match self.terms.statement(formula).clone() {
            Statement::All(parts) if truth => parts.iter().try_for_each(|&part| self.assume(branch, part, cause))?,
            Statement::All(parts) => branch.open.push((OpenChoice::NotAll(parts), cause)),
            Statement::Is(_) => branch.tests.push(Assumption { formula, cause }),
            Statement::Value(Subject::Own, test) => {
                let handed_down = self.inherited(branch, &test, truth);
                self.assume(branch, handed_down, cause)?;
            }
            Statement::SomeChild(_) if truth && branch.label != Some(Label::document()) => {
                let is_element = self.terms.is_a(Kind::Element);
                self.assume(branch, is_element, cause)?;
            }
            Statement::Reaches(route) => {
                let unfolding = self.unfolding(route);
                match if truth { unfolding } else { unfolding.negated() } {
                    Unfolding::Same(same) => self.assume(branch, same, cause)?,
                    Unfolding::Split(split) => branch.open.push((OpenChoice::Split(split), cause)),
                }
            }
            Statement::Value(..) | Statement::Unknown(_) | Statement::SomeChild(_) => {}
        }
        Ok(())
    }

    pub(super) fn known(&self, branch: &Branch, formula: Formula) -> Known {
        if let Some(&cause) = branch.assumed.get(&formula) {
            return Known::Holds(cause);
        } else if let Some(&cause) = branch.assumed.get(&!formula) {
            return Known::Fails(cause);
        }
        match self.terms.statement(formula) {
            Statement::Is(test) => self.known_of_label(branch, test, formula.is_positive()),
            Statement::All(parts) if parts.is_empty() => Known::that(formula.is_positive(), Cause::default()),
            _ => Known::Open,
        }
    }

    pub(super) fn explore(&mut self, branch: &mut Branch) -> ModelOr<Halt> {
        loop {
            self.spend()?;
            let found = match branch.open.pop() {
                Some((OpenChoice::NotAll(parts), cause)) => self.falsify(branch, &parts, cause)?,
                Some((OpenChoice::Split(split), cause)) => self.split(branch, split, cause)?,
                None => match self.complete(branch)? {
                    Completion::Done(model) => Some(model),
                    Completion::Lemma(lemma) => self.assume(branch, lemma.formula, lemma.cause).map(|()| None)?,
                },
            };
            if let Some(model) = found {
                return Ok(model);
            }
        }
    }

    /// Tries one option. Gives a model, or the cause of its failure. A conflict that does not depend on this option is
    /// passed up.
    fn choose(&mut self, branch: &mut Branch, chosen: Formula, anyway: Assumption) -> Result<ModelOr<Cause>, Halt> {
        let (index, choice) = (branch.choices, Cause::choice(branch.choices));
        let outcome = branch.tentatively(|branch| {
            self.assume(branch, anyway.formula, anyway.cause)?;
            self.assume(branch, chosen, choice)?;
            stacker::maybe_grow(STACK_RESERVE, STACK_GROWTH, || self.explore(branch))
        });
        match outcome {
            Err(Halt::Conflict(cause)) if cause.overlaps(choice) => Ok(Err(cause.without_choice(index))),
            other => other.map(Ok),
        }
    }

    /// Makes one of the parts false. `None` if only one option is left, which is then assumed.
    fn falsify(&mut self, branch: &mut Branch, parts: &[Formula], mut cause: Cause) -> Result<Option<Rc<Model>>, Halt> {
        let mut options = Vec::new();
        for &part in parts {
            match self.known(branch, !part) {
                Known::Holds(_) => return Ok(None),
                Known::Fails(reason) => cause = cause | reason,
                Known::Open => options.push(!part),
            }
        }
        let Some(last) = options.pop() else { return Err(Halt::Conflict(cause)) };
        for option in options {
            match self.choose(branch, option, Assumption { formula: Formula::TRUE, cause })? {
                Ok(model) => return Ok(Some(model)),
                Err(reason) => cause = cause | reason,
            }
        }
        self.assume(branch, last, cause).map(|()| None)
    }

    /// The weaker formula is needed either way, so if it fails by itself, the guard is never tried.
    fn split(&mut self, branch: &mut Branch, split: Split, cause: Cause) -> Result<Option<Rc<Model>>, Halt> {
        let Split { guard, weaker, stronger } = split;
        let reason = match self.known(branch, guard) {
            Known::Fails(_) => return self.assume(branch, weaker, cause).map(|()| None),
            Known::Holds(reason) => reason,
            Known::Open => match self.choose(branch, !guard, Assumption { formula: weaker, cause })? {
                Ok(model) => return Ok(Some(model)),
                Err(reason) => reason,
            },
        };
        self.assume(branch, stronger, cause | reason)?;
        self.assume(branch, guard, cause | reason).map(|()| None)
    }
}
