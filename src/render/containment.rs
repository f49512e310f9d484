//! `check`: the mapping that proves a containment, or the witness that refutes it.

use super::drawing::Drawing;
use super::marks::Marks;
use super::page::Page;
use super::table::Column;
use super::text::{Line, Tone};
use super::{Context, mapping};
use crate::error::excerpt;
use crate::pattern::{Dag, Printer};
use crate::proof::containment::Proof;
use crate::proof::verdict::{Side, Verdict};
use crate::proof::witness::Witness;
use crate::session::report::Check;
use crate::syntax::ast::Relation;

impl Side {
    fn letter(self) -> &'static str {
        match self {
            Self::Left => "A",
            Self::Right => "B",
        }
    }
}

pub const ONLY_IN_THE_MODEL: &str = "The counterexample exists only in the paper's model, where text is independent of structure. It tests the text of an element and of something inside it, and no XML document with those texts could be built.";

pub fn check(page: &mut Page, check: &Check, context: Context) {
    let printer = page.printer(&check.printer);
    for side in [Side::Left, Side::Right] {
        let text = printer.query(check.claim.side(side));
        if text.len() < 2000 {
            page.expression(side.letter(), 3, &text)
        } else {
            page.field(side.letter(), 3, &excerpt(&text, 200))
        }
    }
    let (yes, no, meaning) = match check.claim.relation {
        Relation::Contained => ("Contained.", "Not contained.", "On every document, B returns each node that A does."),
        Relation::Equivalent => ("Equivalent.", "Not equivalent.", "A and B return the same nodes on every document."),
    };
    match &check.verdict {
        Verdict::Refuted { side, witness } => {
            let (wider, other) = (side.letter(), side.other().letter());
            page.verdict(
                no,
                Tone::Bad,
                &format!("On this document {wider} returns the marked node, and {other} does not:"),
            );
            document(page, witness, &printer, context);
        }
        Verdict::OnlyInTheModel { side, escape } => {
            let finding =
                format!("{} does not map into this interleaving of {}:", side.other().letter(), side.letter());
            page.verdict("Undecided for real XML.", Tone::Warning, &finding);
            page.expression("", 2, &printer.tree(escape));
            page.text(ONLY_IN_THE_MODEL);
        }
        Verdict::TimedOut => {
            page.verdict("Unknown.", Tone::Warning, "The exact search ran out of time. `set timeout` gives it more.")
        }
        Verdict::Holds { forward, backward } => {
            page.verdict(yes, Tone::Good, meaning);
            proof(page, check, Side::Left, forward, context);
            if let Some(backward) = backward {
                proof(page, check, Side::Right, backward, context);
            }
        }
    }
}

fn proof(page: &mut Page, check: &Check, side: Side, proof: &Proof, context: Context) {
    let (inner, outer, printer) = (side.letter(), side.other().letter(), &check.printer);
    page.blank();
    let lead = format!("{inner} {} {outer}, because", page.style.pick("⊑", "<="));
    let (into, reduced) = match proof {
        Proof::Empty => return page.text(&format!("{lead} {inner} matches nothing.")),
        Proof::Cases => return page.text(&format!("{lead} the exact search shows that {outer} maps into every interleaving of {inner}. No one mapping serves for all.")),
        Proof::Mapping { into, reduced } => (into, *reduced),
    };
    page.text(&format!(
        "{lead} {outer} maps into {inner}{}:",
        if reduced { ", once the rules have simplified it" } else { "" }
    ));
    let Some(source) = Dag::of(check.claim.side(side.other())) else { return };
    let limit = context.settings.limit.saturating_mul(2);
    let Some(rows) = mapping::rows(&source, into, printer, limit.max(2000).saturating_add(1)) else { return };
    let (mut from_marks, mut into_marks) = (Marks::default(), Marks::default());
    for (node, image) in rows.iter().filter(|row| row.depth == 0).map(|row| row.owner) {
        let next = Tone::series(into_marks.tones.len());
        from_marks.tones.insert(node, *into_marks.tones.entry(image).or_insert(next));
        from_marks.tags.insert(node, vec![format!("{}{image}", page.style.pick("→", "to "))]);
    }
    let drawings =
        [Drawing { dag: &source, printer, marks: &from_marks }, Drawing { dag: into, printer, marks: &into_marks }];
    page.drawings([(&format!("  {outer}"), &drawings[0]), (&format!("  {inner}"), &drawings[1])]);
    let cells = |row: &mapping::Row| {
        let tone = from_marks.tones.get(&row.owner.0).copied().unwrap_or(Tone::Plain);
        let node =
            if row.depth == 0 { row.node.clone() } else { format!("{}[{}]", " ".repeat(row.depth.min(4)), row.node) };
        let (edges, paths): (Vec<&str>, Vec<&str>) =
            row.edges.iter().map(|(edge, path)| (edge.as_str(), path.as_str())).unzip();
        vec![
            Line::toned(&node, tone),
            Line::toned(&row.image, tone),
            Line::plain(&edges.join(", ")),
            Line::plain(&paths.join(", ")),
        ]
    };
    let titles = [
        format!("node of {outer}"),
        format!("image in {inner}"),
        format!("edge of {outer}"),
        format!("path in {inner}"),
    ];
    page.table(&titles.each_ref().map(|title| Column::Text(title)), rows.iter().take(limit).map(cells).collect());
    if rows.len() > limit {
        page.note("The table is cut short. `set limit 0` lists all.");
    }
}

/// A witness, with its separating node marked.
pub fn document(page: &mut Page, witness: &Witness, printer: &Printer, context: Context) {
    let limit = context.settings.limit.saturating_mul(3);
    for (index, (depth, text)) in witness.lines.iter().enumerate().take(limit) {
        let mut line = Line::plain(text).shortened(1000);
        if index == witness.marked_line {
            let what = if witness.label.is_attribute() { printer.label(witness.label) } else { "this node".to_owned() };
            line = Line::toned(text, Tone::Bad)
                .shortened(1000)
                .with(&format!("  {} {what}", page.style.pick("◀", "<--")), Tone::Bad);
        }
        page.hanging(Line::plain(&" ".repeat((2 + 2 * depth).min(page.style.width / 2))), &line);
    }
    page.more(limit, witness.lines.len());
    if let Some(filler) = witness.filler {
        page.note(&format!("<{}> stands for the levels that a // edge may skip.", filler.local()));
    }
}
