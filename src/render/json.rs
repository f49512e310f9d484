//! Reports as JSON. Scripts rely on these fields, so they are only ever added to.

use super::text::is_unsafe;
use super::{gradebook, listings, mapping, questions};
use crate::catalog::{DefinitionKind, Materialized};
use crate::engine::{Check, PlanReason, Provenance, Rewritten};
use crate::eval::Scalar;
use crate::execute::Answer;
use crate::pattern::{Dag, NodeId, Printer, fragment};
use crate::proof::{Evidence, Fact, Proof, Side, Verdict, Witness};
use crate::rewrite::{Outcome, PlanForm, Rewriting};
use crate::rules::{Application, Derivation, Names, Roles, Status};
use crate::session::{Move, Pattern, Progress, Report, SettingsReport};
use crate::support::{Control, Stop};
use crate::syntax::Documents;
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

fn merged(mut object: Value, more: Value) -> Value {
    if let (Some(object), Value::Object(more)) = (object.as_object_mut(), more) {
        object.extend(more);
    }
    object
}

fn list<T>(items: impl IntoIterator<Item = T>, item: impl FnMut(T) -> Value) -> Value {
    items.into_iter().map(item).collect()
}

pub fn report(report: &Report, limit: usize, control: &Control) -> Result<Value, Stop> {
    Ok(match report {
        Report::Done(message) => json!({ "message": message }),
        Report::Counted(message, count) => json!({ "count": count, "message": message }),
        Report::Loaded { name, elements, notes } => json!({ "name": **name, "elements": elements, "notes": notes }),
        Report::Attached { name, notes } => json!({ "name": **name, "notes": notes }),
        Report::Materialized(Materialized { views, notes }) => json!({
            "views": list(views, |view| json!({ "name": *view.name, "count": view.count, "bytes": view.bytes })),
            "notes": notes,
        }),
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
                json!({ "path": steps.into_iter().rev().collect::<String>(), "count": outline[class].count })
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
                json!({ "name": *row.name, "kind": row.kind.into_str(), "definition": row.meaning, "text": *row.text, "outdated": row.is_outdated, "document": row.document.as_deref(), "count": row.count, "bytes": row.bytes, "hits": row.hits, "cached": row.is_cached })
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
        }),
        Report::Evaluated(evaluated) => {
            let result = match &evaluated.answer {
                // `JsonRows` has the nodes, and they are put in as the line is written.
                Answer::Nodes(count) => json!({ "count": count, "nodes": [], "hint": evaluated.hint }),
                Answer::Value(value) => json!({ "value": scalar(value), "reason": null }),
            };
            merged(result, execution(&evaluated.provenance))
        }
        Report::Pattern(report) => pattern(report),
        Report::Check(report) => check(report),
        Report::Interleavings(report) => json!({
            "count": report.count,
            "patterns": list(&report.listed, |interleaving| json!(report.printer.tree(&interleaving.tree))),
            "nodes": list(&report.listed, |interleaving| list(&interleaving.levels[1..], |level| ids(level))),
            "inside": report.containers,
        }),
        Report::Union(form, printer) => json!({
            "patterns": list(form.members.iter().take(limit), |member| json!(printer.tree(member))),
            "union_free": form.union_free(),
            "complete": form.complete && form.members.len() <= limit,
        }),
        Report::Progress(report) => progress(report),
        Report::Options(derivation, options) => {
            json!({ "options": list(options, |option| application(option, &derivation.current, derivation)) })
        }
        Report::WhyNot(report) => json!({
            "applies": !report.options.is_empty(),
            "shape": report.name.shape(),
            "effect": report.name.reference().effect,
            "mirror": report.mirror.map(|mirror| mirror.to_string()),
            "options": list(&report.options, |(_, option)| application(option, &report.derivation.current, &report.derivation)),
            "misses": list(report.misses.iter().take(limit), |miss| {
                let condition = miss.name.reference().conditions[miss.condition - 1];
                json!({ "rule": miss.name.to_string(), "roles": roles(&miss.roles), "condition": condition, "reason": miss.reason })
            }),
        }),
        Report::Rewrite(report, stepped) => {
            merged(rewrite(report, limit), stepped.as_ref().map(progress).unwrap_or_default())
        }
        Report::Sheet(report) => json!({
            "questions": list(report.sheet.questions.values(), questions::json),
            "message": questions::sheet_message(report),
        }),
        Report::Marks(marks) => gradebook::json(marks),
        Report::Bench(results) => super::bench::json(results),
    })
}

