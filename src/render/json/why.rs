//! `why` as JSON. It lists every view, whatever the limit.

use super::check::check;
use super::parts::{list, merged, scope, witness};
use super::rewriting::outcome;
use crate::engine::{Explanation, Proof};
use crate::pattern::Printer;
use crate::rewrite::why::{Demand, Fate, Mismatch, Spare, ViewFate};
use serde_json::{Value, json};

fn texts(demands: &[Demand], printer: &Printer) -> Value {
    list(demands, |demand| json!(demand.text(printer)))
}

fn view(ViewFate { name, fate }: &ViewFate, printer: &Printer) -> Value {
    let mut fields = json!({ "name": **name, "role": fate.role().0, "reason": fate.reason(usize::MAX, printer) });
    if let Fate::Used { place: Some(place), .. } | Fate::Spare { place: Some(place), .. } = fate {
        fields["position"] = json!(place.position);
        fields["passed"] = json!(printer.xpath(&place.passed));
    }
    let details = match fate {
        Fate::Used { enforces: Some(relaxation), .. } => {
            json!({ "enforces": texts(&relaxation.dropped, printer), "relaxed": printer.xpath(&relaxation.relaxed) })
        }
        Fate::Spare { reason: Spare::Lacks(paths), .. } => {
            json!({ "not_kept": list(paths, |path| json!(printer.xpath(path))) })
        }
        Fate::Spare { reason: Spare::Implied(views), .. } => json!({ "implied_by": views }),
        Fate::Spare { reason: Spare::Alternative { plan, cost, replaced }, .. } => json!({
            "cost": cost.total(),
            "replaces": list(replaced, |old| json!({ "name": *old.name, "cost": old.cost.total() })),
            "plan": printer.xpath(plan),
        }),
        Fate::Unusable { reason: Mismatch::Demands { relaxation, .. }, .. } => {
            json!({ "demands": texts(&relaxation.dropped, printer), "relaxed": printer.xpath(&relaxation.relaxed) })
        }
        _ => Value::Null,
    };
    merged(fields, details)
}

pub(super) fn why(Explanation { search, fates, uncovered, nested_plan, proof, .. }: &Explanation) -> Value {
    let (rewriting, printer) = (&search.rewriting, &search.printer);
    let with_plan = uncovered.as_ref().filter(|uncovered| uncovered.plan.is_some());
    let fields = json!({
        "query": printer.xpath(&search.query),
        "views": list(fates, |fate| view(fate, printer)),
        "uncovered": texts(uncovered.as_ref().map_or(&[], |uncovered| &uncovered.relaxation.dropped), printer),
        "relaxed": with_plan.map(|uncovered| printer.xpath(&uncovered.relaxation.relaxed)),
        "nested": nested_plan.as_ref().map(|plan| printer.xpath(plan)),
    });
    let mut fields = merged(merged(fields, outcome(search)), scope(rewriting.documents, &rewriting.facts, printer));
    if let Some(proof) = proof {
        let checked = if let Proof::Match(shown) = proof { check(shown) } else { Value::Null };
        fields["mapping"] = checked["mapping"].clone();
        fields["cases"] = checked["cases"].clone();
        fields["witness"] =
            if let Proof::Witness { witness: found, .. } = proof { witness(found, printer) } else { Value::Null };
    }
    fields
}
