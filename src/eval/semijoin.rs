//! Evaluates a path in a predicate, such as `b/c` in `//a[b/c]`, for all context nodes at once.
//!
//! A forward pass records the nodes after each step. A backward pass then semijoins each list with the one before it,
//! which leaves the context nodes that reach a result.

use super::aggregate::{Aggregate, Aggregates, aggregate_step};
use super::axis_positions::PositionalStep;
use super::evaluation::{Evaluation, NodeList};
use super::paths::{StepOutput, works_on_sets};
use crate::document::{Node, sorted};
use crate::support::control::Stop;
use crate::xpath::{Axis, Form, Origin, Selector, Step, Test, Xpath};

pub struct ForwardPass<'d> {
    steps: Vec<StepResult<'d>>,
}

struct StepResult<'d> {
    join: Join<'d>,
    to: NodeList<'d>,
}

/// How the nodes after a step relate to those before it.
enum Join<'d> {
    Axis(Axis),
    Positional(PositionalStep<'d>),
    Union(Vec<ForwardPass<'d>>),
    /// Every context reaches the same nodes.
    Constant,
}

/// Whether both passes can be run for the expression.
pub fn supports_semijoin(expression: &Xpath) -> bool {
    let step_supports_it = |step: &Step| match &step.selector {
        Selector::Axis(..) => true,
        Selector::Group(group) => supports_semijoin(group),
    };
    match expression.form() {
        _ if expression.is_constant() => true,
        _ if !works_on_sets(expression) => false,
        Form::Path(path) => {
            let start = if let Origin::Filtered(nodes, _) = &path.origin { supports_semijoin(nodes) } else { true };
            start && path.steps.iter().all(step_supports_it)
        }
        Form::Set(first, rest) => {
            supports_semijoin(first) && rest.iter().all(|(_, operand)| supports_semijoin(operand))
        }
        _ => false,
    }
}

impl<'d> ForwardPass<'d> {
    /// The nodes after the last step. They include all that some context reaches, and perhaps more.
    pub fn end<'a>(&'a self, from: &'a [Node]) -> &'a [Node] {
        self.steps.last().map_or(from, |step_result| &step_result.to)
    }
}

impl<'d> Evaluation<'d> {
    /// Takes the path's steps from `from`. If `value` is given, results with another string-value may be left out.
    pub fn forward_pass(
        &mut self,
        expression: &Xpath,
        from: &[Node],
        value: Option<&str>,
    ) -> Result<ForwardPass<'d>, Stop> {
        let mut pass = ForwardPass { steps: Vec::new() };
        match expression.form() {
            _ if expression.is_constant() => {
                pass.steps.push(StepResult { join: Join::Constant, to: self.constant(expression)?.into_nodes() })
            }
            Form::Set(first, rest) => {
                let operands = [first].into_iter().chain(rest.iter().map(|(_, operand)| operand));
                pass.steps.push(self.branches(operands, &[], from, value)?);
            }
            Form::Path(path) => {
                if let Origin::Filtered(nodes, predicates) = &path.origin {
                    pass.steps.push(self.branches([nodes].into_iter(), predicates, from, None)?);
                }
                for (number, step) in (1..).zip(&path.steps) {
                    let step_result =
                        self.step_result(step, pass.end(from), value.filter(|_| number == path.steps.len()))?;
                    pass.steps.push(step_result);
                }
            }
            _ => {}
        }
        Ok(pass)
    }

    fn step_result(&mut self, step: &Step, from: &[Node], value: Option<&str>) -> Result<StepResult<'d>, Stop> {
        match &step.selector {
            // With many contexts, it is cheaper to take all nodes of the name. The backward pass drops the others.
            Selector::Axis(axis @ (Axis::Descendant | Axis::DeepChild), test @ Test::Label(label))
                if !step.predicates.iter().any(Xpath::is_positional)
                    && self.tree.name_id(*label).is_some_and(|name| self.tree.named(name).len() < 2 * from.len()) =>
            {
                let everywhere = Step {
                    selector: Selector::Axis(Axis::DeepChild, test.clone()),
                    predicates: step.predicates.clone(),
                };
                Ok(StepResult {
                    join: Join::Axis(*axis),
                    to: self.advance(&[Node::DOCUMENT], &everywhere, value)?.nodes,
                })
            }
            Selector::Axis(axis, _) => {
                let StepOutput { nodes, positional } = self.advance(from, step, value)?;
                Ok(StepResult { join: positional.map_or(Join::Axis(*axis), Join::Positional), to: nodes })
            }
            Selector::Group(group) => self.branches([group].into_iter(), &step.predicates, from, value),
        }
    }

    fn branches<'x>(
        &mut self,
        operands: impl Iterator<Item = &'x Xpath>,
        predicates: &[Xpath],
        from: &[Node],
        value: Option<&str>,
    ) -> Result<StepResult<'d>, Stop> {
        let (mut passes, mut to) = (Vec::new(), NodeList::default());
        for operand in operands {
            let pass = self.forward_pass(operand, from, value)?;
            to = sorted::union(&to, pass.end(from)).into();
            passes.push(pass);
        }
        let to = predicates.iter().try_fold(to, |nodes, predicate| self.filter(nodes, predicate))?;
        Ok(StepResult { join: Join::Union(passes), to })
    }

    /// For each node of `from`, aggregates the `targets` that it reaches. They must be among the nodes at `pass.end()`.
    pub fn backward_pass(
        &mut self,
        pass: &ForwardPass<'d>,
        from: &[Node],
        targets: Vec<Node>,
        aggregate: Aggregate,
    ) -> Result<Aggregates, Stop> {
        self.join_back(pass, from, Aggregates::of(targets, aggregate), aggregate, true)
    }

    fn join_back(
        &mut self,
        pass: &ForwardPass<'d>,
        from: &[Node],
        mut aggregates: Aggregates,
        aggregate: Aggregate,
        mut is_last: bool,
    ) -> Result<Aggregates, Stop> {
        for (index, step_result) in pass.steps.iter().enumerate().rev() {
            self.control.check()?;
            let from = index.checked_sub(1).map_or(from, |before| &pass.steps[before].to);
            aggregates = match &step_result.join {
                Join::Axis(axis) => aggregate_step(self.tree, *axis, from, &aggregates, aggregate),
                Join::Positional(positional) => {
                    self.aggregate_positional(positional, from, &aggregates, aggregate, is_last)?
                }
                Join::Constant => Aggregates::sparse(from, std::iter::repeat(aggregates.total(aggregate)), aggregate),
                Join::Union(branches) => {
                    let mut all = Aggregates::default();
                    for branch in branches {
                        let own = aggregates.among(branch.end(from), aggregate);
                        all = all.merged(&self.join_back(branch, from, own, aggregate, is_last)?, aggregate);
                    }
                    all
                }
            };
            is_last = false;
        }
        Ok(aggregates)
    }
}
