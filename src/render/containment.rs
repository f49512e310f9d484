//! `check`: the mapping that proves a containment, or the witness that refutes it.

use super::mapping::{self, Row};
use super::witness::document;
use super::{Column, Drawing, Line, Marks, Page, Tone, cases, highlight};
use crate::engine::Check;
use crate::pattern::{Dag, Printer};
use crate::proof::{Doubt, Evidence, Proof, Side, Verdict, reliance};
use crate::support::{counted, excerpt};
use crate::syntax::{Documents, Relation};

impl Side {
    fn letter(self) -> &'static str {
        match self {
            Self::Left => "A",
            Self::Right => "B",
        }
    }
}

impl Doubt {
    pub(super) fn words(&self, printer: &Printer) -> String {
        match self {
            Self::Unknown(part) => format!(
                "`{}` lies outside what xplait decides, so it counts as an unknown property of its node. What is known of it gives no proof, and no document was found that shows otherwise.",
                excerpt(&printer.xpath(part), 200)
            ),
            Self::Text => "No proof was found, and no witness either: the counterexamples need texts that could not be fitted together as XML.".to_owned(),
            Self::Timeout => "The exact search ran out of time, or grew too large. `set timeout` gives it more time.".to_owned(),
        }
    }
}

pub fn check(page: &mut Page, check: &Check) {
    let printer = page.printer(&check.printer);
    for side in [Side::Left, Side::Right] {
        let text = printer.xpath(check.claim.side(side));
        if text.len() < 2000 {
            page.expression(side.letter(), 3, &text)
        } else {
            page.field(side.letter(), 3, &excerpt(&text, 200))
        }
    }
    let (every, this) = match check.documents {
        Documents::Any => ("every document", "this document"),
        Documents::WithOutline => ("every document with this outline", "this document, which fits the outline,"),
    };
    let (yes, no, meaning) = if check.claim.relation == Relation::Contained {
        ("Contained.", "Not contained.", format!("On {every}, B returns each node that A does."))
    } else {
        ("Equivalent.", "Not equivalent.", format!("A and B return the same nodes on {every}."))
    };
    match &check.verdict {
        Verdict::Refuted { side, witness } => {
            let (wider, other) = (side.letter(), side.other().letter());
            page.verdict(no, Tone::Bad, &format!("On {this} {wider} returns the marked node, and {other} does not:"));
            document(page, witness, &printer);
        }
        Verdict::Undecided(doubt @ Doubt::Timeout) => page.verdict("Unknown.", Tone::Warning, &doubt.words(&printer)),
        Verdict::Undecided(doubt) => page.verdict("Undecided.", Tone::Warning, &doubt.words(&printer)),
        Verdict::Holds { forward, backward } => {
            page.verdict(yes, Tone::Good, &meaning);
            evidence(page, check, Side::Left, forward);
            if let Some(backward) = backward {
                evidence(page, check, Side::Right, backward);
            }
            if check.documents == Documents::WithOutline && check.verdict.facts().is_empty() {
                page.note("The outline was not needed: this holds on all documents.");
            }
        }
    }
    check.warnings().iter().for_each(|warning| page.note(warning));
}

