//! Builds candidate plans from the places where views map into the query.

use super::rewriter::Rewriter;
use super::{Form, Identity, Plan, ViewMatch};
use crate::support::control::Stop;

impl Rewriter<'_> {
    /// The plan of this form over the placements, of which there is at least one.
    pub(super) fn plan(&self, form: Form, placements: &[&ViewMatch]) -> Result<Plan, Stop> {
        let mut placements = placements.to_vec();
        placements.sort_by_key(|placement| (placement.order, placement.position));
        match form {
            Form::Flat(end) => Ok(self.flat(end, &placements)),
            Form::Nested => self.nested(&placements),
        }
    }

    fn flat(&self, end: usize, placements: &[&ViewMatch]) -> Plan {
        let operand = |placement: &&ViewMatch| {
            let mut operand = placement.compensate(&self.query, end);
            // The predicates at the join are tested once, after it. A key's target may need them before.
            if matches!(self.request.identity, Identity::Ids) {
                operand.steps.last_mut().map_or(&mut operand.filters, |step| &mut step.predicates).clear();
            }
            operand
        };
        Plan::intersection(placements.iter().map(operand).collect())
            .then(&self.query.steps[end - 1].predicates, &self.query.steps[end..])
    }
}