fn ids(nodes: &[NodeId]) -> Value {
    list(nodes, |node| json!(node.index()))
}

fn roles(roles: &Roles) -> Value {
    roles.iter().map(|(role, nodes)| (role.to_string(), ids(nodes))).collect::<Map<_, _>>().into()
}

fn application(application: &Application, before: &Dag, derivation: &Derivation) -> Value {
    let (_, change) = super::marks::describe(&application.effect, &Names { dag: before, printer: &derivation.printer });
    json!({ "rule": application.name.to_string(), "roles": roles(&application.roles), "change": change, "reason": application.reason })
}

fn dag(dag: &Dag, printer: &Printer) -> Value {
    let label = |node| match (node, &printer.document) {
        (NodeId::ROOT, None) => "doc()".to_owned(),
        (NodeId::ROOT, Some(_)) => printer.root(),
        _ => printer.label(dag.label(node)),
    };
    let predicates = |node| list(dag.predicates(node), |&predicate| json!(printer.predicates(&[predicate])));
    json!({
        "root": NodeId::ROOT.index(),
        "output": dag.output().index(),
        "nodes": list(dag.nodes(), |node| json!({ "id": node.index(), "label": label(node), "predicates": predicates(node) })),
        "edges": list(dag.edges(), |edge| json!({ "from": edge.from.index(), "to": edge.to.index(), "axis": edge.axis.symbol() })),
    })
}

fn progress(progress: &Progress) -> Value {
    let status = match progress.status {
        Status::Open => "open",
        Status::Tree => "tree",
        Status::Stalled => "stalled",
        Status::Unsatisfiable => "unsatisfiable",
    };
    let Some(derivation) = &progress.derivation else {
        return json!({ "dag": null, "tree": null, "rules": [], "status": status });
    };
    let first = match progress.last_move {
        Move::Forward { taken, .. } => derivation.steps.len() - taken,
        Move::Traced => 0,
        Move::Started | Move::Back(_) | Move::Looked => derivation.steps.len(),
    };
    json!({
        "dag": dag(&derivation.current, &derivation.printer),
        "tree": derivation.current.as_tree().map(|tree| derivation.printer.tree(&tree)),
        "rules": list(&derivation.steps[first..], |step| json!(step.name.to_string())),
        "steps": list(derivation.replay(first), |(before, step, _)| application(step, &before, derivation)),
        "status": status,
    })
}

fn execution(Provenance { printer, caveat, plan, reason, cached, notes, .. }: &Provenance) -> Value {
    let mut fields = json!({
        "source": if plan.is_some() { "views" } else { "document" },
        "plan": plan.as_ref().map(|(plan, _)| printer.xpath(plan)),
    });
    if let Some((_, operators)) = plan {
        fields["operators"] = list(operators, |operator| {
            let (verb, object) = operator.action.words(printer);
            json!({ "operator": verb, "detail": object, "in": operator.inputs, "out": operator.output })
        });
    }
    if let (PlanReason::Searched(rewritten), Some(_)) = (reason, plan) {
        fields = merged(fields, scope(rewritten.rewriting.documents, &rewritten.rewriting.facts, printer));
    }
    if !matches!(reason, PlanReason::Asked) {
        fields["reason"] = json!(reason.sentence(printer));
        fields["cached"] = json!(cached.as_deref());
    }
    fields["notes"] = json!(reason.notes().iter().chain(caveat).chain(notes).collect::<Vec<_>>());
    fields
}

