//! The derivation as JSON.

use super::parts::{ids, list};
use crate::pattern::{Dag, NodeId, Printer};
use crate::render::marks;
use crate::rules::{Application, Derivation, Names, Roles, Status};
use crate::session::report::{Move, Progress, WhyNot};
use serde_json::{Map, Value, json};

fn roles(roles: &Roles) -> Value {
    roles.iter().map(|(role, nodes)| (role.to_string(), ids(nodes))).collect::<Map<_, _>>().into()
}

fn application(application: &Application, before: &Dag, derivation: &Derivation) -> Value {
    let (_, change) = marks::describe(&application.effect, &Names { dag: before, printer: &derivation.printer });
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

pub(super) fn progress(progress: &Progress) -> Value {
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

pub(super) fn options(derivation: &Derivation, options: &[Application]) -> Value {
    json!({ "options": list(options, |option| application(option, &derivation.current, derivation)) })
}

pub(super) fn why_not(report: &WhyNot, limit: usize) -> Value {
    json!({
        "applies": !report.options.is_empty(),
        "shape": report.name.shape(),
        "effect": report.name.reference().effect,
        "mirror": report.mirror.map(|mirror| mirror.to_string()),
        "options": list(&report.options, |(_, option)| application(option, &report.derivation.current, &report.derivation)),
        "misses": list(report.misses.iter().take(limit), |miss| {
            let condition = miss.name.reference().conditions[miss.condition - 1];
            json!({ "rule": miss.name.to_string(), "roles": roles(&miss.roles), "condition": condition, "reason": miss.reason })
        }),
    })
}
