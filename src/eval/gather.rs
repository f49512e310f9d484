//! A step taken backwards: for each node of a list, what the nodes that it reaches come to.

use super::walk::parents;
use crate::document::sorted::{self, seek};
use crate::document::{Node, Tree};
use crate::pattern::label::Kind;
use crate::xpath::Axis;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// What is wanted of the nodes that a path reaches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Any,
    /// The row of the first in document order, and of the last.
    First,
    Last,
    Count,
}

/// Some nodes in document order, each with what it reaches. Those that reach nothing are left out.
#[derive(Default)]
pub struct Tally {
    pub nodes: Vec<Node>,
    /// Empty for `Goal::Any`.
    figures: Vec<u32>,
}

impl Goal {
    #[inline]
    pub fn merge(self, left: Option<u32>, right: Option<u32>) -> Option<u32> {
        match (self, left, right) {
            (Self::Count, Some(left), Some(right)) => Some(left + right),
            (Self::First, Some(left), Some(right)) => Some(left.min(right)),
            _ => left.max(right),
        }
    }
}

impl Tally {
    /// The nodes at the end of a path, each of which reaches itself.
    pub fn of(nodes: Vec<Node>, goal: Goal) -> Self {
        let figures = match goal {
            Goal::Any => Vec::new(),
            Goal::Count => vec![1; nodes.len()],
            Goal::First | Goal::Last => nodes.iter().map(|node| node.index() as u32).collect(),
        };
        Self { nodes, figures }
    }

    /// `figures` has one for each of `nodes`.
    pub fn sparse(nodes: &[Node], figures: impl IntoIterator<Item = Option<u32>>, goal: Goal) -> Self {
        let mut tally = Self::default();
        for (&node, figure) in nodes.iter().zip(figures) {
            let Some(figure) = figure else { continue };
            tally.nodes.push(node);
            if goal != Goal::Any {
                tally.figures.push(figure);
            }
        }
        tally
    }

    #[inline]
    pub fn figure(&self, index: usize) -> Option<u32> {
        Some(self.figures.get(index).copied().unwrap_or(0))
    }

    /// The figure of each of `nodes`, which are best in document order.
    pub fn spread(&self, nodes: impl IntoIterator<Item = Node>) -> impl Iterator<Item = Option<u32>> {
        let mut at = 0;
        nodes.into_iter().map(move |node| {
            at = seek(&self.nodes, at, |other| other < node);
            self.figure(at).filter(|_| self.nodes.get(at) == Some(&node))
        })
    }

    pub fn among(&self, nodes: &[Node], goal: Goal) -> Self {
        if goal == Goal::Any {
            return Self::of(sorted::intersection(&self.nodes, nodes), goal);
        }
        Self::sparse(nodes, self.spread(nodes.iter().copied()), goal)
    }

    pub fn merged(&self, other: &Self, goal: Goal) -> Self {
        let nodes = sorted::union(&self.nodes, &other.nodes);
        let both = self.spread(nodes.iter().copied()).zip(other.spread(nodes.iter().copied()));
        Self::sparse(&nodes, both.map(|(own, other)| goal.merge(own, other)), goal)
    }

    pub fn total(&self, goal: Goal) -> Option<u32> {
        self.total_of(0..self.nodes.len(), goal)
    }

    #[inline]
    fn total_of(&self, indexes: Range<usize>, goal: Goal) -> Option<u32> {
        let figures = self.figures.get(indexes.clone()).unwrap_or_default().iter().copied();
        match goal {
            _ if indexes.is_empty() => None,
            Goal::Any => Some(0),
            Goal::Count => Some(figures.sum()),
            Goal::First => figures.min(),
            Goal::Last => figures.max(),
        }
    }
}

/// `targets` were all reached from `from` along `axis`. Each pass is a merge of the two lists.
pub fn gather(tree: Tree, axis: Axis, from: &[Node], targets: &Tally, goal: Goal) -> Tally {
    if targets.nodes.is_empty() {
        return Tally::default();
    }
    let pass = Pass { tree, from, targets, goal };
    let figures = match axis {
        Axis::Itself => return targets.among(from, goal),
        Axis::Child | Axis::Attribute if goal == Goal::Any => return Tally::of(parents(tree, &targets.nodes), goal),
        Axis::Descendant | Axis::DeepChild | Axis::DeepAttribute if goal == Goal::Any => {
            return Tally::of(pass.around_a_target(), goal);
        }
        Axis::Child | Axis::Attribute => pass.children(),
        Axis::Parent => {
            let above = targets.spread(from.iter().map(|&node| tree.parent(node).unwrap_or(Node::at(tree.size()))));
            above.collect()
        }
        Axis::Descendant | Axis::DeepChild | Axis::DeepAttribute | Axis::DescendantOrSelf => pass.descendants(axis),
        Axis::Ancestor | Axis::AncestorOrSelf => pass.ancestors(),
        Axis::FollowingSibling | Axis::PrecedingSibling => pass.siblings(axis),
        Axis::Following => pass.following(),
        Axis::Preceding => pass.preceding(),
    };
    let tally = Tally::sparse(from, figures, goal);
    if matches!(axis, Axis::DescendantOrSelf | Axis::AncestorOrSelf) {
        tally.merged(&targets.among(from, goal), goal)
    } else {
        tally
    }
}

