//! The view that a tree pattern without a rewriting lacks.
//!
//! It is the query without the predicates that other views supply. Counterexamples to earlier tries spare most tests.

use super::predicates::{Droppable, fewest};
use super::rewriter::Rewriter;
use super::{Form, Goal, Identity, Outcome, PatternRequest, PatternRewriting, PatternView, ViewMatch};
use crate::pattern::{Step, Tree};
use crate::proof::containment::Containment;
use crate::support::control::Stop;
use crate::xpath::Xpath;
use std::sync::Arc;

/// A view with which there would be a rewriting, and from which no predicate can be dropped.
pub fn missing_view(failed: &PatternRewriting, request: PatternRequest) -> Result<Option<Xpath>, Stop> {
    let query = &failed.tree;
    if query.steps.is_empty() {
        return Ok(None);
    }
    let placements =
        failed.attempts.iter().map(|attempt| &attempt.placements[..]).max_by_key(|all| all.len()).unwrap_or_default();
    let with_view = |tree: Tree| {
        let view = Arc::new(PatternView { name: "missing".into(), query: tree.into(), extent: None });
        let own = ViewMatch { view, position: query.output(), order: request.views.len() };
        let goal = if request.goal == Goal::Nested { Goal::Nested } else { Goal::Flat };
        Rewriter::with_placements([placements, &[own]].concat(), query.clone(), PatternRequest { goal, ..request })
    };
    let form = if request.goal == Goal::Nested { Form::Nested } else { Form::Flat(query.output()) };
    let mut escapes: Vec<Tree> = failed.closest.iter().map(|(_, escape)| escape.clone()).collect();
    // Often one predicate is all that the views lack. Then the others need not be dropped one by one.
    let guess = escapes.first().and_then(|escape| with_one_predicate(query).find(|view| !view.contains(escape)));
    let mut completes = |view: Tree| {
        request.control.check()?;
        if matches!(request.identity, Identity::Keys(_)) {
            return Ok(with_view(view).run()?.outcome == Outcome::Found);
        } else if escapes.iter().any(|escape| view.contains(escape)) {
            return Ok(false);
        }
        let rewriter = with_view(view);
        let (_, containment) = rewriter.choose(form, &rewriter.ranked(query.output()))?;
        if let Containment::Fails(escape) = &containment {
            escapes.push(escape.clone());
        }
        Ok(matches!(containment, Containment::Holds(_)))
    };
    let start = match guess {
        Some(guess) if completes(guess.clone())? => guess,
        _ => query.clone(),
    };
    fewest(&as_xpath(&start), Droppable::All, &mut |view| completes(as_tree(view))).map(Some)
}

fn with_one_predicate(query: &Tree) -> impl Iterator<Item = Tree> {
    let bare: Vec<Step> = query.steps.iter().map(|step| Step { predicates: Vec::new(), ..*step }).collect();
    let all = query
        .steps
        .iter()
        .enumerate()
        .flat_map(|(index, step)| step.predicates.iter().map(move |&predicate| (index, predicate)));
    all.map(move |(index, predicate)| {
        let mut steps = bare.clone();
        steps[index].predicates.push(predicate);
        Tree { steps }
    })
}

fn as_xpath(tree: &Tree) -> Xpath {
    (&crate::pattern::Query::from(tree.clone())).into()
}

/// Dropping predicates leaves a tree pattern one.
fn as_tree(view: &Xpath) -> Tree {
    view.as_pattern().and_then(|query| query.as_tree()).unwrap_or_default()
}
