//! Runs a plan on each partition of a source, and repeats that pass until all its assumptions hold.
//!
//! Only a source in pieces needs assumptions, and most queries on it need none. `spanning/mod.rs` explains them.

use super::delivery::Delivery;
use super::outward::PartAt;
use super::rows::Rows;
use super::runner::Runner;
use super::spanning::{Assumptions, Focus, PieceText, Totals, aggregates_of};
use super::{Answer, ExecutionReport, FirstText, Operator, Sink};
use crate::document::{Document, Node};
use crate::eval::{Evaluator, Outcome, Scalar};
use crate::pattern::Printer;
use crate::rewrite::Identity;
use crate::sources::{DocumentScan, Layout, Partition, ResultSet, Source};
use crate::support::{Control, Error, Result};
use crate::xpath::{Form, Function, Origin, Path, Type, Xpath};
use std::rc::Rc;
use std::sync::Arc;

/// What a plan reads, and how it treats the nodes there.
pub struct Scan<'a> {
    pub source: Box<dyn Source + 'a>,
    pub identity: &'a Identity,
    /// Whether the report lists the operators.
    pub counts_work: bool,
    /// Whether the results carry their ids. Those that lie in the `loaded` document always do.
    pub shows_ids: bool,
    pub loaded: Option<&'a Arc<Document>>,
}

pub struct Passes<'a> {
    pub plan: &'a Xpath,
    /// If there are any, the sink gets a row of their values for each result, in place of the node.
    pub columns: &'a [Xpath],
    pub scan: &'a Scan<'a>,
    pub printer: &'a Printer,
    pub control: &'a Control,
}

/// What one pass hands on to the next, and the last one to the report.
#[derive(Default)]
struct PassState {
    assumptions: Assumptions,
    operators: Vec<Operator>,
    /// Set if the pass has stopped early.
    settled: Option<Settled>,
}

/// What is left unread, as it could not change the answer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Settled {
    ThisDocument,
    AllDocuments,
}

/// Gets each partition's runner with what it has selected, and may rely on more assumptions. Tells for which of the
/// expressions it needs no more nodes.
type ReadOn<'r> = &'r mut dyn FnMut(&mut Runner, &[ResultSet]) -> Result<Vec<bool>>;

/// What some expressions select in one partition.
struct Selected<'a> {
    partition: &'a Partition<'a>,
    nodes: Vec<ResultSet>,
    rests_on_assumptions: bool,
}

type Take<'t> = &'t mut dyn FnMut(Selected) -> Result<()>;

