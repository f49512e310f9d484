//! A step up, from a set of nodes. Their ancestors are in the piece, but a spanning one may also be reached from
//! another piece. The first guess is that it is not.

use super::facts::{IsReached, PartAt};
use super::outward_step::{OutwardStep, Pick};
use crate::document::{Node, Tree, sorted};
use crate::execute::runner::Runner;
use crate::sources::ResultSet;
use crate::support::Result;
use crate::xpath::{Axis, Step, Xpath};

impl Runner<'_> {
    /// `predicates` are those of the step as they stand in the plan, as assumptions know them by their addresses.
    pub fn step_outward(&mut self, nodes: &ResultSet, step: &OutwardStep, predicates: &[Xpath]) -> Result<ResultSet> {
        let number = self.assumptions.facts.steps_taken;
        self.assumptions.facts.steps_taken += 1;
        let picked = if step.axis.goes_up() {
            self.step_up(nodes, step, number)?
        } else {
            self.step_sideways(nodes, step, number)?
        };
        self.filter(picked, &predicates[predicates.len() - step.after.len()..])
    }

    fn step_up(&mut self, nodes: &ResultSet, step: &OutwardStep, number: usize) -> Result<ResultSet> {
        let mut picked = nodes.follow(&[], &[Step::along(step.axis, step.test.clone())], self.control)?;
        let (tree, contexts) = nodes.nodes(self.control)?;
        if step.pick != Pick::ALL || !step.before.is_empty() {
            let candidates = self.filter_at_any_time(picked, &step.before)?.set.nodes(tree);
            let mut is_picked = vec![false; candidates.len()];
            pick_ancestors(tree, &contexts, &candidates, step, |picked| {
                picked.iter().for_each(|&candidate| is_picked[candidate] = true);
                Ok(self.control.tick()?)
            })?;
            picked =
                self.set_of(tree, candidates.into_iter().zip(is_picked).filter(|pair| pair.1).map(|pair| pair.0))?;
        }
        let (mut rows, mut assumed_rows) = (picked.set.nodes(tree), Vec::new());
        for element in self.piece.spanning.iter().filter(|own| step.test.accepts(tree.label(tree.of_row(own.row)))) {
            let (row, key) = (tree.of_row(element.row), PartAt { part: number, element: element.id });
            let found = rows.binary_search(&row).is_ok();
            let fact = self.assumptions.facts.ancestors.entry(key).or_insert(IsReached { assumed: found, found });
            fact.found |= found;
            assumed_rows.extend(fact.assumed.then_some(row));
            if !(fact.assumed && fact.found) {
                self.assumptions.guess();
            }
        }
        rows.retain(|&row| self.piece.as_spanning(tree, row).is_none());
        self.set_of(tree, sorted::union(&rows, &assumed_rows))
    }
}

/// Calls `take` for each context in turn, with the indexes of the candidates that the step picks for it.
pub fn pick_ancestors(
    tree: Tree,
    contexts: &[Node],
    candidates: &[Node],
    step: &OutwardStep,
    mut take: impl FnMut(&[usize]) -> Result<()>,
) -> Result<()> {
    let (mut open, mut next) = (Vec::<usize>::new(), 0);
    for &context in contexts {
        let is_before = |node: Node| node < context || (node == context && step.axis == Axis::AncestorOrSelf);
        while open.pop_if(|last| tree.end(candidates[*last]) <= context).is_some() {}
        while let Some(&candidate) = candidates.get(next).filter(|&&candidate| is_before(candidate)) {
            open.extend((context < tree.end(candidate)).then_some(next));
            next += 1;
        }
        let above = match open.last() {
            _ if step.axis != Axis::Parent => &open[..],
            Some(&last) if tree.parent(context) == Some(candidates[last]) => &open[open.len() - 1..],
            _ => &[],
        };
        take(&above[step.pick.among(above.len())])?;
    }
    Ok(())
}
