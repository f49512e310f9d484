//! The view that a query without a plan lacks: the part that failed, with as few predicates as still give a plan.

use super::parts::is_plain_path;
use super::planner::{Cause, Counterexample, Failure, Planner};
use crate::rewrite::predicates::{Droppable, fewest};
use crate::support::control::Stop;
use crate::xpath::{SetOperation, Type, View, Xpath};
use std::sync::Arc;

/// How often a view is guessed from the counterexamples alone, before each try gets a search of its own.
const GUESSES: usize = 3;

/// The decisions that one try may take, and the tries that may pass that. A predicate whose loss is not judged stays.
const TRIAL_BUDGET: usize = 15_000;
const MOST_UNJUDGED: usize = 4;

struct Trial<'t, 'a> {
    planner: &'t mut Planner<'a>,
    query: &'t Xpath,
    known: Vec<Arc<View>>,
    /// Nodes that no known view keeps out of the plan, so that the new one must. `None` if the query has parts.
    escapes: Option<Vec<Counterexample>>,
    unjudged: usize,
}

impl Trial<'_, '_> {
    fn may_complete(&mut self, view: &Xpath) -> bool {
        self.escapes.as_ref().is_none_or(|escapes| self.planner.selected(view, escapes).is_none())
    }

    fn completes(&mut self, definition: &Xpath) -> Result<bool, Stop> {
        if self.unjudged > MOST_UNJUDGED || !self.may_complete(definition) {
            return Ok(false);
        }
        let view = Arc::new(View { name: "missing view".into(), definition: definition.clone(), extent: None });
        self.planner.views = [&self.known[..], &[view]].concat();
        let reserve = self.planner.solver.limit_budget(TRIAL_BUDGET);
        let attempt = self.planner.plan(self.query);
        let Some(attempt) = self.planner.solver.release_budget(reserve, attempt)? else {
            self.unjudged += 1;
            return Ok(false);
        };
        if let (Err(Failure { cause: Cause::TooMuch(_, escape), .. }), Some(escapes)) = (&attempt, &mut self.escapes) {
            escapes.push(escape.clone());
        }
        Ok(attempt.is_ok())
    }

    /// Under `not()` a predicate narrows, so dropping one can set another free.
    fn shrink(&mut self, mut view: Xpath, serves: fn(&mut Self, &Xpath) -> Result<bool, Stop>) -> Result<Xpath, Stop> {
        loop {
            let smaller = fewest(&view, Droppable::All, &mut |view| serves(self, view))?;
            if smaller == view || smaller.as_pattern().is_some() {
                return Ok(smaller);
            }
            view = smaller;
        }
    }
}

impl Planner<'_> {
    /// `escapes` are those of the plans for `part`.
    pub(super) fn missing_view(
        &mut self,
        query: &Xpath,
        part: &Xpath,
        escapes: Vec<Counterexample>,
    ) -> Result<Option<Xpath>, Stop> {
        let selections = query.selections();
        let Some((&first, others)) = selections.split_first() else { return Ok(None) };
        let everything = first.clone().combine(SetOperation::Union, others.iter().map(|&other| other.clone()));
        let is_one_path = selections == [part] && is_plain_path(part);
        // Parts that come after the one that failed have not yet told which views they need.
        let known = if is_one_path { self.relevant.values().cloned().collect() } else { self.views.clone() };
        self.is_trial = true;
        let trial = &mut Trial { planner: self, query, known, escapes: is_one_path.then_some(escapes), unjudged: 0 };
        for _ in (0..GUESSES).filter(|_| is_one_path) {
            let guess = trial.shrink(part.clone(), |trial, view| {
                trial.planner.request.setting.control.check().map(|()| trial.may_complete(view))
            })?;
            if trial.completes(&guess)? {
                return Ok(Some(guess));
            }
        }
        for view in [part.clone(), everything] {
            if view.result() == Type::Nodes && trial.completes(&view)? {
                return trial.shrink(view, Trial::completes).map(Some);
            }
        }
        Ok(None)
    }
}
