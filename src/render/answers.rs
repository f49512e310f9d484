//! What `eval`, `answer`, `rows` and `tally` return, and how a plan got them.

use super::{Column, Line, Page, TableRows, Tone, highlight};
use crate::engine::{Evaluated, PlanReason, Provenance, Tabulated};
use crate::eval::Scalar;
use crate::execute::{Action, Answer, Operator};
use crate::pattern::{Printer, literal};
use crate::proof::reliance;
use crate::session::Report;
use crate::support::{counted, excerpt, grouped};
use crate::syntax::ResultFormat;
use crate::xpath::{SetOperation, View};

impl PlanReason {
    /// Why there is no plan, or what is special about the one found.
    pub(super) fn sentence(&self, printer: &Printer) -> Option<String> {
        match self {
            Self::Asked | Self::Bare => None,
            Self::Searched(rewritten) => rewritten.reason(printer),
            Self::TooLarge(limit) => Some(format!("None was looked for, as {limit}.")),
        }
    }

    fn had_views(&self) -> bool {
        matches!(self, Self::Searched(search) if !search.rewriting.views.is_empty() || !search.notes.is_empty())
    }

    pub(super) fn notes(&self) -> &[String] {
        if let Self::Searched(rewritten) = self { &rewritten.notes } else { &[] }
    }
}

/// The plan that `answer` found, or why it found none.
fn execution(page: &mut Page, execution: &Provenance) {
    if page.settings.is_quiet {
        return;
    }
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
    if !page.settings.is_quiet {
        execution.remark.iter().for_each(|remark| page.note(remark));
        kept_in_cache(execution).iter().for_each(|kept| page.note(kept));
    }
}

fn kept_in_cache(Provenance { cached, also_cached, printer, .. }: &Provenance) -> Option<String> {
    let described = |view: &View| {
        let query = excerpt(&printer.xpath(&view.definition), 60);
        match view.keep.paths() {
            None => format!("{} ({query})", view.name),
            Some([]) => format!("{} (the ids of {query})", view.name),
            Some(paths) => format!("{} ({} of {query})", view.name, counted(paths.len(), "path")),
        }
    };
    let wider = also_cached.iter().map(|view| described(view)).collect::<Vec<_>>().join(", ");
    match (cached, wider.is_empty()) {
        (Some(answer), true) => Some(format!("The cache keeps it as the view {answer}.")),
        (Some(answer), false) => Some(format!("The cache keeps it as the view {answer}, and also {wider}.")),
        (None, false) => Some(format!("The cache keeps {wider}.")),
        (None, true) => None,
    }
}

/// `table` holds the rows to list, which are none under `--format`.
pub fn listed(page: &mut Page, report: &Report, table: TableRows) {
    match report {
        Report::Evaluated(found) => evaluated(page, found, table.rows),
        Report::Tabulated(found) => tabulated(page, found, table),
        _ => {}
    }
}

fn tabulated(page: &mut Page, Tabulated { headings, rows, tallied, evaluated }: &Tabulated, table: TableRows) {
    let (provenance, listed) = (&evaluated.provenance, table.rows.len());
    // Most tables are made with no views, and then nothing has failed.
    if provenance.reason.had_views() {
        execution(page, provenance);
    }
    if listed > 0 {
        // A column takes three places for its frame, and shows nothing in fewer than three more.
        let shown = headings.len().min((page.style.width - 1) / 6);
        let columns = headings.iter().zip(table.has_text).take(shown).map(|(heading, has_text)| {
            if has_text { Column::Clipped(&heading.name) } else { Column::Number(&heading.name) }
        });
        page.table(&columns.collect::<Vec<_>>(), table.rows);
        if shown < headings.len() {
            page.note(&format!("Only {shown} of {} columns fit. `set format csv` gives all.", headings.len()));
        }
    }
    let found = match tallied {
        Some(results) => format!("{} in {}", counted(*rows, "value"), counted(*results, "result")),
        None => counted(*rows, "row"),
    };
    summary(page, &found, *rows, listed, provenance);
    caveat(page, provenance);
    evaluated.hint.iter().for_each(|hint| page.note(hint));
}

fn evaluated(page: &mut Page, Evaluated { answer, hint, provenance }: &Evaluated, rows: Vec<Vec<Line>>) {
    execution(page, provenance);
    match answer {
        Answer::Nodes(count) => {
            nodes(page, *count, rows, provenance);
            caveat(page, provenance);
            hint.iter().for_each(|hint| page.note(hint));
        }
        Answer::Values(count) => {
            let listed = rows.len();
            if listed > 0 {
                page.table(&[Column::Clipped("value")], rows);
            }
            summary(page, &counted(*count, "value"), *count, listed, provenance);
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
            Self::Lookup(pieces) => {
                ("lookup", format!("reads {} of {}", grouped(pieces.read), counted(pieces.all, "piece")))
            }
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
    let listed = rows.len();
    if let Some(width) = rows.first().map(Vec::len) {
        let columns = [Column::File("file"), Column::Number("id"), Column::Clipped("label"), Column::Clipped("text")];
        page.table(&columns[columns.len() - width..], rows);
    }
    summary(page, &counted(count, "node"), count, listed, provenance);
}

/// Under `-q`, it is given only as a warning that the list is not whole.
fn summary(page: &mut Page, found: &str, count: usize, listed: usize, provenance: &Provenance) {
    let source = if provenance.plan.is_some() { ", from the views alone" } else { "" };
    if listed > 0 && count > listed {
        let first = if listed == 1 { "is".to_owned() } else { format!("{} are", grouped(listed)) };
        page.text(&format!("{found}{source}. The first {first} listed; `set limit 0` lists all."));
    } else if !page.settings.is_quiet {
        page.text(&format!("{found}{source}."));
    }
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
