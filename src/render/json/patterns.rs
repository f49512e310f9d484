//! `show`, `interleavings` and `union` as JSON.

use super::parts::{ids, list};
use crate::pattern::{Printer, fragment};
use crate::proof::NormalForm;
use crate::session::report::{Interleavings, Pattern};
use serde_json::{Value, json};

pub(super) fn pattern(pattern: &Pattern) -> Value {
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

pub(super) fn interleavings(report: &Interleavings) -> Value {
    json!({
        "count": report.count,
        "patterns": list(&report.listed, |interleaving| json!(report.printer.tree(&interleaving.tree))),
        "nodes": list(&report.listed, |interleaving| list(&interleaving.levels[1..], |level| ids(level))),
        "inside": report.containers,
    })
}

pub(super) fn union(form: &NormalForm, printer: &Printer, limit: usize) -> Value {
    json!({
        "patterns": list(form.members.iter().take(limit), |member| json!(printer.tree(member))),
        "union_free": form.union_free(),
        "complete": form.complete && form.members.len() <= limit,
    })
}
