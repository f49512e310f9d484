//! A search that found no plan, on one screen: its cause first, and the views that fail alike together.

use super::demands::Marked;
use super::fates::listed;
use super::view_groups::{Group, Obstacle, names, unusable_groups};
use super::witness::{compact_document, document};
use super::{Line, Page, Tone};
use crate::engine::Explanation;
use crate::pattern::Printer;
use crate::rewrite::why::{Demand, Fate, Gap, Uncovered, ViewFate};
use crate::rewrite::{Outcome, Rewriting, StopReason};
use crate::support::{counted, excerpt, grouped};
use crate::xpath::Xpath;
use itertools::Itertools;

/// A terminal of 24 rows also has the command, its time and the next prompt.
const SCREEN: usize = 21;
/// The width of the names beside the expressions.
pub(super) const INDENT: usize = 15;
/// The rows that one expression may take on that screen.
const MOST_ROWS: usize = 3;
/// Each of its predicates matters.
const ROWS_FOR_MISSING_VIEW: usize = 5;
/// The witness is left out if the views would get fewer rows than this.
const ROWS_FOR_VIEWS: usize = 6;

pub fn failure(page: &mut Page, explanation: &Explanation) {
    let (rewriting, printer) = (&explanation.search.rewriting, &page.printer(&explanation.search.printer));
    let top = page.height();
    cause(page, explanation, 3, MOST_ROWS - 1);
    for (name, nodes) in expressions(explanation) {
        let most_rows = if Some(nodes) == rewriting.missing.as_ref() { ROWS_FOR_MISSING_VIEW } else { MOST_ROWS };
        Marked::plain(printer.xpath(nodes)).print(page, name, INDENT, most_rows);
    }
    let mut closing = page.draft();
    close(&mut closing, explanation);
    let room = |page: &Page| (top + SCREEN).saturating_sub(page.height() + closing.height());
    let mut views = page.draft();
    summary(&mut views, &explanation.fates, usize::MAX, printer);
    let ways: [&dyn Fn(&mut Page); 2] =
        [&|page| witness(page, rewriting, printer), &|page| compact_witness(page, rewriting)];
    for show_witness in ways {
        let mut shown = page.draft();
        show_witness(&mut shown);
        if views.height().min(ROWS_FOR_VIEWS) + shown.height() <= room(page) {
            show_witness(page);
            break;
        }
    }
    summary(page, &explanation.fates, room(page), printer);
    close(page, explanation);
}

/// The plans and the view that tell what is missing, each with its name.
pub(super) fn expressions(explanation: &Explanation) -> Vec<(&'static str, &Xpath)> {
    let rewriting = &explanation.search.rewriting;
    let plan = rewriting.refused().map(|(plan, _)| ("Refused plan", plan));
    let plan = plan.or(rewriting.closest.as_ref().map(|plan| ("Tightest plan", plan)));
    plan.into_iter().chain(rewriting.missing.as_ref().map(|view| ("Missing view", view))).collect()
}

/// What the names of `expressions` mean.
pub(super) fn legend(explanation: &Explanation) -> String {
    let Rewriting { closest, missing, .. } = &explanation.search.rewriting;
    let tightest = closest.as_ref().map(|_| "Even the tightest plan returns too much.");
    let nested =
        explanation.nested_plan.as_ref().map(|_| "`rewrite --nested` finds a plan that intersects twice or more.");
    let missing = missing.as_ref().map(|_| "With the missing view there would be a rewriting.");
    let is_refuted = explanation.search.rewriting.stop == StopReason::TooMuch;
    [tightest.filter(|_| is_refuted), nested, missing].into_iter().flatten().join(" ")
}

fn close(page: &mut Page, explanation: &Explanation) {
    let pointer = if explanation.fates.is_empty() { "" } else { "`why` tells what became of each view." };
    let words = format!("{} {pointer}", legend(explanation));
    if !words.trim().is_empty() {
        page.note(words.trim());
    }
    explanation.search.notes.iter().for_each(|note| page.note(note));
}

/// The verdict, with at most `most` of the uncovered demands in words, and all of them marked in the query.
pub(super) fn cause(page: &mut Page, explanation: &Explanation, most: usize, most_rows: usize) {
    let (search, printer) = (&explanation.search, &page.printer(&explanation.search.printer));
    let rewriting = &search.rewriting;
    let uncovered = explanation.uncovered.as_ref().filter(|_| rewriting.closest.is_some());
    let part = rewriting
        .part
        .as_ref()
        .map(|part| format!("There is no plan for the part `{}`. ", excerpt(&printer.xpath(part), 60)));
    let reason = search.reason(printer).unwrap_or_default() + &source_of_doubt(explanation);
    let words = match uncovered {
        Some(uncovered) if rewriting.outcome == Outcome::None => {
            part.unwrap_or_default() + &uncovered_words(uncovered, explanation, most, printer)
        }
        Some(uncovered) => {
            format!(
                "No plan was found that enforces {}. {reason}",
                listed(&uncovered.relaxation.dropped, most, "or", printer)
            )
        }
        None => reason,
    };
    if rewriting.outcome == Outcome::None {
        page.verdict("No rewriting.", Tone::Bad, &words);
    } else {
        page.verdict("Unknown.", Tone::Warning, &words);
    }
    let name = if rewriting.part.is_some() { "Part" } else { "Query" };
    match uncovered {
        Some(uncovered) => Marked::of(&uncovered.relaxation, printer).print(page, name, INDENT, most_rows),
        None if most == usize::MAX => page.expression("Query", INDENT, &printer.xpath(&search.query)),
        None => {}
    }
}

