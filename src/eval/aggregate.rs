//! Aggregates over a step, for all context nodes at once: `count(b)` for each `a` in `//a[count(b) > 1]`.
//!
//! The step has been taken forwards already. Its targets are merged back into the list of context nodes.

use super::walk::parents;
use crate::document::{Node, Tree, seek, sorted};
use crate::pattern::Kind;
use crate::xpath::Axis;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// What to compute over the nodes that a path reaches. `Any` only asks whether there is one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aggregate {
    Any,
    /// The row of the first in document order, and of the last.
    First,
    Last,
    Count,
}

/// An aggregate value for each of some nodes, in document order. A node that reaches nothing is left out.
pub struct Aggregates {
    pub aggregate: Aggregate,
    pub nodes: Vec<Node>,
    /// Empty for `Aggregate::Any`.
    values: Vec<u32>,
    /// Whether each node still stands only for itself, as at the end of a path.
    pub is_initial: bool,
}

impl Aggregate {
    #[inline]
    pub fn merge(self, left: Option<u32>, right: Option<u32>) -> Option<u32> {
        match (self, left, right) {
            (Self::Count, Some(left), Some(right)) => Some(left + right),
            (Self::First, Some(left), Some(right)) => Some(left.min(right)),
            _ => left.max(right),
        }
    }
}

impl Aggregates {
    /// The starting values at the end of a path, where each node counts only itself.
    pub fn of(nodes: Vec<Node>, aggregate: Aggregate) -> Self {
        let values = match aggregate {
            Aggregate::Any => Vec::new(),
            Aggregate::Count => vec![1; nodes.len()],
            Aggregate::First | Aggregate::Last => nodes.iter().map(|node| node.index() as u32).collect(),
        };
        Self { aggregate, nodes, values, is_initial: true }
    }

    /// Pairs `nodes` with `values`, and drops the nodes that have none.
    pub fn sparse(nodes: &[Node], values: impl IntoIterator<Item = Option<u32>>, aggregate: Aggregate) -> Self {
        let mut aggregates = Self { aggregate, nodes: Vec::new(), values: Vec::new(), is_initial: false };
        for (&node, value) in nodes.iter().zip(values) {
            let Some(value) = value else { continue };
            aggregates.nodes.push(node);
            if aggregate != Aggregate::Any {
                aggregates.values.push(value);
            }
        }
        aggregates
    }

    #[inline]
    pub fn value(&self, index: usize) -> Option<u32> {
        Some(self.values.get(index).copied().unwrap_or(0))
    }

    /// The value for each of `nodes`. It is fastest if they are in document order.
    pub fn values_at(&self, nodes: impl IntoIterator<Item = Node>) -> impl Iterator<Item = Option<u32>> {
        let mut at = 0;
        nodes.into_iter().map(move |node| {
            at = seek(&self.nodes, at, |other| other < node);
            self.value(at).filter(|_| self.nodes.get(at) == Some(&node))
        })
    }

    pub fn among(&self, nodes: &[Node]) -> Self {
        if self.aggregate == Aggregate::Any {
            return Self::of(sorted::intersection(&self.nodes, nodes), Aggregate::Any);
        }
        let kept = Self::sparse(nodes, self.values_at(nodes.iter().copied()), self.aggregate);
        Self { is_initial: self.is_initial, ..kept }
    }

    pub fn merged(&self, other: &Self) -> Self {
        let nodes = sorted::union(&self.nodes, &other.nodes);
        let both = self.values_at(nodes.iter().copied()).zip(other.values_at(nodes.iter().copied()));
        Self::sparse(&nodes, both.map(|(own, other)| self.aggregate.merge(own, other)), self.aggregate)
    }

    pub fn total(&self) -> Option<u32> {
        self.total_of(0..self.nodes.len())
    }

    #[inline]
    fn total_of(&self, indexes: Range<usize>) -> Option<u32> {
        let values = self.values.get(indexes.clone()).unwrap_or_default().iter().copied();
        match self.aggregate {
            _ if indexes.is_empty() => None,
            Aggregate::Any => Some(0),
            Aggregate::Count => Some(values.sum()),
            Aggregate::First => values.min(),
            Aggregate::Last => values.max(),
        }
    }
}

