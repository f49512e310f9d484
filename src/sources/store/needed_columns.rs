//! Which columns of its segment a view needs, found by matching what it keeps against the label paths.

use super::columns::Slot;
use crate::document::{PathId, PathTable};
use crate::pattern::Kind;
use crate::sources::keep_automaton::{KeepAutomaton, Transition};
use crate::xpath::{Keep, Kept};
use std::collections::BTreeSet;

/// The codes of the slots, in order. `None` stands for all of them: the nodes in a column that many paths share may
/// have their ancestors anywhere.
///
/// The view's elements and attributes lie on `paths`, and the parents of its other results on `leaf_paths`.
pub fn needed_columns(
    table: &PathTable,
    paths: &BTreeSet<PathId>,
    leaf_paths: &BTreeSet<PathId>,
    keep: &Keep,
) -> Option<Vec<i64>> {
    let mut automaton = KeepAutomaton::new(keep.paths().unwrap_or_default());
    let mut transitions = vec![Transition::default(); table.size()];
    let (mut has_nodes, mut has_leaves) = (vec![false; table.size()], vec![false; table.size()]);
    for path in (0..table.size() as u32).map(PathId) {
        let branch = table.branch(path)?;
        let (parent, kind) = (transitions[branch.parent.index()], branch.label.kind());
        let mut own =
            if parent.kept == Kept::Subtree { parent } else { automaton.transition(parent.below, branch.label) };
        if paths.contains(&path) {
            own = if keep.is_whole() {
                Transition { kept: Kept::Subtree, ..own }
            } else {
                automaton.at_result(own, kind)
            };
        }
        let keeps_leaves = own.kept == Kept::Subtree || automaton.keeps_leaves(own.below) || leaf_paths.contains(&path);
        let separates_texts = kind == Kind::Element && has_leaves[branch.parent.index()];
        has_leaves[path.index()] = keeps_leaves && kind != Kind::Attribute;
        has_nodes[path.index()] = own.kept != Kept::Nothing || keeps_leaves || separates_texts;
        transitions[path.index()] = own;
    }
    for (path, branch) in table.iter().rev() {
        has_nodes[branch.parent.index()] |= has_nodes[path.index()];
    }
    let mut slots = Vec::new();
    for path in (0..table.size() as u32).map(PathId) {
        slots.extend(has_nodes[path.index()].then(|| Slot::column(path, Kind::Element)));
        slots.extend(has_leaves[path.index()].then(|| Slot::column(path, Kind::Text)));
    }
    slots.into_iter().map(|slot| (!slot.is_shared()).then(|| slot.code())).collect()
}
