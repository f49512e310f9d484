//! Secondary indexes that are built on first use: nodes by name and by string-value.

use super::{NameId, Node};
use std::sync::OnceLock;
use xxhash_rust::xxh3::xxh3_64_with_seed;

#[derive(Debug)]
pub(super) struct ByName {
    /// All rows, sorted by name and then by position.
    nodes: Vec<Node>,
    /// Where each name's nodes start in `nodes`, and then the end.
    starts: Vec<u32>,
    pub columns: Vec<NameColumns>,
}

/// Dense copies of columns for the nodes of one name, and their index by value. `name_columns.rs` says why.
#[derive(Debug, Default)]
pub(super) struct NameColumns {
    pub parents: OnceLock<Vec<Node>>,
    pub ends: OnceLock<Vec<Node>>,
    pub last_children: OnceLock<Vec<Option<Node>>>,
    pub texts: OnceLock<PackedTexts>,
    pub next_siblings: OnceLock<Vec<Option<Sibling>>>,
    pub by_value: OnceLock<ByValue>,
}

/// The string-values of the nodes of one name.
#[derive(Debug)]
pub(super) struct PackedTexts {
    /// If the texts are short on average, all of them are copied next to each other. Without this copy, the spans point
    /// into the document's text.
    pub copy: Option<String>,
    pub spans: Vec<[u32; 2]>,
}

impl PackedTexts {
    pub fn new(buffer: &str, mut spans: Vec<[u32; 2]>) -> Self {
        const SHORT_BYTES: usize = 48;
        let bytes: usize = spans.iter().map(|[start, end]| (end - start) as usize).sum();
        if bytes > (spans.len() * SHORT_BYTES).min(buffer.len()) {
            return Self { copy: None, spans };
        }
        let mut copy = String::with_capacity(bytes);
        for span in &mut spans {
            let start = copy.len() as u32;
            copy.push_str(&buffer[span[0] as usize..span[1] as usize]);
            *span = [start, copy.len() as u32];
        }
        Self { copy: Some(copy), spans }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sibling {
    pub node: Node,
    pub name: NameId,
}

impl ByName {
    /// A counting sort. `rows` gives the number of each row's name, which is below `names`.
    pub fn new(names: usize, rows: impl ExactSizeIterator<Item = usize> + Clone) -> Self {
        let mut starts = vec![0u32; names + 1];
        rows.clone().for_each(|name| starts[name + 1] += 1);
        for name in 0..names {
            starts[name + 1] += starts[name];
        }
        let (mut nodes, mut free) = (vec![Node::DOCUMENT; rows.len()], starts.clone());
        for (row, name) in rows.enumerate() {
            nodes[free[name] as usize] = Node::at(row);
            free[name] += 1;
        }
        Self { nodes, starts, columns: (0..names).map(|_| NameColumns::default()).collect() }
    }

    #[inline]
    pub fn nodes(&self, name: usize) -> &[Node] {
        &self.nodes[self.starts[name] as usize..self.starts[name + 1] as usize]
    }
}

/// A hash index on string-values: nodes sorted by the hash of their text, and then in document order.
#[derive(Debug)]
pub(super) struct ByValue {
    digests: Vec<u32>,
    nodes: Vec<Node>,
}

impl ByValue {
    pub fn new<'d>(nodes: &[Node], text: impl Fn(Node) -> &'d str) -> Self {
        // As one number, a pair sorts faster.
        let pair = |&node: &Node| u64::from(digest(text(node))) << 32 | u64::from(node.0);
        let mut pairs: Vec<u64> = nodes.iter().map(pair).collect();
        pairs.sort_unstable();
        let (digests, nodes) = pairs.iter().map(|&pair| ((pair >> 32) as u32, Node(pair as u32))).unzip();
        Self { digests, nodes }
    }

    /// The nodes whose text has the same hash. The caller must still compare the texts.
    pub fn maybe_equal(&self, value: &str) -> &[Node] {
        let wanted = digest(value);
        let start = self.digests.partition_point(|&other| other < wanted);
        &self.nodes[start..self.digests.partition_point(|&other| other <= wanted)]
    }
}

/// Hashes only the two ends of a long text. Nested elements share their text, which would else take quadratic time.
fn digest(text: &str) -> u32 {
    const END_BYTES: usize = 64;
    let bytes = text.as_bytes();
    let (head, rest) = bytes.split_at(bytes.len().min(END_BYTES));
    let hash = xxh3_64_with_seed(head, bytes.len() as u64);
    if rest.is_empty() {
        return hash as u32;
    }
    xxh3_64_with_seed(&rest[rest.len().saturating_sub(END_BYTES)..], hash) as u32
}
