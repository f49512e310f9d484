//! Verifies a key on a document, and reads its values for a plan that matches nodes by them.
//!
//! In `key k = //book by isbn, @year`, the target is `//book`, and the fields are `isbn` and `@year`.

use crate::document::{Document, Node, Selection};
use crate::eval::Evaluator;
use crate::pattern::{Axis, Printer, Query, Step, literal};
use crate::rewrite::Key;
use crate::support::{Control, Error, Result, Stop, counted, excerpt};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};
use xxhash_rust::xxh3::xxh3_64_with_seed;

const OFFENDERS_SHOWN: usize = 5;
const BYTES_HASHED_PER_TICK: usize = 1 << 16;

/// The paths of a key that is not yet known to hold.
pub struct KeyPaths {
    pub target: Query,
    pub fields: Vec<Vec<Step>>,
}

enum Violation<'k> {
    /// The node has this field never, or more than once.
    NotSingle { node: Node, field: &'k [Step] },
    /// The two nodes have the same values.
    Duplicate { first: Node, second: Node },
}

impl KeyPaths {
    /// Checks that each target node has each field once, and that no two have the same values. Also gives their number.
    pub fn verify(self, name: &str, document: &Document, printer: &Printer, control: &Control) -> Result<(Key, usize)> {
        let selection = Evaluator::new(document, control).query(&self.target)?;
        let nodes = selection.nodes(document);
        let (nested, source) = (document.elements().any_nested(&nodes), document.fingerprint(control)?);
        let key = Key { name: name.into(), target: self.target, fields: self.fields, nested, source };
        let reader = FieldReader::new(&key, document, &selection, control)?;
        let (mut owners, mut violations) = (FxHashMap::default(), Vec::new());
        for &node in &nodes {
            control.tick()?;
            if let Some(index) = reader.fields(node).position(|found| found.single().is_none()) {
                violations.push(Violation::NotSingle { node, field: &key.fields[index] });
                continue;
            }
            let first = *owners.entry(Hashed::new(reader.values(node), control)?).or_insert(node);
            if first != node {
                violations.push(Violation::Duplicate { first, second: node });
            }
        }
        if violations.is_empty() {
            return Ok((key, nodes.len()));
        }
        let describe = |violation: &Violation| violation.describe(&reader, printer, control);
        let mut said = violations.iter().take(OFFENDERS_SHOWN).map(describe).collect::<Result<Vec<_>, _>>()?;
        if violations.len() > OFFENDERS_SHOWN {
            said.push(format!("and {}", counted(violations.len() - OFFENDERS_SHOWN, "more offender")));
        }
        Err(Error::new(format!("{name} is not a key: {}", said.join("; "))))
    }
}

impl Violation<'_> {
    fn describe(&self, reader: &FieldReader, printer: &Printer, control: &Control) -> Result<String, Stop> {
        let document = reader.document;
        let name = |node| format!("{} (id {})", printer.label(document.label(node)), document.id(node).unwrap_or(0));
        match *self {
            Self::NotSingle { node, field } => {
                let start = Selection::of(document, &[node], control)?;
                let found = Evaluator::new(document, control).navigate(start, &[], field)?;
                let amount = match found.count(document) {
                    0 => "no".to_owned(),
                    count => format!("{count} values of"),
                };
                Ok(format!("{} has {amount} {}", name(node), printer.relative(field)))
            }
            Self::Duplicate { first, second } => {
                let values = reader.values(first).iter().map(|value| literal(&excerpt(value, 40))).join(", ");
                Ok(format!("{} and {} both have {values}", name(first), name(second)))
            }
        }
    }
}

/// Values that are hashed once, and in slices, since each can be as long as the document.
#[derive(PartialEq, Eq)]
struct Hashed<'d> {
    hash: u64,
    values: Vec<&'d str>,
}

impl<'d> Hashed<'d> {
    fn new(values: Vec<&'d str>, control: &Control) -> Result<Self, Stop> {
        let mut hash = 0;
        for slice in values.iter().flat_map(|value| value.as_bytes().chunks(BYTES_HASHED_PER_TICK)) {
            control.tick()?;
            hash = xxh3_64_with_seed(slice, hash);
        }
        Ok(Self { hash, values })
    }
}

