//! Plans a join, such as `//node[@id = //way/nd/@ref]`: the path without it and the path inside it, each on its own.

use super::compensation::QueryPath;
use super::parts::Planned;
use super::planner::Planner;
use crate::proof::Formula;
use crate::rewrite::ResultReads;
use crate::support::Stop;
use crate::xpath::{Form, Step, Type, Xpath};

impl Planner<'_> {
    pub fn by_joins(&mut self, query: &Xpath, reading: &ResultReads) -> Result<Option<Planned>, Stop> {
        let path = QueryPath::of(query);
        let first = path.steps.iter().position(|step| step.predicates.iter().any(is_join));
        let Some(first) = first.filter(|_| self.options.identity.has_ids()) else { return Ok(None) };
        let Step { selector, predicates } = &path.steps[first];
        if predicates.iter().any(Xpath::is_positional) {
            return Ok(None);
        }
        // A condition that can fail stays behind the joins that are written before it.
        let mut has_met_join = false;
        let (mut joins, others): (Vec<_>, _) = predicates.iter().flat_map(Xpath::conjuncts).partition(|condition| {
            has_met_join |= is_join(condition);
            is_join(condition) || (has_met_join && condition.traits().can_fail)
        });
        let start = path.prefix(first).then(Vec::new(), &[Step { selector: selector.clone(), predicates: others }]);
        let mut rest = path.steps[first + 1..].to_vec();
        let planned = self.plan_part(&start, &reading.before(&joins, &rest))?;
        let Ok(Planned { plan, mut obligations }) = planned else { return Ok(None) };
        for predicate in joins.iter_mut().chain(rest.iter_mut().flat_map(|step| &mut step.predicates)) {
            let Some(planned) = self.with_plans_for_paths(predicate, &mut obligations)? else { return Ok(None) };
            *predicate = planned;
        }
        let plan = plan.then(joins, &rest);
        Ok(plan.stays_inside_views().then_some(Planned { plan, obligations }))
    }

    /// `None` if one of its paths from the root has no plan.
    fn with_plans_for_paths(&mut self, part: &Xpath, obligations: &mut Vec<Formula>) -> Result<Option<Xpath>, Stop> {
        if !is_join(part) {
            return Ok(Some(part.clone()));
        } else if part.is_constant() {
            let Ok(planned) = self.plan_part(part, &ResultReads::content())? else { return Ok(None) };
            obligations.extend(planned.obligations);
            return Ok(Some(planned.plan));
        }
        let operands = part.operands().into_iter().map(|operand| self.with_plans_for_paths(operand, obligations));
        let Some(operands) = operands.collect::<Result<Option<Vec<_>>, _>>()? else { return Ok(None) };
        let mut operands = operands.into_iter();
        Ok(Some(part.map_parts(&mut |operand| operands.next().unwrap_or_else(|| operand.clone()))))
    }
}

/// Whether a path from the root is among the operands of this condition.
fn is_join(condition: &Xpath) -> bool {
    if condition.is_constant() {
        return condition.traits().reads_document;
    }
    condition.result() != Type::Nodes
        && !matches!(condition.form(), Form::Map(..))
        && condition.operands().into_iter().any(is_join)
}
