//! The limits on an expression that hold once its names are replaced.

use super::{Expr, Query};
use crate::support::{Error, Result, limits};
use rustc_hash::FxHashSet;

/// Names can stack up more nesting and depth than any one command may spell.
pub fn check_nesting<S>(query: &Expr<S>) -> Result<()> {
    let mut pending = vec![(query, 0, 0)];
    while let Some((part, nesting, below)) = pending.pop() {
        if nesting > limits::NESTING {
            return Err(Error::over_limit("the nesting of intersections", limits::NESTING, "levels"));
        } else if below + part.steps.len() > limits::PATH_STEPS {
            return Err(Error::over_limit("the length of a path", limits::PATH_STEPS, "steps"));
        }
        pending.extend(part.operands().iter().map(|operand| (operand, nesting + 1, below + part.steps.len())));
    }
    Ok(())
}

pub fn check_reasoning_limits(query: &Query) -> Result<()> {
    let mut widest = query.predicate_lists().map(<[_]>::len).max().unwrap_or(0);
    let mut seen = FxHashSet::default();
    let predicates = query.predicate_lists().flatten();
    for predicate in predicates.filter(|predicate| predicate.size() > limits::PREDICATES_PER_STEP) {
        predicate.visit(&mut seen, &mut |part| widest = widest.max(part.children().len()));
    }
    if query.main_branch_size() > limits::MAIN_BRANCH_NODES {
        Err(Error::over_limit("the pattern", limits::MAIN_BRANCH_NODES, "main-branch steps for reasoning"))
    } else if widest > limits::PREDICATES_PER_STEP {
        Err(Error::over_limit("a step", limits::PREDICATES_PER_STEP, "predicates for reasoning"))
    } else {
        Ok(())
    }
}
