//! Filters a list of nodes by a predicate without positions: by semijoins and set operations if it can, else node by
//! node.

use super::aggregate::{Aggregate, Aggregates};
use super::evaluation::{Evaluation, Focus, NodeList};
use super::semijoin::supports_semijoin;
use super::unread_numbers::{forget_after, noticed};
use super::value::Comparand;
use crate::document::{Node, sorted};
use crate::support::Stop;
use crate::xpath::{Comparison, Form, Function, Logic, Pairing, Type, Xpath};

/// Texts are fetched and tested in batches of this size, which fit in the CPU cache.
const BATCH: usize = 1024;

/// The forms of predicate that can be evaluated for a whole list at once.
pub enum SetCondition<'x> {
    Logic(Logic, &'x [Xpath]),
    Not(&'x Xpath),
    Same(&'x Xpath),
    /// `[a/b]`: the path selects at least one node.
    Reaches(&'x Xpath),
    /// `[a/b > 3]`: the path selects a node whose value passes the comparison.
    ReachesValue(&'x Xpath, Comparison, &'x Xpath),
    /// `[a/name() = "x"]`, which is the same as this path: `[a[./name() = "x"]]`.
    ReachesPassing(Xpath),
}

impl<'x> SetCondition<'x> {
    pub fn of(expression: &'x Xpath) -> Option<Self> {
        let is_nodes = |part: &Xpath| part.result() == Type::Nodes;
        let is_path = |path: &Xpath| is_nodes(path) && supports_semijoin(path);
        let reaches_value = |path: &'x Xpath, comparison, constant: &'x Xpath| {
            let is_value = constant.is_constant() && constant.result() != Type::Boolean;
            (is_value && is_path(path)).then_some(Self::ReachesValue(path, comparison, constant))
        };
        match expression.form() {
            _ if expression.is_constant() || expression.counts_positions() => None,
            Form::Logic(logic, parts) => Some(Self::Logic(*logic, parts)),
            Form::Call(Function::Not, arguments) => Some(Self::Not(&arguments[0])),
            Form::Call(Function::Boolean, arguments) => Some(Self::Same(&arguments[0])),
            Form::Call(Function::Empty, arguments) if is_nodes(&arguments[0]) => Some(Self::Not(&arguments[0])),
            Form::Call(Function::Exists, arguments) if is_nodes(&arguments[0]) => Some(Self::Same(&arguments[0])),
            Form::Compare(left, comparison, right) => {
                reaches_value(left, *comparison, right).or_else(|| reaches_value(right, comparison.flipped(), left))
            }
            Form::CompareValues(_, Pairing::AnyPair, ..) => {
                expression.as_filtered_path().filter(is_path).map(Self::ReachesPassing)
            }
            _ => is_path(expression).then_some(Self::Reaches(expression)),
        }
    }
}

impl<'d> Evaluation<'d> {
    pub fn filter(&mut self, nodes: NodeList<'d>, expression: &Xpath) -> Result<NodeList<'d>, Stop> {
        if nodes.is_empty() {
            return Ok(nodes);
        }
        self.satisfying(&nodes, expression).map(NodeList::Owned)
    }

    pub fn filter_all(&mut self, nodes: NodeList<'d>, predicates: &[Xpath]) -> Result<NodeList<'d>, Stop> {
        predicates.iter().try_fold(nodes, |nodes, predicate| self.filter(nodes, predicate))
    }

    pub fn satisfying(&mut self, nodes: &[Node], expression: &Xpath) -> Result<Vec<Node>, Stop> {
        let noticed_before = noticed();
        let kept = self.passing_condition(nodes, expression)?;
        if self.is_exact || noticed() == noticed_before {
            return Ok(kept);
        }
        // A semijoin may test nodes that the path does not reach, and those must cause no warning.
        forget_after(noticed_before);
        self.exactly(|evaluation| evaluation.passing_condition(nodes, expression))
    }

    fn passing_condition(&mut self, nodes: &[Node], expression: &Xpath) -> Result<Vec<Node>, Stop> {
        self.control.tick()?;
        match SetCondition::of(expression) {
            _ if nodes.is_empty() => Ok(Vec::new()),
            Some(SetCondition::Logic(Logic::And, parts)) => {
                let first = self.satisfying(nodes, &parts[0])?;
                parts[1..].iter().try_fold(first, |nodes, part| self.satisfying(&nodes, part))
            }
            Some(SetCondition::Logic(Logic::Or, parts)) => {
                let mut held = Vec::new();
                for part in parts {
                    let open =
                        if held.is_empty() { nodes.into() } else { NodeList::Owned(sorted::difference(nodes, &held)) };
                    held = sorted::union(&held, &self.satisfying(&open, part)?);
                }
                Ok(held)
            }
            Some(SetCondition::Not(inner)) => Ok(sorted::difference(nodes, &self.satisfying(nodes, inner)?)),
            Some(SetCondition::Same(inner)) => self.satisfying(nodes, inner),
            Some(SetCondition::Reaches(path)) => Ok(self.semijoin(path, nodes, Aggregate::Any)?.nodes),
            Some(SetCondition::ReachesPassing(path)) => Ok(self.semijoin(&path, nodes, Aggregate::Any)?.nodes),
            Some(SetCondition::ReachesValue(path, comparison, constant)) => {
                let comparand = Comparand::new(comparison, self.constant(constant)?, self.tree);
                let (pass, mut targets) = (self.forward_pass(path, nodes, comparand.only_string())?, Vec::new());
                for batch in pass.end(nodes).chunks(BATCH) {
                    self.control.check()?;
                    let texts = batch.iter().zip(self.tree.texts_of(batch));
                    targets.extend(texts.filter(|(_, text)| comparand.accepts_text(text)).map(|(&node, _)| node));
                }
                Ok(self.backward_pass(&pass, nodes, Aggregates::of(targets, Aggregate::Any))?.nodes)
            }
            None => {
                let test = self.prepare_truth(expression, nodes)?;
                let foci = nodes.iter().enumerate().map(|(index, &node)| Focus { index, ..Focus::alone(node) });
                self.passing(&test, foci)
            }
        }
    }
}
