//! The values of a key on a document.

use crate::control::{Control, Stop};
use crate::document::{Document, Node, Selection};
use crate::error::{Error, Result, counted, excerpt};
use crate::eval::Evaluator;
use crate::pattern::print::literal;
use crate::pattern::{Axis, Printer, Query, Step};
use crate::rewrite::Key;
use rustc_hash::FxHashMap;

/// Checks that each target node has each field once, and that no two have the same values.
pub fn verify(
    name: &str,
    target: Query,
    fields: Vec<Vec<Step>>,
    document: &Document,
    printer: &Printer,
    control: &Control,
) -> Result<(Key, usize)> {
    let selection = Evaluator::new(document, control).query(&target)?;
    let nodes = selection.nodes(document);
    let key = Key {
        name: name.into(),
        target,
        fields,
        nested: document.any_nested(&nodes),
        source: document.fingerprint(control)?,
    };
    let reader = FieldReader::new(&key, document, &selection, control)?;
    let describe = |node| format!("{} (id {})", printer.label(document.label(node)), document.id(node).unwrap_or(0));
    let (mut owners, mut offences) = (FxHashMap::default(), Vec::new());
    for &node in &nodes {
        control.tick()?;
        let found: Vec<Vec<Node>> = reader.fields(node).collect();
        if let Some((field, found)) = key.fields.iter().zip(&found).find(|(_, found)| found.len() != 1) {
            let amount = if found.is_empty() { "no".to_owned() } else { format!("{} values of", found.len()) };
            offences.push(format!("{} has {amount} {}", describe(node), printer.relative(field)));
            continue;
        }
        let values = reader.values(node);
        let first = *owners.entry(values.clone()).or_insert(node);
        if first != node {
            let values: Vec<String> = values.iter().map(|value| literal(&excerpt(value, 40))).collect();
            offences.push(format!("{} and {} both have {}", describe(first), describe(node), values.join(", ")));
        }
    }
    if offences.is_empty() {
        return Ok((key, nodes.len()));
    }
    let more = offences
        .len()
        .checked_sub(5)
        .filter(|&more| more > 0)
        .map_or(String::new(), |more| format!("; and {}", counted(more, "more offender")));
    offences.truncate(5);
    Err(Error::new(format!("{name} is not a key: {}{more}", offences.join("; "))))
}

/// Reads the fields of a key for the nodes of one selection.
pub struct FieldReader<'d> {
    document: &'d Document,
    /// For each field and each of its steps, the axis and all the nodes that the step reaches.
    stages: Vec<Vec<(Axis, Vec<Node>)>>,
}

impl<'d> FieldReader<'d> {
    pub fn new(key: &Key, document: &'d Document, selection: &Selection, control: &Control) -> Result<Self, Stop> {
        let mut evaluator = Evaluator::new(document, control);
        let mut stages = Vec::new();
        for field in &key.fields {
            let (mut reached, mut own) = (selection.clone(), Vec::new());
            for step in field.chunks(1) {
                reached = evaluator.navigate(reached, &[], step)?;
                own.push((step[0].axis, reached.nodes(document)));
            }
            stages.push(own);
        }
        Ok(Self { document, stages })
    }

    fn fields(&self, node: Node) -> impl Iterator<Item = Vec<Node>> {
        let document = self.document;
        let follow = move |from: Vec<Node>, (axis, reached): &(Axis, Vec<Node>)| {
            let mut next = Vec::new();
            for above in from {
                let after = &reached[reached.partition_point(|&other| other <= above)..];
                match axis {
                    Axis::Child => {
                        next.extend(document.children(above).filter(|child| after.binary_search(child).is_ok()))
                    }
                    Axis::Descendant => next.extend(after.iter().take_while(|&&other| document.encloses(above, other))),
                }
            }
            next.sort_unstable();
            next.dedup();
            next
        };
        self.stages.iter().map(move |stages| stages.iter().fold(vec![node], follow))
    }

    pub fn values(&self, node: Node) -> Vec<&'d str> {
        self.fields(node).flatten().map(|field| self.document.text(field)).collect()
    }
}
