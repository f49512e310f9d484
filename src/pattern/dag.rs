//! DAG patterns. Only main-branch nodes are stored, and they keep their ids through every edit.

use super::predicate::{add_distinct, add_strongest, clash};
use super::{Axis, Head, Label, Predicate, Query, Step, Tree};
use smallvec::SmallVec;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);

impl NodeId {
    pub const ROOT: Self = Self(0);

    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for NodeId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// The `.i` rules read the DAG downwards, and the `.ii` rules upwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Down,
    Up,
}

impl Direction {
    pub fn reversed(self) -> Self {
        if self == Self::Down { Self::Up } else { Self::Down }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    pub from: NodeId,
    pub to: NodeId,
    pub axis: Axis,
}

impl Edge {
    /// The edge that leads from `near` to `far` when the DAG is read in `direction`.
    pub fn along(direction: Direction, near: NodeId, far: NodeId, axis: Axis) -> Self {
        match direction {
            Direction::Down => Self { from: near, to: far, axis },
            Direction::Up => Self { from: far, to: near, axis },
        }
    }
}

/// An edge as one of its ends sees it.
pub type Link = (NodeId, Axis);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Node {
    label: Label,
    predicates: Vec<Predicate>,
    /// The operand that the node came from. The root and the joins belong to none.
    operand: Option<usize>,
    /// Sorted, so that what happens next depends on the DAG and not on its history.
    down: SmallVec<[Link; 2]>,
    up: SmallVec<[Link; 2]>,
    removed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dag {
    nodes: Vec<Node>,
    output: NodeId,
}

impl Dag {
    /// The pattern of a query, or `None` if intersected operands end in different labels.
    /// In the result only the root has several outgoing edges.
    pub fn of(query: &Query) -> Option<Self> {
        let mut dag = Self { nodes: Vec::with_capacity(16), output: NodeId::ROOT };
        dag.add_node(Label::document(), None);
        dag.output = dag.add_query(query, None, &mut 0)?;
        Some(dag)
    }

    pub fn of_tree(tree: &Tree) -> Self {
        let mut dag = Self { nodes: Vec::with_capacity(tree.steps.len() + 1), output: NodeId::ROOT };
        let root = dag.add_node(Label::document(), None);
        dag.output = tree.steps.iter().fold(root, |above, step| {
            let node = dag.add_node(step.label, Some(0));
            dag.attach(above, step, node);
            node
        });
        dag
    }

    /// Adds the nodes of `query`, with `end` as its output if that exists already.
    fn add_query(&mut self, query: &Query, end: Option<NodeId>, operands: &mut usize) -> Option<NodeId> {
        let (mut at, operand) = match &query.head {
            Head::Source(_) => {
                *operands += 1;
                (NodeId::ROOT, Some(*operands - 1))
            }
            Head::Intersection(parts) => {
                let mut join = end.filter(|_| query.steps.is_empty());
                for part in parts {
                    join = Some(self.add_query(part, join, operands)?);
                }
                self.nodes[join?.index()].operand = None;
                (join?, None)
            }
        };
        add_distinct(&mut self.nodes[at.index()].predicates, &query.filters);
        for (index, step) in query.steps.iter().enumerate() {
            let node = match end.filter(|_| index + 1 == query.steps.len()) {
                Some(end) => (self.label(end) == step.label).then_some(end)?,
                None => self.add_node(step.label, operand),
            };
            self.attach(at, step, node);
            at = node;
        }
        Some(at)
    }

    fn add_node(&mut self, label: Label, operand: Option<usize>) -> NodeId {
        let (down, up) = (SmallVec::new(), SmallVec::new());
        self.nodes.push(Node { label, predicates: Vec::new(), operand, down, up, removed: false });
        NodeId::at(self.nodes.len() - 1)
    }

    fn attach(&mut self, above: NodeId, step: &Step, node: NodeId) {
        add_distinct(&mut self.nodes[node.index()].predicates, &step.predicates);
        self.add_edge(Edge { from: above, to: node, axis: step.axis });
    }

    pub fn output(&self) -> NodeId {
        self.output
    }

    /// One more than the largest id.
    pub fn capacity(&self) -> usize {
        self.nodes.len()
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + '_ {
        (0..self.nodes.len()).map(NodeId::at).filter(|&node| self.has(node))
    }

    pub fn has(&self, node: NodeId) -> bool {
        !self.nodes[node.index()].removed
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        self.nodes()
            .flat_map(|from| self.links(from, Direction::Down).iter().map(move |&(to, axis)| Edge { from, to, axis }))
    }

    pub fn has_edge(&self, edge: Edge) -> bool {
        self.links(edge.from, Direction::Down).contains(&(edge.to, edge.axis))
    }

    pub fn label(&self, node: NodeId) -> Label {
        self.nodes[node.index()].label
    }

    pub fn predicates(&self, node: NodeId) -> &[Predicate] {
        &self.nodes[node.index()].predicates
    }

    /// Whether a node has an opaque leaf, which stands for a condition outside the paper's fragment.
    pub fn has_conditions(&self) -> bool {
        self.nodes().flat_map(|node| self.predicates(node)).any(|predicate| predicate.is_condition())
    }

    pub fn operand(&self, node: NodeId) -> Option<usize> {
        self.nodes[node.index()].operand
    }

    pub fn links(&self, node: NodeId, direction: Direction) -> &[Link] {
        match direction {
            Direction::Down => &self.nodes[node.index()].down,
            Direction::Up => &self.nodes[node.index()].up,
        }
    }

    pub fn neighbours(&self, node: NodeId, direction: Direction, axis: Axis) -> impl Iterator<Item = NodeId> + '_ {
        self.links(node, direction).iter().filter(move |link| link.1 == axis).map(|link| link.0)
    }

    /// The longest path of `/` edges from `node`. At a fork that R1 has not merged yet, it takes the first branch.
    pub fn run(&self, node: NodeId, direction: Direction) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(Some(node), move |&at| self.neighbours(at, direction, Axis::Child).next())
    }

