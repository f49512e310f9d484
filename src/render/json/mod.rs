//! Reports as JSON. Scripts rely on these fields, so they are only ever added to.

mod check;
mod parts;
mod patterns;
mod rewriting;
mod stepping;
mod why;

use super::text::is_unsafe;
use super::{gradebook, listings, questions};
use crate::catalog::{DefinitionKind, Materialized};
use crate::engine::{PlanReason, Provenance};
use crate::eval::Atom;
use crate::execute::Answer;
use crate::session::report::AttachedInput;
use crate::session::{Report, SettingsReport};
use crate::support::{Control, Stop};
use parts::{list, merged, scope};
use serde_json::{Map, Value, json};

pub fn line(head: Value, fields: Value) -> String {
    safe_for_terminals(merged(head, fields).to_string()) + "\n"
}

/// JSON with the characters that a terminal would obey written as escapes.
pub(super) fn safe_for_terminals(json: String) -> String {
    if json.is_ascii() && !json.contains('\u{7F}') {
        return json;
    }
    let mut safe = String::with_capacity(json.len());
    for c in json.chars() {
        if is_unsafe(c) { safe += &format!("\\u{:04x}", c as u32) } else { safe.push(c) }
    }
    safe
}

/// The field is left out where there is nothing to count.
fn with_count(mut fields: Value, name: &str, count: Option<usize>) -> Value {
    if let Some(count) = count {
        fields[name] = count.into();
    }
    fields
}

pub fn report(report: &Report, limit: usize, control: &Control) -> Result<Value, Stop> {
    Ok(match report {
        Report::Done(message) => json!({ "message": message }),
        Report::Counted(message, count) => json!({ "count": count, "message": message }),
        Report::Loaded { name, elements, files, notes } => {
            with_count(json!({ "name": **name, "elements": elements, "notes": notes }), "files", *files)
        }
        Report::Attached { name, what, notes } => {
            let files = if let AttachedInput::Files(files) = what { Some(*files) } else { None };
            with_count(json!({ "name": **name, "notes": notes }), "files", files)
        }
        Report::Materialized { filled: Materialized { views, notes }, files_read } => {
            let views = list(views, |view| json!({ "name": *view.name, "count": view.count, "bytes": view.bytes }));
            with_count(json!({ "views": views, "notes": notes }), "files_read", *files_read)
        }
        Report::Store { message, views, notes } => json!({ "views": views, "message": message, "notes": notes }),
        Report::Documents(rows) => json!({
            "elements": rows.iter().find(|row| row.is_current).and_then(|row| row.elements),
            "documents": list(rows, |row| json!({ "name": *row.name, "current": row.is_current, "elements": row.elements, "views": row.views, "file": row.file, "attached": row.is_attached })),
        }),
        Report::Outline(document, printer) => {
            let outline = document.outline(control)?;
            let path = |class| {
                let steps: Vec<String> = listings::ancestry(outline, class)
                    .map(|class| format!("/{}", printer.label(outline[class].label)))
                    .collect();
                let path: String = steps.into_iter().rev().collect();
                json!({ "path": path, "count": outline[class].count, "sample": outline[class].sample })
            };
            json!({ "count": outline.iter().count(), "paths": list(listings::outline_classes(outline, limit), path) })
        }
        Report::Namespaces(namespaces) => json!({
            "default": namespaces.default,
            "prefixes": namespaces.prefixes.iter().map(|(prefix, uri)| (prefix.clone(), json!(uri))).collect::<Map<_, _>>(),
        }),
        Report::Definitions { rows, .. } => json!({
            "count": rows.iter().filter(|row| row.kind == DefinitionKind::View).count(),
            "definitions": list(rows.iter().take(limit), |row| {
                json!({ "name": *row.name, "kind": row.kind.into_str(), "definition": row.meaning, "keep": row.keep, "text": *row.text, "outdated": row.is_outdated, "document": row.document.as_deref(), "count": row.count, "bytes": row.bytes, "hits": row.hits, "cached": row.is_cached })
            }),
        }),
        Report::Settings(SettingsReport { settings, options, allowed, .. }) => json!({
            "limit": if settings.limit == usize::MAX { 0 } else { settings.limit },
            "timeout": options.timeout.unwrap_or_default().as_secs_f64(),
            "ids": options.ids,
            "pager": settings.pager,
            "format": settings.format.into_str(),
            "allow": allowed,
            "cache": options.cache,
            "rules": list(settings.rules.names(), |name| json!(name.to_string())),
        }),
        Report::Evaluated(evaluated) => {
            let result = match &evaluated.answer {
                // `JsonRows` has the nodes, and they are put in as the line is written.
                Answer::Nodes(count) => json!({ "count": count, "nodes": [], "hint": evaluated.hint }),
                Answer::Values(count) => json!({ "count": count, "values": [], "hint": evaluated.hint }),
                Answer::Value(value) => json!({ "value": Atom::from(value.clone()), "reason": null }),
            };
            merged(result, execution(&evaluated.provenance))
        }
        Report::Tabulated(table) => {
            let columns = list(&table.headings, |heading| json!(heading.name));
            let result = json!({ "columns": columns, "rows": [], "count": table.rows, "hint": table.evaluated.hint });
            merged(result, execution(&table.evaluated.provenance))
        }
        Report::Shown(shown) => patterns::shown(shown),
        Report::Check(report) => check::check(report),
        Report::Interleavings(listing, printer) => patterns::interleavings(listing, printer),
        Report::Union(union, printer) => patterns::union(union, printer, limit),
        Report::Progress(report) => stepping::progress(report),
        Report::Options(derivation, options) => stepping::options(derivation, options),
        Report::WhyNot(report) => stepping::why_not(report, limit),
        Report::Rewrite(report) => merged(
            rewriting::rewrite(report, limit),
            report.progress.as_ref().map(stepping::progress).unwrap_or_default(),
        ),
        Report::Why(explanation) => why::why(explanation),
        Report::Sheet(report) => json!({
            "questions": list(report.sheet.questions.values(), questions::json),
            "message": questions::sheet_message(report),
        }),
        Report::Marks(marks) => gradebook::json(marks),
        Report::Advice(advice) => super::advice::json(advice),
        Report::Bench(results) => super::bench::json(results),
    })
}

fn execution(
    Provenance { printer, caveat, plan, reason, cached, also_cached, notes, remark, files_read, .. }: &Provenance,
) -> Value {
    let mut fields = json!({
        "source": if plan.is_some() { "views" } else { "document" },
        "plan": plan.as_ref().map(|(plan, _)| printer.xpath(plan)),
    });
    fields = with_count(fields, "files_read", *files_read);
    if let Some((_, operators)) = plan {
        fields["operators"] = list(operators, |operator| {
            let (verb, object) = operator.action.words(printer);
            json!({ "operator": verb, "detail": object, "in": operator.inputs, "out": operator.output })
        });
    }
    if let (PlanReason::Searched(rewritten), Some(_)) = (reason, plan) {
        fields = merged(fields, scope(rewritten.rewriting.documents, &rewritten.rewriting.facts, printer));
    }
    if !matches!(reason, PlanReason::Asked | PlanReason::Bare) {
        fields["reason"] = json!(reason.sentence(printer));
    }
    if !matches!(reason, PlanReason::Asked) {
        fields["cached"] = json!(cached.as_deref());
        fields["also_cached"] = list(also_cached, |view| json!(*view.name));
    }
    fields["notes"] = json!(reason.notes().iter().chain(caveat).chain(remark).chain(notes).collect::<Vec<_>>());
    fields
}
