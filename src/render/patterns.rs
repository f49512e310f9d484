//! `show`: the picture of an expression, what kind it is, and whether it can match.

use super::steps::NO_DAG;
use super::{Drawing, Line, Marks, Page, Tone};
use crate::pattern::{Classification, Dag, Fragment, Guarantee, Kind, Printer, fragment};
use crate::proof::{Circle, Doubt, Satisfiability, Witness};
use crate::rules::Names;
use crate::session::report::{Pattern, Shown};
use crate::support::excerpt;
use crate::xpath::Junction;

const LABELS: usize = 11;
const INDENT: usize = 2;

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
    pub(super) fn tokens(&self, printer: &Printer) -> Vec<Vec<String>> {
        let paths = self.query.parts().into_iter().filter_map(|part| part.as_tree());
        let token = |(index, steps): (usize, &&[_])| {
            let text = printer.steps(steps);
            if index == 0 { format!("root{text}") } else { text.trim_start_matches('/').to_owned() }
        };
        paths.map(|tree| tree.tokens().iter().enumerate().map(token).collect()).collect()
    }
}

pub fn show(page: &mut Page, shown: &Shown) {
    let printer = page.printer(&shown.printer);
    if let Some(dag) = &shown.picture {
        picture(page, dag, &printer);
    }
    match (&shown.circle, &shown.pattern, &shown.picture) {
        (_, Some(pattern @ Pattern { class: Some(class), .. }), Some(dag)) => {
            pattern_fields(page, pattern, class, &Names { dag, printer: &printer });
            if shown.satisfiability.can_match() == Some(true) {
                page.field("Guarantee", LABELS, pattern.guarantee.words());
            }
        }
        (Circle::Paper, ..) => page.field("Circle", LABELS, "the paper's"),
        (Circle::Second, ..) => {
            page.field("Circle", LABELS, "the second: beyond the paper's patterns, but `check` decides it")
        }
        (Circle::Rest(part), ..) => {
            let part = excerpt(&printer.xpath(part), 100);
            page.field("Circle", LABELS, &format!("the third, because of `{part}`: `check` may stay undecided"));
        }
    }
    page.block(|page| verdict(page, shown, &printer));
}

fn picture(page: &mut Page, dag: &Dag, printer: &Printer) {
    let marks = if dag.is_tree() { Marks::default() } else { Marks::by_operand(dag) };
    page.drawing(&Drawing { dag, printer, marks: &marks });
    if dag.nodes().any(|node| Junction::of(dag.label(node)).is_some()) {
        page.note("A dotted line is no step: both of its ends are the same node.");
    }
}

fn pattern_fields(page: &mut Page, pattern: &Pattern, class: &Classification, names: &Names) {
    let printer = names.printer;
    for (index, tokens) in pattern.tokens(printer).iter().enumerate().take(20) {
        page.field(if index == 0 { "Tokens" } else { "" }, LABELS, &tokens.join("  |  "));
    }
    page.expression("Minimal", LABELS, &printer.query(&pattern.minimal));
    let locate = |(node, predicate)| format!("{} on {}", names.predicate(predicate), names.node(node));
    let culprit = class.culprit.map(locate).unwrap_or_default();
    let (name, reason) = match class.fragment {
        Fragment::ExtendedSkeleton => ("extended skeleton (es)", String::new()),
        Fragment::Descendant => (
            "the // fragment (desc)",
            format!(". Not an extended skeleton, as {culprit} hangs on the main branch by //."),
        ),
        Fragment::General => (
            "general (xp)",
            format!(". Not in the // fragment, as the main branch could satisfy a // edge inside {culprit}."),
        ),
    };
    page.field("Fragment", LABELS, &format!("{name}, in the paper's circle{reason}"));
    if let Some(tree) = pattern.query.as_tree().filter(|_| class.fragment != Fragment::ExtendedSkeleton) {
        page.expression("Skeleton", LABELS, &printer.tree(&fragment::skeleton(&tree)));
    }
    if let Some(akin) = pattern.akin {
        let words = if akin { "yes: the root tokens have the same labels" } else { "no: the root tokens differ" };
        page.field("Akin", LABELS, words);
    }
}