fn evidence(page: &mut Page, check: &Check, side: Side, evidence: &Evidence) {
    let (inner, outer, printer) = (side.letter(), side.other().letter(), &check.printer);
    page.blank();
    let claim = format!("{inner} {} {outer}", page.style.pick("⊑", "<="));
    match evidence {
        Evidence::Empty | Evidence::Patterns(Proof::Empty) => page.text(&format!("{claim}, because {inner} matches nothing.")),
        Evidence::Patterns(Proof::Cases) => page.text(&format!("{claim}, because the exact search shows that {outer} maps into every interleaving of {inner}. No one mapping serves for all.")),
        Evidence::Patterns(Proof::Mapping { into, reduced }) => {
            page.text(&format!("{claim}, because {outer} maps into {inner}{}:", if *reduced { ", once the rules have simplified it" } else { "" }));
            dag_mapping(page, check, side, into);
        }
        Evidence::Steps(mappings) => {
            page.text(&format!("{claim}, because {outer} maps into {inner}, and what each step asks holds at its image:"));
            let (rows, limit) = (mapping::step_rows(mappings, printer), page.settings.limit.saturating_mul(2));
            let listed = rows.iter().take(limit).enumerate();
            let cells = listed.map(|(index, row)| cells(row, Tone::series(index), highlight::expression));
            mapping_table(page, side, "step", cells.collect());
            page.more(limit, rows.len());
        }
        Evidence::Cases(cases) => {
            page.heading(|page| match cases.len() {
                1 => page.text(&format!("{claim}, by one case that is all of {inner}:")),
                count => page.text(&format!("{claim}, by {count} cases that together are {inner}:")),
            });
            cases::list(page, cases, check.claim.side(side.other()), outer, printer);
        }
        Evidence::ManyInterleavings { more_than } => {
            let size = if *more_than > 1 { format!("the list was given up after {more_than} cases") } else { "time ran out before the cases were listed".to_owned() };
            page.text(&format!("{claim}, because {outer} maps into every interleaving of {inner}. No one mapping serves for all, and {size}."));
        }
        Evidence::Search { decisions, cases_tried } => page.text(&format!(
            "{claim}: an exhaustive search for a counterexample ended after {}. No mapping was found, and no short split among {} tried.",
            counted(*decisions, "decision"),
            counted(*cases_tried, "case")
        )),
        Evidence::Outline(facts) => page.text(&format!("{claim} does not hold on all documents. {}", reliance(facts, printer).unwrap_or_default())),
    }
}

fn dag_mapping(page: &mut Page, check: &Check, side: Side, into: &Dag) {
    let (inner, outer, printer) = (side.letter(), side.other().letter(), &check.printer);
    let Some(source) = check.claim.side(side.other()).as_pattern().and_then(|pattern| Dag::of(&pattern)) else {
        return;
    };
    let limit = page.settings.limit.saturating_mul(2);
    let Some(rows) = mapping::rows(&source, into, printer, limit.max(2000).saturating_add(1)) else { return };
    let (mut from_marks, mut into_marks) = (Marks::default(), Marks::default());
    for (node, image) in rows.iter().filter(|row| row.depth == 0).filter_map(|row| row.owner) {
        let next = Tone::series(into_marks.tones.len());
        from_marks.tones.insert(node, *into_marks.tones.entry(image).or_insert(next));
        from_marks.tags.insert(node, vec![format!("{}{image}", page.style.pick("→", "to "))]);
    }
    let drawings =
        [Drawing { dag: &source, printer, marks: &from_marks }, Drawing { dag: into, printer, marks: &into_marks }];
    page.drawings([(&format!("  {outer}"), &drawings[0]), (&format!("  {inner}"), &drawings[1])]);
    let tone = |row: &Row| row.owner.and_then(|(node, _)| from_marks.tones.get(&node).copied()).unwrap_or(Tone::Plain);
    mapping_table(page, side, "edge", rows.iter().take(limit).map(|row| cells(row, tone(row), Line::plain)).collect());
    if rows.len() > limit {
        page.note("The table is cut short. `set limit 0` lists all.");
    }
}

/// `paint` colours the edges and the paths.
fn cells(row: &Row, tone: Tone, paint: fn(&str) -> Line) -> Vec<Line> {
    let node = if row.depth == 0 { &row.node } else { &format!("{}[{}]", " ".repeat(row.depth.min(4)), row.node) };
    let (edges, paths): (Vec<String>, Vec<String>) = row.edges.iter().cloned().unzip();
    vec![Line::toned(node, tone), Line::toned(&row.image, tone), paint(&edges.join(", ")), paint(&paths.join(", "))]
}

/// The table of a mapping into `side`. `link` is what leads to a node: an edge or a step.
fn mapping_table(page: &mut Page, side: Side, link: &str, rows: Vec<Vec<Line>>) {
    let (of, within) = (format!("of {}", side.other().letter()), format!("in {}", side.letter()));
    let titles = [format!("node {of}"), format!("image {within}"), format!("{link} {of}"), format!("path {within}")];
    page.table(&titles.each_ref().map(|title| Column::Text(title)), rows);
}
