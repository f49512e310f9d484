//! A step sideways, from a set of nodes. The candidates of each parent are numbered across pieces, and each node picks
//! a range of them. A range that reaches back into an earlier piece is kept for the next pass.

use super::facts::{PartAt, PickedSiblings};
use super::outward_step::{OutwardStep, Pick};
use crate::document::{Detail, Node, Tree, sorted};
use crate::execute::runner::Runner;
use crate::pattern::Kind;
use crate::sources::ResultSet;
use crate::support::Result;
use crate::xpath::{Axis, Step};
use std::collections::BTreeMap;
use std::ops::Range;

/// Some children of one parent, in document order: those that a step starts from, and those that it may select.
#[derive(Default)]
pub struct Family {
    pub contexts: Vec<Node>,
    pub candidates: Vec<Node>,
}

impl Runner<'_> {
    /// By parent. `parents` are there even if no context is their child.
    pub(super) fn families(
        &mut self,
        tree: Tree,
        contexts: &[Node],
        parents: impl IntoIterator<Item = Node>,
        step: &OutwardStep,
    ) -> Result<BTreeMap<Node, Family>> {
        let mut families: BTreeMap<Node, Family> =
            parents.into_iter().map(|parent| (parent, Family::default())).collect();
        for &context in contexts.iter().filter(|&&context| tree.kind(context) != Kind::Attribute) {
            if let Some(parent) = tree.parent(context) {
                families.entry(parent).or_default().contexts.push(context);
            }
        }
        let to_children = [Step::along(Axis::Child, step.test.clone())];
        let children = self.set_of(tree, families.keys().copied())?.follow(&[], &to_children, self.control)?;
        for candidate in self.filter_at_any_time(children, &step.before)?.set.nodes(tree) {
            if let Some(family) = tree.parent(candidate).and_then(|parent| families.get_mut(&parent)) {
                family.candidates.push(candidate);
            }
        }
        Ok(families)
    }

    pub(super) fn step_sideways(&mut self, nodes: &ResultSet, step: &OutwardStep, number: usize) -> Result<ResultSet> {
        let detail = if step.test.kind() == Some(Kind::Element) { nodes.set.detail() } else { Detail::All };
        let (piece, tree) = (self.piece, nodes.document.tree(detail, self.control)?);
        let spanning = piece.spanning.iter().map(|element| tree.of_row(element.row));
        let mut picked = Vec::new();
        for (parent, family) in self.families(tree, piece.new_among(&nodes.set.nodes(tree)), spanning, step)? {
            self.control.tick()?;
            let Some(parent) = piece.as_spanning(tree, parent) else {
                picked.extend(pick_siblings(&mut PickedSiblings::default(), &family, step, Cuts::NONE));
                continue;
            };
            let goes_on = |&node: &Node| piece.as_spanning(tree, node).is_some_and(|element| !element.ends_here);
            let cuts = Cuts {
                is_first_repeated: family.candidates.first().is_some_and(|&first| piece.is_repeated(first)),
                is_last_open: family.candidates.last().is_some_and(goes_on),
                is_parent_open: !parent.ends_here,
            };
            let picks_behind = step.axis == Axis::PrecedingSibling || step.pick == Pick::Farthest;
            if picks_behind && cuts.is_parent_open && !family.candidates.is_empty() {
                self.assumptions.guess();
            }
            let state = self.assumptions.facts.siblings.entry(PartAt { part: number, element: parent.id }).or_default();
            picked.extend(pick_siblings(state, &family, step, cuts));
        }
        self.set_of(tree, sorted::in_document_order(picked, tree.size()))
    }
}

/// Where the borders of the piece cut through a family.
#[derive(Clone, Copy)]
struct Cuts {
    is_first_repeated: bool,
    is_last_open: bool,
    is_parent_open: bool,
}

impl Cuts {
    const NONE: Self = Self { is_first_repeated: false, is_last_open: false, is_parent_open: false };
}

fn pick_siblings(state: &mut PickedSiblings, family: &Family, step: &OutwardStep, cuts: Cuts) -> Vec<Node> {
    let (Family { contexts, candidates }, first) = (family, state.ended);
    let (end, mut ranges) = (first + candidates.len(), std::mem::take(&mut state.ahead));
    for &context in contexts {
        let next = first + candidates.partition_point(|&candidate| candidate <= context);
        let range = match &step.pick {
            pick if step.axis == Axis::PrecedingSibling => {
                pick.among(first + candidates.partition_point(|&candidate| candidate < context))
            }
            Pick::Within(range) => next.saturating_add(range.start)..next.saturating_add(range.end),
            Pick::AllFrom(nearest) => next.saturating_add(*nearest)..usize::MAX,
            Pick::Farthest => {
                state.first_following.get_or_insert(next);
                continue;
            }
        };
        add_range(&mut ranges, range);
    }
    if !cuts.is_parent_open && state.first_following.is_some_and(|next| next < end) {
        ranges.push(end - 1..end);
    }
    let mut is_picked = vec![false; candidates.len()];
    for range in ranges.iter().chain(&state.assumed_behind) {
        is_picked[range.start.clamp(first, end) - first..range.end.clamp(first, end) - first].fill(true);
    }
    state.ended = end - usize::from(cuts.is_last_open);
    if step.axis == Axis::PrecedingSibling || step.pick == Pick::Farthest {
        let first_new = first + usize::from(cuts.is_first_repeated);
        ranges.iter().for_each(|range| add_range(&mut state.behind, range.start..range.end.min(first_new)));
    } else {
        state.ahead = ranges.into_iter().filter(|range| range.end > state.ended).collect();
    }
    candidates.iter().zip(is_picked).filter(|pair| pair.1).map(|pair| *pair.0).collect()
}

/// The new range starts no earlier than the last.
fn add_range(ranges: &mut Vec<Range<usize>>, range: Range<usize>) {
    match ranges.last_mut() {
        _ if range.is_empty() => {}
        Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
        _ => ranges.push(range),
    }
}
