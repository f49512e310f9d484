//! `rewrite`: what was tried, the verdict, and with no rewriting, why not.

use super::containment::{ONLY_IN_THE_MODEL, document};
use super::page::Page;
use super::table::Column;
use super::text::{Line, Tone};
use super::{Context, highlight};
use crate::error::{counted, grouped};
use crate::pattern::{Printer, Query};
use crate::rewrite::{Attempt, Form, Outcome, Placement, Remark, Verdict};
use crate::session::report::Rewritten;
use crate::syntax::command::Algorithm;

impl Rewritten {
    /// Why there is no plan, or what is special about the one found.
    pub(super) fn reason(&self, printer: &Printer) -> Option<String> {
        let no_key = self.rewriting.attempts.iter().any(|attempt| attempt.verdict == Verdict::NoKey);
        Some(match (&self.rewriting.remark, self.rewriting.outcome) {
            (Some(Remark::Refused(_, refusal)), _) => format!("A plan by node ids exists, but without them it is refused: {}.", refusal.explain(printer)),
            (Some(Remark::EmptyQuery), Outcome::Found) => "The query matches nothing in any document, so any plan that matches nothing will do.".to_owned(),
            (Some(Remark::CutShort), _) => "The list is cut short. `set limit` and `set timeout` let it grow.".to_owned(),
            (Some(Remark::NotATree), Outcome::Found) => "The query is not one tree pattern, so it was rewritten an operand at a time.".to_owned(),
            (_, Outcome::Found) => return None,
            (Some(Remark::OnlyInTheModel), _) => ONLY_IN_THE_MODEL.to_owned(),
            (Some(Remark::TooManyForKeys), _) => "Without node ids the nested plan would return duplicates, and too many views map to try every smaller one.".to_owned(),
            _ if self.views == 0 => "There are no views to use. Define one with `view NAME = EXPR`.".to_owned(),
            (Some(Remark::NoViewMaps), _) => "No view maps into the query: each asks for something that the query does not, and so may miss answers.".to_owned(),
            (Some(Remark::NotATree), _) => "The query could not be turned into one tree pattern, and not every operand has a plan. `union` lists its patterns.".to_owned(),
            (_, Outcome::Unknown) if self.algorithm == Algorithm::Efficient => {
                "The rules leave a DAG, and the polynomial tests neither map the query into it nor find a counterexample. `rewrite` decides it with the exact test.".to_owned()
            }
            (_, Outcome::Unknown) => "The exact search ran out of time. `set timeout` gives it more.".to_owned(),
            _ if no_key && self.rewriting.closest.is_none() => "No key identifies the nodes that a plan would intersect.".to_owned(),
            _ if self.algorithm == Algorithm::Nested => "Even the tightest plan that contains the query returns too much.".to_owned(),
            _ => "At every prefix, the intersection of all views that map returns too much.".to_owned(),
        })
    }

    /// The node of the query at a position, as `label#position`.
    pub(super) fn node(&self, position: usize) -> String {
        format!("{}#{position}", self.printer.label(self.rewriting.tree.steps[position - 1].label))
    }

    /// What is added to a view in the plan of an attempt.
    pub(super) fn compensation(&self, attempt: &Attempt, placement: &Placement) -> String {
        let end = if let Form::Flat(end) = attempt.form { end } else { placement.position };
        let operand = placement.compensate(&self.rewriting.tree, end);
        self.printer.predicates(&operand.filters) + &self.printer.steps(&operand.steps)
    }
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
    let (rewriting, printer) = (&report.rewriting, page.printer(&report.printer));
    if !rewriting.tree.steps.is_empty() && Query::from(rewriting.tree.clone()) != report.query {
        page.expression("Minimal query", 15, &printer.tree(&rewriting.tree));
    }
    attempts(page, report, context);
    let reason = report.reason(&printer).unwrap_or_default();
    match (rewriting.outcome, &rewriting.plans[..]) {
        (Outcome::Found, [plan]) => {
            page.verdict("Rewriting found.", Tone::Good, &reason);
            page.expression("", 2, &plan.print(&printer));
        }
        (Outcome::Found, plans) => {
            page.verdict(&format!("{} found.", counted(plans.len(), "rewriting")), Tone::Good, &reason);
            let width = grouped(plans.len()).len() + 2;
            (1..).zip(plans).for_each(|(number, plan)| page.expression(&grouped(number), width, &plan.print(&printer)));
        }
        (Outcome::None, _) => page.verdict("No rewriting.", Tone::Bad, &reason),
        (Outcome::Unknown, _) => page.verdict("Unknown.", Tone::Warning, &reason),
    }
    if let Some(Remark::Refused(plan, _)) = &rewriting.remark {
        page.expression("Refused", 9, &plan.print(&printer));
    } else if let Some((plan, _)) = &rewriting.closest {
        page.text(if report.algorithm == Algorithm::Nested { "The tightest plan is" } else { "The closest plan is" });
        page.expression("", 2, &plan.print(&printer));
        match &report.witness {
            Some(witness) => {
                page.text("On this document it returns the marked node, and the query does not:");
                document(page, witness, &printer, context);
            }
            None => page.text("It returns too much, though no witness could be written as XML."),
        }
        if report.algorithm != Algorithm::Nested
            && rewriting.attempts.iter().filter(|attempt| !attempt.placements.is_empty()).count() > 1
            && plan.views().count() > 1
        {
            page.note("`rewrite --nested` also tries plans that intersect more than once.");
        }
    }
    report.caveat.iter().for_each(|caveat| page.verdict("Another version.", Tone::Warning, caveat));
    report.notes.iter().filter(|_| rewriting.outcome != Outcome::Found).for_each(|note| page.note(note));
}

fn attempts(page: &mut Page, report: &Rewritten, context: Context) {
    let (mut rows, limit) = (Vec::new(), context.settings.limit);
    let per_prefix = if limit == usize::MAX { limit } else { limit.div_ceil(3) };
    for attempt in report.rewriting.attempts.iter().take(limit) {
        let (words, tone) = attempt.verdict.words();
        let mut first = Some(match attempt.form {
            Form::Flat(end) => [Line::plain(&report.node(end)), Line::toned(words, tone)],
            Form::Nested => [Line::plain("all, nested"), Line::toned(words, tone)],
        });
        let mut row = |view: Line, place: &str, compensation: Line| {
            let [prefix, verdict] = first.take().unwrap_or_default();
            rows.push(vec![prefix, view, Line::plain(place), compensation, verdict]);
        };
        for placement in attempt.placements.iter().take(per_prefix) {
            let compensation = highlight::expression(&report.compensation(attempt, placement)).shortened(60);
            row(
                Line::toned(&placement.view.name, Tone::series(placement.order)),
                &report.node(placement.position),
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
        page.more(limit, report.rewriting.attempts.len());
    }
}
