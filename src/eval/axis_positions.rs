//! Positional predicates where a node's position depends on the context node, as in `following::b[position() < 3]`.
//!
//! Listing what each context selects would be quadratic, so that is kept as an interval wherever possible.

use super::aggregate::{Aggregate, Aggregates};
use super::axis_sequence::{AxisSequence, by_parent, sweep};
use super::evaluation::{Evaluation, Focus, NodeList};
use super::prepared::Prepared;
use super::walk::{adjacent, nearest, walk};
use super::window::Window;
use crate::document::{Node, Tree, seek, sorted};
use crate::pattern::Kind;
use crate::support::Stop;
use crate::xpath::{Axis, Form, Test, Xpath};
use std::collections::BinaryHeap;
use std::ops::Range;

/// The candidates from `first` to `last` on the axis of one context node.
#[derive(Clone, Copy)]
struct Interval {
    /// The index of the context.
    context: usize,
    first: Node,
    last: Node,
}

/// A step with positions, on an axis where they depend on the context.
pub struct PositionalStep<'d> {
    axis: Axis,
    /// The context nodes.
    from: Vec<Node>,
    /// The nodes that have passed the predicates without positions.
    candidates: NodeList<'d>,
    /// Whether each of them is known to be selected by some context.
    is_each_selected: bool,
    /// What each context selects, sorted by context. `None` means its whole axis.
    intervals: Option<Vec<Interval>>,
    /// The first predicate that is no `Window`, and all after it. They are tested for each context and candidate.
    others: Vec<Prepared<'d>>,
}

/// The one node that each context keeps after the first `used` predicates of a step.
struct Firsts {
    found: Vec<Option<Node>>,
    used: usize,
}

/// `None` unless the step starts with `[1]`, and that node is quick to find.
fn firsts(tree: Tree, axis: Axis, test: &Test, from: &[Node], predicates: &[Xpath]) -> Option<Firsts> {
    if !matches!(predicates[0].form(), Form::Number(1.0)) {
        return None;
    }
    if axis == Axis::FollowingSibling && *test == Test::Kind(Kind::Element) {
        let wanted = predicates.get(1).and_then(Xpath::as_self_test);
        if let Some(found) = adjacent(tree, from, wanted.unwrap_or(test)) {
            return Some(Firsts { found, used: 1 + usize::from(wanted.is_some()) });
        }
    }
    nearest(tree, axis, test, from).map(|found| Firsts { found, used: 1 })
}

impl<'d> Evaluation<'d> {
    pub fn positional_step(
        &mut self,
        axis: Axis,
        test: &Test,
        from: &[Node],
        mut predicates: &[Xpath],
    ) -> Result<PositionalStep<'d>, Stop> {
        let mut step = PositionalStep::new(axis, from);
        if let Some(Firsts { found, used }) = firsts(self.tree, axis, test, from, predicates) {
            let interval =
                |(context, &node): (usize, &Option<Node>)| Some(Interval { context, first: node?, last: node? });
            step.intervals = Some(found.iter().enumerate().filter_map(interval).collect());
            step.candidates = sorted::in_document_order(found.into_iter().flatten().collect(), self.tree.size()).into();
            predicates = &predicates[used..];
            step.is_each_selected = !predicates.iter().any(Xpath::is_positional);
        } else {
            step.candidates = walk(self.tree, axis, test, from, None);
        }
        let last_positional = predicates.iter().rposition(Xpath::is_positional);
        for (index, predicate) in predicates.iter().enumerate() {
            if step.others.is_empty() && !predicate.is_positional() {
                step.candidates = self.filter(std::mem::take(&mut step.candidates), predicate)?;
                continue;
            }
            // Later positions could not be counted across the gaps of a window.
            let is_usable = |window: &Window| window.is_contiguous() || Some(index) == last_positional;
            match self.window(predicate)?.filter(|window| step.others.is_empty() && is_usable(window)) {
                Some(window) => step.intervals = Some(self.apply_window(&step, &window)?),
                None => step.others.push(self.prepare_predicate(predicate, &step.candidates)?),
            }
        }
        Ok(step)
    }

    fn apply_window(&mut self, step: &PositionalStep, window: &Window<'d>) -> Result<Vec<Interval>, Stop> {
        let mut intervals = Vec::new();
        step.each_range(self.tree, &step.candidates, &mut |context, sequence, selected| {
            self.control.tick()?;
            for range in self.ranges(window, selected.len())? {
                let start =
                    if step.axis.is_reverse() { selected.end - range.end } else { selected.start + range.start };
                let (first, last) = (sequence.get(start), sequence.get(start + range.len() - 1));
                intervals.push(Interval { context, first, last });
            }
            Ok(())
        })?;
        Ok(intervals)
    }

    /// Lists the nodes that each context selects. Only predicates such as `[position() mod 2]` need this.
    fn each_selection(&mut self, step: &PositionalStep<'d>, mut visit: impl FnMut(usize, &[Node])) -> Result<(), Stop> {
        step.each_range(self.tree, &step.candidates, &mut |context, sequence, selected| {
            let mut nodes: Vec<Node> = selected.map(|index| sequence.get(index)).collect();
            for test in &step.others {
                let (size, mut at) = (nodes.len(), 0);
                let focus = |(rank, &node): (usize, &Node)| {
                    at = seek(&step.candidates, at, |other| other < node);
                    let position = if step.axis.is_reverse() { size - rank } else { rank + 1 };
                    Focus { node, index: at, position, size }
                };
                nodes = self.passing(test, nodes.iter().enumerate().map(focus))?;
            }
            visit(context, &nodes);
            Ok(())
        })
    }

    /// The result of the step: the nodes that at least one context selects.
    pub fn selected_nodes(&mut self, step: &PositionalStep<'d>) -> Result<NodeList<'d>, Stop> {
        if step.is_each_selected {
            return Ok(step.candidates.clone());
        } else if let (Some(intervals), true) = (&step.intervals, step.others.is_empty()) {
            return Ok(step.covered_by(intervals, self.tree).into());
        }
        let (mut is_selected, mut at) = (vec![false; step.candidates.len()], 0);
        self.each_selection(step, |_, nodes| {
            for &node in nodes {
                at = seek(&step.candidates, at, |other| other < node);
                is_selected[at] = true;
            }
        })?;
        let flagged = step.candidates.iter().zip(is_selected);
        Ok(flagged.filter_map(|(&node, is_selected)| is_selected.then_some(node)).collect())
    }

    /// As `aggregate_step`, for a positional step.
    pub fn aggregate_selected(&mut self, step: &PositionalStep<'d>, targets: &Aggregates) -> Result<Aggregates, Stop> {
        let (aggregate, mut values) = (targets.aggregate, vec![None; step.from.len()]);
        let total = |nodes: &mut dyn Iterator<Item = Node>| {
            targets.values_at(nodes).fold(None, |total, value| aggregate.merge(total, value))
        };
        if step.others.is_empty() {
            step.each_range(self.tree, &targets.nodes, &mut |context, sequence, selected| {
                let value = match aggregate {
                    Aggregate::Any => Some(0),
                    Aggregate::Count if targets.is_initial => Some(selected.len() as u32),
                    Aggregate::First if targets.is_initial => Some(sequence.get(selected.start).index() as u32),
                    _ => total(&mut selected.map(|index| sequence.get(index))),
                };
                values[context] = aggregate.merge(values[context], value);
                self.control.tick()
            })?;
        } else {
            self.each_selection(step, |context, nodes| values[context] = total(&mut nodes.iter().copied()))?;
        }
        Ok(Aggregates::sparse(&step.from, values, aggregate))
    }
}

