//! Builds the paper's candidate plans from the places where views map into a tree pattern.

use crate::pattern::{Step, Tree};
use crate::rewrite::{Identity, Options, PatternView, Plan, ViewMatch};
use crate::support::Stop;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct PlanBuilder<'a> {
    pub query: &'a Tree,
    pub views: &'a [&'a Arc<PatternView>],
    pub options: Options<'a>,
}

impl PlanBuilder<'_> {
    /// The view, with the query's predicates and steps from its position down to `end`.
    pub fn compensated(&self, operand: &ViewMatch, end: usize) -> Plan {
        let steps = &self.query.steps;
        Plan::scan(self.views[operand.view])
            .then(&steps[operand.position - 1].predicates, &steps[operand.position..end])
    }

    pub fn flat(&self, end: usize, operands: &[&ViewMatch]) -> Plan {
        let up_to_join = |operand: &&ViewMatch| {
            let mut plan = self.compensated(operand, end);
            // The predicates at the join are tested once, after it. A key's target may need them before.
            if self.options.identity.has_ids() {
                plan.steps.last_mut().map_or(&mut plan.filters, |step| &mut step.predicates).clear();
            }
            plan
        };
        Plan::intersection(operands.iter().map(up_to_join).collect())
            .then(&self.query.steps[end - 1].predicates, &self.query.steps[end..])
    }

    /// BuildRewriteCandidate, which intersects wherever a view matches. By keys it can do so only inside a key's
    /// target, so several plans may reach the last step.
    pub fn nested(&self, operands: &[&ViewMatch]) -> Result<Vec<Plan>, Stop> {
        let mut plans: Vec<Plan> = Vec::new();
        for (step, position) in self.query.steps.iter().zip(1..) {
            let onward = [Step { predicates: Vec::new(), ..*step }];
            let here = operands.iter().filter(|operand| operand.position == position);
            let scans = here.map(|operand| Plan::scan(self.views[operand.view]));
            plans = plans.into_iter().map(|plan| plan.then(&[], &onward)).chain(scans).collect();
            let filtered = |plan: Plan| plan.then(&step.predicates, &[]);
            match self.options.identity {
                Identity::Ids if plans.is_empty() => {}
                Identity::Ids => plans = vec![filtered(Plan::intersection(plans))],
                Identity::Keys(keys) => {
                    plans = plans.into_iter().map(filtered).collect();
                    for key in keys {
                        let mut inside = Vec::new();
                        for plan in std::mem::take(&mut plans) {
                            let is_inside = key.covers(&(&plan).into(), self.options.control)?;
                            if is_inside { inside.push(plan) } else { plans.push(plan) }
                        }
                        if !inside.is_empty() {
                            plans.insert(0, Plan::intersection(inside));
                        }
                    }
                }
            }
        }
        Ok(plans)
    }
}
