//! `interleavings` and `union`.

use super::steps::NO_DAG;
use super::{Column, Drawing, Line, Marks, Page, Tone, highlight};
use crate::pattern::{Dag, Interleaving, NodeId, Printer};
use crate::proof::branches::{Listing, Reach, Row, Union};
use crate::support::{counted, grouped};
use itertools::Itertools;

const MOST_BRANCHES_DRAWN: usize = 8;

pub fn listing(page: &mut Page, listing: &Listing, printer: &Printer) {
    let Listing { dags, rows, count, containers, reach, .. } = listing;
    if dags.iter().all(Option::is_none) {
        return page.verdict("No interleaving.", Tone::Bad, NO_DAG);
    }
    branches(page, dags, printer);
    if *count == Some(0) {
        let reason = "The nodes cannot be laid on one path so that all their tests hold, so this matches nothing.";
        return page.verdict("No interleaving.", Tone::Bad, reason);
    }
    let has_branches = dags.len() > 1;
    let cells = |(index, Row { branch, interleaving }): (usize, &Row)| {
        let [pattern, order] = laid_out(interleaving, dags[*branch].as_ref()?, printer);
        let inside = match containers.as_ref().map(|containers| &containers[index][..]) {
            Some([]) if *reach != Reach::Undecided => Line::toned("none", Tone::Good),
            Some([]) | None => Line::plain("?"),
            Some(others) => Line::plain(&others.iter().join(" ")).shortened(14),
        };
        let branch = has_branches.then(|| Line::count(branch + 1));
        Some([Line::count(index + 1), pattern].into_iter().chain(branch).chain([order, inside]).collect())
    };
    let mut columns = vec![Column::Number("row"), Column::Text("interleaving")];
    columns.extend(has_branches.then_some(Column::Number("branch")));
    columns.extend([Column::Text("nodes"), Column::Text("inside row")]);
    page.table(&columns, rows.iter().enumerate().filter_map(cells).collect());
    page.text(&summary(listing));
    doubt(page, *reach);
    page.note("`nodes` is the order of the DAG's nodes, with = between merged ones. `inside row` lists the rows that contain this one.");
}

/// The DAG of each branch, two beside each other.
fn branches(page: &mut Page, dags: &[Option<Dag>], printer: &Printer) {
    let numbered = (1..).zip(dags).filter_map(|(number, dag)| Some((format!("  branch {number}"), dag.as_ref()?)));
    let marked: Vec<_> = numbered.map(|(title, dag)| (title, dag, Marks::by_operand(dag))).collect();
    let drawings: Vec<_> =
        marked.iter().map(|(title, dag, marks)| (&**title, Drawing { dag, printer, marks })).collect();
    for pair in drawings.chunks(2).take(MOST_BRANCHES_DRAWN / 2) {
        if let [left, right] = pair {
            page.drawings([(left.0, &left.1), (right.0, &right.1)]);
            continue;
        }
        if dags.len() > 1 {
            page.line(&Line::toned(pair[0].0, Tone::Dim));
        }
        page.drawing(&pair[0].1);
    }
    if drawings.len() > MOST_BRANCHES_DRAWN {
        page.note(&format!("Only {MOST_BRANCHES_DRAWN} of the {} branches are drawn.", dags.len()));
    }
    if drawings.len() < dags.len() {
        page.note("A branch whose operands end in different labels matches nothing, and is left out.");
    }
}

/// The interleaving as a pattern, and as an order of the DAG's nodes.
fn laid_out(interleaving: &Interleaving, dag: &Dag, printer: &Printer) -> [Line; 2] {
    let tone = |level: &[NodeId]| match level {
        [node] => dag.operand(*node).map_or(Tone::Plain, Tone::series),
        _ => Tone::Merged,
    };
    let (mut pattern, mut order) = (Line::plain(&printer.root()), Line::default());
    for (step, level) in interleaving.tree.steps.iter().zip(&interleaving.levels[1..]) {
        pattern = pattern.with(step.axis.symbol(), Tone::Plain).with(&printer.label(step.label), tone(level));
        pattern.append(&highlight::expression(&printer.predicates(&step.predicates)).shortened(400));
        for (place, node) in level.iter().enumerate() {
            let gap = if order.width() > 0 { " " } else { "" };
            order.push(if place > 0 { "=" } else { gap }, Tone::Merged);
            order.push(&node.to_string(), tone(&[*node]));
        }
    }
    [pattern, order]
}

fn summary(Listing { dags, rows, count, containers, widest, reach }: &Listing) -> String {
    let shown = grouped(rows.len());
    let whole = if dags.len() > 1 { "expression" } else { "intersection" };
    match count.map(|count| (count, counted(count, "interleaving"))) {
        None => format!("The list is cut short after {shown}. `union` finds the widest ones without listing all."),
        Some((count, total)) if count != rows.len() || containers.is_none() => {
            format!("{total}, of which {shown} are listed.")
        }
        Some((1, _)) => "1 interleaving, which the expression equals.".to_owned(),
        Some((_, total)) => match (widest, reach) {
            (Some(row), _) => format!("{total}. Row {row} contains all the others, so the {whole} is union-free."),
            (None, Reach::Patterns) => {
                format!("{total}. None contains all the others, so the {whole} is not union-free.")
            }
            (None, Reach::Decided) => format!("{total}. None contains all the others."),
            (None, Reach::Undecided) => format!("{total}. None is known to contain all the others."),
        },
    }
}

fn doubt(page: &mut Page, reach: Reach) {
    if reach == Reach::Undecided {
        page.note("Some conditions could not be decided. So a path here may match nothing, or lie inside another, though that is not shown.");
    }
}

pub fn union(page: &mut Page, union: &Union, printer: &Printer) {
    let Union { members, complete, union_free, reach } = union;
    let count = members.len();
    let whole_union = format!("It is the union of {count} patterns, none inside another:");
    let cut_short = "Its normal form starts with these patterns; the list is cut short.";
    match union_free {
        Some(true) => page.verdict("Union-free.", Tone::Good, "It equals one tree pattern:"),
        Some(false) if count == 0 => page.verdict("Empty.", Tone::Bad, "It has no interleaving, and matches nothing."),
        Some(false) if *complete => page.verdict("Not union-free.", Tone::Warning, &whole_union),
        Some(false) => page.verdict("Not union-free.", Tone::Warning, cut_short),
        None if *complete && *reach == Reach::Decided => {
            page.verdict("No single path found.", Tone::Warning, &whole_union)
        }
        None if *complete => page.verdict("No single path found.", Tone::Warning, "It is the union of these patterns:"),
        None => page.verdict(
            "Unknown.",
            Tone::Warning,
            "The search ran out of time, or grew too large. `set timeout` gives it more time.",
        ),
    }
    members.iter().take(page.settings.limit).for_each(|member| page.expression("", 2, &printer.tree(member)));
    if *complete {
        page.more(page.settings.limit, count);
    }
    if *complete && union_free.is_none() {
        page.note("Outside the paper's circle, a path that is no interleaving may still equal it. `check A == B` tests a guess.");
    }
    doubt(page, *reach);
}
