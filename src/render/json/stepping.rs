//! The derivation as JSON.

use super::parts::{ids, list, merged, witness};
use crate::pattern::{Dag, NodeId, Printer};
use crate::render::marks;
use crate::rules::{Application, Derivation, Names, Roles, Status, Step};
use crate::session::report::{Move, Progress, Refusal, Stall, WhyNot};
use serde_json::{Map, Value, json};

fn roles(roles: &Roles) -> Value {
    roles.iter().map(|(role, nodes)| (role.to_string(), ids(nodes))).collect::<Map<_, _>>().into()
}

fn step(step: &Step, before: &Dag, derivation: &Derivation) -> Value {
    let (_, change) = marks::describe(&step.effect, &Names { dag: before, printer: &derivation.printer });
    let rule = step.rule.map(|rule| rule.to_string());
    json!({ "rule": rule, "roles": roles(&step.roles), "change": change, "reason": step.reason, "by_hand": step.is_by_hand })
}

fn application(application: &Application, derivation: &Derivation) -> Value {
    step(&application.clone().into(), &derivation.current, derivation)
}

/// The fields that only `move` has.
fn judgement(last_move: &Move, derivation: &Derivation) -> Value {
    let printer = &derivation.printer;
    let fields = match last_move {
        Move::ByHand => {
            let rule = derivation.steps.last().and_then(|step| step.rule);
            json!({ "sound": true, "rule": rule.map(|rule| rule.to_string()) })
        }
        Move::Refused(_, Refusal::Unsound { witness: found, narrows }) => {
            let side = if *narrows { "before" } else { "after" };
            json!({ "sound": false, "witness": merged(witness(found, printer), json!({ "side": side })) })
        }
        Move::Refused(_, Refusal::Undecided(doubt)) => json!({ "reason": doubt.words(printer) }),
        _ => return Value::Null,
    };
    merged(json!({ "sound": null, "rule": null, "witness": null, "reason": null }), fields)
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

pub(super) fn progress(progress: &Progress) -> Value {
    let status = match progress.status {
        Status::Open => "open",
        Status::Tree => "tree",
        Status::Stalled => "stalled",
        Status::Unsatisfiable => "unsatisfiable",
    };
    let Some(derivation) = &progress.derivation else {
        return json!({ "dag": null, "tree": null, "rules": [], "status": status, "empty": true });
    };
    let first = match progress.last_move {
        Move::Forward { taken, .. } => derivation.steps.len() - taken,
        Move::ByHand => derivation.steps.len() - 1,
        Move::Traced => 0,
        Move::Started | Move::Refused(..) | Move::Back(_) | Move::Looked => derivation.steps.len(),
    };
    let left_out = if let Some(Stall::LeftOut(name)) = progress.stall { Some(name.to_string()) } else { None };
    let fields = json!({
        "dag": dag(&derivation.current, &derivation.printer),
        "tree": derivation.current.as_tree().map(|tree| derivation.printer.tree(&tree)),
        "rules": list(&derivation.steps[first..], |step| json!(step.name())),
        "steps": list(derivation.replay(first), |(before, taken, _)| step(taken, &before, derivation)),
        "status": status,
        "empty": derivation.matches_nothing(),
        "left_out": left_out,
    });
    merged(fields, judgement(&progress.last_move, derivation))
}

pub(super) fn options(derivation: &Derivation, options: &[Application]) -> Value {
    json!({ "options": list(options, |option| application(option, derivation)) })
}

pub(super) fn why_not(report: &WhyNot, limit: usize) -> Value {
    json!({
        "applies": !report.options.is_empty(),
        "shape": report.name.shape(),
        "effect": report.name.reference().effect,
        "left_out": report.left_out.map(|name| name.to_string()),
        "mirror": report.mirror.map(|mirror| mirror.to_string()),
        "options": list(&report.options, |(_, option)| application(option, &report.derivation)),
        "misses": list(report.misses.iter().take(limit), |miss| {
            let condition = miss.name.reference().conditions[miss.condition - 1];
            json!({ "rule": miss.name.to_string(), "roles": roles(&miss.roles), "condition": condition, "reason": miss.reason })
        }),
    })
}
