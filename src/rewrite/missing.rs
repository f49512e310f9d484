//! The missing view: one with which a query would have a plan, and from which no predicate can be dropped.
//!
//! It must exclude each counterexample that the other views let through. That is quick to test, and spares most searches.

use super::predicates::{Droppable, fewest};
use crate::support::Stop;
use crate::xpath::Xpath;

/// How often a view is guessed from the counterexamples alone, before each try gets a search of its own.
const GUESSES: usize = 3;

/// Tries out views beside the ones that exist.
pub trait ViewTrials {
    /// A view that excludes all counterexamples so far. `None` if they are no guide.
    fn guess(&mut self) -> Option<Xpath>;

    fn excludes_counterexamples(&mut self, view: &Xpath) -> Result<bool, Stop>;

    /// Whether the query has a plan with this view. If not, it may learn a counterexample.
    fn gives_plan(&mut self, view: &Xpath) -> Result<bool, Stop>;
}

/// If no guess gives a plan, it starts from the first of `fallbacks` that does.
pub fn missing_view<T: ViewTrials>(trials: &mut T, fallbacks: &[Xpath]) -> Result<Option<Xpath>, Stop> {
    let completes =
        |trials: &mut T, view: &Xpath| Ok(trials.excludes_counterexamples(view)? && trials.gives_plan(view)?);
    for _ in 0..GUESSES {
        let Some(guess) = trials.guess() else { break };
        let guess = shrink(guess, |view| trials.excludes_counterexamples(view))?;
        if completes(trials, &guess)? {
            return Ok(Some(guess));
        }
    }
    for view in fallbacks {
        if completes(trials, view)? {
            return shrink(view.clone(), |view| completes(trials, view)).map(Some);
        }
    }
    Ok(None)
}

/// Under `not()`, dropping a predicate narrows a view. That can make another one needless, so this repeats.
fn shrink(mut view: Xpath, mut serves: impl FnMut(&Xpath) -> Result<bool, Stop>) -> Result<Xpath, Stop> {
    loop {
        let smaller = fewest(&view, Droppable::All, &mut serves)?;
        if smaller == view || smaller.as_pattern().is_some() {
            return Ok(smaller);
        }
        view = smaller;
    }
}
