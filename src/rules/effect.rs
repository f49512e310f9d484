//! The changes that rules and users make.

use crate::pattern::{Dag, Edge, NodeId, Predicate};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    /// `kept` takes over the edges and predicates of `gone`.
    Merge { kept: NodeId, gone: NodeId },
    /// Replaces one edge by another.
    MoveEdge { old: Edge, new: Edge },
    /// Only a user adds an edge and takes none away.
    AddEdge(Edge),
    /// Removes an edge that another path implies.
    RemoveEdge(Edge),
    /// Removes the nodes, and ties what hung on them elsewhere.
    RemovePath { nodes: Vec<NodeId>, new_edges: Vec<Edge> },
    /// Adds a predicate that the rest of the DAG implies.
    AddPredicate { node: NodeId, predicate: Predicate },
}

impl Effect {
    pub fn applied_to(&self, dag: &Dag) -> Dag {
        let mut changed = dag.clone();
        self.apply(&mut changed);
        changed
    }

    pub fn apply(&self, dag: &mut Dag) {
        match self {
            Self::Merge { kept, gone } => dag.merge(*kept, *gone),
            Self::MoveEdge { old, new } => {
                dag.remove_edge(*old);
                dag.add_edge(*new);
            }
            Self::AddEdge(edge) => dag.add_edge(*edge),
            Self::RemoveEdge(edge) => dag.remove_edge(*edge),
            Self::RemovePath { nodes, new_edges } => {
                nodes.iter().for_each(|&node| dag.remove_node(node));
                new_edges.iter().for_each(|&edge| dag.add_edge(edge));
            }
            Self::AddPredicate { node, predicate } => dag.add_predicate(*node, *predicate),
        }
    }
}
