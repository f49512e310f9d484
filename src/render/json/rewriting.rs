//! `rewrite` as JSON.

use super::parts::{list, merged, scope, witness};
use crate::engine::Rewritten;
use crate::pattern::Printer;
use crate::render::rewriting::compensation;
use crate::rewrite::{Outcome, PlanForm, Rewriting};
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

pub(super) fn rewrite(report: &Rewritten, limit: usize) -> Value {
    let (rewriting, printer) = (&report.rewriting, &report.printer);
    let outcome = match rewriting.outcome {
        Outcome::Found => "found",
        Outcome::None => "none",
        Outcome::Unknown => "unknown",
    };
    let fields = json!({
        "outcome": outcome,
        "plans": list(&rewriting.plans, |plan| json!(printer.xpath(plan))),
        "complete": rewriting.is_complete,
        "reason": report.reason(printer),
        "closest": rewriting.closest.as_ref().map(|plan| printer.xpath(plan)),
        "witness": rewriting.witness.as_ref().map(|found| witness(found, printer)),
        "part": rewriting.part.as_ref().map(|part| printer.xpath(part)),
        "missing": rewriting.missing.as_ref().map(|view| printer.xpath(view)),
        "attempts": attempts(rewriting, printer, limit),
        "notes": report.notes.iter().chain(&report.caveat).chain(&report.not_stepped).collect::<Vec<_>>(),
    });
    merged(fields, scope(rewriting.documents, &rewriting.facts, printer))
}
