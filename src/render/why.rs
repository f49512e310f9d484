//! `why`: a table of all views, or one view with its mapping or its witness.

use super::demands::Marked;
use super::failure::{self, INDENT};
use super::view_groups::{Group, Obstacle, names, unusable_groups};
use super::witness::document;
use super::{Column, Line, Page, Tone, containment};
use crate::engine::{Explanation, Proof};
use crate::pattern::Printer;
use crate::proof::reliance;
use crate::rewrite::MatchKind;
use crate::rewrite::why::{Fate, Mismatch, Spare, ViewFate};
use crate::support::counted;
use crate::syntax::Documents;
use crate::xpath::{Test, ViewDefinition};
use itertools::Itertools;

/// The demands that a row of the table names.
const MOST_IN_A_ROW: usize = 3;
/// An expression that takes more rows is abridged.
const MOST_ROWS: usize = 40;
const NAME_WIDTH: usize = 9;

pub fn why(page: &mut Page, explanation: &Explanation) {
    let printer = &page.printer(&explanation.search.printer);
    match (&explanation.proof, &explanation.fates[..]) {
        (Some(proof), [view]) => one_view(page, explanation, view, proof, printer),
        _ => all_views(page, explanation, printer),
    }
    if explanation.is_outdated {
        page.note("Some of these views have changed or gone since that search. This tells of them as they were.");
    }
}

fn all_views(page: &mut Page, explanation: &Explanation, printer: &Printer) {
    let rewriting = &explanation.search.rewriting;
    if let Some(plan) = rewriting.plans.first() {
        page.expression("Query", NAME_WIDTH, &printer.xpath(&explanation.search.query));
        page.expression("Plan", NAME_WIDTH, &printer.xpath(plan));
        reliance(&rewriting.facts, printer).iter().for_each(|reliance| page.text(reliance));
        return table(page, &explanation.fates, printer);
    }
    failure::cause(page, explanation, usize::MAX, MOST_ROWS);
    if let Some(uncovered) = explanation.uncovered.as_ref().filter(|_| rewriting.closest.is_some()) {
        page.note("A plan can test only what lies at or below the results of its views. What lies above them, a view must demand itself.");
        if uncovered.plan.is_some() {
            page.heading(|page| page.text("Without what is marked, there is a plan:"));
            page.expression("Relaxed query", INDENT, &printer.xpath(&uncovered.relaxation.relaxed));
        }
    }
    let legend = failure::legend(explanation);
    if !legend.is_empty() {
        page.text(&legend);
    }
    for (name, nodes) in failure::expressions(explanation) {
        page.expression(name, INDENT, &printer.xpath(nodes));
    }
    failure::witness(page, rewriting, printer);
    table(page, &explanation.fates, printer);
}

/// Each view has a row if there are few. Among many, those that fail alike share one.
fn table(page: &mut Page, fates: &[ViewFate], printer: &Printer) {
    let limit = page.settings.limit;
    let row = |names: &str, fate: &Fate, reason: &str| {
        let (role, tone) = fate.role();
        vec![Line::plain(names), Line::toned(role, tone), Line::prose(reason, Tone::Plain)]
    };
    let own_row = |view: &ViewFate| row(&view.name, &view.fate, &view.fate.reason(MOST_IN_A_ROW, printer));
    let rank = |view: &&ViewFate| match view.fate {
        Fate::Used { .. } | Fate::Spare { reason: Spare::InTightestPlan, .. } => 0,
        Fate::Spare { .. } => 1,
        Fate::Unusable { .. } | Fate::LeftOut(_) => 2,
    };
    let has_own_row = |view: &&ViewFate| match view.fate {
        Fate::Used { .. } | Fate::Spare { .. } => true,
        Fate::Unusable { .. } => fates.len() <= limit,
        Fate::LeftOut(_) => false,
    };
    let (single, grouped): (Vec<&ViewFate>, Vec<&ViewFate>) = fates.iter().sorted_by_key(rank).partition(has_own_row);
    let mut rows = single.into_iter().take(limit).map(own_row).collect_vec();
    let mut shown = rows.len();
    for Group { views, obstacle } in unusable_groups(grouped, printer).into_iter().take(limit) {
        let reason = match &obstacle {
            Obstacle::Demand(words) => format!("demand {words}"),
            Obstacle::Doubt(words) => format!("demand {words}, and no proof was found that the query does"),
            Obstacle::State(words) => format!("are {words}"),
        };
        shown += views.len();
        rows.push(match views[..] {
            [only] => own_row(only),
            _ => row(&counted(views.len(), "view"), &views[0].fate, &format!("{} {reason}.", names(&views, 8))),
        });
    }
    if !rows.is_empty() {
        page.table(&["view", "role", "reason"].map(Column::Text), rows);
        page.more(shown, fates.len());
        page.note("`why VIEW` shows the mapping or the witness.");
    }
}

fn one_view(
    page: &mut Page,
    explanation: &Explanation,
    ViewFate { name, fate }: &ViewFate,
    proof: &Proof,
    printer: &Printer,
) {
    let (role, tone) = fate.role();
    page.verdict(&format!("{name} is {role}."), tone, &fate.reason(usize::MAX, printer));
    let query = || Marked::plain(printer.xpath(&explanation.search.query));
    match fate {
        Fate::Used { enforces: Some(relaxation), .. } => {
            Marked::of(relaxation, printer).print(page, "Query", NAME_WIDTH, MOST_ROWS)
        }
        _ => query().print(page, "Query", NAME_WIDTH, MOST_ROWS),
    }
    match fate {
        Fate::Unusable { reason: Mismatch::Demands { relaxation, .. }, .. } => {
            Marked::of(relaxation, printer).print(page, "View", NAME_WIDTH, MOST_ROWS);
            if relaxation.relaxed.result_test() != Test::Node {
                page.text("Without what is marked, it would match:");
                page.expression("", NAME_WIDTH, &printer.xpath(&relaxation.relaxed));
            }
        }
        Fate::Unusable { view, .. } | Fate::Used { view, .. } | Fate::Spare { view, .. } => {
            let definition = ViewDefinition { query: view.definition.clone(), keep: view.keep.clone() };
            page.expression("View", NAME_WIDTH, &printer.view_definition(&definition));
        }
        Fate::LeftOut(_) => {}
    }
    if let Fate::Spare { reason: Spare::Alternative { plan, .. }, .. } = fate {
        page.expression("With it", NAME_WIDTH, &printer.xpath(plan));
    }
    match (proof, fate) {
        (Proof::Match(check), Fate::Used { place: Some(place), .. } | Fate::Spare { place: Some(place), .. }) => {
            let holder = if place.kind == MatchKind::At { "the view" } else { "the view, with a step down to them" };
            page.blank();
            page.text(&format!("A selects the nodes that the query passes at that step. B is {holder}."));
            containment::check(page, check);
        }
        (Proof::Witness { query, witness, misses_ancestors }, _) => {
            let fits =
                if explanation.search.rewriting.documents == Documents::Any { "" } else { ", which fits the outline," };
            let subject = if *query == explanation.search.query {
                "the query".to_owned()
            } else {
                format!("`{}`", printer.xpath(query))
            };
            let missed = if *misses_ancestors { "holds neither it nor a node above it" } else { "does not" };
            page.text(&format!("On this document{fits} {subject} returns the marked node, and {name} {missed}:"));
            document(page, witness, printer);
        }
        _ => {}
    }
}
