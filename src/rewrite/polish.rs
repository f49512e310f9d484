//! Makes a rewriting cheaper to run: fewer operands, and fewer predicates to test.

use super::rewriter::Rewriter;
use super::{Form, Plan, ViewMatch};
use crate::pattern::{Head, Predicate, Query};
use crate::proof::containment::{Containment, Effort};
use crate::support::control::Stop;

/// The work that a plan takes: each step or predicate node, times the nodes that go into it.
pub fn cost(plan: &Plan) -> usize {
    let part_cost = |part: &&Plan| {
        let nodes = part.views().filter_map(|view| Some(view.extent?.count)).min().unwrap_or(0);
        let own = part.size() - part.operands().iter().map(Plan::size).sum::<usize>();
        (nodes + 1) * (1 + 4 * own)
    };
    plan.parts().iter().map(part_cost).sum()
}

impl Rewriter<'_> {
    /// Drops each operand that the others can do without, the dearest first.
    pub(super) fn prune<'p>(&self, form: Form, mut chosen: Vec<&'p ViewMatch>) -> Result<Vec<&'p ViewMatch>, Stop> {
        chosen.sort_by_cached_key(|placement| {
            placement.rank(if let Form::Flat(end) = form { end } else { self.query.output() })
        });
        for index in (0..chosen.len()).rev().filter(|_| self.request.effort != Effort::Enumerate) {
            let dropped = chosen.remove(index);
            if chosen.is_empty() || !self.accepts(&self.plan(form, &chosen)?)? {
                chosen.insert(index, dropped);
            }
        }
        Ok(chosen)
    }

    /// Leaves out the predicates that a view or another operand guarantees.
    pub(super) fn slim(&self, mut plan: Plan) -> Result<Plan, Stop> {
        drop_guaranteed(&mut plan);
        // Below the last intersection no other operand can help.
        let below = plan.steps.len();
        for list in 0..lists(&mut plan).len() - below {
            let all = std::mem::take(lists(&mut plan).swap_remove(list));
            if all.is_empty() || self.still_holds(&plan)? {
                continue;
            }
            lists(&mut plan)[list].clone_from(&all);
            for index in (0..all.len()).rev().filter(|_| (2..=MOST_TRIED).contains(&all.len())) {
                lists(&mut plan)[list].remove(index);
                if !self.still_holds(&plan)? {
                    lists(&mut plan)[list].insert(index, all[index]);
                }
            }
        }
        Ok(plan)
    }

    fn still_holds(&self, plan: &Plan) -> Result<bool, Stop> {
        Ok(matches!(self.test(plan, Effort::Polynomial)?, Containment::Holds(_)) && self.is_runnable(plan)?)
    }
}

/// Testing more predicates of one node singly would cost more than it saves.
const MOST_TRIED: usize = 8;

/// Drops the predicates that the definition of a view has on that very node, and gives those
/// that are known to hold on the plan's results.
fn drop_guaranteed(plan: &mut Plan) -> Vec<Predicate> {
    let mut known: Vec<Predicate> = match &mut plan.head {
        Head::Source(super::Input::View(view)) => on_output(&view.query),
        Head::Source(_) => Vec::new(),
        Head::Intersection(operands) => operands.iter_mut().flat_map(drop_guaranteed).collect(),
    };
    plan.filters.retain(|&filter| !known.iter().any(|known| known.implies(filter)));
    known.extend(&plan.filters);
    plan.steps.last().map_or(known, |step| step.predicates.clone())
}

fn on_output(query: &Query) -> Vec<Predicate> {
    match query.steps.last() {
        Some(step) => step.predicates.clone(),
        None => query.operands().iter().flat_map(on_output).chain(query.filters.iter().copied()).collect(),
    }
}

/// The predicates of each node of the plan, those of its own steps last.
fn lists(plan: &mut Plan) -> Vec<&mut Vec<Predicate>> {
    let mut lists = match &mut plan.head {
        Head::Intersection(operands) => operands.iter_mut().flat_map(lists).collect(),
        Head::Source(_) => Vec::new(),
    };
    lists.push(&mut plan.filters);
    lists.extend(plan.steps.iter_mut().map(|step| &mut step.predicates));
    lists
}