/// One step back. Its figures are for the nodes of `from`.
#[derive(Clone, Copy)]
struct Pass<'a> {
    tree: Tree<'a>,
    from: &'a [Node],
    targets: &'a Tally,
    goal: Goal,
}

/// A node whose subtree the pass is in.
struct Open<T> {
    end: Node,
    own: T,
}

impl Pass<'_> {
    fn children(self) -> Vec<Option<u32>> {
        let (mut figures, mut at) = (vec![None; self.from.len()], 0);
        let (parents, mut index) = (self.tree.parents_of(&self.targets.nodes), 0);
        for siblings in parents.chunk_by(|one, other| one == other) {
            at = seek(self.from, at, |node| node < siblings[0]);
            if self.from.get(at) == Some(&siblings[0]) {
                figures[at] =
                    self.goal.merge(figures[at], self.targets.total_of(index..index + siblings.len(), self.goal));
            }
            index += siblings.len();
        }
        figures
    }

    /// The nodes whose next target lies inside them.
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

    /// A target counts for the innermost node around it, which hands its figure outwards as it closes.
    fn descendants(self, axis: Axis) -> Vec<Option<u32>> {
        let (mut figures, mut open, mut next) = (vec![None; self.from.len()], Vec::<Open<usize>>::new(), 0);
        let close_before = |row: Node, open: &mut Vec<Open<usize>>, figures: &mut [Option<u32>]| {
            while let Some(inner) = open.pop_if(|inner| inner.end <= row) {
                if let Some(outer) = open.last() {
                    figures[outer.own] = self.goal.merge(figures[outer.own], figures[inner.own]);
                }
            }
        };
        for (index, &target) in self.targets.nodes.iter().enumerate() {
            while let Some(&node) = self.from.get(next).filter(|&&node| node < target) {
                let end = self.tree.end(node);
                if end > target {
                    close_before(node, &mut open, &mut figures);
                    open.push(Open { end, own: next });
                }
                next += 1;
            }
            close_before(target, &mut open, &mut figures);
            let is_only_itself = axis == Axis::DescendantOrSelf && self.tree.kind(target) == Kind::Attribute;
            if let Some(inner) = open.last().filter(|_| !is_only_itself) {
                figures[inner.own] = self.goal.merge(figures[inner.own], self.targets.figure(index));
            }
        }
        close_before(Node::at(self.tree.size()), &mut open, &mut figures);
        figures
    }

    fn ancestors(self) -> Vec<Option<u32>> {
        let (mut open, mut next) = (Vec::<Open<Option<u32>>>::new(), 0);
        let figure = |&node: &Node| {
            while open.pop_if(|inner| inner.end <= node).is_some() {}
            while let Some(&target) = self.targets.nodes.get(next).filter(|&&target| target < node) {
                let end = self.tree.end(target);
                if end > node {
                    let outer = open.last().and_then(|outer| outer.own);
                    open.push(Open { end, own: self.goal.merge(outer, self.targets.figure(next)) });
                }
                next += 1;
            }
            open.last().and_then(|inner| inner.own)
        };
        self.from.iter().map(figure).collect()
    }

    /// It runs against the axis, and keeps what it has passed under each parent.
    fn siblings(self, axis: Axis) -> Vec<Option<u32>> {
        let (targets, is_backwards) = (&self.targets.nodes, axis == Axis::FollowingSibling);
        let turned = |index: usize, length: usize| if is_backwards { length - 1 - index } else { index };
        let (mut figures, mut passed, mut next) = (vec![None; self.from.len()], FxHashMap::default(), 0);
        for index in (0..self.from.len()).map(|index| turned(index, self.from.len())) {
            let node = self.from[index];
            while next < targets.len() {
                let at = turned(next, targets.len());
                if targets[at] == node || (targets[at] < node) == is_backwards {
                    break;
                }
                let known: &mut Option<u32> = passed.entry(self.tree.parent(targets[at])).or_default();
                *known = self.goal.merge(*known, self.targets.figure(at));
                next += 1;
            }
            if self.tree.kind(node) != Kind::Attribute {
                figures[index] = passed.get(&self.tree.parent(node)).copied().flatten();
            }
        }
        figures
    }

    fn following(self) -> Vec<Option<u32>> {
        let mut from_here_on = vec![None; self.targets.nodes.len() + 1];
        for index in (0..self.targets.nodes.len()).rev() {
            from_here_on[index] = self.goal.merge(from_here_on[index + 1], self.targets.figure(index));
        }
        let mut at = 0;
        let figure = |&node: &Node| {
            at = seek(&self.targets.nodes, at, |target| target < self.tree.end(node));
            from_here_on[at]
        };
        self.from.iter().map(figure).collect()
    }

    /// A target precedes all that starts after its end.
    fn preceding(self) -> Vec<Option<u32>> {
        let (mut open, mut next, mut closed) = (Vec::<Open<Option<u32>>>::new(), 0, None);
        let figure = |&node: &Node| {
            while let Some(inner) = open.pop_if(|inner| inner.end <= node) {
                closed = self.goal.merge(closed, inner.own);
            }
            while let Some(&target) = self.targets.nodes.get(next).filter(|&&target| target < node) {
                let (end, own) = (self.tree.end(target), self.targets.figure(next));
                if end > node {
                    open.push(Open { end, own });
                } else {
                    closed = self.goal.merge(closed, own);
                }
                next += 1;
            }
            closed
        };
        self.from.iter().map(figure).collect()
    }
}
