//! The nodes that `eval` and `answer` return, and how a plan got them.

use super::{Column, Line, Page, Tone, highlight};
use crate::engine::{Evaluated, PlanReason, Provenance};
use crate::eval::Scalar;
use crate::execute::{Action, Answer, Operator};
use crate::pattern::{Printer, literal};
use crate::proof::reliance;
use crate::support::{counted, excerpt, grouped};
use crate::syntax::ResultFormat;
use crate::xpath::SetOperation;

impl PlanReason {
    /// Why there is no plan, or what is special about the one found.
    pub(super) fn sentence(&self, printer: &Printer) -> Option<String> {
        match self {
            Self::Asked => None,
            Self::Searched(rewritten) => rewritten.reason(printer),
            Self::TooLarge(limit) => Some(format!("None was looked for, as {limit}.")),
        }
    }

    pub(super) fn notes(&self) -> &[String] {
        if let Self::Searched(rewritten) = self { &rewritten.notes } else { &[] }
    }
}

/// The plan that `answer` found, or why it found none.
fn execution(page: &mut Page, execution: &Provenance) {
    let printer = page.printer(&execution.printer);
    if let (PlanReason::Searched(rewritten), Some((plan, operators))) = (&execution.reason, &execution.plan) {
        page.expression("Plan", 6, &printer.xpath(plan));
        reliance(&rewritten.rewriting.facts, &printer).iter().for_each(|reliance| page.text(reliance));
        operator_table(page, operators, &printer);
    } else if let Some(reason) = execution.reason.sentence(&printer) {
        page.verdict("No rewriting was found, so the document answers.", Tone::Warning, &reason);
    }
    execution.reason.notes().iter().for_each(|note| page.note(note));
}

fn caveat(page: &mut Page, execution: &Provenance) {
    execution.caveat.iter().for_each(|caveat| page.verdict("Another version.", Tone::Warning, caveat));
    execution.notes.iter().for_each(|note| page.note(note));
    execution.cached.iter().for_each(|view| page.note(&format!("The cache keeps it as the view {view}.")));
}

/// `rows` are those that `TableRows` has collected.
pub fn evaluated(page: &mut Page, Evaluated { answer, hint, provenance }: &Evaluated, rows: Vec<Vec<Line>>) {
    execution(page, provenance);
    match answer {
        Answer::Nodes(count) => {
            nodes(page, *count, rows, provenance);
            caveat(page, provenance);
            hint.iter().for_each(|hint| page.note(hint));
        }
        Answer::Value(scalar) => {
            caveat(page, provenance);
            value(page, scalar);
        }
    }
}

fn value(page: &mut Page, scalar: &Scalar) {
    if page.settings.format != ResultFormat::Table {
        return;
    }
    let Scalar::String(text) = scalar else {
        return page.line(&Line::toned(&scalar.text(), Tone::Constant));
    };
    let most = page.settings.limit.saturating_mul(page.style.width);
    page.paragraph(&Line::toned(&literal(&excerpt(text, most)), Tone::Constant));
    if text.chars().nth(most).is_some() {
        page.note("The string is cut short. `set limit 0` or `set format text` shows all of it.");
    }
}

impl Action {
    pub(super) fn words(&self, printer: &Printer) -> (&'static str, String) {
        match self {
            Self::Scan(view) => ("scan", view.as_deref().unwrap_or("the document").to_owned()),
            Self::Navigate(filters, steps) => {
                let verb = if steps.is_empty() { "filter" } else { "navigate" };
                (verb, printer.conditions(filters) + &printer.xpath_steps(steps))
            }
            Self::Combine(operation, key) => {
                let verb = match operation {
                    SetOperation::Intersect => "intersect",
                    SetOperation::Union => "union",
                    SetOperation::Except => "except",
                };
                (verb, key.as_ref().map_or("by id".to_owned(), |key| format!("by key {}", key.name)))
            }
            Self::Distinct(key) => ("distinct", format!("by key {}", key.name)),
        }
    }
}

fn nodes(page: &mut Page, count: usize, rows: Vec<Vec<Line>>, provenance: &Provenance) {
    let (limit, has_table) = (page.settings.limit, !rows.is_empty());
    if has_table {
        page.table(&[Column::Number("id"), Column::Clipped("label"), Column::Clipped("text")], rows);
    }
    let source = if provenance.plan.is_some() { ", from the views alone" } else { "" };
    let mut summary = format!("{}{source}.", counted(count, "node"));
    if has_table && count > limit {
        summary += &format!(" The first {} are listed; `set limit 0` lists all.", grouped(limit));
    }
    page.text(&summary);
}

fn operator_table(page: &mut Page, operators: &[Operator], printer: &Printer) {
    let row = |operator: &Operator| {
        let (verb, object) = operator.action.words(printer);
        let inputs: Vec<String> = operator.inputs.iter().map(|&count| grouped(count)).collect();
        let action = Line::toned(&format!("{}{verb} ", "  ".repeat(operator.depth.min(8))), Tone::Strong)
            .then(&highlight::expression(&object));
        vec![action, Line::plain(&inputs.join(" & ")), Line::count(operator.output)]
    };
    let columns = [Column::Clipped("operator"), Column::Number("in"), Column::Number("out")];
    page.table(&columns, operators.iter().map(row).collect());
}
