//! Streams a sequence of values from a source that is scanned, in bounded memory.
//!
//! `//a/name()` runs as the rows of `//a` with one column, and `distinct-values()` counts them as `tally` does. Each
//! such path is a plan of its own. A running total, as in `max(//a) - min(//a)`, needs none of this.

use super::value_counts::{Order, ValueCounts};
use super::value_list::{TakeValue, deliver_values};
use super::{Answer, Cell, ExecutionReport, Item, Operator, Sink};
use crate::eval::{Atom, Evaluator, Outcome, Reduction, Scalar};
use crate::pattern::Printer;
use crate::sources::empty_document;
use crate::support::{Control, Error, Result, memory};
use crate::xpath::{Form, Function, Type, Xpath};
use std::ops::ControlFlow;

/// Runs the physical plan for an expression and its columns.
pub type RunPlan<'a> = &'a dyn Fn(&Xpath, &[Xpath], &mut dyn Sink) -> Result<ExecutionReport>;

pub struct Sequences<'a> {
    run_plan: RunPlan<'a>,
    control: &'a Control,
    /// Those of all plans so far.
    operators: Option<Vec<Operator>>,
}

impl<'a> Sequences<'a> {
    /// Whether a scan needs their help.
    pub fn are_in(expression: &Xpath) -> bool {
        expression.result() == Type::Values || has_streamed_reduction(expression)
    }

    pub fn new(run_plan: RunPlan<'a>, control: &'a Control) -> Self {
        Self { run_plan, control, operators: None }
    }

    pub fn run(mut self, expression: &Xpath, printer: &Printer, sink: &mut dyn Sink) -> Result<ExecutionReport> {
        let answer = if expression.result() == Type::Values {
            deliver_values(expression, sink, printer, self.control, |take| self.stream(expression, take).map(drop))?
        } else {
            Answer::Value(self.scalar(expression)?)
        };
        if let Answer::Value(value) = &answer {
            sink.value(value)?;
        }
        Ok(ExecutionReport { answer, operators: self.operators })
    }

    fn stream(&mut self, expression: &Xpath, take: TakeValue) -> Result<ControlFlow<()>> {
        match expression.form() {
            _ if expression.result() == Type::Nodes => self.column(expression, &Xpath::context(), take),
            Form::Map(nodes, value) => self.column(nodes, value, take),
            Form::Sequence(items) => {
                for item in items {
                    if self.stream(item, take)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
                Ok(ControlFlow::Continue(()))
            }
            Form::Call(Function::DistinctValues, arguments) => self.distinct(&arguments[0], take),
            _ => self.optional(expression)?.map_or(Ok(ControlFlow::Continue(())), take),
        }
    }

    fn column(&mut self, nodes: &Xpath, value: &Xpath, take: TakeValue) -> Result<ControlFlow<()>> {
        if value.counts_positions() {
            let error = Error::new("a last step that uses `position()` or `last()` needs the loaded document");
            return Err(error.hint("`load` it, and start the path at `/`"));
        }
        let mut cells = CellValues { take, flow: ControlFlow::Continue(()) };
        self.run_plan(nodes, std::slice::from_ref(value), &mut cells)?;
        Ok(cells.flow)
    }

    fn distinct(&mut self, items: &Xpath, take: TakeValue) -> Result<ControlFlow<()>> {
        let (mut counts, mut flow) = (ValueCounts::new(self.control), ControlFlow::Continue(()));
        _ = self.stream(items, &mut |value| counts.add(&value).map(ControlFlow::Continue))?;
        let are_untyped = items.item_type() == Type::Nodes;
        counts.finish(Order::FirstSeen, &mut |value, _| {
            flow = take(match value {
                Atom::String(text) if are_untyped => Atom::Untyped(text),
                typed => typed,
            })?;
            Ok(flow)
        })?;
        Ok(flow)
    }

    /// The value of an expression that has one at most.
    fn optional(&mut self, expression: &Xpath) -> Result<Option<Atom<'static>>> {
        match expression.form() {
            Form::Call(function, arguments) if function.is_reduction() && expression.is_optional_value() => {
                self.reduce(*function, arguments)
            }
            _ if expression.is_optional_value() => {
                let filled = expression.try_map_operands(|operand| self.first_two(operand))?;
                self.evaluate(&filled)
            }
            _ => Ok(Some(self.scalar(expression)?.into())),
        }
    }

