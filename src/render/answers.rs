//! The nodes that `eval` and `answer` return, and how a plan got them.

use super::page::Page;
use super::table::Column;
use super::text::{Line, Tone};
use super::{Context, highlight};
use crate::document::Node;
use crate::error::{counted, grouped};
use crate::pattern::Printer;
use crate::rewrite::Input;
use crate::session::report::Nodes;
use crate::views::run::{Action, Operator};

impl Nodes {
    pub(super) fn id(&self, node: Node) -> Option<u32> {
        self.store.id(node).filter(|_| self.show_ids)
    }
}

impl Action {
    pub(super) fn words(&self, printer: &Printer) -> (&'static str, String) {
        match self {
            Self::Scan(Input::View(view)) => ("scan", view.name.to_string()),
            Self::Scan(Input::Document) => ("scan", "the document".to_owned()),
            Self::Navigate(filters, steps) => (
                if steps.is_empty() { "filter" } else { "navigate" },
                printer.predicates(filters) + &printer.steps(steps),
            ),
            Self::Intersect(None) => ("intersect", "by id".to_owned()),
            Self::Intersect(Some(key)) => ("intersect", format!("by key {}", key.name)),
            Self::Distinct(key) => ("distinct", format!("by key {}", key.name)),
        }
    }
}

pub fn nodes(page: &mut Page, report: &Nodes, context: Context) {
    let printer = page.printer(&report.printer);
    match (&report.rewritten, &report.plan) {
        (Some(_), Some((plan, operators))) => {
            page.expression("Plan", 6, &plan.print(&printer));
            operator_table(page, operators, &printer);
        }
        (Some(rewritten), None) => {
            let reason = rewritten.reason(&printer).unwrap_or_default();
            page.verdict("No rewriting was found, so the document answers.", Tone::Warning, &reason);
        }
        (None, _) => {}
    }
    report.rewritten.iter().flat_map(|rewritten| &rewritten.notes).for_each(|note| page.note(note));
    let limit = context.settings.limit;
    let row = |&node: &Node| {
        // Only the start of a long text is looked at.
        let words: Vec<&str> = report.store.text(node).split_ascii_whitespace().take(page.style.width).collect();
        let text: String = words
            .iter()
            .flat_map(|word| std::iter::once(' ').chain(word.chars()))
            .skip(1)
            .take(4 * page.style.width)
            .collect();
        let id = report.id(node).map_or("-".to_owned(), |id| id.to_string());
        vec![Line::plain(&id), Line::toned(&printer.label(report.store.label(node)), Tone::Code), Line::plain(&text)]
    };
    if !report.nodes.is_empty() {
        let rows = report.nodes.iter().take(limit).take_while(|_| !page.is_stopped()).map(row).collect();
        page.table(&[Column::Number("id"), Column::Clipped("label"), Column::Clipped("text")], rows);
    }
    let source = if report.plan.is_some() { ", from the views alone" } else { "" };
    let cut = if report.nodes.len() > limit {
        format!(" The first {} are listed; `set limit 0` lists all.", grouped(limit))
    } else {
        String::new()
    };
    page.text(&format!("{}{source}.{cut}", counted(report.nodes.len(), "node")));
    report.caveat.iter().for_each(|caveat| page.verdict("Another version.", Tone::Warning, caveat));
    report.hint.iter().for_each(|hint| page.note(hint));
}

fn operator_table(page: &mut Page, operators: &[Operator], printer: &Printer) {
    let row = |operator: &Operator| {
        let (verb, object) = operator.action.words(printer);
        let inputs: Vec<String> = operator.inputs.iter().map(|&count| grouped(count)).collect();
        let action = Line::toned(&format!("{}{verb} ", "  ".repeat(operator.depth.min(8))), Tone::Strong)
            .then(&highlight::expression(&object));
        vec![action, Line::plain(&inputs.join(" & ")), Line::plain(&grouped(operator.output))]
    };
    page.table(
        &[Column::Clipped("operator"), Column::Number("in"), Column::Number("out")],
        operators.iter().map(row).collect(),
    );
}
