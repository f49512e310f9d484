//! The state of the tableau, which several proofs can share: terms, solved problems and a budget of decisions.

use super::branch::{Cause, Site};
use super::model::Model;
use super::terms::{Formula, Reading, Route, Terms};
use super::unfold::Unfolding;
use crate::document::LabelPaths;
use crate::proof::values::{Literal, StringSolution, solve_string};
use crate::support::{Control, Stop};
use crate::xpath::{Form, Xpath};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Each adds a case to every function of a text.
const MOST_CONSTANTS: usize = 6;

/// An unsatisfiable core: formulas that cannot hold together, in ascending order.
pub(super) type Core = Rc<[Formula]>;

/// A model, or the reason why there is none.
pub(super) type ModelOr<Reason> = Result<Rc<Model>, Reason>;

/// Why an exploration ended without a model.
pub(super) enum Halt {
    Conflict(Cause),
    Stopped(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// What becomes of an element whose text cannot be made of its children's, if no lemma rules it out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum InconsistentText {
    /// The element is kept. Then finding no model is a proof, but a model may be no real document.
    Accepted,
    /// The element is rejected. Then every model is a real document, but finding none proves nothing.
    Refused,
}

/// A node to be built.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Problem {
    pub site: Site,
    /// In ascending order.
    pub formulas: Core,
}

#[derive(Default)]
pub(super) struct Memo {
    pub models: FxHashMap<Problem, Rc<Model>>,
    /// By their site and their last formula.
    pub cores: FxHashMap<(Site, Formula), Vec<Core>>,
    /// The problems from the document node down to the present one.
    pub path: Vec<Problem>,
    /// Failures that hold only if the problem at this depth of `path` fails too.
    pub provisional: Vec<(Problem, usize)>,
    /// The least such depth on which the present problem's failures depend.
    pub depends_on: Option<usize>,
}

/// The part of a budget that is held back.
pub struct Reserve(usize);

pub struct Solver<'a> {
    pub terms: Terms,
    pub(super) control: &'a Control,
    /// The namespace of the elements that a model makes up.
    pub(super) namespace: &'a str,
    /// If given, only the documents count that have no other label paths. It may be set aside, but never replaced.
    pub outline: Option<&'a LabelPaths>,
    pub(super) inconsistent_text: InconsistentText,
    pub(super) memo: Memo,
    /// How many more decisions it may take before it gives up.
    pub(super) budget: usize,
    unfoldings: FxHashMap<Route, Unfolding>,
    string_solutions: FxHashMap<(Vec<Literal>, Vec<String>), StringSolution>,
}

impl<'a> Solver<'a> {
    pub fn new(namespace: &'a str, outline: Option<&'a LabelPaths>, control: &'a Control) -> Self {
        let (terms, memo, unfoldings, string_solutions) = Default::default();
        let (inconsistent_text, budget) = (InconsistentText::Accepted, usize::MAX);
        Self { terms, control, namespace, outline, inconsistent_text, memo, budget, unfoldings, string_solutions }
    }

    /// One that also reasons about upward axes, siblings, positions and functions in these expressions.
    pub fn reading_closely(mut self, expressions: [&Xpath; 2]) -> Self {
        let mut constants = IndexSet::from(["".into()]);
        for expression in expressions {
            expression.visit(&mut |part| {
                if let Form::String(text) = part.form() {
                    constants.insert(text.clone());
                }
            });
        }
        self.terms.reading = Reading::Close { constants: constants.into_iter().take(MOST_CONSTANTS).collect() };
        self
    }

    /// How many decisions it has taken. No budget may be in force.
    pub fn decisions(&self) -> usize {
        usize::MAX - self.budget
    }

    /// Gives `work` only so many decisions. `None` if they were not enough.
    pub fn within_budget<T>(
        &mut self,
        decisions: usize,
        work: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let reserve = self.limit_budget(decisions);
        let outcome = work(self);
        self.release_budget(reserve, outcome)
    }

    /// The two halves of `within_budget`, for work that holds the solver itself.
    pub fn limit_budget(&mut self, decisions: usize) -> Reserve {
        let granted = decisions.min(self.budget);
        Reserve(std::mem::replace(&mut self.budget, granted) - granted)
    }

    pub fn release_budget<T>(&mut self, reserve: Reserve, outcome: Result<T, Stop>) -> Result<Option<T>, Stop> {
        let is_spent = self.budget == 0 && reserve.0 > 0;
        self.budget += reserve.0;
        if is_spent && matches!(outcome, Err(Stop::Timeout)) { Ok(None) } else { outcome.map(Some) }
    }

    /// Pays for one decision.
    pub(super) fn spend(&mut self) -> Result<(), Stop> {
        self.budget = self.budget.checked_sub(1).ok_or(Stop::Timeout)?;
        self.control.tick()
    }

    pub(super) fn unfolding(&mut self, route: Route) -> Unfolding {
        *self.unfoldings.entry(route).or_insert_with(|| self.terms.unfold(route))
    }

    pub(super) fn solve_string(&mut self, literals: &[Literal], parts: &[&str]) -> Result<StringSolution, Stop> {
        if literals.is_empty() {
            return Ok(StringSolution::Gaps(vec![String::new(); parts.len() + 1]));
        }
        let key = (literals.to_vec(), parts.iter().map(|&part| part.to_owned()).collect());
        if let Some(known) = self.string_solutions.get(&key) {
            return Ok(known.clone());
        }
        let solution = solve_string(literals, parts, self.control)?;
        self.string_solutions.insert(key, solution.clone());
        Ok(solution)
    }
}
