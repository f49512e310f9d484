//! Drops as many predicates from an expression as a test allows. It slims plans, and shrinks the missing view.

use crate::support::Stop;
use crate::xpath::{Form, Origin, Path, Selector, Step, Xpath};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Droppable {
    /// The predicates of the main path that no position depends on. Dropping them can only add results.
    Outer,
    /// Also positions, predicates inside others, and the last steps of a path that is a predicate.
    All,
}

pub type Accepts<'p> = &'p mut dyn FnMut(&Xpath) -> Result<bool, Stop>;

/// `expression` passes `serves`, and so does the result. Ranges of predicates are dropped by halving, as most can go.
pub fn fewest(expression: &Xpath, droppable: Droppable, serves: Accepts) -> Result<Xpath, Stop> {
    let mut counter = Pruner { droppable, dropped: &[], next: 0 };
    let best = counter.expression(expression);
    let mut minimizer = Minimizer { expression, droppable, dropped: vec![false; counter.next], best, serves };
    minimizer.drop_range(0..counter.next)?;
    Ok(minimizer.best)
}

struct Minimizer<'a> {
    expression: &'a Xpath,
    droppable: Droppable,
    dropped: Vec<bool>,
    best: Xpath,
    serves: Accepts<'a>,
}

impl Minimizer<'_> {
    fn drop_range(&mut self, range: Range<usize>) -> Result<(), Stop> {
        self.dropped[range.clone()].fill(true);
        let pruned = Pruner { droppable: self.droppable, dropped: &self.dropped, next: 0 }.expression(self.expression);
        if pruned == self.best || (self.serves)(&pruned)? {
            self.best = pruned;
            return Ok(());
        }
        self.dropped[range.clone()].fill(false);
        if range.len() > 1 {
            let middle = range.start.midpoint(range.end);
            self.drop_range(range.start..middle)?;
            self.drop_range(middle..range.end)?;
        }
        Ok(())
    }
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
