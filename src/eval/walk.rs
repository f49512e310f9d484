//! Takes one axis step from a whole list of nodes, in time linear in the list and in the nodes that it visits.

use super::evaluation::NodeList;
use crate::document::{Detail, NameId, Node, Tree, seek, sorted};
use crate::pattern::Kind;
use crate::support::Bits;
use crate::xpath::{Axis, Test};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// Visiting the children of a node costs about as much as testing this many nodes of a name's list.
const CHILDREN_COST: usize = 12;
const ATTRIBUTES_COST: usize = 4;
/// Children are prefetched for this many parents at a time, which fits in the CPU cache.
const BATCH: usize = 128;
/// If one list is this many times shorter than the other, binary searches beat building a bit set.
const SPARSE: usize = 16;
/// The value index of a name is built only if there is a context node for every so many nodes of that name.
const WORTH_A_VALUE_INDEX: usize = 64;

/// One step without its predicates.
#[derive(Clone, Copy)]
struct AxisWalk<'a, 'd> {
    tree: Tree<'d>,
    test: &'a Test,
    name: Option<NameId>,
    /// For a test of one name: all nodes that may pass it.
    candidates: Option<&'d [Node]>,
    has_all_of_name: bool,
}

/// The nodes on `axis` that pass `test`. If `value` is given, nodes with another string-value may be left out.
pub fn walk<'d>(tree: Tree<'d>, axis: Axis, test: &Test, from: &[Node], value: Option<&str>) -> NodeList<'d> {
    let Some(mut walk) = AxisWalk::new(tree, test) else { return NodeList::default() };
    if let (Some(name), Some(value)) = (walk.name, value)
        && is_worth_a_value_index(tree, name, from)
    {
        (walk.candidates, walk.has_all_of_name) = (Some(tree.maybe_equal(name, value)), false);
    }
    // Attributes are reached on their own axis, and as the node itself.
    let can_match = test.kind().is_none_or(|kind| (kind == Kind::Attribute) == (axis.written() == Axis::Attribute));
    if from.is_empty() || !can_match { NodeList::default() } else { walk.along(axis, from) }
}

pub fn is_worth_a_value_index(tree: Tree, name: NameId, from: &[Node]) -> bool {
    from == [Node::DOCUMENT] || from.len() * WORTH_A_VALUE_INDEX > tree.named(name).len()
}

/// A fast path for `ancestor::x[1]` and `following-sibling::x[1]`, which walks from each node to its first match.
/// `None` for other axes, or if the walks turn out long.
pub fn nearest(tree: Tree, axis: Axis, test: &Test, from: &[Node]) -> Option<Vec<Option<Node>>> {
    let onwards = |node| if axis == Axis::FollowingSibling { tree.next_sibling(node) } else { tree.parent(node) };
    let walk = AxisWalk::new(tree, test).filter(|_| matches!(axis, Axis::FollowingSibling | Axis::Ancestor))?;
    // Most walks end after one step. In a loop of their own, the cache misses of that step overlap.
    let mut found: Vec<Option<Node>> = from.iter().map(|&node| onwards(node)).collect();
    let is_done: Vec<bool> =
        found.iter().map(|node| node.is_none() | walk.passes(node.unwrap_or(Node::DOCUMENT))).collect();
    let mut steps_left = from.len() * CHILDREN_COST;
    for (candidate, _) in found.iter_mut().zip(is_done).filter(|(_, is_done)| !is_done) {
        while let Some(passed) = candidate.filter(|&candidate| !walk.passes(candidate)) {
            steps_left = steps_left.checked_sub(1)?;
            *candidate = onwards(passed);
        }
    }
    Some(found)
}

/// What `following-sibling::*[1][self::wanted]` selects from each node, read off the list of their name.
/// `None` unless `from` is that whole list, and every sibling is an element.
pub fn adjacent(tree: Tree, from: &[Node], wanted: &Test) -> Option<Vec<Option<Node>>> {
    // For a few nodes, going there is quicker than a look at every label.
    let is_worth_it = tree.detail() == Detail::Elements && from.len() > tree.labels().len();
    let name = tree.name(*from.first().filter(|_| is_worth_it)?);
    if from != tree.named(name) {
        return None;
    }
    let passes: Vec<bool> = tree.labels().map(|label| wanted.accepts(label)).collect();
    let siblings = tree.named_next_siblings(name).iter();
    Some(siblings.map(|next| next.filter(|next| passes[next.name.index()]).map(|next| next.node)).collect())
}

