//! Interleavings: the ways to lay all main-branch nodes of a DAG on one path.

use super::predicate::clash;
use super::wildcards::narrowed;
use super::{Axis, Dag, Direction, NodeId, Predicate, Step, Tree};
use crate::support::{Bits, Control, Stop};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;
use std::ops::ControlFlow;

#[derive(Clone, Debug)]
pub struct Interleaving {
    pub tree: Tree,
    /// The nodes that were merged at each position of the tree, from the root.
    pub levels: Vec<Vec<NodeId>>,
}

impl Interleaving {
    /// Two levels are joined by `/` only where an edge of the DAG demands it.
    pub fn new(dag: &Dag, levels: Vec<Vec<NodeId>>) -> Self {
        let step = |level: &Vec<NodeId>| {
            let tied = level.iter().any(|&node| dag.neighbours(node, Direction::Up, Axis::Child).next().is_some());
            let mut predicates: Vec<Predicate> = dag.predicates(level[0]).to_vec();
            for predicate in level[1..].iter().flat_map(|&node| dag.predicates(node)) {
                if !predicates.contains(predicate) {
                    predicates.push(*predicate);
                }
            }
            let label = level.iter().fold(dag.label(level[0]), |label, &node| narrowed(label, dag.label(node)));
            Step { axis: if tied { Axis::Child } else { Axis::Descendant }, label, predicates }
        };
        Self { tree: Tree { steps: levels[1..].iter().map(step).collect() }, levels }
    }
}

/// Why an enumeration ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// The visitor had enough, or the allowed effort was spent.
    Enough,
    Stopped(Stop),
}

/// Hands each distinct satisfiable interleaving to `visit` as it is found.
/// `effort` bounds the choices tried, for callers that need the same result on every machine.
pub fn enumerate(
    dag: &Dag,
    effort: usize,
    control: &Control,
    visit: &mut dyn FnMut(Interleaving) -> ControlFlow<()>,
) -> Result<(), Cut> {
    let placed = Bits::of(dag.capacity(), [0]);
    let (dead_ends, seen) = Default::default();
    let levels = vec![vec![NodeId::ROOT]];
    Enumeration { dag, control, visit, effort, levels, placed, dead_ends, seen, completed: 0 }.extend()
}

/// The number of interleavings, if it is cheap to find.
pub fn cheap_count(dag: &Dag) -> Option<usize> {
    let mut count = 0;
    let effort = 2_000_000 / dag.capacity().max(20);
    let finished = enumerate(dag, effort, &Control::default(), &mut |_| {
        count += 1;
        ControlFlow::Continue(())
    });
    finished.ok().map(|()| count)
}

struct Enumeration<'a> {
    dag: &'a Dag,
    control: &'a Control,
    visit: &'a mut dyn FnMut(Interleaving) -> ControlFlow<()>,
    effort: usize,
    levels: Vec<Vec<NodeId>>,
    placed: Bits,
    /// Sets of placed nodes that cannot be completed. The order in which they were placed does not matter.
    dead_ends: FxHashSet<Bits>,
    seen: FxHashSet<Tree>,
    completed: usize,
}

impl Enumeration<'_> {
    /// Tries every next level.
    fn extend(&mut self) -> Result<(), Cut> {
        let dag = self.dag;
        if self.placed.contains(dag.output().index()) {
            return self.emit();
        }
        if self.dead_ends.contains(&self.placed) {
            return Ok(());
        }
        let completed = self.completed;
        let is_placed = |node: NodeId| self.placed.contains(node.index());
        let is_ready = |&node: &NodeId| dag.links(node, Direction::Up).iter().all(|link| is_placed(link.0));
        let is_forced = |&node: &NodeId| dag.neighbours(node, Direction::Up, Axis::Child).any(is_placed);
        let (mut forced, free): (Vec<_>, Vec<_>) = dag.nodes().filter(|&node| !is_placed(node)).partition(is_forced);
        let free: Vec<NodeId> = free.into_iter().filter(is_ready).collect();
        if forced.is_empty() {
            for (index, &first) in free.iter().enumerate() {
                self.choose(&mut vec![first], &free[index + 1..])?;
            }
        } else if forced.iter().all(|node| is_ready(node) && self.fits(&forced, *node)) {
            self.choose(&mut forced, &free)?;
        }
        if self.completed == completed {
            self.dead_ends.insert(self.placed.clone());
        }
        Ok(())
    }

    /// Tries `level` with every subset of `optional` that fits it, the fullest first.
    fn choose(&mut self, level: &mut Vec<NodeId>, optional: &[NodeId]) -> Result<(), Cut> {
        self.effort = self.effort.checked_sub(1).ok_or(Cut::Enough)?;
        self.control.tick().map_err(Cut::Stopped)?;
        if let Some(at) = optional.iter().position(|&node| self.fits(level, node)) {
            level.push(optional[at]);
            self.choose(level, &optional[at + 1..])?;
            level.pop();
            return self.choose(level, &optional[at + 1..]);
        }
        level.iter().for_each(|node| self.placed.insert(node.index()));
        let mut sorted = level.clone();
        sorted.sort();
        self.levels.push(sorted);
        self.extend()?;
        self.levels.pop();
        level.iter().for_each(|node| self.placed.remove(node.index()));
        Ok(())
    }

    fn fits(&self, level: &[NodeId], node: NodeId) -> bool {
        let dag = self.dag;
        let run = |start| dag.run(start, Direction::Down);
        let can_merge =
            |(a, b)| dag.label(a).meet(dag.label(b)).is_some() && !clash(dag.predicates(a), dag.predicates(b));
        level.iter().all(|&other| other == node || run(other).zip(run(node)).all(can_merge))
    }

    fn emit(&mut self) -> Result<(), Cut> {
        self.completed += 1;
        let interleaving = Interleaving::new(self.dag, self.levels.clone());
        let mut identity = interleaving.tree.clone();
        for step in &mut identity.steps {
            step.predicates.sort_by_key(|predicate| FxBuildHasher.hash_one(predicate));
        }
        if interleaving.tree.is_satisfiable() && self.seen.insert(identity) && (self.visit)(interleaving).is_break() {
            return Err(Cut::Enough);
        }
        Ok(())
    }
}
