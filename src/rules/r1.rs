//! ```text
//!    n0          n0
//!   /  \    →    |
//!  n1  n2      n1=n2
//! ```

use super::findings::{Context, Findings, Flow, Role, Site, pick};
use super::{Effect, Reference};
use crate::pattern::{Axis, Dag, Direction, NodeId};

pub const REFERENCE: Reference = Reference {
    title: "merge two / neighbours",
    idea: "All branches lead to one output, so they run along one path of the document. On that path a node has one child and one parent.",
    shape: "n0/n1 and n0/n2.",
    conditions: &["n1 and n2 have the same label."],
    effect: "Merge n1 and n2.",
    example: "/paper//figure//image & /paper/section//image",
};

pub const UPWARDS: Reference =
    Reference { shape: "n1/n0 and n2/n0.", example: "//paper/image & //lib/paper/image", ..REFERENCE };

pub fn scan(context: &Context, out: &mut Findings) -> Flow {
    // In a satisfiable DAG the labels cannot differ.
    context.forks_both_ways([Axis::Child; 2], |direction, [n0, n1, n2]| {
        let site = Site(direction, &[(Role::N0, &[n0]), (Role::N1, &[n1]), (Role::N2, &[n2])]);
        out.hit(&site, Effect::Merge { kept: n1, gone: n2 }, |names| {
            let (pair, n0) = (names.list(&[n1, n2]), names.node(n0));
            let neighbour = pick(direction, "child on the way to the output", "parent");
            format!("{n0} has only one {neighbour}, so {pair} always match the same node.")
        })
    })
}

/// Applies the rule wherever it can, in one sweep.
pub fn saturate(dag: &mut Dag) {
    let mut pending: Vec<NodeId> = dag.nodes().collect();
    while let Some(n0) = pending.pop() {
        for direction in [Direction::Down, Direction::Up] {
            let pair = |dag: &Dag| {
                let mut neighbours = dag.neighbours(n0, direction, Axis::Child);
                neighbours.next().zip(neighbours.next())
            };
            while let Some((n1, n2)) = pair(dag) {
                dag.merge(n1, n2);
                pending.push(n1);
            }
        }
    }
}
