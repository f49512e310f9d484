//! ```text
//!     u          u
//!   /   \        |
//! rest   p2  →  rest
//!   \   /        |
//!     v          v
//! ```

use super::chain::Chain;
use super::findings::{Context, Findings, Flow, GO_ON, Role, Site};
use super::{Effect, Reference};
use crate::pattern::{Axis, Dag, Direction, Edge, Matcher, NodeId, Target};
use crate::support::Bits;
use itertools::Itertools;

pub const REFERENCE: Reference = Reference {
    title: "remove a redundant chain",
    idea: "A chain that maps into the rest of the DAG asks for nothing new.",
    shape: "A chain p2 from u to v. An empty chain is a single edge.",
    conditions: &[
        "p2 maps with its edges into the rest of the DAG, with u and v fixed.",
        "The predicates of each node of p2 hold at its image.",
    ],
    effect: "Remove p2.",
    example: "//paper/figure/image & //figure//image",
};

pub fn scan(context: &Context, out: &mut Findings) -> Flow {
    // Every image lies below u and off the chain, and from there no path leads back into it.
    let mut matcher = Matcher::new(context.dag);
    for chain in Chain::all(context.dag) {
        examine(context, &chain, &mut matcher, out)?;
    }
    GO_ON
}

fn examine(context: &Context, chain: &Chain, matcher: &mut Matcher<Dag>, out: &mut Findings) -> Flow {
    let dag = context.dag;
    let site = Site(Direction::Down, &[(Role::U, &[chain.from]), (Role::V, &[chain.to]), (Role::P2, &chain.nodes)]);
    let entry = Edge { from: chain.from, to: chain.nodes.first().copied().unwrap_or(chain.to), axis: chain.axes[0] };
    let mut reached = Bits::new(dag.capacity());
    for &(next, axis) in dag.links(chain.from, Direction::Down) {
        if (next, axis) != (entry.to, entry.axis) && axis.satisfies(entry.axis) {
            reached.insert(next.index());
            if entry.axis == Axis::Descendant {
                reached.unite(context.shape().below(next));
            }
        }
    }
    let mut candidates = Vec::new();
    for (&node, &onward) in chain.nodes.iter().zip(&chain.axes[1..]) {
        reached.retain(|at| dag.label_at(at) == dag.label(node) && context.shape().reaches(NodeId::at(at), chain.to));
        let namesake = reached.first();
        reached.retain(|at| matcher.all_hold(dag.predicates(node), at));
        if reached.is_empty() {
            return out.miss(&site, 1 + usize::from(namesake.is_some()), |names| {
                let lacking =
                    namesake.and_then(|at| Some((at, *dag.predicates(node).iter().find(|&&p| !matcher.holds(p, at))?)));
                let [node, from, to] = [node, chain.from, chain.to].map(|node| names.node(node));
                let Some((at, predicate)) = lacking else {
                    return format!("No node on another path from {from} to {to} can take the place of {node}.");
                };
                let (image, predicate) = (names.node(NodeId::at(at)), names.predicate(predicate));
                format!("{node} could map to {image}, but {predicate} does not hold there.")
            });
        }
        let next = dag.advance(&reached, onward);
        candidates.push(std::mem::replace(&mut reached, next));
    }
    if !reached.contains(chain.to.index()) {
        let from = chain.nodes.last().copied().unwrap_or(chain.from);
        let last = Edge { from, to: chain.to, axis: chain.axes[chain.nodes.len()] };
        return out.miss(&site, 1, |names| format!("Nothing else in the DAG implies the edge {}.", names.edge(last)));
    }
    if chain.nodes.is_empty() {
        return out.hit(&site, Effect::RemoveEdge(entry), |names| {
            let (from, to) = (names.node(chain.from), names.node(chain.to));
            format!("Another path already puts {to} below {from}, so this edge says nothing new.")
        });
    }
    out.hit(&site, Effect::RemovePath { nodes: chain.nodes.clone(), new_edges: Vec::new() }, |names| {
        let pair = |(&node, image)| format!("{} to {}", names.node(node), names.node(image));
        let pairs = chain.nodes.iter().zip(images(dag, chain, &candidates)).map(pair).join(", ");
        format!("The chain maps into the rest of the DAG ({pairs}), so it asks for nothing new.")
    })
}

/// One mapping of the chain, chosen from its end.
fn images(dag: &Dag, chain: &Chain, candidates: &[Bits]) -> Vec<NodeId> {
    let mut images = vec![chain.to.index()];
    for (own, &onward) in candidates.iter().zip(&chain.axes[1..]).rev() {
        let next = images[images.len() - 1];
        images.extend(own.iter().find(|&at| dag.advance(&Bits::of(dag.capacity(), [at]), onward).contains(next)));
    }
    images[1..].iter().rev().map(|&at| NodeId::at(at)).collect()
}
