//! ```text
//!     u            u
//!   /   \\        / \\
//!  n1    n2  →   n1=n2
//!   \   //        \ //
//!     v            v
//! ```

use super::chain::Chain;
use super::findings::{Context, Findings, Flow, GO_ON, Role, Site};
use super::{Effect, Reference};
use crate::pattern::{Direction, NodeId};

pub const REFERENCE: Reference = Reference {
    title: "merge a node that has only one place",
    idea: "A /-path fixes every node between its ends, so a chain beside it must match on it. A node of the chain with only one possible place is the node in that place.",
    shape: "A chain p2 from u to v, with a node n2.",
    conditions: &[
        "A /-path p1 also leads from u to v.",
        "By labels alone, every placement of p2 in p1 sends n2 to the same node n1.",
    ],
    effect: "Merge n1 and n2.",
    example: "/lib/paper/section/figure/image & //paper[.//caption]//image",
};

pub fn scan(context: &Context, out: &mut Findings) -> Flow {
    use Role::{N1, N2, P1, P2, U, V};
    Chain::each_beside_a_run(context, out, |chain, run, out| {
        let places = chain.placements(run, |index, at| context.dag.can_share(chain.nodes[index], run[at]));
        let inner = &run[1..run.len() - 1];
        for (&n2, places) in chain.nodes.iter().zip(places) {
            let places: Vec<NodeId> = places.iter().map(|at| run[at]).collect();
            let n1 = if places.len() == 1 { &places[..] } else { &[] };
            let (u, v) = ([chain.from], [chain.to]);
            let roles = [(U, &u[..]), (V, &v), (N1, n1), (N2, &[n2]), (P1, inner), (P2, &chain.nodes)];
            let site = Site(Direction::Down, &roles);
            match *n1 {
                [n1] => out.hit(&site, Effect::Merge { kept: n1, gone: n2 }, |names| {
                    let (run, n1, n2) = (names.path(run), names.node(n1), names.node(n2));
                    format!("{run} has no gap, so {n2} must match on it, and {n1} is the only place where it fits.")
                })?,
                _ => out.miss(&site, 2, |names| {
                    format!("{} has several places: {}.", names.node(n2), names.list(&places))
                })?,
            }
        }
        GO_ON
    })
}
