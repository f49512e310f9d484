//! Tells, for many queries at once, which of them have no results in a piece.
//!
//! A hundred lookups such as `//page[title = "…"]` then cost one walk over the titles.

use crate::document::{Node, Piece, Tree};
use crate::eval::{Evaluator, Outcome, parse_number};
use crate::support::{Control, Result};
use crate::xpath::{Comparison, Form, Origin, Path, Step, Xpath};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// With fewer constants on a path, the evaluator's own lookups are faster.
const LEAST_CONSTANTS: usize = 4;

pub enum Verdict {
    /// Its results in this piece depend on others.
    NeedsOtherPieces,
    Unconditional,
    /// It may have results, and this piece alone tells.
    Conditional,
    Empty,
}

#[derive(Default)]
pub struct Prefilter {
    /// For each query, its conditions. `None` unless each depends only on what lies below its node.
    conditions_of: Vec<Option<Vec<usize>>>,
    /// The query that is just one condition on its subjects comes before those that add more to it.
    order: Vec<usize>,
    subjects: Vec<Subjects>,
    conditions: Vec<Condition>,
    comparisons: Vec<Comparisons>,
    /// The condition that each query is, if it is no more than that.
    sole_condition: Vec<Option<usize>>,
}

/// The nodes that some conditions are tested on, such as `//page`.
struct Subjects {
    nodes: Xpath,
    /// Whether one of them goes on in another piece. `None` until that is needed for this piece.
    any_spans: Option<bool>,
}

struct Condition {
    subjects: usize,
    test: Xpath,
    /// Set if it compares a path with a constant.
    comparisons: Option<usize>,
    /// For this piece.
    may_hold: bool,
}

/// The conditions that compare one path with a constant for equality.
struct Comparisons {
    nodes: Xpath,
    strings: FxHashMap<Box<str>, Vec<usize>>,
    /// By the bits of the number.
    numbers: FxHashMap<u64, Vec<usize>>,
    /// For this piece.
    is_looked_up: bool,
}

impl Prefilter {
    pub fn new(queries: &[Xpath]) -> Self {
        let mut prefilter = Self::default();
        for query in queries {
            let conditions = prefilter.add(query);
            let is_all = |&condition: &usize| {
                let Condition { subjects, test, .. } = &prefilter.conditions[condition];
                prefilter.subjects[*subjects].nodes.clone().then(vec![test.clone()], &[]) == *query
            };
            let sole = conditions.iter().flatten().copied().next().filter(is_all);
            prefilter.sole_condition.push(sole);
            prefilter.conditions_of.push(conditions);
        }
        prefilter.order =
            (0..queries.len()).sorted_by_key(|&query| prefilter.sole_condition[query].is_none()).collect();
        prefilter
    }

    /// Queries are to be asked about in this order.
    pub fn query_at(&self, place: usize) -> usize {
        self.order[place]
    }

    fn add(&mut self, query: &Xpath) -> Option<Vec<usize>> {
        let Form::Path(Path { origin: Origin::Root, steps }) = query.form() else { return None };
        let is_local = |step: &Step| {
            step.goes_down() && !step.looks_outward() && !step.predicates.iter().any(Xpath::is_positional)
        };
        if !steps.iter().all(is_local) {
            return None;
        }
        let (mut bare, mut conditions) = (Vec::new(), Vec::new());
        for step in steps {
            bare.push(Step { selector: step.selector.clone(), predicates: Vec::new() });
            let nodes = Xpath::path(Origin::Root, bare.clone());
            conditions.extend(step.predicates.iter().map(|test| self.add_condition(&nodes, test)));
        }
        Some(conditions)
    }

    fn add_condition(&mut self, nodes: &Xpath, test: &Xpath) -> usize {
        let subjects = self.subjects.iter().position(|known| known.nodes == *nodes).unwrap_or_else(|| {
            self.subjects.push(Subjects { nodes: nodes.clone(), any_spans: None });
            self.subjects.len() - 1
        });
        if let Some(known) = self.conditions.iter().position(|known| known.subjects == subjects && known.test == *test)
        {
            return known;
        }
        let comparisons = self.add_comparison(nodes, test, self.conditions.len());
        self.conditions.push(Condition { subjects, test: test.clone(), comparisons, may_hold: true });
        self.conditions.len() - 1
    }

