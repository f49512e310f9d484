//! `show`, `interleavings` and `union` as JSON.

use super::parts::{ids, list, witness};
use crate::pattern::{Printer, fragment};
use crate::proof::branches::{Listing, Reach, Union};
use crate::proof::{Circle, Satisfiability};
use crate::session::report::Shown;
use serde_json::{Value, json};

pub(super) fn shown(shown: &Shown) -> Value {
    let (printer, pattern) = (&shown.printer, shown.pattern.as_ref());
    let (example, blamed) = match &shown.satisfiability {
        Satisfiability::Matches(example) => (example.as_ref(), &[][..]),
        Satisfiability::Empty(blamed) => (None, &blamed[..]),
        Satisfiability::Undecided(_) => (None, &[][..]),
    };
    let circle = match shown.circle {
        Circle::Paper => 1,
        Circle::Second => 2,
        Circle::Rest(_) => 3,
    };
    json!({
        "fragment": pattern.map(|pattern| pattern.fragment.code()),
        "minimal": pattern.map(|pattern| printer.query(&pattern.minimal)),
        "satisfiable": shown.satisfiability.can_match(),
        "expression": pattern.map_or_else(|| printer.xpath(&shown.expression), |pattern| printer.query(&pattern.query)),
        "tokens": pattern.map(|pattern| pattern.tokens(printer)),
        "culprit": pattern.and_then(|pattern| pattern.class?.culprit).map(|(_, predicate)| printer.predicates(&[predicate])),
        "skeleton": pattern.and_then(|pattern| pattern.query.as_tree()).map(|tree| printer.tree(&fragment::skeleton(&tree))),
        "akin": pattern.and_then(|pattern| pattern.akin),
        "guarantee": pattern.map(|pattern| pattern.guarantee.words()),
        "circle": circle,
        "example": example.map(|example| witness(example, printer)),
        "blame": list(blamed, |part| json!(printer.xpath(part))),
    })
}

pub(super) fn interleavings(listing: &Listing, printer: &Printer) -> Value {
    json!({
        "count": listing.count,
        "patterns": list(&listing.rows, |row| json!(printer.tree(&row.interleaving.tree))),
        "nodes": list(&listing.rows, |row| list(&row.interleaving.levels[1..], |level| ids(level))),
        "inside": listing.containers,
        "branches": list(&listing.rows, |row| json!(row.branch + 1)),
        "decided": listing.reach != Reach::Undecided,
    })
}

pub(super) fn union(union: &Union, printer: &Printer, limit: usize) -> Value {
    json!({
        "patterns": list(union.members.iter().take(limit), |member| json!(printer.tree(member))),
        "union_free": union.union_free,
        "complete": union.complete && union.members.len() <= limit,
        "decided": union.reach != Reach::Undecided,
    })
}
