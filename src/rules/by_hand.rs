//! The changes that a user makes to a DAG. Whether one keeps the meaning is decided elsewhere.

use super::{Application, Effect, Names};
use crate::pattern::{Axis, Dag, Direction, Edge, NodeId, Predicate, Shape};
use crate::support::{Error, Result};

/// A move as it is typed, and then with its nodes and its predicate looked up.
#[derive(Clone, Copy, Debug)]
pub enum HandMove<N = NodeId, P = Predicate> {
    /// The first node stays.
    Merge(N, N),
    /// From the upper node to the lower one.
    Link(N, N),
    Unlink(N, N),
    Remove(N),
    Add(N, P),
}

impl HandMove {
    /// Whether the new DAG can only return less than the old one. Otherwise it can only return more.
    pub fn narrows(self) -> bool {
        matches!(self, Self::Merge(..) | Self::Link(..) | Self::Add(..))
    }

    /// An error says why the move would change nothing, or leave no DAG.
    pub fn effect(self, names: &Names) -> Result<Effect> {
        match self {
            Self::Merge(kept, gone) => merge(kept, gone, names),
            Self::Link(from, to) => link(from, to, names),
            Self::Unlink(from, to) => unlink(from, to, names),
            Self::Remove(node) => remove(node, names),
            Self::Add(node, predicate) => add(node, predicate, names),
        }
    }
}

fn merge(kept: NodeId, gone: NodeId, names: &Names) -> Result<Effect> {
    let shape = Shape::of(names.dag);
    let cause = if kept == gone {
        return Err(Error::new(format!("{} cannot be merged with itself", names.node(kept))));
    } else if names.dag.label(kept) != names.dag.label(gone) {
        "their labels differ"
    } else if shape.reaches(kept, gone) || shape.reaches(gone, kept) {
        "one lies below the other, so that would make a cycle"
    } else {
        return Ok(Effect::Merge { kept, gone });
    };
    Err(Error::new(format!("{} cannot be merged: {cause}", names.list(&[kept, gone]))))
}

fn link(from: NodeId, to: NodeId, names: &Names) -> Result<Effect> {
    let edge = Edge { from, to, axis: Axis::Descendant };
    if from == to || Shape::of(names.dag).reaches(to, from) {
        let error = Error::new(format!("the edge {} would make a cycle", names.edge(edge)));
        return Err(error.hint("in `move link N M`, N is the upper node"));
    } else if names.dag.has_edge(edge) {
        return Err(Error::new(format!("the edge {} is there already", names.edge(edge))));
    }
    Ok(Effect::AddEdge(edge))
}

fn unlink(from: NodeId, to: NodeId, names: &Names) -> Result<Effect> {
    let dag = names.dag;
    // Of two edges between the same nodes, `//` is the one that says nothing new.
    let mut edges = [Axis::Descendant, Axis::Child].into_iter().map(|axis| Edge { from, to, axis });
    let Some(edge) = edges.find(|&edge| dag.has_edge(edge)) else {
        let error = Error::new(format!("no edge leads from {} to {}", names.node(from), names.node(to)));
        return Err(error.hint("in `move unlink N M`, N is the upper node"));
    };
    for (node, direction, lost) in [(to, Direction::Up, "from the root"), (from, Direction::Down, "to the output")] {
        if dag.links(node, direction).len() == 1 {
            let message = format!("without the edge {}, {} has no way {lost}", names.edge(edge), names.node(node));
            return Err(Error::new(message).hint("`move link` gives it another edge, and `move remove` takes it away"));
        }
    }
    Ok(Effect::RemoveEdge(edge))
}

/// What lay above the node stays above what lay below it, by a `//` edge where no other path says so.
fn remove(node: NodeId, names: &Names) -> Result<Effect> {
    let dag = names.dag;
    if node == NodeId::ROOT {
        return Err(Error::new("the root cannot be removed"));
    } else if node == dag.output() {
        return Err(Error::new(format!("{} is the output, and cannot be removed", names.node(node))));
    }
    let shape = Shape::of(dag);
    let neighbours = |direction| {
        let mut nodes: Vec<NodeId> = dag.links(node, direction).iter().map(|link| link.0).collect();
        nodes.dedup();
        nodes
    };
    let mut new_edges = Vec::new();
    for from in neighbours(Direction::Up) {
        for to in neighbours(Direction::Down) {
            let leads_there = |&(next, _): &(NodeId, Axis)| next != node && (next == to || shape.reaches(next, to));
            // Of two neighbours on one way, only the nearer needs an edge.
            let is_covered_below =
                || dag.links(node, Direction::Down).iter().any(|&(other, _)| shape.reaches(other, to));
            if !dag.links(from, Direction::Down).iter().any(leads_there) && !is_covered_below() {
                new_edges.push(Edge { from, to, axis: Axis::Descendant });
            }
        }
    }
    Ok(Effect::RemovePath { nodes: vec![node], new_edges })
}

fn add(node: NodeId, predicate: Predicate, names: &Names) -> Result<Effect> {
    match names.dag.predicates(node).iter().find(|own| own.implies(predicate)) {
        Some(&own) => Err(Error::new(format!("{} has {} already", names.node(node), names.predicate(own)))),
        None => Ok(Effect::AddPredicate { node, predicate }),
    }
}

impl Application {
    /// Whether it changes `dag` as `effect` does. It does not matter which of two merged nodes keeps its number.
    pub fn makes(&self, effect: &Effect, dag: &Dag) -> bool {
        match (&self.effect, effect) {
            (Effect::Merge { kept, gone }, Effect::Merge { kept: one, gone: other }) => {
                [(one, other), (other, one)].contains(&(kept, gone))
            }
            _ => self.effect.applied_to(dag) == effect.applied_to(dag),
        }
    }
}
