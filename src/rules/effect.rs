//! The changes that rules make.

use crate::pattern::{Dag, Edge, NodeId, Predicate};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    Merge {
        kept: NodeId,
        gone: NodeId,
    },
    MoveEdge {
        old: Edge,
        new: Edge,
    },
    RemoveEdge(Edge),
    /// Removes the nodes, and ties what hung on them elsewhere.
    RemovePath {
        nodes: Vec<NodeId>,
        new_edges: Vec<Edge>,
    },
    AddPredicate {
        node: NodeId,
        predicate: Predicate,
    },
}

impl Effect {
    pub fn apply(&self, dag: &mut Dag) {
        match self {
            Self::Merge { kept, gone } => dag.merge(*kept, *gone),
            Self::MoveEdge { old, new } => {
                dag.remove_edge(*old);
                dag.add_edge(*new);
            }
            Self::RemoveEdge(edge) => dag.remove_edge(*edge),
            Self::RemovePath { nodes, new_edges } => {
                nodes.iter().for_each(|&node| dag.remove_node(node));
                new_edges.iter().for_each(|&edge| dag.add_edge(edge));
            }
            Self::AddPredicate { node, predicate } => dag.add_predicate(*node, *predicate),
        }
    }
}
