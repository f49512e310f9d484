//! A proof by cases: when each applies, what it is, and what maps into it.

use super::mapping::{self, Row};
use super::{Line, Page, Tone, highlight};
use crate::pattern::{Dag, Printer};
use crate::proof::cases::{Assumption, Case, Choice, Exclusion, Mapping};
use crate::support::excerpt;
use crate::xpath::{Axis, Origin, Selector, Xpath};
use itertools::Itertools;

const MOST_ROWS: usize = 10_000;

fn code(text: &str) -> String {
    format!("`{}`", excerpt(text, 200))
}

impl Case {
    /// As a clause.
    pub(super) fn when_words(&self, printer: &Printer) -> String {
        let words = self.when.iter().map(|assumption| assumption.words(printer)).dedup().join(", and ");
        if words.is_empty() { "always".to_owned() } else { words }
    }

    /// The mapping of `outer`, or of a branch of it.
    pub(super) fn rows(&self, outer: &Xpath, printer: &Printer) -> Option<Vec<Row>> {
        match &self.mapping {
            Mapping::Pattern(into) => mapping::rows(&Dag::of(&outer.as_pattern()?)?, into, printer, MOST_ROWS),
            Mapping::Steps(cover) => Some(mapping::step_rows(&cover.mappings, printer)),
        }
    }
}

impl Assumption {
    fn words(&self, printer: &Printer) -> String {
        let spelled = |step: &Selector| code(&printer.selector(step));
        let words = match &self.choice {
            Choice::Branch(branch) if self.is_forced => {
                return format!("only the branch {} can match", code(&printer.xpath(branch)));
            }
            Choice::Branch(branch) => format!("the node comes from {}", code(&printer.xpath(branch))),
            Choice::Condition { step, condition, holds } => {
                let condition = code(&format!("[{}]", printer.xpath(condition)));
                format!("{} {} {condition}", spelled(step), if *holds { "passes" } else { "fails" })
            }
            Choice::Edge { step: step @ Selector::Axis(Axis::DescendantOrSelf, _), is_short } => {
                format!("{} {}", spelled(step), if *is_short { "stays at its node" } else { "goes down" })
            }
            Choice::Edge { step, is_short } => {
                format!("{} skips {}", spelled(step), if *is_short { "no level" } else { "a level or more" })
            }
            Choice::Interleaving => "the paths interleave like this".to_owned(),
        };
        if self.is_forced { format!("{words} (there is no other way)") } else { words }
    }
}

impl Exclusion {
    fn words(&self, printer: &Printer) -> String {
        let reason = match &self.within {
            Some(own) if *own == self.operand => "the case takes the same away".to_owned(),
            Some(own) => format!("the case takes away {}, which maps into that", code(&printer.xpath(own))),
            None => "the two can share no node".to_owned(),
        };
        format!("{} takes nothing from it: {reason}.", code(&format!("except {}", printer.xpath(&self.operand))))
    }
}

/// `outer` is the side that maps into each case, and `letter` its name.
pub fn list(page: &mut Page, cases: &[Case], outer: &Xpath, letter: &str, printer: &Printer) {
    let (printer, limit, arrow) = (&page.printer(printer), page.settings.limit, page.style.pick("→", " to "));
    let indent = || Line::plain("     ");
    let pairs = |rows: Vec<Row>| {
        let main = rows.iter().filter(|row| row.depth == 0);
        excerpt(&main.map(|row| format!("{}{arrow}{}", row.node, row.image)).join(", "), 400)
    };
    for (index, case) in cases.iter().enumerate().take(limit) {
        let mut reasons = Vec::new();
        match &case.mapping {
            Mapping::Pattern(_) => {
                reasons.extend(case.rows(outer, printer).map(|rows| format!("{letter} maps into it: {}", pairs(rows))));
            }
            Mapping::Steps(cover) => {
                for own in &cover.mappings {
                    let source = Xpath::path(Origin::Root, own.outer.clone());
                    let source = if source == *outer { letter.to_owned() } else { code(&printer.xpath(&source)) };
                    let rows = mapping::step_rows(std::slice::from_ref(own), printer);
                    reasons.push(format!("{source} maps into it: {}", pairs(rows)));
                }
                reasons.extend(cover.exclusions.iter().map(|exclusion| exclusion.words(printer)));
            }
        }
        let when =
            if case.when.is_empty() { "Always:".to_owned() } else { format!("When {}:", case.when_words(printer)) };
        page.block(|page| {
            page.hanging(
                Line::toned(&format!("{:>3}. ", index + 1), Tone::series(index)),
                &Line::prose(&when, Tone::Plain),
            );
            page.continued(indent(), &highlight::expression(&printer.xpath(&case.expression)));
            reasons.iter().for_each(|reason| page.hanging(indent(), &Line::prose(reason, Tone::Plain)));
        });
    }
    page.more(limit, cases.len());
}
