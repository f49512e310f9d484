//! `rewrite` as JSON.

use super::parts::{list, merged, scope, witness};
use crate::engine::Rewritten;
use crate::pattern::Printer;
use crate::render::rewriting::compensation;
use crate::render::trace::entries;
use crate::rewrite::{Outcome, PlanForm, Rewriting, Unkept};
use crate::session::report::RewriteReport;
use serde_json::{Value, json};

fn attempts(rewriting: &Rewriting, printer: &Printer, limit: usize) -> Value {
    let Some((query, _)) = rewriting.minimal_query() else { return json!([]) };
    list(rewriting.attempts().iter().take(limit), |attempt| {
        let views = list(attempt.operands.iter().take(limit), |operand| {
            let compensation = compensation(query, attempt, operand, printer);
            json!({ "view": *operand.name, "position": operand.position, "compensation": compensation })
        });
        let prefix =
            if let PlanForm::Flat(end) = attempt.form { Some(printer.tree(&query.lossless_prefix(end))) } else { None };
        json!({ "prefix": prefix, "views": views, "verdict": attempt.verdict.words().0 })
    })
}

/// The fields that `why` has too.
pub(super) fn outcome(search: &Rewritten) -> Value {
    let (rewriting, printer) = (&search.rewriting, &search.printer);
    let outcome = match rewriting.outcome {
        Outcome::Found => "found",
        Outcome::None => "none",
        Outcome::Unknown => "unknown",
    };
    let unkept = rewriting.shortfall().map_or(&[][..], |shortfall| &shortfall.unkept);
    json!({
        "outcome": outcome,
        "plans": list(&rewriting.plans, |plan| json!(printer.xpath(plan))),
        "complete": rewriting.is_complete,
        "reason": search.reason(printer),
        "closest": rewriting.closest.as_ref().map(|plan| printer.xpath(plan)),
        "witness": rewriting.witness.as_ref().map(|found| witness(found, printer)),
        "part": rewriting.part.as_ref().map(|part| printer.xpath(part)),
        "not_kept": list(unkept, |Unkept { view, path }| json!({ "view": *view.name, "path": printer.xpath(path) })),
        "missing": rewriting.missing.as_ref().map(|view| printer.xpath(view)),
    })
}

fn events(search: &Rewritten) -> Value {
    let printer = &search.printer;
    list(entries(search, printer), |entry| {
        let expression = entry.expression.map(|nodes| printer.xpath(&nodes));
        let text = expression.iter().fold(entry.text, |text, expression| format!("{text} {expression}"));
        let found = entry.witness.map(|found| witness(found, printer));
        json!({ "event": entry.kind.into_str(), "text": text, "expression": expression, "witness": found })
    })
}

pub(super) fn rewrite(report: &RewriteReport, limit: usize) -> Value {
    let search @ Rewritten { rewriting, printer, notes, caveat, .. } = &*report.search;
    let mut fields = outcome(search);
    fields["attempts"] = attempts(rewriting, printer, limit);
    fields["notes"] = json!(notes.iter().chain(caveat).chain(&report.not_stepped).collect::<Vec<_>>());
    if report.is_traced {
        fields["search"] = events(search);
    }
    merged(fields, scope(rewriting.documents, &rewriting.facts, printer))
}
