//! The nodes that `eval` and `answer` return, and how a plan got them.

use super::page::Page;
use super::table::Column;
use super::text::{Line, Tone};
use super::{Context, highlight};
use crate::control::{Control, Stop};
use crate::document::{Node, Tree};
use crate::error::{counted, grouped};
use crate::pattern::Printer;
use crate::rewrite::Input;
use crate::session::report::Nodes;
use crate::syntax::command::ResultFormat;
use crate::views::run::{Action, Operator};

impl Nodes {
    pub fn tree(&self, control: &Control) -> Result<Tree<'_>, Stop> {
        self.store.tree(self.detail, control)
    }

    pub(super) fn id(&self, tree: Tree, node: Node) -> Option<u32> {
        tree.id(node).filter(|_| self.show_ids)
    }
}

pub(super) fn label(tree: Tree, node: Node, printer: &Printer) -> String {
    if node == Node::DOCUMENT { "/".to_owned() } else { printer.label(tree.label(node)) }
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

pub fn nodes(page: &mut Page, report: &Nodes, context: Context) -> Result<(), Stop> {
    let tree = report.tree(context.control)?;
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
    let (limit, has_table) = (context.settings.limit, context.settings.format == ResultFormat::Table);
    let row = |&node: &Node| {
        // Only the start of a long text is looked at.
        let words: Vec<&str> = tree.text(node).split_ascii_whitespace().take(page.style.width).collect();
        let text: String = words
            .iter()
            .flat_map(|word| std::iter::once(' ').chain(word.chars()))
            .skip(1)
            .take(4 * page.style.width)
            .collect();
        let id = report.id(tree, node).map_or("-".to_owned(), |id| id.to_string());
        vec![Line::plain(&id), Line::toned(&label(tree, node, &printer), Tone::Code), Line::plain(&text)]
    };
    if has_table && !report.nodes.is_empty() {
        let rows = report.nodes.iter().take(limit).take_while(|_| !page.is_stopped()).map(row).collect();
        page.table(&[Column::Number("id"), Column::Clipped("label"), Column::Clipped("text")], rows);
    }
    let source = if report.plan.is_some() { ", from the views alone" } else { "" };
    let cut = if has_table && report.nodes.len() > limit {
        format!(" The first {} are listed; `set limit 0` lists all.", grouped(limit))
    } else {
        String::new()
    };
    page.text(&format!("{}{source}.{cut}", counted(report.nodes.len(), "node")));
    report.caveat.iter().for_each(|caveat| page.verdict("Another version.", Tone::Warning, caveat));
    report.hint.iter().for_each(|hint| page.note(hint));
    Ok(())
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
