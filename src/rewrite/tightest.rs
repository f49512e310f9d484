//! The tightest plan: with no rewriting, the intersection of all operands, without those that another one implies.

use super::prover::{Polish, Prover};
use super::{PlanForm, ViewMatch};
use crate::support::{Stop, unless_timed_out};
use std::cmp::Reverse;

/// The form and the operands of the tightest plan. `last` is the last form that the search has refuted.
pub fn tightest<'m>(
    prover: &mut impl Prover,
    matches: &'m [ViewMatch],
    last: PlanForm,
    polish: Polish,
) -> Result<(PlanForm, Vec<&'m ViewMatch>), Stop> {
    let mut operands = Vec::new();
    for operand in matches {
        if prover.is_sound(operand)? {
            operands.push(operand);
        }
    }
    if polish != Polish::Raw {
        // A long definition tends to imply the short ones, so few operands are kept at any time.
        operands.sort_by_key(|operand| (operand.position, Reverse(operand.size)));
        operands = without_implied(prover, operands, last)?;
    }
    // To intersect below the deepest view would only lose what the operands have in common.
    let deepest = operands.iter().map(|operand| operand.position).max();
    let form = deepest.filter(|_| last != PlanForm::Nested).map_or(last, PlanForm::Flat);
    Ok((form, operands))
}

fn without_implied<'m>(
    prover: &mut impl Prover,
    operands: Vec<&'m ViewMatch>,
    form: PlanForm,
) -> Result<Vec<&'m ViewMatch>, Stop> {
    let mut implies = |narrow: &ViewMatch, wide: &ViewMatch| -> Result<bool, Stop> {
        // In a nested plan, an operand also narrows the others at its own position, which a deeper one cannot do.
        if form == PlanForm::Nested && narrow.position > wide.position {
            return Ok(false);
        }
        Ok(unless_timed_out(prover.implies(narrow, wide, narrow.position.max(wide.position)))? == Some(true))
    };
    let mut kept: Vec<&ViewMatch> = Vec::new();
    'operands: for operand in operands {
        for other in &kept {
            if implies(other, operand)? {
                continue 'operands;
            }
        }
        for index in (0..kept.len()).rev() {
            if implies(operand, kept[index])? {
                kept.remove(index);
            }
        }
        kept.push(operand);
    }
    Ok(kept)
}