impl PositionalStep<'_> {
    fn new(axis: Axis, from: &[Node]) -> Self {
        let (from, candidates) = (from.to_vec(), NodeList::default());
        Self { axis, from, candidates, is_each_selected: false, intervals: None, others: Vec::new() }
    }

    /// Calls `visit` with each context, the `nodes` on its axis, and each range of them that it still selects.
    fn each_range(
        &self,
        tree: Tree,
        nodes: &[Node],
        visit: &mut impl FnMut(usize, AxisSequence, Range<usize>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut intervals = self.intervals.iter().flatten().peekable();
        sweep(tree, self.axis, &self.from, nodes, &mut |context, sequence| {
            let mut visit =
                |selected: Range<usize>| if selected.is_empty() { Ok(()) } else { visit(context, sequence, selected) };
            if self.intervals.is_none() {
                return visit(0..sequence.len());
            }
            while let Some(interval) = intervals.next_if(|interval| interval.context == context) {
                visit(sequence.rank(interval.first)..sequence.rank(interval.last.after(1)))?;
            }
            Ok(())
        })
    }

    /// The candidates that lie in some interval, in one sweep. A candidate must also be on the axis of that interval's
    /// context, so a heap keeps on top the context for which that is most likely.
    fn covered_by(&self, intervals: &[Interval], tree: Tree) -> Vec<Node> {
        let singles =
            intervals.iter().filter(|interval| interval.first == interval.last).map(|interval| interval.first);
        let mut covered =
            sorted::intersection(&sorted::in_document_order(singles.collect(), tree.size()), &self.candidates);
        let mut longer: Vec<Interval> =
            intervals.iter().copied().filter(|interval| interval.first != interval.last).collect();
        if longer.is_empty() {
            return covered;
        }
        let is_sideways = matches!(self.axis, Axis::FollowingSibling | Axis::PrecedingSibling);
        let is_upwards = matches!(self.axis, Axis::Ancestor | Axis::AncestorOrSelf);
        let place = |node| (tree.parent(node).filter(|_| is_sideways), node);
        let places = if is_sideways {
            by_parent(tree, &self.candidates)
        } else {
            self.candidates.iter().map(|&node| place(node)).collect()
        };
        longer.sort_by_key(|interval| place(interval.first));
        let (mut waiting, mut begun) = (longer.into_iter().peekable(), BinaryHeap::new());
        for own @ (_, node) in places {
            while let Some(interval) = waiting.next_if(|interval| place(interval.first) <= own) {
                let priority = if is_upwards { self.from.len() - interval.context } else { interval.context };
                begun.push((priority, place(interval.last), self.from[interval.context]));
            }
            while begun.peek().is_some_and(|&(_, last, _)| last < own) {
                begun.pop();
            }
            let is_on_axis = |&(.., context): &(_, _, Node)| match self.axis {
                Axis::Preceding => tree.end(node) <= context,
                _ if is_upwards => context < tree.end(node),
                _ => tree.kind(node) != Kind::Attribute,
            };
            if begun.peek().is_some_and(is_on_axis) {
                covered.push(node);
            }
        }
        sorted::in_document_order(covered, tree.size())
    }
}
