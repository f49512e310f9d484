//! The tightest plan: with no rewriting, the intersection of all operands, without those that another one implies.

use super::prover::{Polish, Prover};
use super::{PlanForm, ViewMatch};
use crate::support::{Stop, unless_timed_out};
use std::cmp::Reverse;

/// The form and the operands of the tightest plan. `last` is the last form that the search has refuted.
pub fn tightest<'m, P: Prover>(
    prover: &mut P,
    matches: &'m [ViewMatch],
    last: PlanForm,
    polish: Polish,
) -> Result<(PlanForm, Vec<&'m ViewMatch>), Stop> {
    let mut candidates: Vec<&ViewMatch> = matches.iter().collect();
    // A long definition tends to imply the short ones, so few operands are kept at any time.
    candidates.sort_by_key(|operand| (operand.position, Reverse(operand.size)));
    let implies = |prover: &mut P, narrow: &ViewMatch, wide: &ViewMatch| -> Result<bool, Stop> {
        // In a nested plan, an operand also narrows the others at its own position, which a deeper one cannot do.
        if polish == Polish::Raw || (last == PlanForm::Nested && narrow.position > wide.position) {
            return Ok(false);
        }
        Ok(unless_timed_out(prover.implies(narrow, wide, narrow.position.max(wide.position)))? == Some(true))
    };
    let mut operands: Vec<&ViewMatch> = Vec::new();
    'candidates: for candidate in candidates {
        for kept in &operands {
            if implies(prover, kept, candidate)? {
                continue 'candidates;
            }
        }
        if !prover.is_sound(candidate)? {
            continue;
        }
        for index in (0..operands.len()).rev() {
            if implies(prover, candidate, operands[index])? {
                operands.remove(index);
            }
        }
        operands.push(candidate);
    }
    // To intersect below the deepest view would only lose what the operands have in common.
    let deepest = operands.iter().map(|operand| operand.position).max();
    let form = deepest.filter(|_| last != PlanForm::Nested).map_or(last, PlanForm::Flat);
    Ok((form, operands))
}