impl Hash for Hashed<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

/// The nodes that a field selects from one start. A key needs exactly one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum FieldNodes {
    Nothing,
    One(Node),
    Several,
}

impl FieldNodes {
    fn single(self) -> Option<Node> {
        if let Self::One(node) = self { Some(node) } else { None }
    }

    fn union(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, found) | (found, Self::Nothing) => found,
            _ if self == other => self,
            _ => Self::Several,
        }
    }
}

/// For some last steps of a field: each node from which they select something, and what they select.
#[derive(Default)]
struct FieldIndex {
    /// In document order.
    starts: Vec<Node>,
    found: Vec<FieldNodes>,
    /// For each start, the index of the first in its run of starts that all select the same.
    run_starts: Vec<usize>,
}

impl FieldIndex {
    fn new(starts: &[Node], control: &Control, find: impl Fn(Node) -> Result<FieldNodes, Stop>) -> Result<Self, Stop> {
        let (mut index, mut run_start) = (Self::default(), 0);
        for &start in starts {
            control.tick()?;
            let found = find(start)?;
            if found == FieldNodes::Nothing {
                continue;
            }
            if index.found.last() != Some(&found) {
                run_start = index.found.len();
            }
            index.starts.push(start);
            index.found.push(found);
            index.run_starts.push(run_start);
        }
        Ok(index)
    }

    fn at(&self, node: Node) -> FieldNodes {
        self.starts.binary_search(&node).map_or(FieldNodes::Nothing, |index| self.found[index])
    }

    fn at_children(&self, node: Node, document: &Document, control: &Control) -> Result<FieldNodes, Stop> {
        let mut found = FieldNodes::Nothing;
        for child in document.children(node) {
            control.tick()?;
            found = found.union(self.at(child));
        }
        Ok(found)
    }

    /// What is selected from all descendants of a node. Those are adjacent starts, so they agree only within one run.
    fn at_descendants(&self, node: Node, document: &Document) -> FieldNodes {
        let first = self.starts.partition_point(|&start| start <= node);
        let end = self.starts.partition_point(|&start| start <= node || document.encloses(node, start));
        if first == end {
            FieldNodes::Nothing
        } else if self.run_starts[end - 1] <= first {
            self.found[first]
        } else {
            FieldNodes::Several
        }
    }
}

/// Reads the fields of a key for the nodes of one selection.
pub struct FieldReader<'d> {
    document: &'d Document,
    fields: Vec<FieldIndex>,
}

impl<'d> FieldReader<'d> {
    pub fn new(key: &Key, document: &'d Document, selection: &Selection, control: &Control) -> Result<Self, Stop> {
        let fields = key.fields.iter().map(|field| follow(field, document, selection, control));
        Ok(Self { document, fields: fields.collect::<Result<_, _>>()? })
    }

    fn fields(&self, node: Node) -> impl Iterator<Item = FieldNodes> {
        self.fields.iter().map(move |field| field.at(node))
    }

    /// The value of each field, for a node on which the key holds.
    pub fn values(&self, node: Node) -> Vec<&'d str> {
        self.fields(node).filter_map(FieldNodes::single).map(|field| self.document.text(field)).collect()
    }
}

/// Takes the steps from all selected nodes at once. Then it goes back, step by step, to tell what each one reached.
fn follow(field: &[Step], document: &Document, selection: &Selection, control: &Control) -> Result<FieldIndex, Stop> {
    let evaluator = Evaluator::new(document, control);
    let (mut reached, mut stages) = (selection.clone(), Vec::new());
    for step in field.chunks(1) {
        stages.push(reached.nodes(document));
        reached = evaluator.navigate(reached, &[], step)?;
    }
    let mut below = FieldIndex::new(&reached.nodes(document), control, |node| Ok(FieldNodes::One(node)))?;
    for (step, starts) in field.iter().zip(&stages).rev() {
        below = FieldIndex::new(starts, control, |node| match step.axis {
            Axis::Child => below.at_children(node, document, control),
            Axis::Descendant => Ok(below.at_descendants(node, document)),
        })?;
    }
    Ok(below)
}
