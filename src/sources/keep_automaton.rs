//! Matches all the paths of a `keep` at once, on the way down from a result.
//!
//! A state is the set of steps that the children of a node are tested against. States are made as they are met, so a
//! node costs one lookup however many paths there are.

use crate::pattern::{Kind, Label};
use crate::xpath::{Kept, KeptPath, KeptStep};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The default one has no steps, so nothing below is kept.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct State(usize);

/// What holds for one node.
#[derive(Clone, Copy, Default)]
pub struct Transition {
    pub kept: Kept,
    pub below: State,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct StepId {
    path: usize,
    step: usize,
}

pub struct KeepAutomaton<'k> {
    paths: &'k [KeptPath],
    states: IndexSet<Vec<StepId>, FxBuildHasher>,
    transitions: FxHashMap<(State, Label), Transition>,
    /// For each state, the one that also has the first step of each path.
    restarted: FxHashMap<State, State>,
}

impl<'k> KeepAutomaton<'k> {
    pub fn new(paths: &'k [KeptPath]) -> Self {
        let states = [Vec::new()].into_iter().collect();
        Self { paths, states, transitions: FxHashMap::default(), restarted: FxHashMap::default() }
    }

    fn step(&self, id: StepId) -> &'k KeptStep {
        &self.paths[id.path].steps()[id.step]
    }

    fn state(&mut self, mut steps: Vec<StepId>) -> State {
        steps.sort_unstable();
        steps.dedup();
        State(self.states.insert_full(steps).0)
    }

    /// For a child or attribute with this label.
    pub fn transition(&mut self, from: State, label: Label) -> Transition {
        if let Some(&known) = self.transitions.get(&(from, label)) {
            return known;
        }
        let (mut kept, mut below) = (Kept::Nothing, Vec::new());
        for &id in &self.states[from.0] {
            let (step, is_last) = (self.step(id), id.step + 1 == self.paths[id.path].steps().len());
            if step.selects(label) && is_last {
                kept = Kept::Subtree;
            } else if step.selects(label) && label.kind() == Kind::Element {
                kept = kept.max(Kept::Bare);
                below.push(StepId { step: id.step + 1, ..id });
            } else if step.meets_leaves() && !matches!(label.kind(), Kind::Attribute | Kind::Text) {
                // Without the nodes between them, two texts would be read back as one.
                kept = kept.max(Kept::Bare);
            }
            if step.is_deep() && label.kind() == Kind::Element {
                below.push(id);
            }
        }
        let transition = Transition { kept, below: self.state(below) };
        self.transitions.insert((from, label), transition);
        transition
    }

    /// The same for a node that is also a result. An attribute, text or comment is never kept without its value.
    pub fn at_result(&mut self, Transition { kept, below }: Transition, kind: Kind) -> Transition {
        if !matches!(kind, Kind::Document | Kind::Element) {
            return Transition { kept: Kept::Subtree, below };
        }
        let restarted = self.restarted.get(&below).copied().unwrap_or_else(|| {
            let first_steps = (0..self.paths.len()).map(|path| StepId { path, step: 0 });
            let restarted = self.state(self.states[below.0].iter().copied().chain(first_steps).collect());
            self.restarted.insert(below, restarted);
            restarted
        });
        Transition { kept: kept.max(Kept::Bare), below: restarted }
    }

    /// Whether text nodes, comments or processing instructions are kept among the children.
    pub fn keeps_leaves(&self, state: State) -> bool {
        self.states[state.0].iter().any(|&id| self.step(id).meets_leaves())
    }
}
