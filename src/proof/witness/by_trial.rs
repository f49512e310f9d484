//! Looks for a witness by changing the tableau's models, where those rest on properties that they do not really have.
//!
//! Both sides are evaluated on each document. Those on which the inner side gets furthest are changed again.

use super::confirm::{Sides, Witness};
use super::from_model::{MOST_EDITED_WITH_CARE, document, least_witness};
use super::mutation::Mutator;
use crate::document::{Document, LabelPaths, ShapeId};
use crate::eval::{Evaluator, Outcome};
use crate::pattern::Namespaces;
use crate::proof::tableau::Model;
use crate::support::{Control, Stop, unless_timed_out};
use crate::xpath::{Form, Step, Xpath};

/// A round starts afresh, as documents grow and drift away from the models.
const TRIALS_PER_ROUND: usize = 500;
const MOST_CHANGES: usize = 3;
const MOST_ADDED: usize = 20;
const MOST_STAGES: usize = 12;

/// There is one round for each of the `starts`. `None` also at the time limit.
pub fn witness_by_trial(
    starts: &[&Model],
    sides: &Sides,
    outline: Option<&LabelPaths>,
    namespaces: &Namespaces,
    control: &Control,
) -> Result<Option<Witness>, Stop> {
    let (mut mutator, stages) = (Mutator::new(sides, &namespaces.default), stages(&sides.inside.unfold()));
    for start in starts.iter().filter(|start| start.size <= MOST_EDITED_WITH_CARE) {
        let (mut best, mut furthest) = (vec![Model::clone(start)], progress(&stages, &document(start), control));
        for _ in 0..TRIALS_PER_ROUND {
            if unless_timed_out(control.check())?.is_none() {
                return Ok(None);
            }
            let mut model = best[mutator.rng.usize(..best.len())].clone();
            for _ in 0..mutator.rng.usize(1..=MOST_CHANGES) {
                model = mutator.changed(&model).unwrap_or(model);
            }
            if model.size > start.size + MOST_ADDED
                || outline.is_some_and(|outline| !fits(&model, outline, outline.root()))
            {
                continue;
            }
            let built = document(&model);
            if sides.separating(&built).is_some()
                && let Some(witness) = least_witness(&model, sides, outline.is_some(), namespaces)
            {
                return Ok(Some(witness));
            }
            let reached = progress(&stages, &built, control);
            if reached > furthest {
                (best, furthest) = (vec![model], reached);
            } else if reached == furthest {
                best.push(model);
            }
        }
    }
    Ok(None)
}

/// For each path, its starts: each has one more step or predicate.
fn stages(nodes: &Xpath) -> Vec<Vec<Xpath>> {
    let Form::Path(path) = nodes.form() else { return nodes.operands().into_iter().flat_map(stages).collect() };
    let starts = path.steps.iter().enumerate().flat_map(|(index, step)| {
        (0..=step.predicates.len()).map(move |count| {
            let last = Step { selector: step.selector.clone(), predicates: step.predicates[..count].to_vec() };
            Xpath::path(path.origin.clone(), [&path.steps[..index], &[last]].concat())
        })
    });
    vec![starts.take(MOST_STAGES).collect()]
}

/// How many stages select something.
fn progress(stages: &[Vec<Xpath>], document: &Document, control: &Control) -> usize {
    let selects = |stage: &Xpath| matches!(Evaluator::new(document, control).evaluate(stage), Ok(Outcome::Nodes(_, nodes)) if !nodes.is_empty());
    stages.iter().map(|path| path.partition_point(selects)).sum()
}

fn fits(node: &Model, outline: &LabelPaths, shape: ShapeId) -> bool {
    node.children.iter().filter(|child| !child.label.kind().is_leaf()).all(|child| {
        let own = outline[shape].children.iter().find(|&&own| outline[own].label == child.label);
        own.is_some_and(|&own| fits(child, outline, own))
    })
}
