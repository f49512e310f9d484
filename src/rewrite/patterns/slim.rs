//! Leaves out the predicates of a plan that a view or another operand guarantees.

use crate::pattern::{Head, Predicate, Query};
use crate::rewrite::Plan;
use crate::support::Stop;

pub fn slim(mut plan: Plan, is_rewriting: impl Fn(&Plan) -> Result<bool, Stop>) -> Result<Plan, Stop> {
    drop_guaranteed(&mut plan);
    // Below the last intersection no other operand can help.
    let below = plan.steps.len();
    for list in 0..lists(&mut plan).len() - below {
        let all = std::mem::take(lists(&mut plan).swap_remove(list));
        if all.is_empty() || is_rewriting(&plan)? {
            continue;
        }
        lists(&mut plan)[list].clone_from(&all);
        for index in (0..all.len()).rev().filter(|_| (2..=MOST_TRIED).contains(&all.len())) {
            lists(&mut plan)[list].remove(index);
            if !is_rewriting(&plan)? {
                lists(&mut plan)[list].insert(index, all[index]);
            }
        }
    }
    Ok(plan)
}

/// Testing more predicates of one node singly would cost more than it saves.
const MOST_TRIED: usize = 8;

/// Drops the predicates that the definition of a view has on that very node, and gives those
/// that are known to hold on the plan's results.
fn drop_guaranteed(plan: &mut Plan) -> Vec<Predicate> {
    let mut known: Vec<Predicate> = match &mut plan.head {
        Head::Source(view) => on_output(&view.query),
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
