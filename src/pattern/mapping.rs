//! Mappings of predicates, paths and queries into a pattern, and with them the containment and minimization of trees.

use super::{Axis, Dag, Direction, Head, Label, NodeId, Predicate, Query, Step, Tree, predicate};
use crate::support::Bits;
use rustc_hash::FxHashMap;

/// A pattern to map into. Its main-branch nodes are numbered from the root, 0.
pub trait Target {
    fn size(&self) -> usize;
    fn end(&self) -> usize;
    fn label_at(&self, node: usize) -> Label;
    fn predicates_at(&self, node: usize) -> &[Predicate];
    fn edges_from(&self, node: usize) -> impl Iterator<Item = (usize, Axis)>;

    /// The nodes that one step along `axis` leads to.
    fn advance(&self, from: &Bits, axis: Axis) -> Bits {
        let mut reached = Bits::new(self.size());
        let mut pending: Vec<usize> = from.iter().collect();
        while let Some(node) = pending.pop() {
            for (next, edge) in self.edges_from(node) {
                if edge.satisfies(axis) && !reached.contains(next) {
                    reached.insert(next);
                    pending.extend((axis == Axis::Descendant).then_some(next));
                }
            }
        }
        reached
    }
}

impl Target for Tree {
    fn size(&self) -> usize {
        self.steps.len() + 1
    }

    fn end(&self) -> usize {
        self.output()
    }

    fn label_at(&self, node: usize) -> Label {
        node.checked_sub(1).map_or_else(Label::document, |index| self.steps[index].label)
    }

    fn predicates_at(&self, node: usize) -> &[Predicate] {
        node.checked_sub(1).map_or(&[], |index| &self.steps[index].predicates)
    }

    fn edges_from(&self, node: usize) -> impl Iterator<Item = (usize, Axis)> {
        self.steps.get(node).map(|step| (node + 1, step.axis)).into_iter()
    }

    fn advance(&self, from: &Bits, axis: Axis) -> Bits {
        let mut reached = Bits::new(self.size());
        match (axis, from.first()) {
            (Axis::Descendant, Some(highest)) => reached.insert_range(highest + 1..self.size()),
            _ => {
                let edges = from.iter().flat_map(|node| self.edges_from(node));
                edges.filter(|edge| edge.1 == Axis::Child).for_each(|edge| reached.insert(edge.0));
            }
        }
        reached
    }
}

impl Target for Dag {
    fn size(&self) -> usize {
        self.capacity()
    }

    fn end(&self) -> usize {
        self.output().index()
    }

    fn label_at(&self, node: usize) -> Label {
        self.label(NodeId::at(node))
    }

    fn predicates_at(&self, node: usize) -> &[Predicate] {
        self.predicates(NodeId::at(node))
    }

    fn edges_from(&self, node: usize) -> impl Iterator<Item = (usize, Axis)> {
        self.links(NodeId::at(node), Direction::Down).iter().map(|&(next, axis)| (next.index(), axis))
    }
}

/// Where the top node of a predicate maps.
#[derive(Clone, Copy, Debug)]
pub enum Support {
    /// Into a predicate of this main-branch node.
    Predicate(usize, Predicate),
    /// Onto this main-branch node.
    Branch(usize),
}

pub struct Matcher<'t, T> {
    target: &'t T,
    /// Nodes of the target that no predicate may map into.
    hidden: Bits,
    /// An extra predicate that is assumed to hang on one node of the target.
    assumed: Option<(usize, Predicate)>,
    known: FxHashMap<(Predicate, usize), bool>,
}

impl<'t, T: Target> Matcher<'t, T> {
    pub fn new(target: &'t T) -> Self {
        Self { target, hidden: Bits::default(), assumed: None, known: FxHashMap::default() }
    }

    pub fn without(target: &'t T, hidden: &[NodeId]) -> Self {
        Self { hidden: Bits::of(target.size(), hidden.iter().map(|node| node.index())), ..Self::new(target) }
    }

    pub fn assuming(target: &'t T, node: NodeId, predicate: Predicate) -> Self {
        Self { assumed: Some((node.index(), predicate)), ..Self::new(target) }
    }

    /// Whether `predicate` maps below `node`: into its predicates or the branch under it.
    pub fn holds(&mut self, predicate: Predicate, node: usize) -> bool {
        self.own_support(predicate, node).is_some() || self.holds_through_branch(predicate, node)
    }

    pub fn all_hold(&mut self, predicates: &[Predicate], node: usize) -> bool {
        predicates.iter().all(|&predicate| self.holds(predicate, node))
    }

    fn own_support(&self, predicate: Predicate, node: usize) -> Option<Predicate> {
        let assumed = self.assumed.filter(|&(at, _)| at == node).map(|(_, assumed)| assumed);
        self.target.predicates_at(node).iter().copied().chain(assumed).find(|own| own.implies(predicate))
    }

    /// As `holds`, without the predicates of `node` itself.
    pub fn holds_through_branch(&mut self, predicate: Predicate, node: usize) -> bool {
        let target = self.target;
        let descends = predicate.axis() == Axis::Descendant;
        if !descends && target.edges_from(node).all(|(next, _)| target.label_at(next) != predicate.label()) {
            return false;
        }
        if let Some(&known) = self.known.get(&(predicate, node)) {
            return known;
        }
        let holds = target.edges_from(node).any(|(next, axis)| {
            !self.hidden.contains(next)
                && (self.lands_on(predicate, next, axis) || (descends && self.holds(predicate, next)))
        });
        self.known.insert((predicate, node), holds);
        holds
    }

