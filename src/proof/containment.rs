//! Containment of patterns. The rules simplify the left side, and if no tree is left, the exact search decides.

use super::{InterleavingSearch, NormalForm, Probed};
use crate::pattern::{Cut, Dag, Matcher, Target, Tree, interleaving};
use crate::rules;
use crate::support::{Control, Stop, unless_timed_out};
use std::ops::ControlFlow;
use std::slice::from_ref;

#[derive(Clone, Debug)]
pub enum Proof {
    /// The left side matches nothing.
    Empty,
    /// The right side maps into the left one, as given or as the rules left it.
    Mapping { into: Dag, reduced: bool },
    /// It maps into each interleaving, though not into all in one way.
    Cases,
}

#[derive(Clone, Debug)]
pub enum Containment {
    Holds(Proof),
    /// The right side does not map into this interleaving of the left one.
    Fails(Tree),
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// No search: the verdict may be `Unknown`.
    Polynomial,
    Exact,
    /// The baseline of the experiments: list every interleaving, without the rules.
    Enumerate,
}

fn maps_into(right: &Dag, left: &impl Target) -> bool {
    Matcher::new(left).containment_mapping(right).is_some()
}

/// Decides `left ⊑ right`, where `None` is a pattern with no DAG, which is empty.
pub fn check(left: Option<&Dag>, right: Option<&Dag>, control: &Control) -> Result<Containment, Stop> {
    let Some(left) = left else { return Ok(Containment::Holds(Proof::Empty)) };
    let decided = InterleavingSearch::avoiding(left, &[]).solve(control).and_then(|sample| match (sample, right) {
        (None, _) => Ok(Containment::Holds(Proof::Empty)),
        (Some(_), Some(right)) if maps_into(right, left) => {
            Ok(Containment::Holds(Proof::Mapping { into: left.clone(), reduced: false }))
        }
        (Some(sample), Some(right)) if maps_into(right, &sample.tree) => {
            decide(left.clone(), right, Effort::Exact, false, control)
        }
        (Some(sample), _) => Ok(Containment::Fails(sample.tree)),
    });
    Ok(unless_timed_out(decided)?.unwrap_or(Containment::Unknown))
}

/// At most `most` members of the normal form. The rules go first, as they often leave a tree.
pub fn normal_form(dag: Option<&Dag>, most: usize, control: &Control) -> Result<NormalForm, Stop> {
    let reduced = |dag: &Dag| {
        let mut dag = dag.clone();
        let satisfiable = InterleavingSearch::avoiding(&dag, &[]).solve(control)?.is_some();
        satisfiable.then(|| rules::reduce(&mut dag, control, |_| false).map(|()| dag)).transpose()
    };
    match unless_timed_out(dag.map_or(Ok(None), reduced))? {
        Some(Some(dag)) => NormalForm::of(&dag, most, control),
        empty => Ok(NormalForm { members: Vec::new(), complete: empty.is_some() }),
    }
}

/// Decides `left ⊑ right` for a `left` that is known to be satisfiable, as fast as it can.
pub fn check_satisfiable(left: Dag, right: &Dag, effort: Effort, control: &Control) -> Result<Containment, Stop> {
    let verdict = match effort {
        Effort::Enumerate => enumerate(&left, right, control),
        _ => decide(left, right, effort, true, control),
    };
    Ok(unless_timed_out(verdict)?.unwrap_or(Containment::Unknown))
}

/// With `hurry`, the rules stop as soon as the verdict is clear. Without it they go on, so that a reader sees a tree.
fn decide(mut left: Dag, right: &Dag, effort: Effort, hurry: bool, control: &Control) -> Result<Containment, Stop> {
    if hurry {
        rules::reduce(&mut left, control, |_| true)?;
        if !left.is_tree()
            && let Some(counterexample) = InterleavingSearch::avoiding(&left, from_ref(right)).first_guess()
        {
            return Ok(Containment::Fails(counterexample.tree));
        }
    }
    rules::reduce(&mut left, control, |dag| hurry && maps_into(right, dag))?;
    if maps_into(right, &left) {
        return Ok(Containment::Holds(Proof::Mapping { into: left, reduced: true }));
    } else if let Some(tree) = left.as_tree() {
        return Ok(Containment::Fails(tree));
    }
    let search = InterleavingSearch::avoiding(&left, from_ref(right));
    let counterexample = match effort {
        Effort::Polynomial => match search.probe(control)? {
            Probed::Open(_) => return Ok(Containment::Unknown),
            Probed::Counterexample(interleaving) => Some(interleaving),
            Probed::Refuted => None,
        },
        _ => search.solve(control)?,
    };
    Ok(counterexample.map_or(Containment::Holds(Proof::Cases), |found| Containment::Fails(found.tree)))
}

fn enumerate(left: &Dag, right: &Dag, control: &Control) -> Result<Containment, Stop> {
    let mut verdict = Containment::Holds(Proof::Cases);
    let ended = interleaving::enumerate(left, usize::MAX, control, &mut |interleaving| {
        if maps_into(right, &interleaving.tree) {
            return ControlFlow::Continue(());
        }
        verdict = Containment::Fails(interleaving.tree);
        ControlFlow::Break(())
    });
    if let Err(Cut::Stopped(stop)) = ended { Err(stop) } else { Ok(verdict) }
}
