//! The pieces that several reports share.

use crate::pattern::{NodeId, Printer};
use crate::proof::{Fact, Witness};
use crate::syntax::Documents;
use serde_json::{Value, json};

pub(super) fn merged(mut object: Value, more: Value) -> Value {
    if let (Some(object), Value::Object(more)) = (object.as_object_mut(), more) {
        object.extend(more);
    }
    object
}

pub(super) fn list<T>(items: impl IntoIterator<Item = T>, item: impl FnMut(T) -> Value) -> Value {
    items.into_iter().map(item).collect()
}

pub(super) fn ids(nodes: &[NodeId]) -> Value {
    list(nodes, |node| json!(node.index()))
}

pub(super) fn scope(documents: Documents, facts: &[Fact], printer: &Printer) -> Value {
    json!({
        "scope": if documents == Documents::Any { "any" } else { "outline" },
        "facts": list(facts, |fact| json!(fact.words(printer))),
    })
}

pub(super) fn witness(witness: &Witness, printer: &Printer) -> Value {
    json!({ "xml": witness.xml, "id": witness.id, "label": printer.label(witness.label) })
}
