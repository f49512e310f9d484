//! The cost model: the nodes that are read, and the steps that are applied to each.

use super::{MatchKind, Plan, ViewMatch};
use crate::xpath::{Form, Origin, Path, Xpath};
use std::cmp::Reverse;

/// A step or predicate costs as much as reading this many nodes.
const STEP: usize = 4;

fn work(nodes: usize, steps: usize) -> usize {
    nodes.saturating_mul(1 + STEP * steps)
}

/// What it takes to read one operand, and to compensate it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cost {
    /// `None` if the view is not materialized.
    pub nodes: Option<usize>,
    pub steps: usize,
}

impl Cost {
    /// For a compensation that goes down to the position `end`.
    pub fn of(operand: &ViewMatch, end: usize) -> Self {
        Self { nodes: operand.results, steps: end - operand.position + usize::from(operand.kind == MatchKind::Above) }
    }

    pub fn total(self) -> usize {
        work(self.nodes.unwrap_or(0), self.steps)
    }
}

/// Sorts operands that are compensated down to `end`, the cheapest first.
/// Between equal costs, the longer definition goes first, as it is likely to be more selective.
pub fn of_operand(operand: &ViewMatch, end: usize) -> impl Ord + use<> {
    let cost = Cost::of(operand, end);
    (cost.total(), cost.steps, Reverse(operand.size), operand.view, operand.position)
}

/// An intersection is taken to be as large as its smallest view. The added node makes steps count on empty views too.
pub fn of_plan(plan: &Plan) -> usize {
    let of_part = |part: &&Plan| {
        let nodes = part.sources().filter_map(|view| Some(view.extent?.count)).min().unwrap_or(0);
        let own_steps = part.size() - part.operands().iter().map(Plan::size).sum::<usize>();
        work(nodes + 1, own_steps)
    };
    plan.parts().iter().map(of_part).fold(0, usize::saturating_add)
}

/// For plans over partial views. A condition costs by its size, and by the largest view under it, as a stored column is
/// read for all of that view's results.
pub fn of_reads(plan: &Xpath) -> usize {
    let own = match plan.form() {
        Form::View(view) => view.extent.map_or(0, |extent| extent.count),
        Form::Path(path @ Path { origin: Origin::Filtered(head, _), steps }) => {
            let nodes = head.views().iter().filter_map(|view| Some(view.extent?.count)).max().unwrap_or(0);
            let conditions: usize = path.inner_parts().map(|part| part.traits().size).sum();
            (nodes + 1).saturating_mul(STEP * (steps.len() + conditions))
        }
        _ => 0,
    };
    plan.operands().into_iter().map(of_reads).fold(own, usize::saturating_add)
}
