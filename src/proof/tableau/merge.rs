//! Merges the operands of an intersection that differ only in their predicates, as rule R1 does for patterns.
//!
//! `//a[p]/* & //a[q]/*` becomes `//a[p][q]/*`. Otherwise the search would track, for each operand by itself, how far
//! it has come, which gives exponentially many cases.

use crate::xpath::{Axis, Form, Origin, Path, Step, Xpath};

/// Operands with the same intersection. Those that merge with no other are left as they are.
pub fn merge_operands<'x>(operands: impl Iterator<Item = &'x Xpath>) -> Vec<Xpath> {
    let mut merged: Vec<(Xpath, Xpath)> = Vec::new();
    for operand in operands {
        let unfolded = operand.unfold();
        match merged.iter().enumerate().find_map(|(index, (_, other))| Some((index, merge(other, &unfolded)?))) {
            Some((index, both)) => merged[index] = (both.clone(), both),
            None => merged.push((operand.clone(), unfolded)),
        }
    }
    merged.into_iter().map(|(operand, _)| operand).collect()
}

fn merge(left: &Xpath, right: &Xpath) -> Option<Xpath> {
    let (Form::Path(Path { origin, steps }), Form::Path(right)) = (left.form(), right.form()) else { return None };
    let has_same_steps = steps.iter().map(|step| &step.selector).eq(right.steps.iter().map(|step| &step.selector));
    if !has_same_steps || matches!(origin, Origin::Filtered(..)) || *origin != right.origin {
        return None;
    }
    let is_one_down = |step: &Step| matches!(step.axis(), Some(Axis::Child | Axis::Attribute));
    let mut both = steps.clone();
    for (index, (own, other)) in both.iter_mut().zip(&right.steps).enumerate() {
        // Both paths pass the same node where only `/` steps lead from the start to it, or from it to the result.
        let is_same_node = steps[..=index].iter().all(is_one_down) || steps[index + 1..].iter().all(is_one_down);
        let counts_positions = own.predicates.iter().chain(&other.predicates).any(Xpath::is_positional);
        if !own.goes_down() || (own.predicates != other.predicates && (!is_same_node || counts_positions)) {
            return None;
        }
        let new: Vec<Xpath> = other.predicates.iter().filter(|&new| !own.predicates.contains(new)).cloned().collect();
        own.predicates.extend(new);
    }
    Some(Xpath::path(origin.clone(), both))
}
