//! The exact containment test: searches for an interleaving of a DAG into which none of some patterns maps.
//!
//! An interleaving is a depth for each rigid block of the DAG, so every demand on it is a
//! difference constraint between two blocks (a [`Gap`]) or a disjunction of them. The search lays
//! the blocks out as far apart as the gaps chosen so far allow, and examines the result. If two
//! labels collide, or a pattern maps in, it learns a clause that rules out this cause, and not
//! merely this interleaving. `sat` picks gaps that meet all clauses; `probe` does what it can
//! without backtracking.

mod layout;
mod probe;
mod reason;
mod sat;

pub use probe::Probed;

use crate::pattern::predicate::can_hold_together;
use crate::pattern::{Axis, BlockId, Dag, Direction, Interleaving, Matcher, NodeId, Shape, Target, Tree};
use layout::{Cycle, Gap};

/// At least one of these gaps must hold.
type Clause = Vec<Gap>;

pub struct InterleavingSearch<'a> {
    dag: &'a Dag,
    shape: Shape,
    avoided: &'a [Dag],
    required: Vec<Gap>,
    /// Clauses known from the start. An empty one means that there is no interleaving.
    given: Vec<Clause>,
}

enum Examined {
    /// These chosen gaps contradict each other.
    Infeasible(Cycle),
    /// The layout breaks these clauses.
    Broken(Vec<Clause>),
    Counterexample(Interleaving),
}

impl<'a> InterleavingSearch<'a> {
    /// With nothing to avoid, this is a test of satisfiability.
    pub fn avoiding(dag: &'a Dag, avoided: &'a [Dag]) -> Self {
        let mut search = Self { dag, shape: Shape::of(dag), avoided, required: Vec::new(), given: Vec::new() };
        if !search.blocks_are_consistent() {
            search.given.push(Clause::new());
        }
        let loose = dag.edges().filter(|edge| search.shape.block(edge.from) != search.shape.block(edge.to));
        search.required = loose.map(|edge| search.gap(edge.from, edge.to, 1)).collect();
        search
    }

    /// Allows only the interleavings that contain `tree`. They are the images of the mappings of the
    /// DAG into it, so each block is confined to the positions of `tree` where it maps.
    pub fn containing(mut self, tree: &Tree) -> Self {
        let mut matcher = Matcher::new(tree);
        for block in (1..self.shape.block_count()).map(BlockId) {
            let mut fits = |&top: &i32| {
                self.shape.members(block).iter().all(|&node| {
                    let (offset, at) = (self.shape.offset(node), (top + self.shape.offset(node)) as usize);
                    at < tree.size()
                        && tree.label_at(at) == self.dag.label(node)
                        && (offset == 0 || tree.steps[at - 1].axis == Axis::Child)
                        && (node != self.dag.output() || at == tree.output())
                        && matcher.all_hold(self.dag.predicates(node), at)
                })
            };
            let tops: Vec<i32> = (1..tree.size() as i32).filter(&mut fits).collect();
            let at_least = |least| Gap { upper: BlockId::ROOT, lower: block, least };
            let at_most = |most: i32| at_least(most + 1).negated();
            match (tops.first(), tops.last()) {
                (Some(&first), Some(&last)) => self.required.extend([at_least(first), at_most(last)]),
                _ => self.given.push(Clause::new()),
            }
            let holes = tops.windows(2).filter(|pair| pair[1] > pair[0] + 1);
            self.given.extend(holes.map(|pair| vec![at_most(pair[0]), at_least(pair[1])]));
        }
        self
    }

    fn blocks_are_consistent(&self) -> bool {
        let (dag, shape) = (self.dag, &self.shape);
        let node_is_possible = |node| {
            let is_misplaced =
                || node != dag.output() || dag.links(node, Direction::Up).contains(&(NodeId::ROOT, Axis::Child));
            can_hold_together(dag.label(node), dag.predicates(node))
                && !(dag.label(node).is_attribute() && is_misplaced())
        };
        let edge_fits = |edge: crate::pattern::Edge| {
            let drop = shape.offset(edge.to) - shape.offset(edge.from);
            shape.block(edge.from) != shape.block(edge.to) || drop == 1 || (drop > 1 && edge.axis == Axis::Descendant)
        };
        dag.nodes().all(node_is_possible)
            && dag.edges().all(edge_fits)
            && (0..shape.block_count()).map(BlockId).all(|block| shape.collision(dag, block, block, 0).is_none())
    }

    /// Says that `lower` lies at least `distance` levels under `upper`.
    fn gap(&self, upper: NodeId, lower: NodeId, distance: i32) -> Gap {
        let least = distance + self.shape.offset(upper) - self.shape.offset(lower);
        Gap { upper: self.shape.block(upper), lower: self.shape.block(lower), least }
    }

    fn lay_out(&self, chosen: &[Gap]) -> Result<Vec<i32>, Cycle> {
        layout::spread(&self.shape, &self.required, chosen)
    }

    fn examine(&self, chosen: &[Gap]) -> Examined {
        let tops = match self.lay_out(chosen) {
            Ok(tops) => tops,
            Err(cycle) => return Examined::Infeasible(cycle),
        };
        let broken: Vec<Clause> =
            self.given.iter().filter(|clause| !clause.iter().any(|gap| gap.holds(&tops))).cloned().collect();
        if !broken.is_empty() {
            return Examined::Broken(broken);
        }
        let depth = |node: NodeId| tops[self.shape.block(node).0] + self.shape.offset(node);
        let mut nodes: Vec<NodeId> = self.dag.nodes().collect();
        nodes.sort_by_key(|&node| depth(node));
        let levels: Vec<Vec<NodeId>> = nodes.chunk_by(|&a, &b| depth(a) == depth(b)).map(<[_]>::to_vec).collect();
        let collisions = self.collisions(&levels, &tops);
        if !collisions.is_empty() {
            return Examined::Broken(collisions);
        }
        let interleaving = Interleaving::new(self.dag, levels);
        match self.avoided.iter().find_map(|pattern| self.clause_against(pattern, &interleaving)) {
            Some(clause) => Examined::Broken(vec![clause]),
            None => Examined::Counterexample(interleaving),
        }
    }

    /// A clause for each block that shares a level with a node that it cannot be merged with.
    fn collisions(&self, levels: &[Vec<NodeId>], tops: &[i32]) -> Vec<Clause> {
        let mut pairs = Vec::new();
        for level in levels.iter().filter(|level| level.len() > 1) {
            // The tallest block most likely stays where it is.
            let mut level = level.clone();
            level.sort_by_key(|&node| -self.shape.height(self.shape.block(node)));
            let mut staying: Vec<NodeId> = Vec::new();
            for node in level {
                match staying.iter().find(|&&other| !self.dag.can_share(other, node)) {
                    Some(&other) => pairs.push((self.shape.block(other), self.shape.block(node))),
                    None => staying.push(node),
                }
            }
        }
        pairs.sort();
        pairs.dedup();
        let clause = |(upper, lower): (BlockId, BlockId)| {
            let collides = |shift| self.shape.collision(self.dag, upper, lower, shift).is_some();
            let (mut above, mut below) = (tops[lower.0] - tops[upper.0], tops[lower.0] - tops[upper.0]);
            while collides(above - 1) {
                above -= 1;
            }
            while collides(below + 1) {
                below += 1;
            }
            vec![Gap { upper, lower, least: below + 1 }, Gap { upper, lower, least: above }.negated()]
        };
        pairs.into_iter().map(clause).collect()
    }
}
