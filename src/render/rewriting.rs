//! `rewrite`: what was tried, and the plans that were found.

use super::failure::failure;
use super::trace::trace;
use super::{Column, Line, Page, Tone, highlight};
use crate::engine::Rewritten;
use crate::pattern::{Printer, Tree};
use crate::proof::{Doubt, reliance};
use crate::rewrite::{Attempt, PlanForm, ProverKind, Rewriting, StopReason, Verdict, ViewMatch};
use crate::session::report::RewriteReport;
use crate::support::{counted, excerpt, grouped};
use crate::syntax::Algorithm;
use crate::xpath::Xpath;
use itertools::Itertools;

impl Rewritten {
    /// Why there is no plan, or what is special about the one found.
    pub(super) fn reason(&self, printer: &Printer) -> Option<String> {
        let Rewriting { stop, part, views, .. } = &self.rewriting;
        if let StopReason::Refused(_, refusal) = stop {
            let why = refusal.explain(printer);
            return Some(format!("A plan by node ids exists, but without them it is refused: {why}."));
        } else if views.is_empty() {
            return self.rewriting.plans.is_empty().then(|| "There are no views to use.".to_owned());
        }
        let part =
            part.iter().map(|part| format!("There is no plan for the part `{}`. ", excerpt(&printer.xpath(part), 200)));
        Some(part.collect::<String>() + &stop_reason(&self.rewriting, printer)?)
    }
}

fn stop_reason(rewriting: &Rewriting, printer: &Printer) -> Option<String> {
    let words = match (&rewriting.stop, rewriting.prover) {
        (StopReason::Found, ProverKind::Tableau) => {
            let cut = (!rewriting.is_complete).then(|| "There may be more plans than are listed.".to_owned());
            let sentences = reliance(&rewriting.facts, printer).into_iter().chain(cut);
            return sentences.reduce(|one, next| format!("{one} {next}"));
        }
        (StopReason::Found, _) if rewriting.is_complete => return None,
        (StopReason::Found, _) => "The list is cut short. `set limit` and `set timeout` let it grow.",
        (StopReason::EmptyQuery, _) if let Some(reliance) = reliance(&rewriting.facts, printer) => {
            return Some(format!("The query matches nothing, so any plan that matches nothing will do. {reliance}"));
        }
        (StopReason::EmptyQuery, _) => {
            "The query matches nothing in any document, so any plan that matches nothing will do."
        }
        (StopReason::FoundByOperands, _) => {
            "The query is not one tree pattern, so it was rewritten an operand at a time."
        }
        (StopReason::NoViewMatches, ProverKind::Patterns) => {
            "No view maps into the query: each asks for something that the query does not, and so may miss answers."
        }
        (StopReason::NoViewMatches, _) => "No view is sure to hold all the nodes that the query passes at some step.",
        (StopReason::TooMuch, ProverKind::Tableau) => {
            "Each intersection of the views that hold the query's nodes returns too much."
        }
        (StopReason::TooMuch, _) if rewriting.algorithm == Algorithm::Nested => {
            "Even the tightest plan that contains the query returns too much."
        }
        (StopReason::TooMuch, _) => "At every prefix, the intersection of all views that map returns too much.",
        (StopReason::NoKey | StopReason::Refused(..), _) => "No key identifies the nodes that a plan would intersect.",
        (StopReason::NotKept(shortfall), _) => {
            return Some(format!("A plan would read what is not kept: {}.", shortfall.explain(printer)));
        }
        (StopReason::NotATree, _) => {
            "The query could not be turned into one tree pattern, and not every operand has a plan. `union` lists its patterns."
        }
        (StopReason::TooManyForKeys, _) => {
            "Without node ids the nested plan would return duplicates, and too many views map to try every smaller one."
        }
        (StopReason::NeedsExactTest, _) => {
            "The rules leave a DAG, and the polynomial tests neither map the query into it nor find a counterexample. `rewrite` decides it with the exact test."
        }
        (StopReason::Undecided(Doubt::Text), ProverKind::Patterns) => {
            "A counterexample tests the text of an element and of something inside it, and the polynomial tests cannot tell whether XML can hold it. `rewrite` searches further."
        }
        (StopReason::Undecided(Doubt::Timeout), ProverKind::Patterns) => {
            "The exact search ran out of time. `set timeout` gives it more."
        }
        (StopReason::Undecided(Doubt::Unknown(part)), _) => {
            return Some(format!(
                "`{}` lies outside what xplait decides. A plan can use it only if a view has it in the same words, or if it looks only inside a view's results.",
                excerpt(&printer.xpath(part), 200)
            ));
        }
        (StopReason::Undecided(doubt), _) => return Some(doubt.words(printer)),
    };
    Some(words.to_owned())
}

