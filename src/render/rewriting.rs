//! `rewrite`: what was tried, the verdict, and with no rewriting, why not.

use super::containment::document;
use super::page::Page;
use super::table::Column;
use super::text::{Line, Tone};
use super::{Context, highlight};
use crate::pattern::{Printer, Query, Tree};
use crate::proof::facts::reliance;
use crate::proof::verdict::Doubt;
use crate::rewrite::tableau::{self, Obstacle};
use crate::rewrite::{Attempt, Form, Method, Outcome, PatternRewriting, Remark, Verdict, ViewMatch};
use crate::session::report::Rewritten;
use crate::support::error::{counted, excerpt, grouped};
use crate::syntax::command::Algorithm;
use crate::xpath::Xpath;

impl Rewritten {
    /// Why there is no plan, or what is special about the one found.
    pub(super) fn reason(&self, printer: &Printer) -> Option<String> {
        if let Some((_, refusal)) = self.rewriting.method.refused() {
            return Some(format!(
                "A plan by node ids exists, but without them it is refused: {}.",
                refusal.explain(printer)
            ));
        } else if self.rewriting.views == 0 {
            return Some("There are no views to use.".to_owned()).filter(|_| self.rewriting.plans.is_empty());
        }
        match &self.rewriting.method {
            Method::Patterns { rewriting, .. } => self.reason_by_patterns(rewriting),
            Method::Tableau(rewriting) => reason_by_tableau(rewriting, printer),
        }
    }

    fn reason_by_patterns(&self, rewriting: &PatternRewriting) -> Option<String> {
        let no_key = rewriting.attempts.iter().any(|attempt| attempt.verdict == Verdict::NoKey);
        let reason = match (&rewriting.remark, rewriting.outcome) {
            (Some(Remark::EmptyQuery), Outcome::Found) => {
                "The query matches nothing in any document, so any plan that matches nothing will do."
            }
            (Some(Remark::CutShort), _) => "The list is cut short. `set limit` and `set timeout` let it grow.",
            (Some(Remark::NotATree), Outcome::Found) => {
                "The query is not one tree pattern, so it was rewritten an operand at a time."
            }
            (_, Outcome::Found) => return None,
            (Some(Remark::OnlyInTheModel), _) => {
                "A counterexample tests the text of an element and of something inside it, and the polynomial tests cannot tell whether XML can hold it. `rewrite` searches further."
            }
            (Some(Remark::TooManyForKeys), _) => {
                "Without node ids the nested plan would return duplicates, and too many views map to try every smaller one."
            }
            (Some(Remark::NoViewMaps), _) => {
                "No view maps into the query: each asks for something that the query does not, and so may miss answers."
            }
            (Some(Remark::NotATree), _) => {
                "The query could not be turned into one tree pattern, and not every operand has a plan. `union` lists its patterns."
            }
            (_, Outcome::Unknown) if self.rewriting.algorithm == Algorithm::Efficient => {
                "The rules leave a DAG, and the polynomial tests neither map the query into it nor find a counterexample. `rewrite` decides it with the exact test."
            }
            (_, Outcome::Unknown) => "The exact search ran out of time. `set timeout` gives it more.",
            _ if no_key && rewriting.closest.is_none() => "No key identifies the nodes that a plan would intersect.",
            _ if self.rewriting.algorithm == Algorithm::Nested => {
                "Even the tightest plan that contains the query returns too much."
            }
            _ => "At every prefix, the intersection of all views that map returns too much.",
        };
        Some(reason.to_owned())
    }
}

fn reason_by_tableau(rewriting: &tableau::Rewriting, printer: &Printer) -> Option<String> {
    let reason = match &rewriting.obstacle {
        None => {
            let cut = rewriting.is_cut_short.then(|| "There may be more plans than are listed.".to_owned());
            return reliance(&rewriting.facts, printer)
                .into_iter()
                .chain(cut)
                .reduce(|first, second| format!("{first} {second}"));
        }
        Some(Obstacle::NoView | Obstacle::Refused(..)) => {
            "No view is sure to hold all the nodes that the query passes at some step.".to_owned()
        }
        Some(Obstacle::TooMuch) => {
            "Each intersection of the views that hold the query's nodes returns too much.".to_owned()
        }
        Some(Obstacle::Doubt(Doubt::Unknown(part))) => format!(
            "`{}` lies outside what xplait decides. A plan can use it only if a view has it in the same words, or if it looks only inside a view's results.",
            excerpt(&printer.xpath(part), 200)
        ),
        Some(Obstacle::Doubt(doubt)) => doubt.words(printer),
    };
    let part = rewriting
        .part
        .as_ref()
        .map(|part| format!("There is no plan for the part `{}`. ", excerpt(&printer.xpath(part), 200)));
    Some(part.unwrap_or_default() + &reason)
}

/// The node of the query at a position, as `label#position`.
fn node(query: &Tree, position: usize, printer: &Printer) -> String {
    format!("{}#{position}", printer.label(query.steps[position - 1].label))
}

/// What is added to a view in the plan of an attempt.
pub(super) fn compensation(query: &Tree, attempt: &Attempt, placement: &ViewMatch, printer: &Printer) -> String {
    let end = if let Form::Flat(end) = attempt.form { end } else { placement.position };
    let operand = placement.compensate(query, end);
    printer.predicates(&operand.filters) + &printer.steps(&operand.steps)
}

