//! Predicates that count positions along an axis, where a node has one for each context.
//!
//! What a context selects is kept as its first and last node, and is never listed.

use super::engine::{Engine, List, Row};
use super::gather::{Goal, Tally};
use super::lines::{Line, by_parent, sweep};
use super::prepared::Prepared;
use super::walk::{adjacent, nearest, walk};
use super::window::Window;
use crate::document::sorted::{self, seek};
use crate::document::{Node, Tree};
use crate::pattern::label::Kind;
use crate::support::control::Stop;
use crate::xpath::{Axis, Form, Test, Xpath};
use std::collections::BinaryHeap;
use std::ops::Range;

/// The nodes on the axis of one context that lie from `first` to `last`.
#[derive(Clone, Copy)]
struct Span {
    /// The index of the context.
    context: usize,
    first: Node,
    last: Node,
}

/// A step with positions, on an axis where they depend on the context.
pub struct Ranking<'d> {
    axis: Axis,
    /// The nodes that have passed the predicates without positions.
    pool: List<'d>,
    /// Whether each of them is known to be selected by some context.
    is_pool_selected: bool,
    /// By context. `None` until a window has cut the lines.
    spans: Option<Vec<Span>>,
    /// The predicates from the first on that is no window, prepared for `pool`. They cost a test for each pair.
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

impl<'d> Engine<'d> {
    pub fn rank(
        &mut self,
        axis: Axis,
        test: &Test,
        from: &[Node],
        mut predicates: &[Xpath],
    ) -> Result<Ranking<'d>, Stop> {
        let mut ranking =
            Ranking { axis, pool: List::default(), is_pool_selected: false, spans: None, others: Vec::new() };
        if let Some(Firsts { found, used }) = firsts(self.tree, axis, test, from, predicates) {
            let span = |(context, &node): (usize, &Option<Node>)| Some(Span { context, first: node?, last: node? });
            ranking.spans = Some(found.iter().enumerate().filter_map(span).collect());
            ranking.pool = sorted::tidy(found.into_iter().flatten().collect(), self.tree.size()).into();
            predicates = &predicates[used..];
            ranking.is_pool_selected = !predicates.iter().any(Xpath::is_positional);
        } else {
            ranking.pool = walk(self.tree, axis, test, from, None);
        }
        let last_positional = predicates.iter().rposition(Xpath::is_positional);
        for (index, predicate) in predicates.iter().enumerate() {
            if ranking.others.is_empty() && !predicate.is_positional() {
                ranking.pool = self.filter(std::mem::take(&mut ranking.pool), predicate)?;
                continue;
            }
            // Later positions could not be counted across the gaps of a window.
            let is_usable = |window: &Window| window.is_contiguous() || Some(index) == last_positional;
            match self.window(predicate)?.filter(|window| ranking.others.is_empty() && is_usable(window)) {
                Some(window) => ranking.spans = Some(self.cut(&ranking, from, &window)?),
                None => ranking.others.push(self.prepare_predicate(predicate, &ranking.pool)?),
            }
        }
        Ok(ranking)
    }

    fn cut(&mut self, ranking: &Ranking, from: &[Node], window: &Window<'d>) -> Result<Vec<Span>, Stop> {
        let mut spans = Vec::new();
        ranking.stretches(self.tree, from, &ranking.pool, &mut |context, line, stretch| {
            self.control.tick()?;
            for range in self.ranges(window, stretch.len())? {
                let start =
                    if ranking.axis.is_reverse() { stretch.end - range.end } else { stretch.start + range.start };
                spans.push(Span { context, first: line.get(start), last: line.get(start + range.len() - 1) });
            }
            Ok(())
        })?;
        Ok(spans)
    }

    /// Lists what each context selects. Only predicates that are no windows need that.
    fn each_selection(
        &mut self,
        ranking: &Ranking<'d>,
        from: &[Node],
        visit: &mut dyn FnMut(usize, &[Node]),
    ) -> Result<(), Stop> {
        ranking.stretches(self.tree, from, &ranking.pool, &mut |context, line, stretch| {
            let mut nodes: Vec<Node> = stretch.map(|index| line.get(index)).collect();
            for test in &ranking.others {
                let (size, mut at) = (nodes.len(), 0);
                let row = |(rank, &node): (usize, &Node)| {
                    at = seek(&ranking.pool, at, |other| other < node);
                    Row {
                        node,
                        index: at,
                        position: if ranking.axis.is_reverse() { size - rank } else { rank + 1 },
                        size,
                    }
                };
                nodes = self.passing(test, nodes.iter().enumerate().map(row))?;
            }
            visit(context, &nodes);
            Ok(())
        })
    }

    /// All that some context selects.
    pub fn ranked_nodes(&mut self, ranking: &Ranking<'d>, from: &[Node]) -> Result<List<'d>, Stop> {
        if ranking.is_pool_selected {
            return Ok(ranking.pool.clone());
        } else if let (Some(spans), true) = (&ranking.spans, ranking.others.is_empty()) {
            return Ok(ranking.covered_by(spans, self.tree, from).into());
        }
        let (mut is_selected, mut at) = (vec![false; ranking.pool.len()], 0);
        self.each_selection(ranking, from, &mut |_, nodes| {
            for &node in nodes {
                at = seek(&ranking.pool, at, |other| other < node);
                is_selected[at] = true;
            }
        })?;
        Ok(ranking
            .pool
            .iter()
            .zip(is_selected)
            .filter_map(|(&node, is_selected)| is_selected.then_some(node))
            .collect())
    }

    /// As `gather`. `is_last_step` says that each target still stands for itself alone.
    pub fn gather_ranked(
        &mut self,
        ranking: &Ranking<'d>,
        from: &[Node],
        targets: &Tally,
        goal: Goal,
        is_last_step: bool,
    ) -> Result<Tally, Stop> {
        let mut figures = vec![None; from.len()];
        let total = |nodes: &mut dyn Iterator<Item = Node>| {
            targets.spread(nodes).fold(None, |total, figure| goal.merge(total, figure))
        };
        if ranking.others.is_empty() {
            ranking.stretches(self.tree, from, &targets.nodes, &mut |context, line, stretch| {
                let figure = match goal {
                    Goal::Any => Some(0),
                    Goal::Count if is_last_step => Some(stretch.len() as u32),
                    Goal::First if is_last_step => Some(line.get(stretch.start).index() as u32),
                    _ => total(&mut stretch.map(|index| line.get(index))),
                };
                figures[context] = goal.merge(figures[context], figure);
                self.control.tick()
            })?;
        } else {
            self.each_selection(ranking, from, &mut |context, nodes| {
                figures[context] = total(&mut nodes.iter().copied())
            })?;
        }
        Ok(Tally::sparse(from, figures, goal))
    }
}

