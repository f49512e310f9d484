//! ```text
//!     u             u
//!   /   \\        /   \\
//!  n     p2  →  n[Q]   p2
//!   \   //        \   //
//!     v             v
//! ```

use super::chain::Chain;
use super::findings::{Context, Findings, Flow, GO_ON, Role, Site};
use super::{Effect, Reference};
use crate::pattern::fragment::following;
use crate::pattern::{Axis, Dag, Direction, Fragment, Matcher, NodeId, Predicate};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::cell::LazyCell;

pub const REFERENCE: Reference = Reference {
    title: "add a predicate that every placement brings",
    idea: "A chain beside a /-path may have several placements on it. A predicate that each of them brings to one node holds there for sure.",
    shape: "A chain p2 from u to v, a node n, and a predicate Q of the DAG, or a part of one that is reached by / edges only.",
    conditions: &[
        "A /-path p1 through n also leads from u to v.",
        "Q does not yet hold at n.",
        "[Q] on n meets the extended-skeleton condition.",
        "Q holds at n after every placement of p2 in p1.",
    ],
    effect: "Add [Q] to n.",
    example: "/lib/section/section/section[figure]/image & //section[figure]/section[figure]//image",
};

pub fn scan(context: &Context, out: &mut Findings) -> Flow {
    use Role::{N, P1, P2, U, V};
    let dag = context.dag;
    let candidates = LazyCell::new(|| candidates(dag));
    let matcher = &mut Matcher::new(dag);
    Chain::each_beside_a_run(context, out, |chain, run, out| {
        let inner = &run[1..run.len() - 1];
        let mut search = FailingPlacementSearch { dag, chain, run, matcher, denied: vec![None; run.len()] };
        for (at, &n) in run.iter().enumerate().take(run.len() - 1).filter(|&(_, &n)| n != NodeId::ROOT) {
            let roles = [(U, &run[..1]), (V, &[chain.to]), (N, &[n]), (P1, inner), (P2, &chain.nodes)];
            let site = Site(Direction::Down, &roles);
            let below = following(dag, n);
            let arrivals = chain.nodes.iter().filter(|&&node| at > 0 && dag.can_share(node, n));
            let brought: Vec<Predicate> = arrivals.flat_map(|&node| dag.predicates(node)).copied().collect();
            let is_in_reach =
                |q: Predicate| q.label() == dag.label(run[at + 1]) || brought.iter().any(|own| own.implies(q));
            for &predicate in candidates.iter().filter(|&&predicate| is_in_reach(predicate)) {
                let say = |names: &super::Names| (names.predicate(predicate), names.node(n));
                if search.matcher.holds(predicate, n.index()) {
                    out.miss(&site, 2, |names| format!("{} holds at {} already.", say(names).0, say(names).1))?;
                } else if Fragment::of_predicate(predicate, &below) != Fragment::ExtendedSkeleton {
                    out.miss(&site, 3, |names| {
                        let (predicate, n) = say(names);
                        format!("{predicate} on {n} has a // edge that the main branch could satisfy.")
                    })?;
                } else if let Some(placement) = search.find(predicate, at) {
                    out.miss(&site, 4, |names| {
                        let (predicate, n) = say(names);
                        let (chain, placement) = (names.path(&chain.nodes), names.list(&placement));
                        format!("With {chain} placed on {placement}, {predicate} does not hold at {n}.")
                    })?;
                } else {
                    out.hit(&site, Effect::AddPredicate { node: n, predicate }, |names| {
                        let ((predicate, n), chain, run) = (say(names), names.path(&chain.nodes), names.path(run));
                        format!("{chain} must match on {run}, and each of its placements there makes {predicate} hold at {n}.")
                    })?;
                }
            }
        }
        GO_ON
    })
}

/// The predicates of the DAG and their parts, as far as `/` edges lead.
fn candidates(dag: &Dag) -> IndexSet<Predicate, FxBuildHasher> {
    let is_child = |predicate: &&Predicate| predicate.axis() == Axis::Child;
    let mut found = IndexSet::from_iter(dag.nodes().flat_map(|node| dag.predicates(node)).filter(is_child).copied());
    let mut next = 0;
    while let Some(&predicate) = found.get_index(next) {
        found.extend(predicate.children().iter().filter(is_child));
        next += 1;
    }
    found
}

/// Looks for a placement after which a predicate does not hold.
///
/// A predicate fails when one of its root-to-leaf paths does. Such a path descends the run one
/// level at a time, and at each level forbids the chain's nodes that would supply what is left
/// of it. So there is one placement test for each path, whatever the number of placements.
struct FailingPlacementSearch<'a, 't> {
    dag: &'a Dag,
    chain: &'a Chain,
    run: &'a [NodeId],
    matcher: &'a mut Matcher<'t, Dag>,
    denied: Vec<Option<Predicate>>,
}

impl FailingPlacementSearch<'_, '_> {
    fn find(&mut self, predicate: Predicate, at: usize) -> Option<Vec<NodeId>> {
        if self.matcher.holds(predicate, self.run[at].index()) {
            return None;
        }
        self.denied[at] = Some(predicate);
        let goes_on = predicate.axis() == Axis::Child
            && predicate.value().is_none()
            && self.run.get(at + 1).is_some_and(|&next| self.dag.label(next) == predicate.label());
        let placement = if goes_on {
            predicate.children().iter().find_map(|&child| self.find(child, at + 1))
        } else {
            self.placement()
        };
        self.denied[at] = None;
        placement
    }

    fn placement(&self) -> Option<Vec<NodeId>> {
        let places = self.chain.placements(self.run, |index, at| {
            let node = self.chain.nodes[index];
            let supplies = |denied| self.dag.predicates(node).iter().any(|own| own.implies(denied));
            self.dag.can_share(node, self.run[at]) && !self.denied[at].is_some_and(supplies)
        });
        // The highest places of all nodes form a placement together.
        places.iter().map(|own| own.first().map(|at| self.run[at])).collect()
    }
}