/// For each node of `from`, combines the values of the `targets` that it reaches along `axis`, in one merge.
pub fn aggregate_step(tree: Tree, axis: Axis, from: &[Node], targets: &Aggregates) -> Aggregates {
    let aggregate = targets.aggregate;
    if targets.nodes.is_empty() {
        return Aggregates::of(Vec::new(), aggregate);
    }
    let merge = StepMerge { tree, from, targets, aggregate };
    let values = match axis {
        Axis::Itself => return targets.among(from),
        Axis::Child | Axis::Attribute if aggregate == Aggregate::Any => {
            return Aggregates::of(parents(tree, &targets.nodes), aggregate);
        }
        Axis::Descendant | Axis::DeepChild | Axis::DeepAttribute if aggregate == Aggregate::Any => {
            return Aggregates::of(merge.around_a_target(), aggregate);
        }
        Axis::Child | Axis::Attribute => merge.children(),
        Axis::Parent => {
            let above = targets.values_at(from.iter().map(|&node| tree.parent(node).unwrap_or(Node::at(tree.size()))));
            above.collect()
        }
        Axis::Descendant | Axis::DeepChild | Axis::DeepAttribute | Axis::DescendantOrSelf => merge.descendants(axis),
        Axis::Ancestor | Axis::AncestorOrSelf => merge.ancestors(),
        Axis::FollowingSibling | Axis::PrecedingSibling => merge.siblings(axis),
        Axis::Following => merge.following(),
        Axis::Preceding => merge.preceding(),
    };
    let aggregates = Aggregates::sparse(from, values, aggregate);
    let includes_self = matches!(axis, Axis::DescendantOrSelf | Axis::AncestorOrSelf);
    if includes_self { aggregates.merged(&targets.among(from)) } else { aggregates }
}

/// The merge for each axis. Its methods give a value for each node of `from`.
#[derive(Clone, Copy)]
struct StepMerge<'a> {
    tree: Tree<'a>,
    from: &'a [Node],
    targets: &'a Aggregates,
    aggregate: Aggregate,
}

/// An entry on the stack of nodes whose subtrees the merge is inside.
struct OpenNode<T> {
    end: Node,
    own: T,
}