/// The node of the query at a position, as `label#position`.
fn node(query: &Tree, position: usize, printer: &Printer) -> String {
    format!("{}#{position}", printer.label(query.steps[position - 1].label))
}

/// What is added to a view in the plan of an attempt.
pub(super) fn compensation(query: &Tree, attempt: &Attempt, operand: &ViewMatch, printer: &Printer) -> String {
    let (start, end) = (operand.position, attempt.form.end(operand.position));
    printer.predicates(&query.steps[start - 1].predicates) + &printer.steps(&query.steps[start..end])
}

impl Verdict {
    pub(super) fn words(self) -> (&'static str, Tone) {
        match self {
            Self::Equivalent => ("equivalent", Tone::Good),
            Self::EquivalentByCases => ("equivalent, by cases", Tone::Good),
            Self::TooMuch => ("returns too much", Tone::Bad),
            Self::NoKey => ("needs a key", Tone::Bad),
            Self::NotKept => ("reads what is not kept", Tone::Bad),
            Self::NoView => ("no view maps", Tone::Dim),
            Self::Unknown => ("unknown", Tone::Warning),
        }
    }
}

pub fn rewrite(page: &mut Page, report: &RewriteReport) {
    let search = &*report.search;
    if report.is_traced {
        trace(page, search);
    }
    match &report.failure {
        Some(explanation) => failure(page, explanation),
        None => success(page, search, report.is_traced),
    }
    search.caveat.iter().for_each(|caveat| page.verdict("Another version.", Tone::Warning, caveat));
    report.not_stepped.iter().for_each(|note| page.note(note));
}

fn success(page: &mut Page, search: &Rewritten, is_traced: bool) {
    let (printer, rewriting) = (page.printer(&search.printer), &search.rewriting);
    if let Some((tree, has_changed)) = rewriting.minimal_query().filter(|_| !is_traced) {
        if has_changed {
            page.expression("Minimal query", 15, &printer.tree(tree));
        }
        attempts(page, tree, &rewriting.attempts(), &search.printer);
    }
    let reason = search.reason(&printer).unwrap_or_default();
    if let [plan] = &rewriting.plans[..] {
        page.verdict("Rewriting found.", Tone::Good, &reason);
        page.expression("", 2, &printer.xpath(plan));
    } else {
        page.verdict(&format!("{} found.", counted(rewriting.plans.len(), "rewriting")), Tone::Good, &reason);
        let width = grouped(rewriting.plans.len()).len() + 2;
        for (number, plan) in (1..).zip(&rewriting.plans) {
            page.expression(&grouped(number), width, &printer.xpath(plan));
        }
    }
    let used = rewriting.plans.iter().flat_map(Xpath::views).unique_by(|view| view.name.clone()).count();
    if rewriting.views.len() > used {
        let unused = grouped(rewriting.views.len() - used);
        page.note(&format!("Not used: {unused} of {}. `why` tells why.", counted(rewriting.views.len(), "view")));
    }
}

fn attempts(page: &mut Page, query: &Tree, attempts: &[Attempt], printer: &Printer) {
    let (mut rows, limit) = (Vec::new(), page.settings.limit);
    let per_prefix = if limit == usize::MAX { limit } else { limit.div_ceil(3) };
    for attempt in attempts.iter().take(limit) {
        let (words, tone) = attempt.verdict.words();
        let prefix = if let PlanForm::Flat(end) = attempt.form { &node(query, end, printer) } else { "all, nested" };
        let mut first = Some([Line::plain(prefix), Line::toned(words, tone)]);
        let mut row = |view: Line, place: &str, compensation: Line| {
            let [prefix, verdict] = first.take().unwrap_or_default();
            rows.push(vec![prefix, view, Line::plain(place), compensation, verdict]);
        };
        for operand in attempt.operands.iter().take(per_prefix) {
            let compensation = highlight::expression(&compensation(query, attempt, operand, printer)).shortened(60);
            let view = Line::toned(&operand.name, Tone::series(operand.view));
            row(view, &node(query, operand.position, printer), compensation);
        }
        if attempt.operands.is_empty() {
            row(Line::default(), "", Line::default());
        } else if attempt.operands.len() > per_prefix {
            row(Line::toned(&format!("+{}", attempt.operands.len() - per_prefix), Tone::Dim), "", Line::default());
        }
    }
    if !rows.is_empty() {
        page.table(&["prefix to", "view", "maps to", "compensation", "verdict"].map(Column::Text), rows);
        page.more(limit, attempts.len());
    }
}
