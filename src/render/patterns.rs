//! `show`, `interleavings` and `union`.

use super::steps::NO_DAG;
use super::{Column, Drawing, Line, Marks, Page, Tone, highlight};
use crate::pattern::{Fragment, Guarantee, Interleaving, NodeId, Printer, fragment};
use crate::proof::NormalForm;
use crate::rules::Names;
use crate::session::report::{Interleavings, Pattern};
use crate::support::{counted, grouped};
use itertools::Itertools;

const LABELS: usize = 11;

impl Guarantee {
    pub(super) fn words(self) -> &'static str {
        match self {
            Self::RewritesWithAnyViews => {
                "`rewrite --efficient` finds a rewriting whenever there is one, with any views."
            }
            Self::RewritesWithAkinViews => {
                "`rewrite --efficient` finds a rewriting if akin views of this fragment give one. Other views may need the exact test."
            }
            Self::NoneForPath => "None in polynomial time: `rewrite` may need the exact test.",
            Self::NoneForNested => "None for a nested intersection: it may need the exact test.",
            Self::RulesReachTree => "If the intersection is union-free, the rules end in a tree.",
            Self::NoneForIntersection => {
                "None: the rules may stall even if the intersection is union-free, and the exact test decides."
            }
        }
    }
}

impl Pattern {
    pub(super) fn tokens(&self) -> Vec<Vec<String>> {
        let paths = self.query.parts().into_iter().filter_map(|part| part.as_tree());
        let token = |(index, steps): (usize, &&[_])| {
            let text = self.printer.steps(steps);
            if index == 0 { format!("root{text}") } else { text.trim_start_matches('/').to_owned() }
        };
        paths.map(|tree| tree.tokens().iter().enumerate().map(token).collect()).collect()
    }
}

pub fn show(page: &mut Page, pattern: &Pattern) {
    let printer = page.printer(&pattern.printer);
    let Some((dag, class)) = &pattern.dag else { return page.verdict("Empty.", Tone::Bad, NO_DAG) };
    let marks = if pattern.akin.is_some() { Marks::by_operand(dag) } else { Marks::default() };
    page.drawing(&Drawing { dag, printer: &printer, marks: &marks });
    for (index, tokens) in pattern.tokens().iter().enumerate().take(20) {
        page.field(if index == 0 { "Tokens" } else { "" }, LABELS, &tokens.join("  |  "));
    }
    page.expression("Minimal", LABELS, &printer.query(&pattern.minimal));
    let names = Names { dag, printer: &printer };
    let locate = |(node, predicate)| format!("{} on {}", names.predicate(predicate), names.node(node));
    let culprit = class.culprit.map(locate).unwrap_or_default();
    let fragment = match class.fragment {
        Fragment::ExtendedSkeleton => "extended skeleton (es)".to_owned(),
        Fragment::Descendant => {
            format!("the // fragment (desc). Not an extended skeleton, as {culprit} hangs on the main branch by //.")
        }
        Fragment::General => format!(
            "general (xp). Not in the // fragment, as the main branch could satisfy a // edge inside {culprit}."
        ),
    };
    page.field("Fragment", LABELS, &fragment);
    if let Some(tree) = pattern.query.as_tree().filter(|_| class.fragment != Fragment::ExtendedSkeleton) {
        page.expression("Skeleton", LABELS, &printer.tree(&fragment::skeleton(&tree)));
    }
    if let Some(akin) = pattern.akin {
        let words = if akin { "yes: the root tokens have the same labels" } else { "no: the root tokens differ" };
        page.field("Akin", LABELS, words);
    }
    match pattern.satisfiable {
        Some(true) => page.field("Guarantee", LABELS, pattern.guarantee.words()),
        Some(false) => page.verdict("Unsatisfiable.", Tone::Bad, "It matches nothing in any document."),
        None => page.verdict("Unknown.", Tone::Warning, "The test for satisfiability ran out of time."),
    }
}

pub fn interleavings(page: &mut Page, report: &Interleavings) {
    let Interleavings { dag, listed, count, containers, widest, printer } = report;
    let Some(dag) = dag else { return page.verdict("No interleaving.", Tone::Bad, NO_DAG) };
    page.drawing(&Drawing { dag, printer, marks: &Marks::by_operand(dag) });
    if *count == Some(0) {
        let reason = "The nodes cannot be laid on one path, so this matches nothing.";
        return page.verdict("No interleaving.", Tone::Bad, reason);
    }
    let tone = |level: &[NodeId]| match level {
        [node] => dag.operand(*node).map_or(Tone::Plain, Tone::series),
        _ => Tone::Merged,
    };
    let row = |(index, interleaving): (usize, &Interleaving)| {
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
        let inside = match containers.as_ref().map(|containers| &containers[index][..]) {
            Some([]) => Line::toned("none", Tone::Good),
            Some(others) => Line::plain(&others.iter().join(" ")).shortened(14),
            None => Line::plain("?"),
        };
        vec![Line::count(index + 1), pattern, order, inside]
    };
    let columns =
        [Column::Number("row"), Column::Text("interleaving"), Column::Text("nodes"), Column::Text("inside row")];
    page.table(&columns, listed.iter().enumerate().map(row).collect());
    let shown = grouped(listed.len());
    page.text(&match count.map(|count| (count, counted(count, "interleaving"))) {
        None => format!("The list is cut short after {shown}. `union` finds the widest ones without listing all."),
        Some((count, total)) if count != listed.len() || containers.is_none() => {
            format!("{total}, of which {shown} are listed.")
        }
        Some((1, _)) => "1 interleaving, which the expression equals.".to_owned(),
        Some((_, total)) => match widest {
            Some(row) => format!("{total}. Row {row} contains all the others, so the intersection is union-free."),
            None => format!("{total}. None contains all the others, so the intersection is not union-free."),
        },
    });
    page.note("`nodes` is the order of the DAG's nodes, with = between merged ones. `inside row` lists the rows that contain this one.");
}

pub fn union(page: &mut Page, form: &NormalForm, printer: &Printer) {
    let count = form.members.len();
    let whole_union = format!("It is the union of {count} patterns, none inside another:");
    let cut_short = "Its normal form starts with these patterns; the list is cut short.";
    match form.union_free() {
        Some(true) => page.verdict("Union-free.", Tone::Good, "It equals one tree pattern:"),
        Some(false) if count == 0 => page.verdict("Empty.", Tone::Bad, "It has no interleaving, and matches nothing."),
        Some(false) if form.complete => page.verdict("Not union-free.", Tone::Warning, &whole_union),
        Some(false) => page.verdict("Not union-free.", Tone::Warning, cut_short),
        None => page.verdict("Unknown.", Tone::Warning, "The search ran out of time. `set timeout` gives it more."),
    }
    form.members.iter().take(page.settings.limit).for_each(|member| page.expression("", 2, &printer.tree(member)));
}
