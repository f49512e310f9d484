//! Applies the operators of a plan to one partition: scan, navigate, and combine by node id or by key.

use super::key_values::FieldReader;
use super::spanning::Assumptions;
use super::{Action, Operator};
use crate::document::{Detail, Document, Node, NodeSet, Piece, Selection, Tree};
use crate::eval::{Evaluator, Outcome};
use crate::rewrite::{Identity, Key};
use crate::sources::{DocumentScan, Partition, ResultSet, SetFilter};
use crate::support::{Control, Error, Result};
use crate::xpath::{Form, Origin, Path, SetOperation, Xpath};
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub struct Runner<'a> {
    /// What the partition is a part of.
    pub document: &'a dyn DocumentScan,
    pub partition: &'a Partition<'a>,
    pub piece: &'a Piece,
    /// Where the nodes lie that a predicate is being tested on. That is the piece, except for views in memory.
    pub nodes_lie_in: Arc<Document>,
    pub assumptions: &'a mut Assumptions,
    pub identity: &'a Identity,
    pub control: &'a Control,
    /// What has run so far, if that is being counted.
    pub operators: Option<Vec<Operator>>,
    /// The number of intersections and unions around the operator that is running.
    depth: usize,
}

impl<'a> Runner<'a> {
    /// It matches nodes by their ids, and counts nothing.
    pub fn new(
        document: &'a dyn DocumentScan,
        partition: &'a Partition,
        assumptions: &'a mut Assumptions,
        control: &'a Control,
    ) -> Self {
        let (piece, nodes_lie_in) = (&partition.piece, partition.piece.document.clone());
        Self {
            document,
            partition,
            piece,
            nodes_lie_in,
            assumptions,
            identity: &Identity::Ids,
            control,
            operators: None,
            depth: 0,
        }
    }

    /// What a plan selects in this partition. Each node comes once, also where copies overlap and there are no ids.
    pub fn select(&mut self, plan: &Xpath) -> Result<ResultSet> {
        let found = self.nodes(plan, Node::DOCUMENT)?;
        let Ok(Some(key)) = self.identity.audit(plan, self.control)? else { return Ok(found) };
        let distinct = self.filter_by_key(key, &found, None)?;
        self.record(|| Action::Distinct(key.clone()), vec![found.count()], &distinct)?;
        Ok(distinct)
    }

    /// What a part of a predicate or step selects from one element. That counts as the work of the enclosing operator.
    pub(super) fn select_from(&mut self, expression: &Xpath, element: Node) -> Result<ResultSet> {
        let operators = self.operators.take();
        let found = self.nodes(expression, element);
        self.operators = operators;
        found
    }

    pub(super) fn of_rows(&self, rows: Vec<Node>) -> Result<ResultSet> {
        Ok(ResultSet::of(&self.piece.document, Detail::Elements, rows, self.control)?)
    }

    /// `rows` are in document order.
    pub(super) fn set_of(&self, tree: Tree, rows: impl IntoIterator<Item = Node>) -> Result<ResultSet> {
        Ok(ResultSet::of(&self.nodes_lie_in, tree.detail(), rows.into_iter().collect(), self.control)?)
    }

    fn nodes(&mut self, expression: &Xpath, context: Node) -> Result<ResultSet> {
        let (start, filters, steps) = match expression.form() {
            Form::Set(first, rest) => return self.combine(expression, first, rest, context),
            Form::View(view) => return self.scan_view(&view.name),
            Form::Path(Path { origin: Origin::Filtered(head, filters), steps }) => {
                (self.nodes(head, context)?, &filters[..], &steps[..])
            }
            // Where a path is read from an element, `obstacle` has ruled out that it starts at the root.
            Form::Path(path) if context != Node::DOCUMENT => (self.of_rows(vec![context])?, &[][..], &path.steps[..]),
            Form::Path(path) => (self.scan_document()?, &[][..], &path.steps[..]),
            _ => return self.call(expression),
        };
        if filters.is_empty() && steps.is_empty() {
            return Ok(start);
        }
        let input = self.count(&start)?;
        let spanning = self.piece.spanning.iter().find(|element| element.row == context).map(|element| element.id);
        let found = match spanning.or_else(|| filters.iter().any(|own| self.counts_across_files(own)).then_some(0)) {
            Some(context) if filters.iter().any(Xpath::is_positional) => {
                let kept = self.filter_in_order(start, filters, context)?;
                self.navigate(kept, &[], steps)?
            }
            _ => self.navigate(start, filters, steps)?,
        };
        self.record(|| Action::Navigate(filters.to_vec(), steps.to_vec()), vec![input], &found)?;
        Ok(found)
    }

    fn scan_view(&mut self, name: &Arc<str>) -> Result<ResultSet> {
        let Some((_, results)) = self.partition.views.iter().find(|(other, _)| other == name) else {
            return Err(Error::new(format!("the view {name} is not materialized")));
        };
        self.record(|| Action::Scan(Some(name.clone())), Vec::new(), results)?;
        Ok(results.clone())
    }

    fn scan_document(&mut self) -> Result<ResultSet> {
        let document = &self.piece.document;
        let root = ResultSet { document: document.clone(), set: NodeSet::Rows(Selection::root(document)) };
        self.record(|| Action::Scan(None), Vec::new(), &root)?;
        Ok(root)
    }