impl<'a, 'd> AxisWalk<'a, 'd> {
    /// `None` if the document has no node of the name that is tested.
    fn new(tree: Tree<'d>, test: &'a Test) -> Option<Self> {
        let name = if let Test::Label(label) = test { Some(tree.name_id(*label)?) } else { None };
        Some(Self { tree, test, name, candidates: name.map(|name| tree.named(name)), has_all_of_name: true })
    }

    fn along(self, axis: Axis, from: &[Node]) -> NodeList<'d> {
        let tree = self.tree;
        match axis {
            Axis::Child | Axis::Attribute => self.children(from, axis).into(),
            Axis::Descendant | Axis::DeepChild | Axis::DeepAttribute => self.descendants(from, axis),
            Axis::DescendantOrSelf => {
                sorted::union(&self.passing(from), &self.descendants(from, Axis::Descendant)).into()
            }
            Axis::Itself => self.passing(from).into(),
            Axis::Parent => self.passing(&parents(tree, from)).into(),
            Axis::Ancestor => self.ancestors(from).into(),
            Axis::AncestorOrSelf => sorted::union(&self.passing(from), &self.ancestors(from)).into(),
            Axis::FollowingSibling | Axis::PrecedingSibling => self.siblings(from, axis).into(),
            Axis::Following => {
                let first = from.iter().map(|&node| tree.end(node)).min().unwrap_or(Node::DOCUMENT);
                self.within(first..Node::at(tree.size()), axis)
            }
            Axis::Preceding => {
                let last = from[from.len() - 1];
                self.within(Node::DOCUMENT..last, axis).iter().copied().filter(|&node| tree.end(node) <= last).collect()
            }
        }
    }

    #[inline(always)]
    fn passes(&self, node: Node) -> bool {
        match (self.name, self.test) {
            (Some(name), _) => self.tree.name(node) == name,
            (_, Test::Node) => true,
            (_, Test::Kind(kind)) => self.tree.kind(node) == *kind,
            (_, test) => test.accepts(self.tree.label(node)),
        }
    }

    fn passing(self, nodes: &[Node]) -> Vec<Node> {
        nodes.iter().copied().filter(|&node| self.passes(node)).collect()
    }

    /// The nodes in a range of rows: attributes or the others, as the axis demands.
    fn within(self, rows: Range<Node>, axis: Axis) -> NodeList<'d> {
        if let Some(candidates) = self.candidates {
            return candidates[indexes(candidates, rows, 0)].into();
        }
        let mut found = Vec::new();
        self.scan(rows, axis, &mut found);
        found.into()
    }

    fn scan(self, rows: Range<Node>, axis: Axis, found: &mut Vec<Node>) {
        let wants_attributes = axis.written() == Axis::Attribute;
        let is_on_axis =
            |node| self.test != &Test::Node || (self.tree.kind(node) == Kind::Attribute) == wants_attributes;
        let nodes = (rows.start.index()..rows.end.index()).map(Node::at);
        found.extend(nodes.filter(|&node| self.passes(node) && is_on_axis(node)));
    }

    fn descendants(self, from: &[Node], axis: Axis) -> NodeList<'d> {
        if let [node] = *from {
            return self.within(node.after(1)..self.tree.end(node), axis);
        }
        let (mut found, mut covered, mut at) = (Vec::new(), Node::DOCUMENT, 0);
        for &node in from {
            if node < covered {
                continue;
            }
            covered = self.tree.end(node);
            match self.candidates {
                Some(candidates) => {
                    let inside = indexes(candidates, node.after(1)..covered, at);
                    at = inside.end;
                    found.extend_from_slice(&candidates[inside]);
                }
                None => self.scan(node.after(1)..covered, axis, &mut found),
            }
        }
        found.into()
    }

    fn children(self, from: &[Node], axis: Axis) -> Vec<Node> {
        let tree = self.tree;
        if let (Some(name), Some(candidates)) = (self.name, self.candidates) {
            let end = if from.len() <= SPARSE { from.iter().map(|&node| tree.end(node)).max() } else { None };
            let range = indexes(candidates, from[0]..end.unwrap_or(Node::at(tree.size())), 0);
            let cost = if axis == Axis::Child { CHILDREN_COST } else { ATTRIBUTES_COST };
            if range.len() <= from.len() * cost {
                let parents = self.has_all_of_name.then(|| &tree.named_parents(name)[range.clone()]);
                return with_parent_among(tree, &candidates[range], parents, from);
            }
        }
        let mut found = Vec::new();
        for (parents, ends) in from.chunks(BATCH).zip(tree.ends_of(from).chunks(BATCH)) {
            tree.prefetch_below(parents);
            for (&parent, &end) in parents.iter().zip(ends) {
                let mut child = parent.after(1);
                while child < end && tree.kind(child) == Kind::Attribute {
                    if axis == Axis::Attribute && self.passes(child) {
                        found.push(child);
                    }
                    child = child.after(1);
                }
                if axis == Axis::Child {
                    self.add_siblings(child..end, &mut found);
                }
            }
        }
        sorted::in_document_order(found, tree.size())
    }

    /// The first of `rows` and its siblings up to their end.
    #[inline(always)]
    fn add_siblings(&self, mut rows: Range<Node>, found: &mut Vec<Node>) {
        while rows.start < rows.end {
            if self.passes(rows.start) {
                found.push(rows.start);
            }
            rows.start = self.tree.end(rows.start);
        }
    }

    /// The climb stops at an ancestor that starts before the previous node, as that node's climb has found it.
    fn ancestors(self, from: &[Node]) -> Vec<Node> {
        let (mut found, mut previous) = (Vec::new(), None);
        for &node in from {
            let (start, mut above) = (found.len(), self.tree.parent(node));
            while let Some(ancestor) = above.filter(|&ancestor| Some(ancestor) >= previous) {
                if self.passes(ancestor) {
                    found.push(ancestor);
                }
                above = self.tree.parent(ancestor);
            }
            found[start..].reverse();
            previous = Some(node);
        }
        found
    }

    /// Under each parent, the first node of the list has all the following siblings, and the last all the preceding ones.
    fn siblings(self, from: &[Node], axis: Axis) -> Vec<Node> {
        let tree = self.tree;
        let (mut found, mut seen, mut last_parent) = (Vec::new(), FxHashSet::default(), None);
        for index in 0..from.len() {
            let node = from[if axis == Axis::FollowingSibling { index } else { from.len() - 1 - index }];
            let Some(parent) = tree.parent(node).filter(|_| tree.kind(node) != Kind::Attribute) else { continue };
            if last_parent.replace(parent) == Some(parent) || !seen.insert(parent) {
                continue;
            } else if axis == Axis::FollowingSibling {
                self.add_siblings(tree.end(node)..tree.end(parent), &mut found);
            } else {
                let mut first = parent.after(1);
                while tree.kind(first) == Kind::Attribute {
                    first = first.after(1);
                }
                self.add_siblings(first..node, &mut found);
            }
        }
        sorted::in_document_order(found, tree.size())
    }
}

