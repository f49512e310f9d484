//! Reads one column, such as parents or texts, for a whole list of nodes.
//!
//! The rows of one name lie far apart in the table, so reading them costs a cache miss each. Each name therefore gets a
//! dense copy of a column when it is first needed.

use super::lookups::{NameColumns, PackedTexts, Sibling};
use super::{NameId, Node, Tree};
use crate::pattern::Kind;
use std::ops::Range;
use std::sync::OnceLock;

/// The dense copy is used only for at least `FEWEST` nodes, which are at least one in `SPARSEST` of their name.
const FEWEST: usize = 32;
const SPARSEST: usize = 8;

type ColumnOfName<T> = fn(&NameColumns) -> &OnceLock<Vec<T>>;

/// The part of a name's list from the first of some nodes to the last.
struct NameRange {
    name: NameId,
    indexes: Range<usize>,
}

impl<'d> Tree<'d> {
    /// The parent of each node that has this name, in the order of `named`.
    pub fn named_parents(self, name: NameId) -> &'d [Node] {
        self.copy(name, |columns| &columns.parents, |node| self.parents[node.index()])
    }

    /// The next sibling of each node that has this name, in the order of `named`.
    pub fn named_next_siblings(self, name: NameId) -> &'d [Option<Sibling>] {
        let sibling = |node| self.next_sibling(node).map(|node| Sibling { node, name: self.name(node) });
        self.copy(name, |columns| &columns.next_siblings, sibling)
    }

    /// The parent of each node. The document node counts as its own parent.
    pub fn parents_of(self, nodes: &[Node]) -> Vec<Node> {
        self.read(nodes, |columns| &columns.parents, |node| self.parents[node.index()])
    }

    pub fn ends_of(self, nodes: &[Node]) -> Vec<Node> {
        self.read(nodes, |columns| &columns.ends, |node| self.end(node))
    }

    pub fn last_children_of(self, nodes: &[Node]) -> Vec<Option<Node>> {
        let last_child = |parent: Node| {
            let within = |node: Node| (node < self.end(parent)).then_some(node);
            let children = std::iter::successors(within(parent.after(1)), |&child| within(self.end(child)));
            children.last().filter(|&last| self.kind(last) != Kind::Attribute)
        };
        self.read(nodes, |columns| &columns.last_children, last_child)
    }

    pub fn texts_of(self, nodes: &[Node]) -> Vec<&'d str> {
        let by_name = self.name_range(nodes).and_then(|name_range| {
            let (buffer, all) = (self.buffer(self.kind(nodes[0])), self.named(name_range.name));
            let pack = || PackedTexts::new(buffer, all.iter().map(|node| self.spans[node.index()]).collect());
            let texts = self.columns(name_range.name).texts.get_or_init(pack);
            let buffer = texts.copy.as_deref().unwrap_or(buffer);
            let spans = self.pick(nodes, &name_range, &texts.spans)?;
            Some(spans.iter().map(|&[start, end]| &buffer[start as usize..end as usize]).collect())
        });
        by_name.unwrap_or_else(|| nodes.iter().map(|&node| self.text(node)).collect())
    }

    /// Loads the first row below each node into the CPU cache. In a loop of their own, the cache misses overlap.
    pub fn prefetch_below(self, nodes: &[Node]) {
        let rows = nodes.iter().map(|node| (node.index() + 1).min(self.size() - 1));
        std::hint::black_box(rows.fold(0, |mixed, row| mixed ^ self.classes[row].0 ^ self.ends[row]));
    }

    fn columns(self, name: NameId) -> &'d NameColumns {
        &self.by_name().columns[name.index()]
    }

    fn copy<T>(self, name: NameId, column: ColumnOfName<T>, entry: impl Fn(Node) -> T) -> &'d [T] {
        column(self.columns(name)).get_or_init(|| self.named(name).iter().map(|&node| entry(node)).collect())
    }

    fn read<T: Copy + 'd>(self, nodes: &[Node], column: ColumnOfName<T>, entry: impl Fn(Node) -> T) -> Vec<T> {
        let from_copy = |range: NameRange| self.pick(nodes, &range, self.copy(range.name, column, &entry));
        self.name_range(nodes).and_then(from_copy).unwrap_or_else(|| nodes.iter().map(|&node| entry(node)).collect())
    }

    fn name_range(self, nodes: &[Node]) -> Option<NameRange> {
        let name = self.name(*nodes.first().filter(|_| nodes.len() >= FEWEST)?);
        let all = self.named(name);
        let indexes = all.binary_search(nodes.first()?).ok()?..all.binary_search(nodes.last()?).ok()? + 1;
        (nodes.len()..=nodes.len() * SPARSEST).contains(&indexes.len()).then_some(NameRange { name, indexes })
    }

    /// Picks the entries of the dense `copy` for `nodes`. `None` unless all of them have its name and are in order.
    fn pick<T: Copy>(self, nodes: &[Node], name_range: &NameRange, copy: &[T]) -> Option<Vec<T>> {
        let (all, copy) = (&self.named(name_range.name)[name_range.indexes.clone()], &copy[name_range.indexes.clone()]);
        if all == nodes {
            return Some(copy.to_vec());
        }
        // A merge without branches.
        let (mut found, mut count) = (vec![copy[0]; nodes.len() + 1], 0);
        for (node, &entry) in all.iter().zip(copy) {
            found[count] = entry;
            count += usize::from(nodes.get(count) == Some(node));
        }
        found.truncate(count);
        (count == nodes.len()).then_some(found)
    }
}