    /// Enough for an operand that must be one value: a second is an error.
    fn first_two(&mut self, operand: &Xpath) -> Result<Xpath> {
        let mut values = Vec::new();
        _ = self.stream(operand, &mut |value| {
            values.push(value.literal());
            Ok(if values.len() < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        Ok(Form::Sequence(values).into())
    }

    fn reduce(&mut self, function: Function, arguments: &[Xpath]) -> Result<Option<Atom<'static>>> {
        let as_string = |separator: &Xpath| Form::Call(Function::String, vec![separator.clone()]).into();
        let separator = arguments.get(1).map(|separator| self.scalar(&as_string(separator))).transpose()?;
        let mut reduction = Reduction::new(function, &separator.as_ref().map(Scalar::text).unwrap_or_default());
        _ = self.stream(&arguments[0], &mut |value| {
            let before = reduction.bytes();
            reduction.add(&value)?;
            if before >> 24 < reduction.bytes() >> 24 {
                memory::ensure(reduction.bytes())?;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(reduction.finish())
    }

    fn scalar(&mut self, expression: &Xpath) -> Result<Scalar> {
        let rest = self.with_reductions_done(expression)?;
        let value = if !rest.traits().reads_document {
            self.evaluate(&rest)?.map(Scalar::from)
        } else if let Answer::Value(value) = self.run_plan(&rest, &[], &mut |_: &Item| Ok(ControlFlow::Continue(())))? {
            Some(value)
        } else {
            None
        };
        value.ok_or_else(|| Error::new("the plan gave no value"))
    }

    fn with_reductions_done(&mut self, expression: &Xpath) -> Result<Xpath> {
        match expression.form() {
            Form::Call(function, arguments) if is_streamed_reduction(expression) => {
                Ok(Atom::literal_for(*function, self.reduce(*function, arguments)?))
            }
            _ if has_streamed_reduction(expression) => {
                expression.try_map_operands(|operand| self.with_reductions_done(operand))
            }
            _ => Ok(expression.clone()),
        }
    }

    /// For an expression that reads no nodes, and has one value at most.
    fn evaluate(&self, expression: &Xpath) -> Result<Option<Atom<'static>>> {
        Ok(match Evaluator::new(&empty_document(), self.control).evaluate(expression)? {
            Outcome::Scalar(value) => Some(value.into()),
            Outcome::Values(mut values) => values.pop(),
            Outcome::Nodes(..) => None,
        })
    }

    fn run_plan(&mut self, expression: &Xpath, columns: &[Xpath], sink: &mut dyn Sink) -> Result<Answer> {
        let report = (self.run_plan)(expression, columns, sink)?;
        if let Some(operators) = report.operators {
            self.operators.get_or_insert_default().extend(operators);
        }
        Ok(report.answer)
    }
}

/// Whether it reduces a sequence that a running total would have to keep in memory.
fn is_streamed_reduction(expression: &Xpath) -> bool {
    matches!(expression.form(), Form::Call(function, arguments) if function.is_reduction()
        && matches!(arguments[0].form(), Form::Sequence(_) | Form::Call(Function::DistinctValues, _)))
}

fn has_streamed_reduction(expression: &Xpath) -> bool {
    is_streamed_reduction(expression) || expression.operands().into_iter().any(has_streamed_reduction)
}

/// A sink that passes on the values in each row.
struct CellValues<'t> {
    take: TakeValue<'t>,
    flow: ControlFlow<()>,
}

impl Sink for CellValues<'_> {
    fn node(&mut self, item: &Item) -> Result<ControlFlow<()>> {
        self.row(&[vec![Atom::Untyped(item.text.into())]])
    }

    fn row(&mut self, cells: &[Cell]) -> Result<ControlFlow<()>> {
        for value in cells.iter().flatten() {
            self.flow = (self.take)(value.borrowed())?;
            if self.flow.is_break() {
                break;
            }
        }
        Ok(self.flow)
    }
}
