//! What a drawing points out: changes, roles and colours.

use super::layout::edges_at;
use super::text::Tone;
use crate::pattern::{Dag, Direction, Edge, NodeId, Predicate};
use crate::rules::{Effect, Names, Role, Roles};
use rustc_hash::FxHashMap;

/// A drawing shows it as a word, since a sign between two nodes would read as an equation or an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Change {
    Merged,
    Moved,
    Added,
    Removed,
}

impl Change {
    /// Shown beside the colour, so that nothing depends on colour alone.
    pub fn sign(self) -> &'static str {
        match self {
            Self::Merged => "=",
            Self::Moved => "~",
            Self::Added => "+",
            Self::Removed => "-",
        }
    }

    pub fn tone(self) -> Tone {
        match self {
            Self::Merged => Tone::Merged,
            Self::Moved => Tone::Moved,
            Self::Added => Tone::Added,
            Self::Removed => Tone::Removed,
        }
    }
}

#[derive(Default)]
pub struct Marks {
    pub nodes: FxHashMap<NodeId, Change>,
    pub edges: FxHashMap<Edge, Change>,
    pub added_predicate: Option<(NodeId, Predicate)>,
    /// Words after a node's name.
    pub tags: FxHashMap<NodeId, Vec<String>>,
    pub tones: FxHashMap<NodeId, Tone>,
}

impl Marks {
    pub fn by_operand(dag: &Dag) -> Self {
        let tones = dag.nodes().filter_map(|node| Some((node, Tone::series(dag.operand(node)?)))).collect();
        Self { tones, ..Self::default() }
    }

    /// A node that has a role of its own is not also tagged with its path's.
    pub fn roles(roles: &Roles) -> Self {
        let mut marks = Self::default();
        for (role, nodes) in roles {
            for &node in nodes {
                let tags = marks.tags.entry(node).or_default();
                if tags.is_empty() || !matches!(role, Role::P1 | Role::P2) {
                    tags.push(role.to_string());
                }
            }
        }
        marks
    }

    /// The change to name beside an edge. One that goes with its node needs no word of its own.
    pub fn own_change(&self, edge: Edge) -> Option<Change> {
        let is_removed = |node| self.nodes.get(&node) == Some(&Change::Removed);
        self.edges.get(&edge).copied().filter(|_| !is_removed(edge.from) && !is_removed(edge.to))
    }

    /// The marks for the DAG before a step, and for the one after it.
    pub fn change(before: &Dag, roles: &Roles, effect: &Effect) -> [Self; 2] {
        let (mut old, mut new) = (Self::roles(roles), Self::default());
        match effect {
            Effect::Merge { kept, gone } => {
                old.nodes.extend([(*kept, Change::Merged), (*gone, Change::Merged)]);
                new.nodes.insert(*kept, Change::Merged);
            }
            Effect::MoveEdge { old: from, new: to } => {
                old.edges.insert(*from, Change::Moved);
                new.edges.insert(*to, Change::Moved);
            }
            Effect::AddEdge(edge) => _ = new.edges.insert(*edge, Change::Added),
            Effect::RemoveEdge(edge) => _ = old.edges.insert(*edge, Change::Removed),
            Effect::RemovePath { nodes, new_edges } => {
                for &node in nodes {
                    old.nodes.insert(node, Change::Removed);
                    let touching = edges_at(before, node, Direction::Up).chain(edges_at(before, node, Direction::Down));
                    old.edges.extend(touching.map(|edge| (edge, Change::Removed)));
                }
                new.edges.extend(new_edges.iter().map(|&edge| (edge, Change::Added)));
            }
            Effect::AddPredicate { node, predicate } => {
                new.nodes.insert(*node, Change::Added);
                new.added_predicate = Some((*node, *predicate));
            }
        }
        [old, new]
    }
}

/// What a step changes, in words, with the names of the DAG before it.
pub fn describe(effect: &Effect, names: &Names) -> (Change, String) {
    match effect {
        Effect::Merge { kept, gone } => {
            (Change::Merged, format!("merge {} into {}", names.node(*gone), names.node(*kept)))
        }
        Effect::MoveEdge { old, new } => (Change::Moved, format!("move {} to {}", names.edge(*old), names.edge(*new))),
        Effect::AddEdge(edge) => (Change::Added, format!("add the edge {}", names.edge(*edge))),
        Effect::RemoveEdge(edge) => (Change::Removed, format!("remove the edge {}", names.edge(*edge))),
        Effect::RemovePath { nodes, new_edges } => {
            let added: String = new_edges.iter().map(|&edge| format!(", and add (+) {}", names.edge(edge))).collect();
            (Change::Removed, format!("remove {}{added}", names.path(nodes)))
        }
        Effect::AddPredicate { node, predicate } => {
            (Change::Added, format!("add {} to {}", names.predicate(*predicate), names.node(*node)))
        }
    }
}
