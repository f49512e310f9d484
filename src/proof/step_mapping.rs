//! A containment mapping between paths that have wildcards and any conditions. It explains a verdict, and decides none.

use super::tableau::Solver;
use crate::support::Stop;
use crate::xpath::{Axis, Form, Origin, Path, Selector, SetOperation, Step, Xpath};

/// One path of the outer side, sent into one path of the inner side.
#[derive(Clone, Debug)]
pub struct StepMapping {
    pub outer: Vec<Step>,
    pub inner: Vec<Step>,
    /// For each outer step, the index of an inner one. Its test and conditions follow from what holds there.
    pub images: Vec<usize>,
}

/// Mappings that together show `inner` to lie in `outer`.
pub fn find(solver: &mut Solver, inner: &Xpath, outer: &Xpath) -> Result<Option<Vec<StepMapping>>, Stop> {
    let (inner_parts, outer_parts) = (Parts::of(inner), Parts::of(outer));
    let (pairs, needs_all): (Vec<(&Xpath, &Xpath)>, bool) = match (&inner_parts, &outer_parts) {
        (Parts::Union(branches), _) => (branches.iter().map(|branch| (branch, outer)).collect(), true),
        (_, Parts::Intersection(operands)) => (operands.iter().map(|operand| (inner, operand)).collect(), true),
        (_, Parts::Union(branches)) => (branches.iter().map(|branch| (inner, branch)).collect(), false),
        (Parts::Intersection(operands) | Parts::Within(operands), _) => {
            (operands.iter().map(|operand| (operand, outer)).collect(), false)
        }
        (Parts::Steps(inner), Parts::Steps(outer)) => {
            return Ok(between_paths(solver, inner, outer)?.map(|mapping| vec![mapping]));
        }
        _ => return Ok(None),
    };
    let mut mappings = Vec::new();
    for (inner, outer) in pairs {
        match find(solver, inner, outer)? {
            Some(found) if needs_all => mappings.extend(found),
            None if !needs_all => {}
            decisive => return Ok(decisive),
        }
    }
    Ok(needs_all.then_some(mappings))
}

enum Parts {
    Steps(Vec<Step>),
    Union(Vec<Xpath>),
    Intersection(Vec<Xpath>),
    /// It lies in each of these.
    Within(Vec<Xpath>),
}

impl Parts {
    fn of(nodes: &Xpath) -> Self {
        match nodes.form() {
            Form::Set(first, rest) => {
                let kept = rest.iter().filter(|(operation, _)| *operation != SetOperation::Except);
                let kept: Vec<Xpath> = [first].into_iter().chain(kept.map(|(_, operand)| operand)).cloned().collect();
                match rest[0].0 {
                    SetOperation::Union => Self::Union(kept),
                    _ if kept.len() > rest.len() => Self::Intersection(kept),
                    _ => Self::Within(kept),
                }
            }
            Form::Path(Path { origin: Origin::Root, steps }) if !steps.is_empty() && steps.iter().all(is_edge) => {
                Self::Steps(steps.clone())
            }
            Form::Path(Path { origin: Origin::Filtered(head, filters), steps })
                if !filters.iter().any(Xpath::is_positional) =>
            {
                let longer =
                    |parts: Vec<Xpath>| parts.into_iter().map(|part| part.then(filters.clone(), steps)).collect();
                match Self::of(head) {
                    Self::Union(branches) => Self::Union(longer(branches)),
                    Self::Intersection(operands) | Self::Within(operands) => Self::Within(longer(operands)),
                    Self::Steps(_) => Self::Within(Vec::new()),
                }
            }
            _ => Self::Within(Vec::new()),
        }
    }
}

fn is_edge(step: &Step) -> bool {
    step.has_fixed_positions()
        && step.axis().is_some_and(|axis| axis.counts_within_parent() || axis == Axis::Descendant)
}

fn between_paths(solver: &mut Solver, inner: &[Step], outer: &[Step]) -> Result<Option<StepMapping>, Stop> {
    let is_one_down = |step: &Step| matches!(step.axis(), Some(Axis::Child | Axis::Attribute));
    let is_attribute = |step: &Step| step.axis().map(Axis::written) == Some(Axis::Attribute);
    // Each way to send the outer steps so far, by the image of the last.
    let mut ways: Vec<Vec<usize>> = vec![Vec::new()];
    for step in outer {
        let mut longer = Vec::new();
        for (index, image) in inner.iter().enumerate().filter(|(_, image)| is_attribute(image) == is_attribute(step)) {
            let start = |way: &Vec<usize>| way.last().map_or(0, |last| last + 1);
            let fits = |way: &&Vec<usize>| {
                if is_one_down(step) { start(way) == index && is_one_down(image) } else { start(way) <= index }
            };
            if let Some(way) = ways.iter().find(fits)
                && follows(solver, step, &inner[index..])?
            {
                longer.push([way, &[index][..]].concat());
            }
        }
        ways = longer;
    }
    let images = ways.pop().filter(|way| way.last() == Some(&(inner.len() - 1)));
    Ok(images.map(|images| StepMapping { outer: outer.to_vec(), inner: inner.to_vec(), images }))
}

/// Whether what `step` asks of its node holds at the first node of `path`.
fn follows(solver: &mut Solver, step: &Step, path: &[Step]) -> Result<bool, Stop> {
    let mut asked = |step: &Step| {
        let test =
            if let Selector::Axis(_, test) = &step.selector { Some(Xpath::self_test(test.clone())) } else { None };
        let conditions: Vec<_> =
            test.into_iter().chain(step.properties()).map(|condition| solver.terms.condition(&condition)).collect();
        solver.terms.all(conditions)
    };
    let (known, wanted) = (asked(&path[0]), asked(step));
    let goes_on = solver.terms.condition(&Xpath::path(Origin::Context, path[1..].to_vec()));
    let exception = solver.terms.all([known, goes_on, !wanted]);
    solver.refutes_anywhere(exception)
}