    /// A function that selects nodes, such as `id()`.
    fn call(&mut self, call: &Xpath) -> Result<ResultSet> {
        let document = self.scan_document()?.document;
        match Evaluator::new(&document, self.control).evaluate_given(call, &[])? {
            Outcome::Nodes(detail, nodes) => Ok(ResultSet::of(&document, detail, nodes, self.control)?),
            Outcome::Scalar(_) | Outcome::Values(_) => Err(Error::new("a part of the plan selects no nodes")),
        }
    }

    /// A union, or else an intersection from which the operands after `except` are taken away.
    /// `row` is the context node.
    fn combine(&mut self, join: &Xpath, first: &Xpath, rest: &[(SetOperation, Xpath)], row: Node) -> Result<ResultSet> {
        // `PhysicalPlan::new` has refused a plan that lacks a key.
        let key =
            self.identity.key_for_join(join, self.control)?.map_err(|_| Error::new("no key matches these nodes"))?;
        let operands_of =
            |wanted| rest.iter().filter(move |(operation, _)| *operation == wanted).map(|(_, operand)| operand);
        let operation = if join.is_union() { SetOperation::Union } else { SetOperation::Intersect };
        let mut operands: Vec<&Xpath> = [first].into_iter().chain(operands_of(operation)).collect();
        if operation == SetOperation::Intersect {
            let least_count =
                |operand: &&Xpath| operand.views().iter().filter_map(|view| Some(view.extent?.count)).min();
            operands.sort_by_cached_key(least_count);
        }
        let mut sets = operands.into_iter().map(|operand| self.operand(operand, row)).collect::<Result<Vec<_>>>()?;
        let inputs: Vec<usize> = sets.iter().map(|set| self.count(set)).collect::<Result<_>>()?;
        let mut found = if operation == SetOperation::Union {
            ResultSet::union(sets, self.control)?
        } else {
            sets.sort_by_cached_key(ResultSet::count);
            let smallest = sets.remove(0);
            sets.iter().try_fold(smallest, |common, other| self.filter_by(key, common, other, SetFilter::Shared))?
        };
        if inputs.len() > 1 {
            self.record(|| Action::Combine(operation, key.cloned()), inputs, &found)?;
        }
        for operand in operands_of(SetOperation::Except) {
            let unwanted = self.operand(operand, row)?;
            let inputs = vec![self.count(&found)?, self.count(&unwanted)?];
            found = self.filter_by(key, found, &unwanted, SetFilter::Others)?;
            self.record(|| Action::Combine(SetOperation::Except, key.cloned()), inputs, &found)?;
        }
        Ok(found)
    }

    fn operand(&mut self, operand: &Xpath, context: Node) -> Result<ResultSet> {
        self.depth += 1;
        let found = self.nodes(operand, context);
        self.depth -= 1;
        found
    }

    fn filter_by(
        &self,
        key: Option<&Arc<Key>>,
        nodes: ResultSet,
        other: &ResultSet,
        wanted: SetFilter,
    ) -> Result<ResultSet> {
        match key {
            Some(key) => self.filter_by_key(key, &nodes, Some((other, wanted))),
            None => Ok(nodes.filter_by(other, wanted, self.control)?),
        }
    }

    /// The first of `nodes` for each key value. With `other`, only those whose value it has, or lacks.
    fn filter_by_key(&self, key: &Key, nodes: &ResultSet, other: Option<(&ResultSet, SetFilter)>) -> Result<ResultSet> {
        let (mut other_values, mut seen) = (FxHashSet::default(), FxHashSet::default());
        if let Some((other, _)) = other {
            let reader = self.key_reader(key, other)?;
            for node in other.nodes(self.control)?.1 {
                self.control.tick()?;
                other_values.insert(reader.values(node));
            }
        }
        let reader = self.key_reader(key, nodes)?;
        Ok(nodes.keeping(self.control, |_, node| {
            let value = reader.values(node);
            other.is_none_or(|(_, wanted)| other_values.contains(&value) == (wanted == SetFilter::Shared))
                && seen.insert(value)
        })?)
    }

    fn key_reader<'s>(&self, key: &'s Key, nodes: &'s ResultSet) -> Result<FieldReader<'s>> {
        match &nodes.set {
            NodeSet::Rows(selection) => Ok(FieldReader::new(key, &nodes.document, selection, self.control)?),
            NodeSet::WithLeaves(_) => Err(Error::new("a key identifies only elements and attributes")),
        }
    }

    /// For `record`, and so 0 if nothing is recorded.
    fn count(&self, nodes: &ResultSet) -> Result<usize> {
        Ok(if self.operators.is_some() { nodes.count_new(self.piece, self.control)? } else { 0 })
    }

    fn record(&mut self, action: impl FnOnce() -> Action, inputs: Vec<usize>, output: &ResultSet) -> Result<()> {
        let output = self.count(output)?;
        if let Some(operators) = &mut self.operators {
            operators.push(Operator { depth: self.depth, action: action(), inputs, output });
        }
        Ok(())
    }
}