impl Passes<'_> {
    pub fn run(&self, sink: &mut dyn Sink) -> Result<ExecutionReport> {
        if self.scan.source.layout() == Layout::Pieces && uses_whole_size(self.plan) {
            return Passes { plan: &self.with_sizes(self.plan)?, ..*self }.run(sink);
        }
        let mut operators = Vec::new();
        let answer = match (self.plan.result(), self.scan.source.layout()) {
            (Type::Nodes, _) => Answer::Nodes(self.deliver(sink, &mut operators)?),
            (_, Layout::Whole) => Answer::Value(self.value_at_once(&mut operators)?),
            (_, Layout::Pieces) => Answer::Value(self.value_by_totals(&mut operators)?),
        };
        Ok(ExecutionReport { answer, operators: self.scan.counts_work.then_some(operators) })
    }

    /// Replaces the `last()` of `(//a)[last()]`, for which all documents are counted first.
    fn with_sizes(&self, plan: &Xpath) -> Result<Xpath> {
        if !uses_whole_size(plan) {
            return Ok(plan.clone());
        }
        let plan = plan.try_map_operands(|operand| self.with_sizes(operand))?;
        let Form::Path(Path { origin: Origin::Filtered(head, filters), steps }) = plan.form() else { return Ok(plan) };
        let mut filled = Vec::new();
        for filter in filters {
            let count = Form::Call(Function::Count, vec![head.clone().then(filled.clone(), &[])]).into();
            let counting = Passes { plan: &count, columns: &[], ..*self };
            let size =
                if filter.traits().uses_size { Some(counting.run(&mut FirstText::default())?.answer) } else { None };
            let position = || Form::Call(Function::Position, Vec::new()).into();
            filled.push(match size {
                Some(Answer::Value(Scalar::Number(size))) => {
                    Focus { position: position(), size: size as u64 }.fill_predicate(filter)
                }
                _ => filter.clone(),
            });
        }
        Ok(head.clone().then(filled, steps))
    }

    /// Gives `passes` each document with a state of its own, and adds up the work of the last pass over each.
    fn each_document(
        &self,
        operators: &mut Vec<Operator>,
        passes: &mut dyn FnMut(&dyn DocumentScan, &mut PassState) -> Result<()>,
    ) -> Result<()> {
        let is_in_pieces = self.scan.source.layout() == Layout::Pieces;
        let positions = self.plan.positions_in_whole_result().into_iter().filter(|_| is_in_pieces);
        let (mut ranked, mut is_settled) = (positions.map(|own| (PartAt::of(own, 0), 0)).collect(), false);
        let outcome = self.scan.source.documents(&mut |document| {
            let mut state = PassState::default();
            state.assumptions.facts.ranked_before = std::mem::take(&mut ranked);
            let outcome = passes(document, &mut state);
            Operator::add_up(operators, state.operators);
            ranked = state.assumptions.facts.ranked_so_far();
            is_settled = outcome.is_ok() && state.settled == Some(Settled::AllDocuments);
            if is_settled { Err(Error::new("the answer is settled")) } else { outcome }
        });
        if is_settled { Ok(()) } else { outcome }
    }

    /// Hands `take` what the expressions select in each partition, until an assumption is refuted.
    fn pass(
        &self,
        document: &dyn DocumentScan,
        expressions: &[&Xpath],
        state: &mut PassState,
        take: Take,
    ) -> Result<()> {
        self.pass_reading_on(document, expressions, state, &mut |_, _| Ok(Vec::new()), take)
    }

    /// The same, but `read_on` comes first. It stops once the answer is settled.
    fn pass_reading_on(
        &self,
        document: &dyn DocumentScan,
        expressions: &[&Xpath],
        state: &mut PassState,
        read_on: ReadOn,
        take: Take,
    ) -> Result<()> {
        let PassState { assumptions, operators, settled } = state;
        assumptions.start_pass();
        operators.clear();
        let outcome = document.scan(&mut |partition| {
            let mut runner = Runner::new(document, partition, assumptions, self.control);
            runner.identity = self.scan.identity;
            runner.operators = self.scan.counts_work.then(Vec::new);
            let nodes: Vec<_> =
                expressions.iter().map(|expression| runner.select(expression)).collect::<Result<_>>()?;
            Operator::add_up(operators, runner.operators.take().unwrap_or_default());
            let has_enough = read_on(&mut runner, &nodes)?;
            let rests_on_assumptions = runner.assumptions.are_used;
            runner.check_assumptions()?;
            if !runner.assumptions.are_refuted {
                take(Selected { partition, nodes, rests_on_assumptions })?;
            }
            *settled = how_settled(&runner, expressions, &has_enough);
            if settled.is_some() { Err(Error::new("the answer is settled")) } else { Ok(()) }
        });
        if settled.is_some() { Ok(()) } else { outcome.and_then(|()| assumptions.finish_pass()) }
    }

    /// Gives the number of results.
    fn deliver(&self, sink: &mut dyn Sink, operators: &mut Vec<Operator>) -> Result<usize> {
        let (mut delivery, mut count) = (Delivery::new(sink, self.printer, self.control), 0);
        let outcome = self.each_document(operators, &mut |document, state| {
            let count_before = count;
            loop {
                count = count_before;
                if self.columns.is_empty() {
                    self.deliver_nodes(document, state, &mut delivery, &mut count)?;
                } else {
                    self.deliver_rows(document, state, &mut delivery, &mut count)?;
                }
                if !state.assumptions.are_refuted {
                    return delivery.finish();
                }
                delivery.restart()?;
            }
        });
        if delivery.is_closed() { Ok(count) } else { outcome.map(|()| count) }
    }

    fn deliver_rows(
        &self,
        document: &dyn DocumentScan,
        state: &mut PassState,
        delivery: &mut Delivery,
        count: &mut usize,
    ) -> Result<()> {
        let mut rows = Rows::new(self.columns);
        let read_on = &mut |runner: &mut Runner, nodes: &[ResultSet]| {
            *count += nodes[0].count_new(runner.piece, self.control)?;
            rows.add(runner, &nodes[0], delivery).map(|()| Vec::new())
        };
        self.pass_reading_on(document, &[self.plan], state, read_on, &mut |_| Ok(()))
    }

    fn deliver_nodes(
        &self,
        document: &dyn DocumentScan,
        state: &mut PassState,
        delivery: &mut Delivery,
        count: &mut usize,
    ) -> Result<()> {
        self.pass(document, &[self.plan], state, &mut |selected| {
            let (partition, found) = (selected.partition, &selected.nodes[0]);
            *count += found.count_new(&partition.piece, self.control)?;
            if selected.rests_on_assumptions {
                delivery.hold_back();
            }
            if found.count() == 0 || !delivery.wants_more() {
                return Ok(());
            }
            let with_content = partition.load_content.map(|load| load(found)).transpose()?;
            let (piece, found) =
                with_content.as_ref().map_or((&partition.piece, found), |(piece, found)| (piece, found));
            let (tree, rows) = found.nodes(self.control)?;
            let is_loaded = self.scan.loaded.is_some_and(|loaded| Arc::ptr_eq(loaded, &found.document));
            delivery.add(piece, tree, &rows, self.scan.shows_ids || is_loaded)
        })
    }

    /// The evaluator computes the value from the sets of nodes in it: `count(A) + sum(B)` from A and B.
    fn value_at_once(&self, operators: &mut Vec<Operator>) -> Result<Scalar> {
        let (selections, mut value) = (self.plan.selections(), None);
        let take: Take = &mut |Selected { partition, nodes, .. }| {
            let nodes = ResultSet::in_one_document(nodes, self.control)?;
            let document = nodes.first().map_or(&partition.piece.document, |first| &first.document);
            let given: Vec<_> = selections.iter().copied().zip(nodes.iter().map(|found| &found.set)).collect();
            if let Outcome::Scalar(scalar) = Evaluator::new(document, self.control).evaluate_given(self.plan, &given)? {
                value = Some(scalar);
            }
            Ok(())
        };
        self.each_document(operators, &mut |document, state| self.pass(document, &selections, state, take))?;
        value.ok_or_else(|| Error::new("the plan gave no value"))
    }

    /// Each partition adds to running totals, such as the count of A and the sum of B.
    fn value_by_totals(&self, operators: &mut Vec<Operator>) -> Result<Scalar> {
        let aggregates: Rc<[_]> = aggregates_of(self.plan).into();
        let selections: Vec<&Xpath> = aggregates.iter().map(|aggregate| &aggregate.nodes).collect();
        let mut totals = Totals::new(aggregates.clone());
        self.each_document(operators, &mut |document, state| loop {
            let mut totals_before = None;
            let add = &mut |runner: &mut Runner, nodes: &[ResultSet]| {
                // Only a document in several pieces may be read again.
                if !runner.piece.spanning.is_empty() {
                    totals_before.get_or_insert_with(|| totals.clone());
                }
                let mut text = PieceText::new(runner.piece);
                let add = |(aggregate, found)| totals.add(aggregate, found, &mut text, runner);
                nodes.iter().enumerate().try_for_each(add)?;
                Ok((0..nodes.len()).map(|aggregate| totals.is_settled(aggregate)).collect())
            };
            self.pass_reading_on(document, &selections, state, add, &mut |_| Ok(()))?;
            if !state.assumptions.are_refuted {
                return Ok(());
            } else if let Some(before) = totals_before {
                totals = before;
            }
        })?;
        totals.value(self.plan, |filled| Focus::at(1, 1).fill(filled), self.control)
    }

    /// The results as rows of their tree, for a source with one partition.
    pub fn rows(&self) -> Result<Vec<Node>> {
        let mut rows = Vec::new();
        self.each_document(&mut Vec::new(), &mut |document, state| {
            self.pass(document, &[self.plan], state, &mut |selected| {
                rows = selected.nodes[0].nodes(self.control)?.1;
                Ok(())
            })
        })?;
        Ok(rows)
    }
}

fn uses_whole_size(plan: &Xpath) -> bool {
    plan.positions_in_whole_result().iter().any(|position| position.traits().uses_size)
}

/// `None` while later pieces could change the answer.
fn how_settled(runner: &Runner, expressions: &[&Xpath], has_enough: &[bool]) -> Option<Settled> {
    let of_expression = |(index, expression)| {
        if has_enough.get(index) == Some(&true) || runner.is_exhausted_for_good(expression) {
            Some(Settled::AllDocuments)
        } else {
            runner.is_exhausted(expression).then_some(Settled::ThisDocument)
        }
    };
    expressions.iter().copied().enumerate().map(of_expression).min()?.filter(|_| runner.is_confirmed())
}
