//! `check` as JSON.

use super::parts::{list, merged, scope, witness};
use crate::engine::Check;
use crate::pattern::Dag;
use crate::proof::{Evidence, Proof, Side, Verdict};
use crate::render::mapping;
use serde_json::{Value, json};

pub(super) fn check(check: &Check) -> Value {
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
