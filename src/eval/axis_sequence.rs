//! The nodes on an axis from each context node, as a slice of one shared list. `following::b[3]` is then a lookup.

use super::walk::indexes;
use crate::document::{Node, Tree, seek};
use crate::pattern::Kind;
use crate::support::Stop;
use crate::xpath::Axis;

/// The candidates on the axis of one context node, in document order.
#[derive(Clone, Copy)]
pub struct AxisSequence<'a> {
    nodes: &'a [Node],
    /// Ascending indexes of `nodes` to leave out. `preceding::` needs them, as it excludes ancestors.
    skipped: &'a [usize],
}

impl<'a> AxisSequence<'a> {
    fn whole(nodes: &'a [Node]) -> Self {
        Self { nodes, skipped: &[] }
    }

    pub fn len(self) -> usize {
        self.nodes.len() - self.skipped.len()
    }

    pub fn get(self, index: usize) -> Node {
        let (mut low, mut high) = (0, self.skipped.len());
        while low < high {
            let middle = (low + high) / 2;
            if self.skipped[middle] - middle <= index { low = middle + 1 } else { high = middle }
        }
        self.nodes[index + low]
    }

    /// The number of members that come before `node`.
    pub fn rank(self, node: Node) -> usize {
        let before = self.nodes.partition_point(|&other| other < node);
        before - self.skipped.partition_point(|&gap| gap < before)
    }
}

/// Pairs each node with its parent, sorted by parent and then in document order.
pub fn by_parent(tree: Tree, candidates: &[Node]) -> Vec<(Option<Node>, Node)> {
    let mut grouped: Vec<_> = candidates.iter().map(|&node| (tree.parent(node), node)).collect();
    grouped.sort();
    grouped
}

type Visit<'v> = &'v mut dyn FnMut(usize, AxisSequence) -> Result<(), Stop>;

/// Calls `visit` with the index of each node of `from`, in order, and the nodes of `candidates` on its axis.
pub fn sweep(tree: Tree, axis: Axis, from: &[Node], candidates: &[Node], visit: Visit) -> Result<(), Stop> {
    match axis {
        Axis::FollowingSibling | Axis::PrecedingSibling => sweep_siblings(tree, axis, from, candidates, visit),
        Axis::Ancestor | Axis::AncestorOrSelf | Axis::Preceding => sweep_open(tree, axis, from, candidates, visit),
        _ => sweep_ranges(tree, axis, from, candidates, visit),
    }
}

fn sweep_ranges(tree: Tree, axis: Axis, from: &[Node], candidates: &[Node], visit: Visit) -> Result<(), Stop> {
    // An attribute can be in the pool as its own context, but is no one's descendant.
    let is_attribute = |node| axis == Axis::DescendantOrSelf && tree.kind(node) == Kind::Attribute;
    let others: Vec<Node> = candidates.iter().copied().filter(|&node| !is_attribute(node)).collect();
    let mut at = 0;
    for (index, &node) in from.iter().enumerate() {
        let rows = match (axis, tree.parent(node)) {
            (Axis::Parent, Some(parent)) => parent..parent.after(1),
            (Axis::Parent, None) => node..node,
            (Axis::Itself, _) => node..node.after(1),
            (Axis::Following, _) => tree.end(node)..Node::at(tree.size()),
            (Axis::DescendantOrSelf, _) => node..tree.end(node),
            _ => node.after(1)..tree.end(node),
        };
        let nodes = if is_attribute(node) { candidates } else { &others };
        let range = indexes(nodes, rows, at);
        at = range.start;
        visit(index, AxisSequence::whole(&nodes[range]))?;
    }
    Ok(())
}

fn sweep_siblings(tree: Tree, axis: Axis, from: &[Node], candidates: &[Node], visit: Visit) -> Result<(), Stop> {
    let grouped = by_parent(tree, candidates);
    let nodes: Vec<Node> = grouped.iter().map(|&(_, node)| node).collect();
    let (mut near, mut far) = (0, 0);
    for (index, &node) in from.iter().enumerate() {
        let parent = tree.parent(node).filter(|_| tree.kind(node) != Kind::Attribute);
        let range = if axis == Axis::FollowingSibling {
            near = seek(&grouped, near, |member| member <= (parent, node));
            far = seek(&grouped, far, |(other, _)| other <= parent);
            near..far
        } else {
            near = seek(&grouped, near, |member| member < (parent, node));
            far = seek(&grouped, far, |(other, _)| other < parent);
            far..near
        };
        visit(index, AxisSequence::whole(&nodes[range]))?;
    }
    Ok(())
}

/// Keeps a stack of the candidates that are open at a node. Those are its ancestors, and earlier ones precede it.
fn sweep_open(tree: Tree, axis: Axis, from: &[Node], candidates: &[Node], visit: Visit) -> Result<(), Stop> {
    let (mut open, mut open_indexes, mut started) = (Vec::new(), Vec::new(), 0);
    for (index, &node) in from.iter().enumerate() {
        while open.pop_if(|inner| tree.end(*inner) <= node).is_some() {
            open_indexes.pop();
        }
        let limit = if axis == Axis::AncestorOrSelf { node.after(1) } else { node };
        while let Some(&next) = candidates.get(started).filter(|&&next| next < limit) {
            if tree.end(next) > node {
                open.push(next);
                open_indexes.push(started);
            }
            started += 1;
        }
        let sequence = if axis == Axis::Preceding {
            AxisSequence { nodes: &candidates[..started], skipped: &open_indexes }
        } else {
            AxisSequence::whole(&open)
        };
        visit(index, sequence)?;
    }
    Ok(())
}