    fn add_comparison(&mut self, subjects: &Xpath, test: &Xpath, condition: usize) -> Option<usize> {
        let Form::Compare(path, Comparison::Equal, constant) = test.form() else { return None };
        if !matches!(constant.form(), Form::String(_) | Form::Number(_)) || path.traits().can_fail {
            return None;
        }
        let nodes = subjects.clone().then(Vec::new(), path.relative_steps()?);
        let index = self.comparisons.iter().position(|known| known.nodes == nodes).unwrap_or_else(|| {
            let (strings, numbers) = Default::default();
            self.comparisons.push(Comparisons { nodes, strings, numbers, is_looked_up: false });
            self.comparisons.len() - 1
        });
        let Comparisons { strings, numbers, .. } = &mut self.comparisons[index];
        match constant.form() {
            Form::String(text) => strings.entry((**text).into()).or_default().push(condition),
            Form::Number(number) => numbers.entry(bits(*number)).or_default().push(condition),
            _ => {}
        }
        Some(index)
    }

    pub fn start_piece(&mut self) {
        self.subjects.iter_mut().for_each(|subjects| subjects.any_spans = None);
        self.conditions.iter_mut().for_each(|condition| condition.may_hold = true);
        self.comparisons.iter_mut().for_each(|comparisons| comparisons.is_looked_up = false);
    }

    pub fn verdict(&mut self, query: usize, piece: &Piece, control: &Control) -> Result<Verdict> {
        let Some(conditions) = &self.conditions_of[query] else { return Ok(Verdict::NeedsOtherPieces) };
        for &condition in conditions {
            if self.subjects[self.conditions[condition].subjects].span(piece, control)? {
                return Ok(Verdict::NeedsOtherPieces);
            }
        }
        for &condition in conditions {
            if let Some(comparisons) = self.conditions[condition].comparisons {
                self.comparisons[comparisons].look_up(&mut self.conditions, piece, control)?;
            }
            if !self.conditions[condition].may_hold {
                return Ok(Verdict::Empty);
            }
        }
        Ok(if conditions.is_empty() { Verdict::Unconditional } else { Verdict::Conditional })
    }

    /// The query has been run on this piece, and has found nothing.
    pub fn record_empty(&mut self, query: usize) {
        if let Some(condition) = self.sole_condition[query] {
            self.conditions[condition].may_hold = false;
        }
    }
}

impl Subjects {
    fn span(&mut self, piece: &Piece, control: &Control) -> Result<bool> {
        if self.any_spans.is_none() && !piece.spanning.is_empty() {
            let (tree, nodes) = select(&self.nodes, piece, control)?;
            self.any_spans = Some(!piece.spanning_among(tree, &nodes).is_empty());
        }
        Ok(self.any_spans == Some(true))
    }
}

impl Comparisons {
    fn look_up(&mut self, conditions: &mut [Condition], piece: &Piece, control: &Control) -> Result<()> {
        if std::mem::replace(&mut self.is_looked_up, true) || self.strings.len() + self.numbers.len() < LEAST_CONSTANTS
        {
            return Ok(());
        }
        for &condition in self.strings.values().chain(self.numbers.values()).flatten() {
            conditions[condition].may_hold = false;
        }
        let (tree, nodes) = select(&self.nodes, piece, control)?;
        for text in nodes.into_iter().map(|node| tree.text(node)) {
            let as_number = if self.numbers.is_empty() { None } else { self.numbers.get(&bits(parse_number(text))) };
            for &condition in self.strings.get(text).into_iter().chain(as_number).flatten() {
                conditions[condition].may_hold = true;
            }
        }
        Ok(())
    }
}

/// The same for 0 and -0.
fn bits(number: f64) -> u64 {
    (number + 0.0).to_bits()
}

pub fn select<'p>(nodes: &Xpath, piece: &'p Piece, control: &Control) -> Result<(Tree<'p>, Vec<Node>)> {
    Ok(match Evaluator::new(&piece.document, control).evaluate(nodes)? {
        Outcome::Nodes(detail, nodes) => (piece.document.tree(detail, control)?, nodes),
        Outcome::Scalar(_) | Outcome::Values(_) => (piece.document.elements(), Vec::new()),
    })
}
