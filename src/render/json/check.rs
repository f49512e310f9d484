//! `check` as JSON.

use super::parts::{list, merged, scope, witness};
use crate::engine::Check;
use crate::pattern::{Dag, Printer};
use crate::proof::cases::{Case, Exclusion, Mapping};
use crate::proof::{Evidence, Proof, Side, Verdict};
use crate::render::mapping::{self, Row};
use crate::xpath::Xpath;
use serde_json::{Value, json};

pub(super) fn check(check: &Check) -> Value {
    let printer = &check.printer;
    let mapping = |outer: &Xpath, evidence: &Evidence| match evidence {
        Evidence::Patterns(Proof::Mapping { into, .. }) => {
            mapping::rows(&Dag::of(&outer.as_pattern()?)?, into, printer, 10_000).map(rows)
        }
        Evidence::Steps(mappings) => Some(rows(mapping::step_rows(mappings, printer))),
        _ => None,
    };
    let cases = |outer: &Xpath, evidence: &Evidence| match evidence {
        Evidence::Cases(cases) => Some(list(cases, |own| case(own, outer, printer))),
        _ => None,
    };
    let evidence = match &check.verdict {
        Verdict::Holds { forward, backward } => json!({
            "mapping": mapping(&check.claim.right, forward),
            "reverse_mapping": backward.as_ref().and_then(|proof| mapping(&check.claim.left, proof)),
            "cases": cases(&check.claim.right, forward),
            "reverse_cases": backward.as_ref().and_then(|proof| cases(&check.claim.left, proof)),
        }),
        Verdict::Refuted { side, witness: found } => {
            let side = if *side == Side::Left { "left" } else { "right" };
            json!({ "witness": merged(witness(found, printer), json!({ "side": side })) })
        }
        Verdict::Undecided(doubt) => json!({ "reason": doubt.words(printer) }),
    };
    let fields = json!({
        "holds": check.verdict.holds(), "mapping": null, "reverse_mapping": null, "cases": null, "reverse_cases": null,
        "witness": null, "reason": null, "notes": check.warnings(),
    });
    merged(merged(fields, evidence), scope(check.documents, &check.verdict.facts(), printer))
}

fn rows(rows: Vec<Row>) -> Value {
    let edge = |(edge, path)| json!({ "from": edge, "to": path });
    list(rows, |row| json!({ "from": row.node, "to": row.image, "edges": list(row.edges, edge) }))
}

fn case(case: &Case, outer: &Xpath, printer: &Printer) -> Value {
    let exclusions = if let Mapping::Steps(cover) = &case.mapping { &cover.exclusions[..] } else { &[] };
    let exclusion = |Exclusion { operand, within }: &Exclusion| json!({ "operand": printer.xpath(operand), "within": within.as_ref().map(|own| printer.xpath(own)) });
    json!({
        "when": case.when_words(printer),
        "expression": printer.xpath(&case.expression),
        "mapping": case.rows(outer, printer).map(rows),
        "except": list(exclusions, exclusion),
    })
}