/// Whether it can match. For an intersection, that is whether its operands overlap.
fn verdict(page: &mut Page, shown: &Shown, printer: &Printer) {
    let operands = shown.expression.is_intersection().then(|| shown.expression.operands().len());
    let all = if operands == Some(2) { "both" } else { "all" };
    match &shown.satisfiability {
        Satisfiability::Matches(example) => {
            let (verdict, who) = match operands {
                Some(_) => ("The operands overlap.", format!("They {all} return")),
                None => ("It can match.", "It returns".to_owned()),
            };
            let Some(example) = example else {
                return page.verdict(
                    verdict,
                    Tone::Good,
                    "There is an interleaving, though no example could be built.",
                );
            };
            page.verdict(verdict, Tone::Good, &format!("{who} the marked node of this document:"));
            marked_document(page, example, printer);
        }
        Satisfiability::Empty(blamed) => {
            let has_no_dag = shown.pattern.as_ref().is_some_and(|pattern| pattern.class.is_none());
            let reason = match operands {
                Some(_) => format!("The operands do not overlap: no node is ever in {all} of them."),
                None => "It matches nothing in any document.".to_owned(),
            };
            page.verdict("Unsatisfiable.", Tone::Bad, &reason);
            if has_no_dag {
                return page.text(NO_DAG);
            }
            match blamed.len() {
                0 => {}
                1 => page.text("This part is to blame, as it matches nothing by itself:"),
                _ => page.text("These parts are to blame, as each matches nothing by itself:"),
            }
            blamed.iter().for_each(|part| page.expression("", INDENT, &printer.xpath(part)));
        }
        Satisfiability::Undecided(doubt) => {
            let question =
                if operands.is_some() { "The operands may or may not overlap" } else { "It may or may not match" };
            let (verdict, reason) = match doubt {
                Doubt::Timeout => ("Unknown.", "the search ran out of time. `set timeout` gives it more"),
                _ => ("Undecided.", "no example was found, and no proof that there is none"),
            };
            page.verdict(verdict, Tone::Warning, &format!("{question}: {reason}."));
        }
    }
}

/// The document on as few lines as it takes, with a pointer under its node.
fn marked_document(page: &mut Page, example: &Witness, printer: &Printer) {
    let (width, indent) = (page.style.width, Line::plain(&" ".repeat(INDENT)));
    let is_document = example.label.kind() == Kind::Document;
    let (mut rows, mut pointer) = (vec![indent.clone()], None);
    for (index, (_, text)) in example.lines.iter().enumerate() {
        let is_marked = index == example.marked_line && !is_document;
        let tags = Line::toned(text, if is_marked { Tone::Good } else { Tone::Plain }).shortened(1000);
        for (part, piece) in tags.wrapped(width.saturating_sub(INDENT).max(8)).iter().enumerate() {
            let mut row =
                rows.pop_if(|row| part == 0 && row.width() + piece.width() <= width).unwrap_or(indent.clone());
            if is_marked && part == 0 {
                pointer = Some((rows.len(), pointer_at(row.width(), piece.width(), example, printer, width)));
            }
            row.append(piece);
            rows.push(row);
        }
    }
    let limit = page.settings.limit;
    for (index, row) in rows.iter().enumerate().take(limit) {
        page.line(row);
        pointer.iter().filter(|(marked, _)| *marked == index).for_each(|(_, pointer)| page.line(pointer));
    }
    page.more(limit, rows.len());
    if is_document {
        page.note("The node is the document node itself.");
    }
}

/// Carets under so many columns from `start`, with a word on the side that has room for it.
fn pointer_at(start: usize, length: usize, example: &Witness, printer: &Printer, width: usize) -> Line {
    let name = if example.label.is_attribute() { printer.label(example.label) } else { "this node".to_owned() };
    let name = Line::toned(&name, Tone::Good).shortened(width / 3);
    let mut line = Line::default();
    if start + 2 + name.width() > width {
        line.pad_to(start.saturating_sub(name.width() + 1));
        return line.then(&name).with(&format!(" {}", "^".repeat(length)), Tone::Good);
    }
    line.pad_to(start);
    let carets = "^".repeat(length.min(width - start - name.width() - 1));
    line.with(&format!("{carets} "), Tone::Good).then(&name)
}