/// Where the rows lie in `candidates`. `guess` is an index near their start.
#[inline]
pub fn indexes(candidates: &[Node], rows: Range<Node>, guess: usize) -> Range<usize> {
    let start = seek(candidates, guess, |node| node < rows.start);
    start..seek(candidates, start, |node| node < rows.end).max(start)
}

pub fn parents(tree: Tree, nodes: &[Node]) -> Vec<Node> {
    sorted::in_document_order(tree.parents_of(nodes.strip_prefix(&[Node::DOCUMENT]).unwrap_or(nodes)), tree.size())
}

/// The `candidates` whose parent is in `parents`. `known`, if given, holds the parent of each candidate.
fn with_parent_among(tree: Tree, candidates: &[Node], known: Option<&[Node]>, parents: &[Node]) -> Vec<Node> {
    let parent = |index: usize| {
        known.map_or_else(|| tree.parent(candidates[index]).unwrap_or(Node::DOCUMENT), |known| known[index])
    };
    let (first, last) = (parents[0].index(), parents[parents.len() - 1].index());
    if candidates.len() * SPARSE < parents.len() + (last - first) / 64 {
        let kept = (0..candidates.len()).filter(|&index| parents.binary_search(&parent(index)).is_ok());
        return kept.map(|index| candidates[index]).collect();
    }
    let marked = Bits::of_sorted(last + 1 - first, parents.iter().map(|parent| parent.index() - first));
    // Writing each candidate, and moving on only past a good one, needs no branch.
    let (mut kept, mut count) = (candidates.to_vec(), 0);
    for (index, &candidate) in candidates.iter().enumerate() {
        kept[count] = candidate;
        count += usize::from(marked.contains(parent(index).index().wrapping_sub(first)));
    }
    kept.truncate(count);
    kept
}
