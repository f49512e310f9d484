//! Steps in parentheses, as in `a/(b | ..)`, and steps whose positions count from each context node.

use super::outward_step::split_after_positions;
use crate::document::Spanning;
use crate::execute::runner::Runner;
use crate::sources::ResultSet;
use crate::support::Result;
use crate::xpath::{Form, Origin, Path, Selector, Step, Xpath};

impl Runner<'_> {
    /// All that the group selects from some of the nodes.
    pub fn select_from_all(&mut self, nodes: ResultSet, group: &Xpath) -> Result<ResultSet> {
        match group.form() {
            _ if !group.looks_outward() => self.select_from_each(nodes, group, &[]),
            Form::Path(Path { origin: Origin::Filtered(head, filters), steps }) => {
                if filters.iter().any(Xpath::is_positional) {
                    let (counted, others) = split_after_positions(filters);
                    let start = self.select_from_each(nodes, head, counted)?;
                    return self.navigate(start, others, steps);
                }
                let start = self.select_from_all(nodes, head)?;
                self.navigate(start, filters, steps)
            }
            Form::Path(path) => self.navigate(nodes, &[], &path.steps),
            // `obstacle` has ruled out all but a union.
            _ => {
                let each = group.operands().into_iter().map(|operand| self.select_from_all(nodes.clone(), operand));
                ResultSet::union(each.collect::<Result<_>>()?, self.control)
            }
        }
    }

    /// `nodes/((head)[filters])`, which looks only downwards.
    fn select_from_each(&mut self, nodes: ResultSet, head: &Xpath, filters: &[Xpath]) -> Result<ResultSet> {
        let group =
            Step { selector: Selector::Group(head.clone().then(filters.to_vec(), &[])), predicates: Vec::new() };
        self.step_from_each(nodes, &group, |runner, element| {
            let found = runner.select_from(head, element.row)?;
            runner.filter_in_order(found, filters, element.id)
        })
    }

    /// A step such as `descendant::a[2]`.
    pub fn step_with_ranks(&mut self, nodes: ResultSet, step: &Step) -> Result<ResultSet> {
        let bare = [Step { selector: step.selector.clone(), predicates: Vec::new() }];
        let (counted, others) = split_after_positions(&step.predicates);
        let with_positions = Step { selector: step.selector.clone(), predicates: counted.to_vec() };
        let reached = self.step_from_each(nodes, &with_positions, |runner, element| {
            let found = runner.of_rows(vec![element.row])?.follow(&[], &bare, runner.control)?;
            runner.filter_in_order(found, counted, element.id)
        })?;
        self.filter(reached, others)
    }

    /// The evaluator takes the step from the whole nodes, and `from_spanning` from each of the others.
    fn step_from_each(
        &mut self,
        nodes: ResultSet,
        step: &Step,
        mut from_spanning: impl FnMut(&mut Self, Spanning) -> Result<ResultSet>,
    ) -> Result<ResultSet> {
        let split = self.split(nodes)?;
        let mut reached = vec![self.follow(&split.whole, &[], std::slice::from_ref(step))?];
        for element in split.spanning {
            reached.push(from_spanning(self, element)?);
        }
        ResultSet::union(reached, self.control)
    }
}