impl StepMerge<'_> {
    fn children(self) -> Vec<Option<u32>> {
        let (mut values, mut at) = (vec![None; self.from.len()], 0);
        let (parents, mut index) = (self.tree.parents_of(&self.targets.nodes), 0);
        for siblings in parents.chunk_by(|one, other| one == other) {
            at = seek(self.from, at, |node| node < siblings[0]);
            if self.from.get(at) == Some(&siblings[0]) {
                values[at] = self.aggregate.merge(values[at], self.targets.total_of(index..index + siblings.len()));
            }
            index += siblings.len();
        }
        values
    }

    /// The nodes of `from` that have a target below them. Only the first target after each needs to be tested.
    fn around_a_target(self) -> Vec<Node> {
        let ends = self.tree.ends_of(self.from);
        let (targets, mut kept) = (&self.targets.nodes, self.from.to_vec());
        // A merge without branches.
        let (mut count, mut own, mut next) = (0, 0, 0);
        while own < self.from.len() && next < targets.len() {
            let (node, target) = (self.from[own], targets[next]);
            kept[count] = node;
            count += usize::from((node < target) & (target < ends[own]));
            own += usize::from(node < target);
            next += usize::from(target <= node);
        }
        kept.truncate(count);
        kept
    }

    /// A target is added to the innermost node around it. When that node ends, its value is added to the next outer
    /// one.
    fn descendants(self, axis: Axis) -> Vec<Option<u32>> {
        let (mut values, mut open, mut next) = (vec![None; self.from.len()], Vec::<OpenNode<usize>>::new(), 0);
        let close_before = |row: Node, open: &mut Vec<OpenNode<usize>>, values: &mut [Option<u32>]| {
            while let Some(inner) = open.pop_if(|inner| inner.end <= row) {
                if let Some(outer) = open.last() {
                    values[outer.own] = self.aggregate.merge(values[outer.own], values[inner.own]);
                }
            }
        };
        for (index, &target) in self.targets.nodes.iter().enumerate() {
            while let Some(&node) = self.from.get(next).filter(|&&node| node < target) {
                let end = self.tree.end(node);
                if end > target {
                    close_before(node, &mut open, &mut values);
                    open.push(OpenNode { end, own: next });
                }
                next += 1;
            }
            close_before(target, &mut open, &mut values);
            let is_only_itself = axis == Axis::DescendantOrSelf && self.tree.kind(target) == Kind::Attribute;
            if let Some(inner) = open.last().filter(|_| !is_only_itself) {
                values[inner.own] = self.aggregate.merge(values[inner.own], self.targets.value(index));
            }
        }
        close_before(Node::at(self.tree.size()), &mut open, &mut values);
        values
    }

    fn ancestors(self) -> Vec<Option<u32>> {
        let (mut open, mut next) = (Vec::<OpenNode<Option<u32>>>::new(), 0);
        let value = |&node: &Node| {
            while open.pop_if(|inner| inner.end <= node).is_some() {}
            while let Some(&target) = self.targets.nodes.get(next).filter(|&&target| target < node) {
                let end = self.tree.end(target);
                if end > node {
                    let outer = open.last().and_then(|outer| outer.own);
                    open.push(OpenNode { end, own: self.aggregate.merge(outer, self.targets.value(next)) });
                }
                next += 1;
            }
            open.last().and_then(|inner| inner.own)
        };
        self.from.iter().map(value).collect()
    }

    /// Scans against the axis, and keeps for each parent the aggregate of the targets passed so far.
    fn siblings(self, axis: Axis) -> Vec<Option<u32>> {
        let (targets, is_backwards) = (&self.targets.nodes, axis == Axis::FollowingSibling);
        let turned = |index: usize, length: usize| if is_backwards { length - 1 - index } else { index };
        let (mut values, mut passed, mut next) = (vec![None; self.from.len()], FxHashMap::default(), 0);
        for index in (0..self.from.len()).map(|index| turned(index, self.from.len())) {
            let node = self.from[index];
            while next < targets.len() {
                let at = turned(next, targets.len());
                if targets[at] == node || (targets[at] < node) == is_backwards {
                    break;
                }
                let known: &mut Option<u32> = passed.entry(self.tree.parent(targets[at])).or_default();
                *known = self.aggregate.merge(*known, self.targets.value(at));
                next += 1;
            }
            if self.tree.kind(node) != Kind::Attribute {
                values[index] = passed.get(&self.tree.parent(node)).copied().flatten();
            }
        }
        values
    }

    fn following(self) -> Vec<Option<u32>> {
        let mut from_here_on = vec![None; self.targets.nodes.len() + 1];
        for index in (0..self.targets.nodes.len()).rev() {
            from_here_on[index] = self.aggregate.merge(from_here_on[index + 1], self.targets.value(index));
        }
        let mut at = 0;
        let value = |&node: &Node| {
            at = seek(&self.targets.nodes, at, |target| target < self.tree.end(node));
            from_here_on[at]
        };
        self.from.iter().map(value).collect()
    }

    /// A target precedes exactly the nodes that start after it has ended.
    fn preceding(self) -> Vec<Option<u32>> {
        let (mut open, mut next, mut closed) = (Vec::<OpenNode<Option<u32>>>::new(), 0, None);
        let value = |&node: &Node| {
            while let Some(inner) = open.pop_if(|inner| inner.end <= node) {
                closed = self.aggregate.merge(closed, inner.own);
            }
            while let Some(&target) = self.targets.nodes.get(next).filter(|&&target| target < node) {
                let (end, own) = (self.tree.end(target), self.targets.value(next));
                if end > node {
                    open.push(OpenNode { end, own });
                } else {
                    closed = self.aggregate.merge(closed, own);
                }
                next += 1;
            }
            closed
        };
        self.from.iter().map(value).collect()
    }
}
