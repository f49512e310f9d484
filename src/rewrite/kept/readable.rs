//! Leaves out of a plan the conditions that it cannot test, as its views do not keep what they read.
//!
//! That can only add results. The prover then shows whether the definitions of the views make up for them.

use super::KeptReads;
use super::places::Place;
use super::tracer::Tracer;
use crate::support::Stop;
use crate::xpath::{Form, Origin, Path, SetOperation, Step, Xpath};

/// Something that has been cut down, and the places of the nodes that it leads to.
type Narrowed<T> = Result<(T, Vec<Place>), Stop>;

impl KeptReads<'_> {
    /// `plan` is made of intersections and of steps from views. The result selects all that it does.
    pub fn readable(&self, plan: &Xpath) -> Result<Xpath, Stop> {
        if !plan.traits().reads_partial_views {
            return Ok(plan.clone());
        }
        self.with_tracer(|tracer| Ok(tracer.readable(plan)?.0))
    }
}

impl Tracer<'_, '_> {
    fn readable(&mut self, plan: &Xpath) -> Narrowed<Xpath> {
        match plan.form() {
            Form::Path(Path { origin: Origin::Filtered(head, filters), steps }) => {
                let (head, places) = self.readable(head)?;
                let (filters, mut places) = self.testable(filters, places)?;
                let mut kept_steps = Vec::new();
                for Step { selector, predicates } in steps {
                    let selected = self.select(&places, selector)?;
                    let (predicates, passed) = self.testable(predicates, selected)?;
                    kept_steps.push(Step { selector: selector.clone(), predicates });
                    places = passed;
                }
                Ok((head.then(filters, &kept_steps), places))
            }
            _ if plan.is_intersection() => self.readable_operands(plan),
            _ => Ok((plan.clone(), self.nodes(plan, &[])?)),
        }
    }

    /// An operand goes as a whole if it cannot get to the intersection, or lacks the key that is needed there.
    fn readable_operands(&mut self, join: &Xpath) -> Narrowed<Xpath> {
        let (key, mut operands) = (self.key_for(join)?, Vec::new());
        for operand in join.operands() {
            operands.extend(self.if_kept(|tracer| {
                let (operand, places) = tracer.readable(operand)?;
                key.map_or(Ok(()), |key| tracer.read_key(key, &places)).map(|()| (operand, places))
            })?);
        }
        if operands.is_empty() {
            return self.readable(join.operands()[0]);
        }
        let (first, mut places) = operands.remove(0);
        for (_, other) in &operands {
            places = self.atlas.intersection(places, other);
        }
        Ok((first.combine(SetOperation::Intersect, operands.into_iter().map(|(operand, _)| operand)), places))
    }

    /// After one condition is left out, so are positions.
    fn testable(&mut self, predicates: &[Xpath], mut places: Vec<Place>) -> Narrowed<Vec<Xpath>> {
        let (mut kept, mut is_whole) = (Vec::new(), true);
        for condition in predicates.iter().flat_map(Xpath::conjuncts) {
            let can_count = is_whole || !condition.is_positional();
            match self.if_kept(|tracer| tracer.filter(places.clone(), &condition))?.filter(|_| can_count) {
                Some(passed) => {
                    places = passed;
                    kept.push(condition);
                }
                None => is_whole = false,
            }
        }
        Ok((if is_whole { predicates.to_vec() } else { kept }, places))
    }
}
