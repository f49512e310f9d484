//! All flat plans from which no operand can be dropped, smallest first.

use super::choose::{Operands, Search};
use crate::rewrite::Form;
use crate::support::control::Stop;
use crate::xpath::Xpath;
use itertools::Itertools;

struct Family {
    form: Form,
    sound: Operands,
    /// Sets that are a plan already.
    enough: Vec<Operands>,
}

impl Search<'_, '_> {
    /// Stops once `plans` has more than `most`.
    pub fn list(&mut self, most: usize, plans: &mut Vec<Xpath>) -> Result<(), Stop> {
        let mut families = Vec::new();
        for form in self.flat_forms() {
            let mut sound = Vec::new();
            for operand in self.usable_in(form) {
                if self.is_sound(operand)? {
                    sound.push(operand);
                }
            }
            if matches!(self.choose(form)?, Some((_, None))) {
                families.push(Family { form, sound, enough: Vec::new() });
            }
        }
        for size in 1..=self.candidates.len() {
            for family in &mut families {
                for operands in family.sound.iter().copied().combinations(size) {
                    self.planner.request.setting.control.tick()?;
                    if family.enough.iter().any(|set| set.iter().all(|operand| operands.contains(operand))) {
                        continue;
                    }
                    let Some(mut plan) = self.plan(family.form, &operands) else { continue };
                    if !self.accepts(&plan)? {
                        continue;
                    }
                    family.enough.push(operands);
                    self.slim(&mut plan)?;
                    if !plans.contains(&plan) {
                        plans.push(plan);
                    }
                    if plans.len() > most {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }
}