impl Ranking<'_> {
    /// Calls `visit` with each context, its line of `nodes`, and each stretch of that which it still selects.
    fn stretches(
        &self,
        tree: Tree,
        from: &[Node],
        nodes: &[Node],
        visit: &mut impl FnMut(usize, Line, Range<usize>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut spans = self.spans.iter().flatten().peekable();
        sweep(tree, self.axis, from, nodes, &mut |context, line| {
            let mut visit =
                |stretch: Range<usize>| if stretch.is_empty() { Ok(()) } else { visit(context, line, stretch) };
            if self.spans.is_none() {
                return visit(0..line.len());
            }
            while let Some(span) = spans.next_if(|span| span.context == context) {
                visit(line.rank(span.first)..line.rank(span.last.after(1)))?;
            }
            Ok(())
        })
    }

    /// One pass over the pool, which keeps the spans that have begun with the most promising context on top.
    fn covered_by(&self, spans: &[Span], tree: Tree, from: &[Node]) -> Vec<Node> {
        let singles = spans.iter().filter(|span| span.first == span.last).map(|span| span.first);
        let mut covered = sorted::intersection(&sorted::tidy(singles.collect(), tree.size()), &self.pool);
        let mut longer: Vec<Span> = spans.iter().copied().filter(|span| span.first != span.last).collect();
        if longer.is_empty() {
            return covered;
        }
        let is_sideways = matches!(self.axis, Axis::FollowingSibling | Axis::PrecedingSibling);
        let is_upwards = matches!(self.axis, Axis::Ancestor | Axis::AncestorOrSelf);
        let place = |node| (tree.parent(node).filter(|_| is_sideways), node);
        let places =
            if is_sideways { by_parent(tree, &self.pool) } else { self.pool.iter().map(|&node| place(node)).collect() };
        longer.sort_by_key(|span| place(span.first));
        let (mut waiting, mut begun) = (longer.into_iter().peekable(), BinaryHeap::new());
        for own @ (_, node) in places {
            while let Some(span) = waiting.next_if(|span| place(span.first) <= own) {
                let promise = if is_upwards { from.len() - span.context } else { span.context };
                begun.push((promise, place(span.last), from[span.context]));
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
        sorted::tidy(covered, tree.size())
    }
}
