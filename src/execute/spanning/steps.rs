//! The runner's `navigate` operator, in a piece where some elements are not whole.
//!
//! The evaluator takes each step from all whole nodes at once. What is left for this file is a predicate on an
//! element that spans pieces, and a position among its children. `spanning/mod.rs` explains how those are settled.

use super::aggregates::{Aggregate, Focus};
use super::assumptions::{Assumptions, PredicateAt};
use super::piece_text::PieceText;
use crate::document::{Node, Spanning};
use crate::execute::outward::OutwardStep;
use crate::execute::runner::Runner;
use crate::pattern::Kind;
use crate::sources::ResultSet;
use crate::support::Result;
use crate::xpath::{Arithmetic, Axis, Form, Function, Logic, Selector, Step, Test, Xpath};
use std::slice::from_ref;

/// A set of nodes, divided into those that lie wholly in this piece and the others.
pub struct Split {
    pub whole: ResultSet,
    pub spanning: Vec<Spanning>,
}

impl Runner<'_> {
    pub fn split(&self, nodes: ResultSet) -> Result<Split> {
        let (tree, mut rows) = nodes.nodes(self.control)?;
        let spanning = self.piece.spanning_among(tree, &rows);
        if spanning.is_empty() {
            return Ok(Split { whole: nodes, spanning });
        }
        rows.retain(|&node| self.piece.as_spanning(tree, node).is_none());
        Ok(Split { whole: ResultSet::of(&nodes.document, tree.detail(), rows, self.control)?, spanning })
    }

    fn with_rows(&self, nodes: ResultSet, rows: Vec<Node>) -> Result<ResultSet> {
        if rows.is_empty() { Ok(nodes) } else { ResultSet::union(vec![nodes, self.of_rows(rows)?], self.control) }
    }

    /// Lets the evaluator apply predicates that may fail. While their error waits, they select nothing.
    pub fn follow(&mut self, nodes: &ResultSet, filters: &[Xpath], steps: &[Step]) -> Result<ResultSet> {
        match self.assumptions.unless_failed(nodes.follow(filters, steps, self.control))? {
            Some(found) => Ok(found),
            None => Ok(nodes.keeping(self.control, |_, _| false)?),
        }
    }

    /// `(start)[filters]/steps`.
    pub fn navigate(&mut self, start: ResultSet, filters: &[Xpath], steps: &[Step]) -> Result<ResultSet> {
        let mut nodes = start;
        let reads_views = |predicates: &[Xpath]| predicates.iter().any(|predicate| predicate.traits().reads_views);
        if self.piece.spanning.is_empty() {
            if !reads_views(filters) && !steps.iter().any(|step| reads_views(&step.predicates)) {
                return nodes.follow(filters, steps, self.control);
            }
            // The evaluator takes all but the predicates of a join, which count no positions.
            nodes = if reads_views(filters) {
                self.filter(nodes, filters)?
            } else {
                nodes.follow(filters, &[], self.control)?
            };
            for step in steps {
                nodes = if reads_views(&step.predicates) {
                    self.step_then_filter(&nodes, step)?
                } else {
                    nodes.follow(&[], from_ref(step), self.control)?
                };
            }
            return Ok(nodes);
        }
        nodes = self.filter(nodes, filters)?;
        for (index, step) in steps.iter().enumerate() {
            let split = self.split(nodes.clone())?;
            nodes = match &step.selector {
                _ if split.spanning.is_empty() && !steps[index..].iter().any(Step::looks_outward) => {
                    return self.follow(&nodes, &[], &steps[index..]);
                }
                _ if let Some(outward) = OutwardStep::of(step) => {
                    self.step_outward(&nodes, &outward, &step.predicates)?
                }
                Selector::Group(group) => {
                    let reached = self.select_from_all(nodes, group)?;
                    self.filter(reached, &step.predicates)?
                }
                Selector::Axis(axis, test) if axis.written() == Axis::Attribute => {
                    self.whole_children(&nodes, *axis, test, &step.predicates)?
                }
                _ if !step.predicates.iter().any(Xpath::is_positional) => self.step_then_filter(&nodes, step)?,
                Selector::Axis(Axis::DeepChild, test) => {
                    let elements_below = Step::along(Axis::Descendant, Test::Kind(Kind::Element));
                    let below = nodes.follow(&[], &[elements_below], self.control)?;
                    let parents = self.split(ResultSet::union(vec![nodes, below], self.control)?)?;
                    self.children(parents, test, &step.predicates)?
                }
                Selector::Axis(Axis::Child, test) => self.children(split, test, &step.predicates)?,
                Selector::Axis(..) => self.step_with_ranks(nodes, step)?,
            };
        }
        Ok(nodes)
    }

    fn step_then_filter(&mut self, nodes: &ResultSet, step: &Step) -> Result<ResultSet> {
        let bare = Step { selector: step.selector.clone(), predicates: Vec::new() };
        let reached = nodes.follow(&[], &[bare], self.control)?;
        self.filter(reached, &step.predicates)
    }

    /// A step to attributes, or to the children of whole nodes.
    fn whole_children(
        &mut self,
        nodes: &ResultSet,
        axis: Axis,
        test: &Test,
        predicates: &[Xpath],
    ) -> Result<ResultSet> {
        let bare = Step::along(axis, test.clone());
        if predicates.iter().any(Xpath::looks_outward) {
            return self.filter_among_siblings(nodes.follow(&[], &[bare], self.control)?, predicates);
        }
        self.follow(nodes, &[], &[Step { predicates: predicates.to_vec(), ..bare }])
    }

    /// Applies predicates that do not depend on positions.
    pub fn filter(&mut self, mut nodes: ResultSet, predicates: &[Xpath]) -> Result<ResultSet> {
        let is_downward = |predicate: &Xpath| !predicate.looks_outward();
        for run in predicates.chunk_by(|one, next| is_downward(one) == is_downward(next)) {
            nodes = if is_downward(&run[0]) {
                self.filter_downwards(nodes, run)?
            } else {
                self.filter_at_any_time(nodes, run)?
            };
        }
        Ok(nodes)
    }

    fn filter_downwards(&mut self, nodes: ResultSet, predicates: &[Xpath]) -> Result<ResultSet> {
        let Split { whole, spanning } = self.split(nodes)?;
        let mut kept = Vec::new();
        'elements: for element in spanning {
            for predicate in predicates {
                if !self.holds(predicate, Focus::at(1, 1), element)? {
                    continue 'elements;
                }
            }
            kept.push(element.row);
        }
        let passing = self.follow(&whole, predicates, &[])?;
        self.with_rows(passing, kept)
    }

    fn holds(&mut self, predicate: &Xpath, focus: Focus, element: Spanning) -> Result<bool> {
        if self.assumptions.aggregates(predicate).iter().all(Aggregate::is_in_tag) {
            let alone = self.of_rows(vec![element.row])?;
            return Ok(self.follow(&alone, &[focus.fill_predicate(predicate)], &[])?.count() > 0);
        } else if let Some((logic, parts)) = predicate.as_guarded_parts() {
            let deciding = logic == Logic::Or;
            for part in parts {
                if self.holds(part, focus.clone(), element)? == deciding {
                    return Ok(deciding);
                }
            }
            return Ok(!deciding);
        }
        Ok(self.assumptions.holds(predicate, focus, element.id))
    }

    /// A child step with a positional predicate, as in `b[2]`. Each spanning parent counts its children across pieces.
    fn children(&mut self, parents: Split, test: &Test, predicates: &[Xpath]) -> Result<ResultSet> {
        let bare = Step::along(Axis::Child, test.clone());
        let mut found = vec![self.whole_children(&parents.whole, Axis::Child, test, predicates)?];
        for parent in parents.spanning {
            let mut children = self.of_rows(vec![parent.row])?.follow(&[], from_ref(&bare), self.control)?;
            for predicate in predicates {
                children = if predicate.is_positional() && !predicate.looks_outward() {
                    self.by_position(children, predicate, parent)?
                } else {
                    self.filter_in_order(children, from_ref(predicate), parent.id)?
                };
            }
            found.push(children);
        }
        ResultSet::union(found, self.control)
    }

    /// Applies a positional predicate to the children of one parent. Only the first and the last can be spanning.
    fn by_position(&mut self, children: ResultSet, predicate: &Xpath, parent: Spanning) -> Result<ResultSet> {
        let (key, count) = (PredicateAt::of(predicate, parent.id), children.count() as u64);
        let Split { whole, spanning } = self.split(children)?;
        let size = self.assumptions.sizes.get(&key).copied().unwrap_or(0);
        self.assumptions.are_used |= predicate.traits().uses_size;
        let siblings = self.assumptions.siblings.entry(key).or_default();
        siblings.here = count - spanning.iter().filter(|child| !child.ends_here).count() as u64;
        siblings.is_size_used = predicate.traits().uses_size;
        let (before, mut kept) = (siblings.before, Vec::new());
        for &child in &spanning {
            if self.holds(predicate, Focus::at(before + if child.starts_here { count } else { 1 }, size), child)? {
                kept.push(child.row);
            }
        }
        let offset = before + spanning.iter().filter(|child| !child.starts_here).count() as u64;
        let own_position = Form::Call(Function::Position, Vec::new()).into();
        let position =
            Form::Arithmetic(own_position, vec![(Arithmetic::Add, Form::Number(offset as f64).into())]).into();
        let passing = self.follow(&whole, &[Focus { position, size }.fill_predicate(predicate)], &[])?;
        self.with_rows(passing, kept)
    }

    /// Ends the work on a piece: adds it to the open checks, and closes those whose elements end here.
    pub fn check_assumptions(&mut self) -> Result<()> {
        self.gather_the_rest()?;
        let (mut open, mut text) = (Vec::new(), PieceText::new(self.piece));
        // A nested predicate can open another check.
        while let Some(mut check) = self.assumptions.open_checks.pop() {
            let Some(element) = self.piece.spanning_with_id(check.key.element) else { continue };
            for (index, aggregate) in check.totals.aggregates.clone().iter().enumerate() {
                if !check.totals.is_settled(index) || counts_siblings(&aggregate.nodes) {
                    let found = self.select_from(&aggregate.nodes, element.row)?;
                    check.totals.add(index, &found, &mut text, self)?;
                }
            }
            if element.ends_here {
                let as_predicate = |filled: &Xpath| check.focus.fill_predicate(filled);
                let value = check.totals.value(&check.predicate, as_predicate, self.control);
                let value = self.assumptions.unless_failed(value)?;
                self.assumptions.found(check.key, value.is_some_and(|value| value.truth()));
            } else {
                open.push(check);
            }
        }
        let (piece, assumptions) = (self.piece, &mut *self.assumptions);
        let Assumptions { siblings, sizes, are_refuted, assumed, open_checks, .. } = assumptions;
        let goes_on = |key: &PredicateAt| piece.spanning_with_id(key.element).is_some_and(|element| !element.ends_here);
        siblings.retain(|key, siblings| {
            siblings.before += std::mem::take(&mut siblings.here);
            if !goes_on(key) && siblings.is_size_used {
                *are_refuted |= sizes.insert(*key, siblings.before).unwrap_or(0) != siblings.before;
            }
            goes_on(key)
        });
        assumed.retain(|key, _| goes_on(key));
        *open_checks = open;
        match &self.assumptions.failure {
            Some(error) if self.is_confirmed() => Err(error.clone()),
            _ => Ok(()),
        }
    }
}

/// Whether it has a positional predicate. It must then run in every piece, or its count of siblings would be wrong.
fn counts_siblings(nodes: &Xpath) -> bool {
    let mut counts = false;
    nodes.visit(&mut |part| {
        if let Form::Path(path) = part.form() {
            counts |= part.ranks_whole_result();
            counts |= path.steps.iter().flat_map(|step| &step.predicates).any(Xpath::is_positional);
        }
    });
    counts
}
