//! Evaluates a path in a predicate, such as `b/c` in `//a[b/c]`, for all context nodes at once.
//!
//! A forward pass records the nodes after each step. A backward pass then semijoins each list with the one before it,
//! which leaves the context nodes that reach a result.

use super::aggregate::{Aggregate, Aggregates, aggregate_step};
use super::axis_positions::PositionalStep;
use super::evaluation::{Evaluation, NodeList};
use super::paths::{StepOutput, works_on_sets};
use crate::document::{Node, sorted};
use crate::support::Stop;
use crate::xpath::{Axis, Form, Origin, Path, Selector, Step, Test, Xpath};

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
        Form::Path(path) if !path.steps.iter().all(step_supports_it) => false,
        Form::Path(_) | Form::Set(..) => expression.operands().into_iter().all(supports_semijoin),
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
    pub fn forward_pass(&mut self, path: &Xpath, from: &[Node], value: Option<&str>) -> Result<ForwardPass<'d>, Stop> {
        if path.traits().can_fail && !self.is_exact {
            return self.exactly(|evaluation| evaluation.forward_pass(path, from, None));
        }
        let mut pass = ForwardPass { steps: Vec::new() };
        match path.form() {
            _ if path.is_constant() => {
                pass.steps.push(StepResult { join: Join::Constant, to: self.constant(path)?.into_nodes() })
            }
            Form::Set(..) => pass.steps.push(self.union(&path.operands(), from, value)?),
            Form::Path(Path { origin, steps }) => {
                if let Origin::Filtered(nodes, predicates) = origin {
                    let StepResult { join, to } = self.union(&[nodes], from, None)?;
                    pass.steps.push(StepResult { join, to: self.filter_all(to, predicates)? });
                }
                for (number, step) in (1..).zip(steps) {
                    let result = self.step_result(step, pass.end(from), value.filter(|_| number == steps.len()))?;
                    pass.steps.push(result);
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
                if !self.is_exact
                    && !step.predicates.iter().any(Xpath::is_positional)
                    && self.tree.name_id(*label).is_some_and(|name| self.tree.named(name).len() < 2 * from.len()) =>
            {
                let selector = Selector::Axis(Axis::DeepChild, test.clone());
                let everywhere = Step { selector, predicates: step.predicates.clone() };
                let to = self.advance(&[Node::DOCUMENT], &everywhere, value)?.nodes;
                Ok(StepResult { join: Join::Axis(*axis), to })
            }
            Selector::Axis(axis, _) => {
                let StepOutput { nodes, positional } = self.advance(from, step, value)?;
                Ok(StepResult { join: positional.map_or(Join::Axis(*axis), Join::Positional), to: nodes })
            }
            Selector::Group(group) => {
                let StepResult { join, to } = self.union(&[group], from, value)?;
                Ok(StepResult { join, to: self.filter_all(to, &step.predicates)? })
            }
        }
    }

    fn union(&mut self, operands: &[&Xpath], from: &[Node], value: Option<&str>) -> Result<StepResult<'d>, Stop> {
        let (mut passes, mut to) = (Vec::new(), NodeList::default());
        for operand in operands {
            let pass = self.forward_pass(operand, from, value)?;
            to = sorted::union(&to, pass.end(from)).into();
            passes.push(pass);
        }
        Ok(StepResult { join: Join::Union(passes), to })
    }

    /// Runs both passes: for each node of `from`, aggregates all that `path` reaches.
    pub fn semijoin(&mut self, path: &Xpath, from: &[Node], aggregate: Aggregate) -> Result<Aggregates, Stop> {
        let pass = self.forward_pass(path, from, None)?;
        self.backward_pass(&pass, from, Aggregates::of(pass.end(from).to_vec(), aggregate))
    }

    /// For each node of `from`, aggregates the `targets` that it reaches. They must be among the nodes at `pass.end()`.
    pub fn backward_pass(
        &mut self,
        pass: &ForwardPass<'d>,
        from: &[Node],
        mut targets: Aggregates,
    ) -> Result<Aggregates, Stop> {
        let aggregate = targets.aggregate;
        for (index, step_result) in pass.steps.iter().enumerate().rev() {
            self.control.check()?;
            let from = index.checked_sub(1).map_or(from, |before| &pass.steps[before].to);
            targets = match &step_result.join {
                Join::Axis(axis) => aggregate_step(self.tree, *axis, from, &targets),
                Join::Positional(positional) => self.aggregate_selected(positional, &targets)?,
                Join::Constant => Aggregates::sparse(from, std::iter::repeat(targets.total()), aggregate),
                Join::Union(branches) => {
                    let mut all = Aggregates::of(Vec::new(), aggregate);
                    for branch in branches {
                        all = all.merged(&self.backward_pass(branch, from, targets.among(branch.end(from)))?);
                    }
                    all
                }
            };
        }
        Ok(targets)
    }
}