/// Names the view that has the condition which left the search undecided, if the query does not have it.
fn source_of_doubt(Explanation { doubtful_view, .. }: &Explanation) -> String {
    doubtful_view
        .as_ref()
        .map(|view| format!(" It stands in the view {view}, which `--without` can leave out."))
        .unwrap_or_default()
}

fn uncovered_words(uncovered: &Uncovered, explanation: &Explanation, most: usize, printer: &Printer) -> String {
    let demands = uncovered.relaxation.dropped.iter().zip(&uncovered.gaps);
    let those = |wanted: Gap| -> Vec<Demand> {
        demands.clone().filter(|(_, gap)| **gap == wanted).map(|(demand, _)| demand.clone()).collect()
    };
    let [nowhere, apart, lost] = [Gap::Unenforced, Gap::EnforcedApart, Gap::LostWithOthers].map(those);
    let (rest, mut sentences) = (most.saturating_sub(nowhere.len()).max(1), Vec::new());
    if !nowhere.is_empty() {
        sentences.push(format!("Nothing enforces {}.", listed(&nowhere, most, "or", printer)));
    }
    if !apart.is_empty() {
        let plan = if explanation.nested_plan.is_some() { "no plan with one intersection" } else { "no plan" };
        let demands = listed(&apart, rest, "and", printer);
        sentences.push(format!("The views enforce {demands}, but {plan} does so together with the rest."));
    }
    if !lost.is_empty() {
        let demands = listed(&lost, rest, "and", printer);
        sentences.push(format!("Without that, the views that enforce {demands} would no longer match."));
    }
    sentences.join(" ")
}

fn introduce_witness(page: &mut Page, rewriting: &Rewriting) {
    let subject = if rewriting.part.is_some() { "that part" } else { "the query" };
    page.text(&format!("The tightest plan returns the marked node here, and {subject} does not:"));
}

pub(super) fn witness(page: &mut Page, rewriting: &Rewriting, printer: &Printer) {
    if let Some(witness) = &rewriting.witness {
        introduce_witness(page, rewriting);
        document(page, witness, printer);
    }
}

fn compact_witness(page: &mut Page, rewriting: &Rewriting) {
    if let Some(witness) = &rewriting.witness {
        introduce_witness(page, rewriting);
        compact_document(page, witness, 2);
    }
}

/// The views that match, and in at most `room` lines in all, the groups of those that do not.
fn summary(page: &mut Page, fates: &[ViewFate], room: usize, printer: &Printer) {
    if fates.is_empty() {
        return;
    }
    let top = page.height();
    let matching = fates.iter().filter(|view| matches!(view.fate, Fate::Spare { .. })).collect_vec();
    let groups = unusable_groups(fates, printer);
    let matched = match matching.len() {
        0 if groups.iter().any(|group| matches!(group.obstacle, Obstacle::Doubt(_))) => {
            "none is known to match".to_owned()
        }
        0 => "none matches".to_owned(),
        1 => format!("{} matches", names(&matching, 1)),
        _ => format!("{} match", names(&matching, 4)),
    };
    let are_demands = groups.iter().all(|group| matches!(group.obstacle, Obstacle::Demand(_)));
    let others = match (groups.is_empty(), matching.is_empty()) {
        (true, _) => "",
        (_, true) if are_demands => " Each demands something that the query does not:",
        (_, false) if are_demands => " The others demand more than the query:",
        _ => " What stands in the way:",
    };
    page.text(&format!("Of {}, {matched}.{others}", counted(fates.len(), "view")));
    let room = room.saturating_sub(page.height() - top);
    let shown = &groups[..if groups.len() <= room { groups.len() } else { room.saturating_sub(1) }];
    let lead = |group: &Group| {
        let more = group.views.len().saturating_sub(2);
        let first = group.views.iter().take(2).map(|view| excerpt(&view.name, 12)).join(", ");
        Line::plain(&format!("  {first}")).with(&if more > 0 { format!(" +{more}") } else { String::new() }, Tone::Dim)
    };
    let width = shown.iter().map(|group| lead(group).width()).max().unwrap_or(0) + 2;
    for group in shown {
        let mut line = lead(group);
        line.pad_to(width);
        page.line(&line.then(&Line::prose(&group.obstacle.words(), Tone::Plain)).shortened(page.style.width));
    }
    let rest: usize = groups[shown.len()..].iter().map(|group| group.views.len()).sum();
    if rest > 0 {
        page.line(&Line::toned(&format!("  {} more fail in other ways.", grouped(rest)), Tone::Dim));
    }
}