impl Verdict {
    pub(super) fn words(self) -> (&'static str, Tone) {
        match self {
            Self::ByRules => ("equivalent", Tone::Good),
            Self::ByCases => ("equivalent, by cases", Tone::Good),
            Self::TooLarge => ("returns too much", Tone::Bad),
            Self::NoKey => ("needs a key", Tone::Bad),
            Self::NoView => ("no view maps", Tone::Dim),
            Self::Unknown => ("unknown", Tone::Warning),
        }
    }
}

pub fn rewrite(page: &mut Page, report: &Rewritten, context: Context) {
    let (printer, outcome) = (page.printer(&report.printer), report.rewriting.method.outcome());
    if let Method::Patterns { query, rewriting } = &report.rewriting.method {
        if !rewriting.tree.steps.is_empty() && Query::from(rewriting.tree.clone()) != *query {
            page.expression("Minimal query", 15, &printer.tree(&rewriting.tree));
        }
        attempts(page, rewriting, &report.printer, context);
    }
    let reason = report.reason(&printer).unwrap_or_default();
    match (outcome, &report.rewriting.plans[..]) {
        (Outcome::Found, [plan]) => {
            page.verdict("Rewriting found.", Tone::Good, &reason);
            page.expression("", 2, &printer.xpath(plan));
        }
        (Outcome::Found, plans) => {
            page.verdict(&format!("{} found.", counted(plans.len(), "rewriting")), Tone::Good, &reason);
            let width = grouped(plans.len()).len() + 2;
            (1..).zip(plans).for_each(|(number, plan)| page.expression(&grouped(number), width, &printer.xpath(plan)));
        }
        (Outcome::None, _) => page.verdict("No rewriting.", Tone::Bad, &reason),
        (Outcome::Unknown, _) => page.verdict("Unknown.", Tone::Warning, &reason),
    }
    if let Some((plan, _)) = report.rewriting.method.refused() {
        page.expression("Refused", 9, &printer.xpath(&plan));
    } else if let Some(plan) = report.rewriting.method.closest() {
        closest(page, report, &plan, context);
    }
    if let Some(missing) = &report.rewriting.missing {
        page.text("With this view there would be a rewriting:");
        page.expression("", 2, &printer.xpath(missing));
    }
    report.caveat.iter().for_each(|caveat| page.verdict("Another version.", Tone::Warning, caveat));
    report
        .notes
        .iter()
        .filter(|_| outcome != Outcome::Found)
        .chain(&report.not_stepped)
        .for_each(|note| page.note(note));
}

fn closest(page: &mut Page, report: &Rewritten, plan: &Xpath, context: Context) {
    let printer = page.printer(&report.printer);
    page.text(if report.rewriting.algorithm == Algorithm::Nested {
        "The tightest plan is"
    } else {
        "The closest plan is"
    });
    page.expression("", 2, &printer.xpath(plan));
    let is_part = matches!(&report.rewriting.method, Method::Tableau(rewriting) if rewriting.part.is_some());
    if let Some(witness) = &report.rewriting.witness {
        page.text(&format!(
            "On this document it returns the marked node, and {} does not:",
            if is_part { "that part" } else { "the query" }
        ));
        document(page, witness, &printer, context);
    }
    if let Method::Patterns { rewriting, .. } = &report.rewriting.method
        && report.rewriting.algorithm != Algorithm::Nested
        && rewriting.attempts.iter().filter(|attempt| !attempt.placements.is_empty()).count() > 1
        && plan.views().len() > 1
    {
        page.note("`rewrite --nested` also tries plans that intersect more than once.");
    }
}

fn attempts(page: &mut Page, rewriting: &PatternRewriting, printer: &Printer, context: Context) {
    let (mut rows, limit) = (Vec::new(), context.settings.limit);
    let per_prefix = if limit == usize::MAX { limit } else { limit.div_ceil(3) };
    for attempt in rewriting.attempts.iter().take(limit) {
        let (words, tone) = attempt.verdict.words();
        let mut first = Some(match attempt.form {
            Form::Flat(end) => [Line::plain(&node(&rewriting.tree, end, printer)), Line::toned(words, tone)],
            Form::Nested => [Line::plain("all, nested"), Line::toned(words, tone)],
        });
        let mut row = |view: Line, place: &str, compensation: Line| {
            let [prefix, verdict] = first.take().unwrap_or_default();
            rows.push(vec![prefix, view, Line::plain(place), compensation, verdict]);
        };
        for placement in attempt.placements.iter().take(per_prefix) {
            let compensation =
                highlight::expression(&compensation(&rewriting.tree, attempt, placement, printer)).shortened(60);
            row(
                Line::toned(&placement.view.name, Tone::series(placement.order)),
                &node(&rewriting.tree, placement.position, printer),
                compensation,
            );
        }
        match attempt.placements.len() {
            0 => row(Line::default(), "", Line::default()),
            count if count > per_prefix => {
                row(Line::toned(&format!("+{}", count - per_prefix), Tone::Dim), "", Line::default())
            }
            _ => {}
        }
    }
    if !rows.is_empty() {
        page.table(&["prefix to", "view", "maps to", "compensation", "verdict"].map(Column::Text), rows);
        page.more(limit, rewriting.attempts.len());
    }
}