    fn lands_on(&mut self, predicate: Predicate, node: usize, edge: Axis) -> bool {
        edge.satisfies(predicate.axis())
            && self.target.label_at(node) == predicate.label()
            && predicate.value().is_none()
            && self.all_hold(predicate.children(), node)
    }

    /// How a predicate that holds at `node` does so.
    pub fn support(&mut self, predicate: Predicate, mut node: usize) -> Option<Support> {
        let target = self.target;
        loop {
            if let Some(own) = self.own_support(predicate, node) {
                return Some(Support::Predicate(node, own));
            }
            if let Some((next, _)) = target.edges_from(node).find(|&(next, axis)| self.lands_on(predicate, next, axis))
            {
                return Some(Support::Branch(next));
            }
            let descends = predicate.axis() == Axis::Descendant;
            node = target.edges_from(node).find(|&(next, _)| descends && self.holds(predicate, next))?.0;
        }
    }

    fn root(&self) -> Bits {
        Bits::of(self.target.size(), [0])
    }

    /// Where `steps` can end when they start at one of `from`.
    pub fn follow(&mut self, from: Bits, steps: &[Step]) -> Bits {
        let mut images = from;
        for step in steps {
            if images.is_empty() {
                break;
            }
            images = self.target.advance(&images, step.axis);
            images.retain(|node| self.target.label_at(node) == step.label && self.all_hold(&step.predicates, node));
        }
        images
    }

    pub fn path_images(&mut self, steps: &[Step]) -> Bits {
        self.follow(self.root(), steps)
    }

    /// The images of the output of `query` under all root-mappings.
    pub fn images(&mut self, query: &Query) -> Bits {
        let mut start = match &query.head {
            Head::Source(_) => self.root(),
            Head::Intersection(operands) => {
                let mut common = Bits::of(self.target.size(), 0..self.target.size());
                operands.iter().for_each(|operand| common.intersect(&self.images(operand)));
                common
            }
        };
        start.retain(|node| self.all_hold(&query.filters, node));
        self.follow(start, &query.steps)
    }

    /// A containment mapping: the image of each node of `source`, by its index.
    pub fn containment_mapping(&mut self, source: &Dag) -> Option<Vec<usize>> {
        self.mapping(source, self.target.end())
    }

    /// A root-mapping that sends the output to `end`. If only the root of `source` forks, as in `Dag::of`, each
    /// choice made on the way back up is free of the others. Any other source needs a target that is a tree.
    pub fn mapping(&mut self, source: &Dag, end: usize) -> Option<Vec<usize>> {
        let order = source.topological_order();
        let mut candidates = vec![Bits::default(); source.capacity()];
        candidates[0] = self.root();
        for &node in &order[1..] {
            let mut images = Bits::new(self.target.size());
            images.insert_range(0..self.target.size());
            for &(above, axis) in source.links(node, Direction::Up) {
                images.intersect(&self.target.advance(&candidates[above.index()], axis));
            }
            images.retain(|at| {
                self.target.label_at(at) == source.label(node) && self.all_hold(source.predicates(node), at)
            });
            images.first()?;
            candidates[node.index()] = images;
        }
        if order[1..].iter().any(|&node| source.links(node, Direction::Down).len() > 1) {
            candidates[source.output().index()].retain(|at| at == end);
            return self.highest_mapping(source, &candidates);
        }
        let mut mapping = vec![0; source.capacity()];
        mapping[source.output().index()] = candidates[source.output().index()].contains(end).then_some(end)?;
        for &node in order[1..].iter().rev() {
            for &(above, axis) in source.links(node, Direction::Up) {
                let image = mapping[node.index()];
                let leads_there =
                    |&at: &usize| self.target.advance(&Bits::of(self.target.size(), [at]), axis).contains(image);
                mapping[above.index()] = candidates[above.index()].iter().find(leads_there)?;
            }
        }
        Some(mapping)
    }

    /// Puts each node at its highest candidate in a tree, and moves a node down only when an edge leaves it no choice.
    fn highest_mapping(&self, source: &Dag, candidates: &[Bits]) -> Option<Vec<usize>> {
        let mut mapping = vec![0; source.capacity()];
        for node in source.nodes() {
            mapping[node.index()] = candidates[node.index()].first()?;
        }
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for edge in source.edges() {
                let (upper, lower) = (mapping[edge.from.index()], mapping[edge.to.index()]);
                let is_child = || self.target.edges_from(upper).any(|link| link == (lower, Axis::Child));
                let moved = if lower <= upper {
                    edge.to.index()
                } else if edge.axis == Axis::Child && !is_child() {
                    edge.from.index()
                } else {
                    continue;
                };
                mapping[moved] = candidates[moved].iter().find(|&at| at > upper)?;
                is_settled = false;
            }
        }
        Some(mapping)
    }
}

impl Tree {
    /// Whether this pattern maps into `other`, output onto output.
    pub fn contains(&self, other: &Tree) -> bool {
        Matcher::new(other).path_images(&self.steps).contains(other.output())
    }

    /// The equivalent pattern from which no predicate node can be dropped.
    pub fn minimized(&self) -> Tree {
        let mut matcher = Matcher::new(self);
        let steps = self.steps.iter().enumerate().map(|(index, step)| {
            let mut predicates = predicate::minimize(&step.predicates);
            predicates.retain(|&predicate| !matcher.holds_through_branch(predicate, index + 1));
            Step { predicates, ..*step }
        });
        Tree { steps: steps.collect() }
    }
}
