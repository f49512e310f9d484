//! Chains, and the placements of one path in another, found without enumerating them.

use super::findings::{Context, Findings, Flow, GO_ON, Role, Site};
use crate::pattern::{Axis, Dag, Direction, NodeId};
use crate::support::Bits;

/// A maximal path between `from` and `to` whose nodes have one incoming and one outgoing edge.
pub struct Chain {
    pub from: NodeId,
    pub to: NodeId,
    pub nodes: Vec<NodeId>,
    /// The edge into each node, and last the edge into `to`.
    pub axes: Vec<Axis>,
}

impl Chain {
    /// The chains that start at a fork and end at a join. No other has anything beside it.
    pub fn all(dag: &Dag) -> impl Iterator<Item = Self> + '_ {
        let forks = dag.nodes().filter(|&node| dag.links(node, Direction::Down).len() > 1);
        let chains = forks.flat_map(move |from| {
            dag.links(from, Direction::Down).iter().map(move |&(first, axis)| {
                let mut chain = Self { from, to: first, nodes: Vec::new(), axes: vec![axis] };
                while let ([_], &[(next, axis)]) =
                    (dag.links(chain.to, Direction::Up), dag.links(chain.to, Direction::Down))
                {
                    chain.nodes.push(std::mem::replace(&mut chain.to, next));
                    chain.axes.push(axis);
                }
                chain
            })
        });
        chains.filter(|chain| dag.links(chain.to, Direction::Up).len() > 1)
    }

    /// Visits each chain that has nodes, with the `/`-path beside it. That path includes both ends.
    pub fn each_beside_a_run(
        context: &Context,
        out: &mut Findings,
        mut visit: impl FnMut(&Self, &[NodeId], &mut Findings) -> Flow,
    ) -> Flow {
        for chain in Self::all(context.dag).filter(|chain| !chain.nodes.is_empty()) {
            match chain.run_beside(context) {
                Some(run) => visit(&chain, &run, out)?,
                None if !chain.axes.contains(&Axis::Descendant) => {}
                None => {
                    let roles = [(Role::U, &[chain.from][..]), (Role::V, &[chain.to]), (Role::P2, &chain.nodes)];
                    out.miss(&Site(Direction::Down, &roles), 1, |names| {
                        let (from, to) = (names.node(chain.from), names.node(chain.to));
                        format!("No other path from {from} to {to} has only / edges, so the chain has room to move.")
                    })?;
                }
            }
        }
        GO_ON
    }

    fn run_beside(&self, context: &Context) -> Option<Vec<NodeId>> {
        fn extend(dag: &Dag, path: &mut Vec<NodeId>, at: NodeId, end: NodeId, tried: &mut Bits) -> bool {
            path.push(at);
            tried.insert(at.index());
            let leads_on = |next: NodeId| !tried.contains(next.index()) && extend(dag, path, next, end, tried);
            let found = at == end || dag.neighbours(at, Direction::Down, Axis::Child).any(leads_on);
            if !found {
                path.pop();
            }
            found
        }
        if context.shape().block(self.from) != context.shape().block(self.to) {
            return None;
        }
        let mut tried = Bits::of(context.dag.capacity(), self.nodes.iter().map(|node| node.index()));
        let mut path = Vec::new();
        extend(context.dag, &mut path, self.from, self.to, &mut tried).then_some(path)
    }

    /// For each node, the positions in `run` that it takes in some placement of the whole chain.
    /// `fits` is asked about the index of a node and a position.
    pub fn placements(&self, run: &[NodeId], mut fits: impl FnMut(usize, usize) -> bool) -> Vec<Bits> {
        let (count, length) = (self.nodes.len(), run.len());
        let mut places = positions(&self.axes[..count], length, &mut fits);
        let mut next = Bits::of(length, [length - 1]);
        for (own, &axis) in places.iter_mut().zip(&self.axes[1..]).rev() {
            let lowest = next.iter().last().unwrap_or(0);
            own.retain(|at| if axis == Axis::Child { next.contains(at + 1) } else { at < lowest });
            next = own.clone();
        }
        places
    }
}

/// Where each step of a path can lie in a `/`-path of `length` nodes, if it starts at position 0.
pub fn positions(axes: &[Axis], length: usize, mut fits: impl FnMut(usize, usize) -> bool) -> Vec<Bits> {
    let mut previous = Bits::of(length, [0]);
    let place = |(index, &axis): (usize, &Axis)| {
        let mut own = Bits::new(length);
        match (axis, previous.first()) {
            (Axis::Descendant, Some(highest)) => own.insert_range(highest + 1..length),
            _ => previous.iter().filter(|at| at + 1 < length).for_each(|at| own.insert(at + 1)),
        }
        own.retain(|at| fits(index, at));
        previous = own.clone();
        own
    };
    axes.iter().enumerate().map(place).collect()
}
