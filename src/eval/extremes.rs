//! `min()` and `max()` of a relative path, for all context nodes at once.
//!
//! The nodes at the path's end are ranked by value. The backward pass of a semijoin then finds the best rank that each
//! context reaches, so `max(preceding-sibling::a)` costs no more than `max(a)`.

use super::aggregate::{Aggregate, Aggregates};
use super::atom::Atom;
use super::evaluation::{Evaluation, Focus};
use super::prepared::{Prepared, Shared};
use super::semijoin::supports_semijoin;
use crate::document::Node;
use crate::support::Stop;
use crate::xpath::{Form, Function, Xpath};
use std::cmp::Ordering;

impl<'d> Evaluation<'d> {
    /// `None` if the argument must be evaluated for one context at a time.
    pub fn extremes(
        &mut self,
        function: Function,
        argument: &Xpath,
        contexts: &[Node],
    ) -> Result<Option<Prepared<'d>>, Stop> {
        let own_text = Xpath::context();
        let (path, value) =
            if let Form::Map(path, value) = argument.form() { (path, value) } else { (argument, &own_text) };
        if path.relative_steps().is_none() || !supports_semijoin(path) || value.counts_positions() {
            return Ok(None);
        }
        // An error on a node that no context reaches would be a false one.
        let pass = self.exactly(|evaluation| evaluation.forward_pass(path, contexts, None))?;
        let (ends, mut entries) = (pass.end(contexts), Vec::<(usize, Atom)>::new());
        let prepared = [self.prepare_whole(value, ends)?];
        for (index, &node) in ends.iter().enumerate() {
            self.control.tick()?;
            let own = self.reduce(function, &prepared, Focus { index, ..Focus::alone(node) })?;
            let taken = own.atomize(self.tree, &mut |atom| {
                entries.push((index, atom.into_owned()));
                Ok(())
            });
            self.unless_failed(taken);
        }
        entries.sort_by(|(_, one), (_, other)| strength(function, one, other));
        let mut ranks = vec![None; ends.len()];
        for (rank, (index, _)) in (0..).zip(&entries) {
            ranks[*index] = Some(rank);
        }
        let best = self.backward_pass(&pass, contexts, Aggregates::sparse(ends, ranks, Aggregate::Last))?;
        let none = entries.len() as u32;
        let places = best.values_at(contexts.iter().copied()).map(|rank| rank.unwrap_or(none)).collect();
        let values = entries.into_iter().map(|(_, entry)| Some(entry)).chain([None]).map(Into::into).collect();
        Ok(Some(Prepared::Shared(Shared { places, values })))
    }
}

/// The order in which the later item wins. NaN beats all.
fn strength(function: Function, one: &Atom, other: &Atom) -> Ordering {
    let is_nan = |atom: &Atom| matches!(atom, Atom::Number(number) if number.is_nan());
    match one.order(other) {
        Some(order) if function == Function::Min => order.reverse(),
        Some(order) => order,
        None => is_nan(one).cmp(&is_nan(other)),
    }
}
