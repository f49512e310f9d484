//! Clause learning: finds the few constraints of an interleaving that a mapping into it needs. A counterexample must
//! break one of them.

use super::{Clause, InterleavingSearch};
use crate::pattern::{Axis, Dag, Direction, Interleaving, Matcher, NodeId, Predicate, Support, Tree};
use rustc_hash::FxHashSet;

/// A position of the interleaving, and the DAG node there by which facts refer to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Anchor {
    position: usize,
    node: NodeId,
}

struct Reason<'a> {
    search: &'a InterleavingSearch<'a>,
    levels: &'a [Vec<NodeId>],
    matcher: Matcher<'a, Tree>,
    explained: FxHashSet<(Predicate, Anchor)>,
    clause: Clause,
}

impl InterleavingSearch<'_> {
    /// If `pattern` maps into the interleaving, the ways to break that mapping.
    pub(super) fn clause_against(&self, pattern: &Dag, interleaving: &Interleaving) -> Option<Clause> {
        let mut matcher = Matcher::new(&interleaving.tree);
        let mapping = matcher.containment_mapping(pattern)?;
        let (levels, explained) = (&interleaving.levels, FxHashSet::default());
        let mut reason = Reason { search: self, levels, matcher, explained, clause: Vec::new() };
        let mut anchors = vec![Anchor { position: 0, node: NodeId::ROOT }; pattern.capacity()];
        for node in pattern.topological_order().into_iter().skip(1) {
            let (links, predicates) = (pattern.links(node, Direction::Up), pattern.predicates(node));
            let anchor = reason.anchor(mapping[node.index()], anchors[links[0].0.index()], predicates);
            links.iter().for_each(|&(above, axis)| reason.edge(anchors[above.index()], axis, anchor));
            predicates.iter().for_each(|&predicate| reason.predicate(predicate, anchor));
            anchors[node.index()] = anchor;
        }
        reason.clause.sort();
        reason.clause.dedup();
        Some(reason.clause)
    }
}

impl Reason<'_> {
    /// Of the DAG nodes that were merged at this position, picks the one that likely needs the fewest constraints.
    fn anchor(&self, position: usize, above: Anchor, predicates: &[Predicate]) -> Anchor {
        let shape = &self.search.shape;
        let merit = |&node: &NodeId| {
            let supplied = predicates.iter().filter(|&&wanted| self.supplies(node, wanted)).count();
            let block = shape.block(node);
            (supplied, block == shape.block(above.node), shape.reaches(above.node, node), shape.height(block))
        };
        let level = &self.levels[position];
        let node = if level.len() == 1 { None } else { level.iter().copied().max_by_key(merit) };
        Anchor { position, node: node.unwrap_or(level[0]) }
    }

    fn supplies(&self, node: NodeId, wanted: Predicate) -> bool {
        self.search.dag.predicates(node).iter().any(|own| own.implies(wanted))
    }

    /// Records that `lower` lies at least `distance` under `upper`, unless that is always so.
    fn under(&mut self, upper: NodeId, lower: NodeId, distance: i32) {
        let shape = &self.search.shape;
        if shape.block(upper) != shape.block(lower) && !shape.reaches(upper, lower) {
            self.clause.push(self.search.gap(upper, lower, distance).negated());
        }
    }

    fn merged(&mut self, one: NodeId, other: NodeId) {
        self.under(one, other, 0);
        self.under(other, one, 0);
    }

    fn edge(&mut self, above: Anchor, axis: Axis, below: Anchor) {
        if axis == Axis::Descendant {
            return self.under(above.node, below.node, 1);
        }
        // Only a `/` edge of the DAG makes two levels parent and child.
        let dag = self.search.dag;
        let candidates = [above.node].into_iter().chain(dag.neighbours(below.node, Direction::Up, Axis::Child));
        let mut candidates = candidates.chain(self.levels[above.position].iter().copied());
        let tie =
            candidates.find_map(|parent| Some((parent, dag.neighbours(parent, Direction::Down, Axis::Child).next()?)));
        if let Some((parent, child)) = tie {
            self.merged(above.node, parent);
            self.merged(child, below.node);
        }
    }

    fn predicate(&mut self, predicate: Predicate, at: Anchor) {
        if !self.explained.insert((predicate, at)) {
            return;
        }
        match self.matcher.support(predicate, at.position) {
            Some(Support::Predicate(position, _)) => {
                let shape = &self.search.shape;
                let hosts = self.levels[position].iter().copied().filter(|&host| self.supplies(host, predicate));
                let host =
                    hosts.max_by_key(|&host| shape.block(host) == shape.block(at.node) || shape.reaches(at.node, host));
                match (host, predicate.axis()) {
                    (Some(host), Axis::Child) => self.merged(at.node, host),
                    (Some(host), Axis::Descendant) => self.under(at.node, host, 0),
                    (None, _) => {}
                }
            }
            Some(Support::Branch(position)) => {
                let image = self.anchor(position, at, predicate.children());
                self.edge(at, predicate.axis(), image);
                predicate.children().iter().for_each(|&child| self.predicate(child, image));
            }
            None => {}
        }
    }
}
