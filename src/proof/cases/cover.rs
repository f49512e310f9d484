//! Maps the outer side, or one branch of it, into a case.

use super::case::{Cover, Exclusion};
use crate::proof::{Solver, step_mapping};
use crate::support::Stop;
use crate::xpath::{Form, SetOperation, Xpath};

pub fn cover(solver: &mut Solver, case: &Xpath, outer: &Xpath) -> Result<Option<Cover>, Stop> {
    if !matches!(outer.form(), Form::Set(..)) {
        return Ok(step_mapping::find(solver, case, outer)?.map(|mappings| Cover { mappings, exclusions: Vec::new() }));
    } else if outer.is_union() {
        return outer.operands().into_iter().find_map(|branch| cover(solver, case, branch).transpose()).transpose();
    }
    let (mut whole, Operands { kept, removed }) = (Cover::default(), Operands::of(outer));
    for operand in &kept {
        let Some(part) = cover(solver, case, operand)? else { return Ok(None) };
        whole.mappings.extend(part.mappings);
        whole.exclusions.extend(part.exclusions);
    }
    for operand in removed {
        let Some(exclusion) = exclusion(solver, case, operand)? else { return Ok(None) };
        whole.exclusions.push(exclusion);
    }
    Ok(Some(whole))
}

fn exclusion(solver: &mut Solver, case: &Xpath, operand: Xpath) -> Result<Option<Exclusion>, Stop> {
    let Operands { kept, removed } = Operands::of(case);
    for own in removed {
        if own == operand || step_mapping::find(solver, &operand, &own)?.is_some() {
            return Ok(Some(Exclusion { operand, within: Some(own) }));
        }
    }
    let overlaps = solver.terms.selects_any(&operand.clone().combine(SetOperation::Intersect, kept));
    Ok(solver.refutes(overlaps)?.then_some(Exclusion { operand, within: None }))
}

/// An expression as an intersection, less some nodes.
pub struct Operands {
    pub kept: Vec<Xpath>,
    pub removed: Vec<Xpath>,
}

impl Operands {
    pub fn of(nodes: &Xpath) -> Self {
        let (Form::Set(first, rest), false) = (nodes.form(), nodes.is_union()) else {
            return Self { kept: vec![nodes.clone()], removed: Vec::new() };
        };
        let mut all = Self::of(first);
        for (operation, operand) in rest {
            if *operation == SetOperation::Except {
                all.removed.push(operand.clone());
            } else {
                let inner = Self::of(operand);
                all.kept.extend(inner.kept);
                all.removed.extend(inner.removed);
            }
        }
        all
    }

    /// With `part` in place of the kept operands at these indices.
    pub fn replacing(&self, indices: &[usize], part: Xpath) -> Xpath {
        let others = self.kept.iter().enumerate().filter(|(index, _)| !indices.contains(index));
        let kept = part.combine(SetOperation::Intersect, others.map(|(_, other)| other.clone()));
        kept.combine(SetOperation::Except, self.removed.iter().cloned())
    }
}