fn scope(documents: Documents, facts: &[Fact], printer: &Printer) -> Value {
    json!({
        "scope": if documents == Documents::Any { "any" } else { "outline" },
        "facts": list(facts, |fact| json!(fact.words(printer))),
    })
}

/// Below this, every whole number has a double of its own.
const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;

fn scalar(scalar: &Scalar) -> Value {
    match *scalar {
        Scalar::Boolean(truth) => json!(truth),
        Scalar::Number(number) if number.fract() == 0.0 && number.abs() < EXACT_INTEGERS => json!(number as i64),
        Scalar::Number(number) if number.is_finite() => json!(number),
        Scalar::Number(_) | Scalar::String(_) => json!(scalar.text()),
    }
}

fn pattern(pattern: &Pattern) -> Value {
    let printer = &pattern.printer;
    json!({
        "fragment": pattern.fragment.code(),
        "minimal": printer.query(&pattern.minimal),
        "satisfiable": pattern.satisfiable,
        "expression": printer.query(&pattern.query),
        "tokens": pattern.tokens(),
        "culprit": pattern.dag.as_ref().and_then(|(_, class)| class.culprit).map(|(_, predicate)| printer.predicates(&[predicate])),
        "skeleton": pattern.query.as_tree().map(|tree| printer.tree(&fragment::skeleton(&tree))),
        "akin": pattern.akin,
        "guarantee": pattern.guarantee.words(),
    })
}

fn witness(witness: &Witness, printer: &Printer) -> Value {
    json!({ "xml": witness.xml, "id": witness.id, "label": printer.label(witness.label) })
}

fn check(check: &Check) -> Value {
    let mapping = |inner: Side, evidence: &Evidence| {
        let rows = match evidence {
            Evidence::Patterns(Proof::Mapping { into, .. }) => {
                mapping::rows(&Dag::of(&check.claim.side(inner.other()).as_pattern()?)?, into, &check.printer, 10_000)?
            }
            Evidence::Steps(mappings) => mapping::step_rows(mappings, &check.printer),
            _ => return None,
        };
        let edge = |(edge, path)| json!({ "from": edge, "to": path });
        Some(list(rows, |row| json!({ "from": row.node, "to": row.image, "edges": list(row.edges, edge) })))
    };
    let evidence = match &check.verdict {
        Verdict::Holds { forward, backward } => json!({
            "mapping": mapping(Side::Left, forward),
            "reverse_mapping": backward.as_ref().and_then(|proof| mapping(Side::Right, proof)),
        }),
        Verdict::Refuted { side, witness: found } => {
            let side = if *side == Side::Left { "left" } else { "right" };
            json!({ "witness": merged(witness(found, &check.printer), json!({ "side": side })) })
        }
        Verdict::Undecided(doubt) => json!({ "reason": doubt.words(&check.printer) }),
    };
    let fields = json!({ "holds": check.verdict.holds(), "mapping": null, "reverse_mapping": null, "witness": null, "reason": null });
    merged(merged(fields, evidence), scope(check.documents, &check.verdict.facts(), &check.printer))
}

fn attempts(rewriting: &Rewriting, printer: &Printer, limit: usize) -> Value {
    let Some((query, _)) = rewriting.minimal_query() else { return json!([]) };
    list(rewriting.attempts().iter().take(limit), |attempt| {
        let views = list(attempt.operands.iter().take(limit), |operand| {
            let compensation = super::rewriting::compensation(query, attempt, operand, printer);
            json!({ "view": *operand.name, "position": operand.position, "compensation": compensation })
        });
        let prefix =
            if let PlanForm::Flat(end) = attempt.form { Some(printer.tree(&query.lossless_prefix(end))) } else { None };
        json!({ "prefix": prefix, "views": views, "verdict": attempt.verdict.words().0 })
    })
}

fn rewrite(report: &Rewritten, limit: usize) -> Value {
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