    /// Whether one document node could match both, judged by labels and attribute values.
    pub fn can_share(&self, left: NodeId, right: NodeId) -> bool {
        self.label(left) == self.label(right) && !clash(self.predicates(left), self.predicates(right))
    }

    pub fn as_tree(&self) -> Option<Tree> {
        let (mut steps, mut at) = (Vec::new(), NodeId::ROOT);
        loop {
            match *self.links(at, Direction::Down) {
                [] => return Some(Tree { steps }),
                [(next, axis)] => {
                    steps.push(Step { axis, label: self.label(next), predicates: self.predicates(next).to_vec() });
                    at = next;
                }
                _ => return None,
            }
        }
    }

    pub fn is_tree(&self) -> bool {
        self.nodes.iter().all(|node| node.down.len() <= 1)
    }

    /// Every node after all the nodes that reach it.
    pub fn topological_order(&self) -> Vec<NodeId> {
        let mut waiting: Vec<usize> = self.nodes.iter().map(|node| node.up.len()).collect();
        let (mut order, mut ready) = (Vec::with_capacity(self.nodes.len()), vec![NodeId::ROOT]);
        while let Some(node) = ready.pop() {
            order.push(node);
            for &(below, _) in self.links(node, Direction::Down).iter().rev() {
                waiting[below.index()] -= 1;
                if waiting[below.index()] == 0 {
                    ready.push(below);
                }
            }
        }
        order
    }

    pub fn add_predicate(&mut self, node: NodeId, predicate: Predicate) {
        add_strongest(&mut self.nodes[node.index()].predicates, predicate);
    }

    pub fn add_edge(&mut self, Edge { from, to, axis }: Edge) {
        let insert = |links: &mut SmallVec<[Link; 2]>, link| {
            if let Err(at) = links.binary_search(&link) {
                links.insert(at, link);
            }
        };
        insert(&mut self.nodes[from.index()].down, (to, axis));
        insert(&mut self.nodes[to.index()].up, (from, axis));
    }

    pub fn remove_edge(&mut self, Edge { from, to, axis }: Edge) {
        self.nodes[from.index()].down.retain(|link| *link != (to, axis));
        self.nodes[to.index()].up.retain(|link| *link != (from, axis));
    }

    pub fn remove_node(&mut self, node: NodeId) {
        for direction in [Direction::Down, Direction::Up] {
            while let Some(&(other, axis)) = self.links(node, direction).last() {
                self.remove_edge(Edge::along(direction, node, other, axis));
            }
        }
        self.nodes[node.index()].removed = true;
    }

    /// `kept` takes over the edges and predicates of `gone`.
    pub fn merge(&mut self, kept: NodeId, gone: NodeId) {
        for direction in [Direction::Down, Direction::Up] {
            for (other, axis) in SmallVec::<[Link; 4]>::from_slice(self.links(gone, direction)) {
                self.add_edge(Edge::along(direction, kept, other, axis));
            }
        }
        for predicate in std::mem::take(&mut self.nodes[gone.index()].predicates) {
            self.add_predicate(kept, predicate);
        }
        self.remove_node(gone);
    }
}
