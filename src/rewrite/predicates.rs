//! Drops as many predicates from an expression as a test allows. It slims plans, and shrinks the missing view.

use super::halving::take_most;
use crate::support::Stop;
use crate::xpath::{Form, Origin, Path, Selector, Step, Xpath};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Droppable {
    /// The predicates of the main path that no position depends on. Dropping them can only add results.
    Outer,
    /// Also positions, predicates inside others, and the last steps of a path that is a predicate.
    All,
}

pub type Accepts<'p> = &'p mut dyn FnMut(&Xpath) -> Result<bool, Stop>;

/// `expression` passes `serves`, and so does the result.
pub fn fewest(expression: &Xpath, droppable: Droppable, serves: Accepts) -> Result<Xpath, Stop> {
    let mut counter = Pruner { droppable, dropped: &[], next: 0 };
    let mut best = counter.expression(expression);
    take_most(counter.next, &mut |dropped| {
        let pruned = Pruner { droppable, dropped, next: 0 }.expression(expression);
        let is_allowed = pruned == best || serves(&pruned)?;
        if is_allowed {
            best = pruned;
        }
        Ok(is_allowed)
    })?;
    Ok(best)
}

/// Copies an expression without the dropped predicates. Each has a fixed number, even inside one that is dropped.
struct Pruner<'a> {
    droppable: Droppable,
    dropped: &'a [bool],
    next: usize,
}

impl Pruner<'_> {
    fn drops_next(&mut self) -> bool {
        self.next += 1;
        self.dropped.get(self.next - 1) == Some(&true)
    }

    fn expression(&mut self, expression: &Xpath) -> Xpath {
        let Form::Path(Path { origin, steps }) = expression.form() else {
            return expression.map_parts(&mut |part| self.expression(part));
        };
        let (head, filters) = match origin {
            Origin::Filtered(nodes, filters) => (self.expression(nodes), self.predicates(filters)),
            _ => (Xpath::path(origin.clone(), Vec::new()), Vec::new()),
        };
        head.then(filters, &steps.iter().map(|step| self.step(step)).collect::<Vec<_>>())
    }

    fn step(&mut self, step: &Step) -> Step {
        let selector = match &step.selector {
            Selector::Group(group) if self.droppable == Droppable::All => Selector::Group(self.expression(group)),
            other => other.clone(),
        };
        Step { selector, predicates: self.predicates(&step.predicates) }
    }

    fn predicates(&mut self, predicates: &[Xpath]) -> Vec<Xpath> {
        let last_position =
            predicates.iter().rposition(Xpath::is_positional).filter(|_| self.droppable == Droppable::Outer);
        let (fixed, free) = predicates.split_at(last_position.map_or(0, |last| last + 1));
        let mut kept = fixed.to_vec();
        for predicate in free.iter().flat_map(Xpath::conjuncts) {
            let is_dropped = self.drops_next();
            let predicate = if self.droppable == Droppable::All { self.inside(&predicate) } else { predicate };
            if !is_dropped {
                kept.push(predicate);
            }
        }
        kept
    }

    /// Also drops the last steps of a path, as `[a/b]` means `[a[b]]`.
    fn inside(&mut self, predicate: &Xpath) -> Xpath {
        let pruned = self.expression(predicate);
        let (Form::Path(Path { origin: Origin::Context, .. }), Form::Path(path)) = (predicate.form(), pruned.form())
        else {
            return pruned;
        };
        let cuts: Vec<usize> = (1..path.steps.len()).filter(|_| self.drops_next()).collect();
        cuts.first().map_or_else(|| pruned.clone(), |&cut| Xpath::path(Origin::Context, path.steps[..cut].to_vec()))
    }
}
