//! The evaluator's entry points, for any XPath expression and for tree patterns.

use super::atom::Atom;
use super::evaluation::{Evaluation, Focus};
use super::indexed::IndexWalker;
use super::value::{Scalar, Value};
use crate::document::{Detail, Document, Node, NodeSet, Selection};
use crate::pattern::{Predicate, Query, Step};
use crate::support::{Control, Result, Stop};
use crate::xpath::{self, Type, Xpath};

pub enum Outcome {
    /// Rows of the tree of this detail, in document order.
    Nodes(Detail, Vec<Node>),
    Scalar(Scalar),
    /// For an expression of `Type::Values`.
    Values(Vec<Atom<'static>>),
}

/// Gets the index of a context node, and the items that each expression has there.
type TakeValues<'t> = &'t mut dyn FnMut(usize, &[Vec<Atom>]) -> Result<()>;

#[derive(Clone, Copy)]
pub struct Evaluator<'d> {
    document: &'d Document,
    control: &'d Control,
}

impl<'d> Evaluator<'d> {
    pub fn new(document: &'d Document, control: &'d Control) -> Self {
        Self { document, control }
    }

    pub fn evaluate(self, expression: &Xpath) -> Result<Outcome> {
        match expression.as_pattern() {
            Some(pattern) => Ok(Outcome::Nodes(Detail::Elements, self.query(&pattern)?.into_nodes(self.document))),
            None => self.evaluate_given(expression, &[]),
        }
    }

    /// Evaluates with some subexpressions replaced by the given nodes. Those must not depend on the context.
    pub fn evaluate_given(self, expression: &Xpath, given: &[(&Xpath, &NodeSet)]) -> Result<Outcome> {
        let mut evaluation = Evaluation::suited_to(expression, self.document, self.control)?;
        if given.iter().any(|(_, nodes)| nodes.detail() == Detail::All) {
            evaluation.tree = self.document.tree(Detail::All, self.control)?;
        }
        evaluation.given = given.iter().map(|(part, nodes)| (part.id(), nodes.nodes(evaluation.tree))).collect();
        if expression.result() == Type::Values {
            let prepared = evaluation.prepare_whole(expression, &[Node::DOCUMENT])?;
            let atoms = evaluation.atoms(&prepared, Focus::alone(Node::DOCUMENT))?;
            return evaluation
                .failure
                .map_or(Ok(Outcome::Values(atoms.into_iter().map(Atom::into_owned).collect())), Err);
        }
        let outcome = match evaluation.constant(expression)? {
            Value::Nodes(nodes) => Outcome::Nodes(evaluation.tree.detail(), nodes.into_owned()),
            Value::Boolean(truth) => Outcome::Scalar(Scalar::Boolean(truth)),
            Value::Number(number) => Outcome::Scalar(Scalar::Number(number)),
            Value::String(text) => Outcome::Scalar(Scalar::String(text.into_owned())),
        };
        evaluation.failure.map_or(Ok(outcome), Err)
    }

    /// Evaluates the expressions for all `contexts` at once. These are rows of the tree of `detail`, in document order.
    ///
    /// `take` is called for each context in turn, with its index and the items of each expression. A node comes as its
    /// text. `position()` and `last()` count in `contexts`.
    pub fn values_for_each(
        self,
        expressions: &[Xpath],
        detail: Detail,
        contexts: &[Node],
        take: TakeValues,
    ) -> Result<()> {
        if contexts.is_empty() {
            return Ok(());
        }
        let adds_leaves = detail == Detail::Elements && expressions.iter().any(|part| part.traits().meets_leaves);
        let tree = self.document.tree(if adds_leaves { Detail::All } else { detail }, self.control)?;
        let contexts: Vec<Node> =
            contexts.iter().map(|&row| if adds_leaves { tree.of_row(row) } else { row }).collect();
        let mut evaluation = Evaluation::new(self.document, tree, self.control);
        let prepared = expressions.iter().map(|expression| evaluation.prepare_whole(expression, &contexts));
        let prepared: Vec<_> = prepared.collect::<Result<_, _>>()?;
        let mut cells = vec![Vec::new(); expressions.len()];
        for (index, &node) in contexts.iter().enumerate() {
            self.control.tick()?;
            let focus = Focus { node, index, position: index + 1, size: contexts.len() };
            for (expression, cell) in prepared.iter().zip(&mut cells) {
                cell.clear();
                match expression.known_nodes(index) {
                    Some(nodes) => cell.extend(nodes.iter().map(|&node| Atom::Untyped(tree.text(node).into()))),
                    None => evaluation.for_each_atom(expression, focus, &mut |atom| {
                        cell.push(atom);
                        Ok(())
                    })?,
                }
            }
            evaluation.failure.take().map_or_else(|| take(index, &cells), Err)?;
        }
        Ok(())
    }

    /// `(start)[filters]/steps`, as rows of the tree of the detail that it gives.
    pub fn follow(self, start: &NodeSet, filters: &[Xpath], steps: &[xpath::Step]) -> Result<(Detail, Vec<Node>)> {
        let meets_leaves =
            filters.iter().any(|filter| filter.traits().meets_leaves) || steps.iter().any(xpath::Step::meets_leaves);
        let tree = self.document.tree(if meets_leaves { Detail::All } else { start.detail() }, self.control)?;
        let mut evaluation = Evaluation::new(self.document, tree, self.control);
        let kept =
            filters.iter().try_fold(start.nodes(tree).into(), |nodes, filter| evaluation.filter_list(nodes, filter))?;
        let nodes = evaluation.follow(kept, steps)?.into_owned();
        evaluation.failure.map_or(Ok((tree.detail(), nodes)), Err)
    }

    pub fn query(self, query: &Query) -> Result<Selection, Stop> {
        let mut start = Selection::root(self.document);
        for (index, operand) in query.operands().iter().enumerate() {
            let selection = self.query(operand)?;
            start = if index == 0 { selection } else { selection.intersect(&start, self.document) };
        }
        self.navigate(start, &query.filters, &query.steps)
    }

    /// Keeps the nodes of `start` that meet `filters`, and follows `steps` from them.
    pub fn navigate(self, start: Selection, filters: &[Predicate], steps: &[Step]) -> Result<Selection, Stop> {
        match (start, self.document.index()) {
            (Selection::Indexed(start), Some(summary)) => IndexWalker::new(self.document, summary, self.control)
                .navigate(start, filters, steps)
                .map(Selection::Indexed),
            (start, _) => {
                let mut evaluation = Evaluation::new(self.document, self.document.elements(), self.control);
                let filters: Vec<Xpath> = filters.iter().map(|&filter| filter.into()).collect();
                let nodes = evaluation.filter_all(start.into_nodes(self.document).into(), &filters)?;
                let steps: Vec<xpath::Step> = steps.iter().map(xpath::Step::from).collect();
                Ok(Selection::Listed(evaluation.follow(nodes, &steps)?.into_owned()))
            }
        }
    }
}
