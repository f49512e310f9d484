//! Reachability in a DAG, and the fixed distances between nodes that `/` edges connect.

use super::{Axis, Dag, Direction, NodeId};
use crate::support::Bits;
use std::ops::Range;

/// A block is a set of nodes that `/` edges connect. It moves as one rigid piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(pub usize);

impl BlockId {
    pub const ROOT: Self = Self(0);
}

pub struct Shape {
    below: Vec<Bits>,
    /// For each node, its block and its distance from the top of that block.
    places: Vec<(BlockId, i32)>,
    /// The nodes of all blocks, block after block, each from the top.
    members: Vec<NodeId>,
    blocks: Vec<Range<usize>>,
}

impl Shape {
    pub fn of(dag: &Dag) -> Self {
        let mut below = vec![Bits::new(dag.capacity()); dag.capacity()];
        for node in dag.topological_order().into_iter().rev() {
            let mut reached = std::mem::take(&mut below[node.index()]);
            for &(next, _) in dag.links(node, Direction::Down) {
                reached.insert(next.index());
                reached.unite(&below[next.index()]);
            }
            below[node.index()] = reached;
        }
        let places = vec![(BlockId::ROOT, 0); dag.capacity()];
        let mut shape = Self { below, places, members: Vec::with_capacity(dag.capacity()), blocks: Vec::new() };
        let mut seen = Bits::new(dag.capacity());
        for node in dag.nodes() {
            if !seen.contains(node.index()) {
                shape.add_block(dag, node, &mut seen);
            }
        }
        shape
    }

    fn add_block(&mut self, dag: &Dag, seed: NodeId, seen: &mut Bits) {
        let (block, start) = (BlockId(self.blocks.len()), self.members.len());
        self.places[seed.index()] = (block, 0);
        self.members.push(seed);
        seen.insert(seed.index());
        let mut next = start;
        while let Some(&node) = self.members.get(next) {
            next += 1;
            for (direction, distance) in [(Direction::Down, 1), (Direction::Up, -1)] {
                for other in dag.neighbours(node, direction, Axis::Child) {
                    if !seen.contains(other.index()) {
                        seen.insert(other.index());
                        self.places[other.index()] = (block, self.offset(node) + distance);
                        self.members.push(other);
                    }
                }
            }
        }
        let members = &mut self.members[start..];
        members.sort_by_key(|node| self.places[node.index()].1);
        let top = self.places[members[0].index()].1;
        members.iter().for_each(|node| self.places[node.index()].1 -= top);
        self.blocks.push(start..self.members.len());
    }

    pub fn reaches(&self, upper: NodeId, lower: NodeId) -> bool {
        self.below[upper.index()].contains(lower.index())
    }

    pub fn below(&self, node: NodeId) -> &Bits {
        &self.below[node.index()]
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    pub fn block(&self, node: NodeId) -> BlockId {
        self.places[node.index()].0
    }

    pub fn offset(&self, node: NodeId) -> i32 {
        self.places[node.index()].1
    }

    pub fn members(&self, block: BlockId) -> &[NodeId] {
        &self.members[self.blocks[block.0].clone()]
    }

    pub fn height(&self, block: BlockId) -> i32 {
        self.members(block).last().map_or(0, |&node| self.offset(node) + 1)
    }

    /// Two nodes that meet but cannot be one, if `lower` starts `shift` levels under `upper`.
    pub fn collision(&self, dag: &Dag, upper: BlockId, lower: BlockId, shift: i32) -> Option<(NodeId, NodeId)> {
        let uppers = self.members(upper);
        self.members(lower).iter().find_map(|&node| {
            let level = self.offset(node) + shift;
            let from = uppers.partition_point(|&other| self.offset(other) < level);
            let mut met = uppers[from..].iter().take_while(|&&other| self.offset(other) == level);
            met.find(|&&other| !dag.can_share(other, node)).map(|&other| (other, node))
        })
    }

    /// Why merging the two nodes is immediately unsatisfiable. `None` means collapsible.
    pub fn obstacle(&self, dag: &Dag, left: NodeId, right: NodeId) -> Option<Obstacle> {
        if !dag.can_share(left, right) {
            return Some(Obstacle::Mismatch(left, right));
        }
        let (upper, lower) = (self.block(left), self.block(right));
        let shift = self.offset(left) - self.offset(right);
        if upper == lower {
            return (shift != 0).then_some(Obstacle::Cycle);
        }
        if let Some((one, other)) = self.collision(dag, upper, lower, shift) {
            return Some(Obstacle::Mismatch(one, other));
        }
        let inverted = |&one: &NodeId| {
            self.members(lower).iter().any(|&other| {
                let drop = self.offset(other) + shift - self.offset(one);
                (drop <= 0 && self.reaches(one, other)) || (drop >= 0 && self.reaches(other, one))
            })
        };
        self.members(upper).iter().any(inverted).then_some(Obstacle::Cycle)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The merge would make one node of these two.
    Mismatch(NodeId, NodeId),
    Cycle,
}
