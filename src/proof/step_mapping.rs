//! A containment mapping between paths that have wildcards and any conditions. It explains a verdict, and decides none.

use super::tableau::Solver;
use crate::support::Stop;
use crate::xpath::{Axis, Form, Origin, Path, SetOperation, Step, Xpath};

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
            Form::Path(Path { origin: Origin::Root, steps })
                if !steps.is_empty() && steps.iter().all(Step::goes_down) =>
            {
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

fn between_paths(solver: &mut Solver, inner: &[Step], outer: &[Step]) -> Result<Option<StepMapping>, Stop> {
    // Each way to send the outer steps so far, by the image of the last.
    let mut ways: Vec<Vec<usize>> = vec![Vec::new()];
    for step in outer {
        let mut longer = Vec::new();
        for index in 0..inner.len() {
            let fits = |way: &&Vec<usize>| {
                let start = way.last().map_or(0, |last| last + 1);
                start <= index + 1 && spans(step, &inner[start..=index])
            };
            // A `self::` step speaks of the same node as the step before it.
            let first_on_node = inner[..=index].iter().rposition(|step| !stays(step)).unwrap_or(0);
            if let Some(way) = ways.iter().find(fits)
                && follows(solver, step, &inner[first_on_node..])?
            {
                longer.push([way, &[index][..]].concat());
            }
        }
        ways = longer;
    }
    let images = ways.pop().filter(|way| way.last() == Some(&(inner.len() - 1)));
    Ok(images.map(|images| StepMapping { outer: outer.to_vec(), inner: inner.to_vec(), images }))
}

fn stays(step: &Step) -> bool {
    step.axis() == Some(Axis::Itself)
}

/// Whether the axis of `step` leads wherever the `path` does.
fn spans(step: &Step, path: &[Step]) -> bool {
    let is_attribute = |axis: Axis| axis.written() == Axis::Attribute;
    let mut moves = path.iter().filter_map(Step::axis).filter(|&axis| axis != Axis::Itself);
    let Some(axis) = step.axis() else { return false };
    match axis {
        Axis::Itself => moves.next().is_none(),
        Axis::Child | Axis::Attribute => moves.eq([axis]),
        Axis::DeepAttribute => moves.any(is_attribute),
        Axis::DescendantOrSelf => !moves.any(is_attribute),
        _ => !moves.clone().any(is_attribute) && moves.any(|own| own != Axis::DescendantOrSelf),
    }
}

/// Whether what `step` asks of its node holds at the first node of `path`.
pub(super) fn follows(solver: &mut Solver, step: &Step, path: &[Step]) -> Result<bool, Stop> {
    let (known, wanted) = (solver.terms.passes(&path[0]), solver.terms.passes(step));
    let goes_on = solver.terms.condition(&Xpath::path(Origin::Context, path[1..].to_vec()));
    let exception = solver.terms.all([known, goes_on, !wanted]);
    solver.refutes_anywhere(exception)
}
