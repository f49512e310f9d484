//! Makes one random question of a given kind, and keeps it only if it has the wanted answer and is not trivial.

use super::patterns::{LevelLimits, PatternMaker};
use crate::pattern::interleaving::enumerate;
use crate::pattern::{Dag, Interleaving, Matcher, Printer, Query, Tree, cheap_count};
use crate::proof::Claim;
use crate::rewrite::PatternView;
use crate::rules::{self, Rule};
use crate::support::{Control, Result};
use crate::syntax::{Level, Relation};
use crate::teaching::{Question, Solution, Task};
use std::ops::ControlFlow;
use std::sync::Arc;

/// The answer that a question is to have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WantedAnswer {
    Rule(Option<Rule>),
    Contained(bool),
    /// Whether there is a path.
    Tree(bool),
    Witness,
    /// Whether there is a plan.
    Plan(bool),
}

pub struct QuestionMaker<'a> {
    pub patterns: PatternMaker<'a>,
    pub level: Level,
    pub printer: &'a Printer,
    pub control: &'a Control,
}

fn intersection(operands: &[Tree]) -> Query {
    Query::intersection(operands.iter().cloned().map(Query::from).collect())
}

fn are_distinct(paths: &[Tree]) -> bool {
    paths.iter().enumerate().all(|(index, path)| !paths[..index].contains(path))
}

impl QuestionMaker<'_> {
    /// `None` if this try does not have the answer.
    pub fn attempt(&mut self, aim: WantedAnswer) -> Result<Option<Question>> {
        let task = match aim {
            WantedAnswer::Rule(rule) => self.rule(rule)?,
            WantedAnswer::Contained(_) | WantedAnswer::Witness => self.claim().map(Task::Contained),
            WantedAnswer::Tree(_) => self.few_interleavings().map(|operands| Task::Tree(intersection(&operands))),
            WantedAnswer::Plan(_) => self.problem(),
        };
        let Some(task) = task else { return Ok(None) };
        let mut question = Question::new(task, self.printer, self.control)?;
        if let (WantedAnswer::Witness, Task::Contained(claim)) = (aim, &question.task) {
            question.task = Task::Witness(claim.clone());
        }
        Ok(self.meets(&question, aim).then_some(question))
    }

    /// Whether the question has the wanted answer and is not trivial, as it is if one operand alone is the answer.
    fn meets(&self, question: &Question, aim: WantedAnswer) -> bool {
        match (aim, &question.solution, &question.task) {
            (WantedAnswer::Rule(_), ..) | (WantedAnswer::Contained(true), Solution::Contained, _) => true,
            (WantedAnswer::Contained(false) | WantedAnswer::Witness, Solution::NotContained(_), _) => true,
            (WantedAnswer::Tree(false), Solution::Trees(members), _) => members.len() > 1,
            (WantedAnswer::Tree(true), Solution::Trees(members), Task::Tree(query)) => {
                let mut operands = query.operands().iter().filter_map(Query::as_tree);
                members.len() == 1 && !operands.any(|operand| members[0].contains(&operand))
            }
            (WantedAnswer::Plan(has_plan), Solution::Rewriting(rewriting), _) => {
                let plan =
                    if has_plan { rewriting.plans.first() } else { rewriting.closest.as_ref().map(|(plan, _)| plan) };
                let (least_views, least_added) = match self.level {
                    Level::One => (1, 1),
                    Level::Two => (2, 0),
                    Level::Three => (2, 1),
                };
                let is_demanding =
                    plan.is_some_and(|plan| plan.sources().count() >= least_views && plan.size() >= least_added);
                is_demanding && rewriting.plans.is_empty() != has_plan
            }
            _ => false,
        }
    }

    fn fits(&self, operands: &[Tree]) -> bool {
        let (size, query) = (LevelLimits::of(self.level), intersection(operands));
        size.steps.contains(&query.main_branch_size())
            && query.size() - query.main_branch_size() <= size.predicates
            && operands.iter().all(|operand| operand.steps.len() > 1)
            && are_distinct(operands)
    }

    fn rule(&mut self, wanted: Option<Rule>) -> Result<Option<Task>> {
        // Any answer may come from any family, so that the look of a question does not give it away.
        let likely = if self.patterns.dice.chance(70) { wanted } else { Some(self.patterns.dice.pick(&Rule::ALL)) };
        let operands = self.patterns.operands_for(likely, self.level);
        let query = intersection(&operands);
        let Some(dag) = Dag::of(&query).filter(|dag| self.fits(&operands) && !dag.is_tree()) else { return Ok(None) };
        if rules::next(&dag, None, self.control)?.map(|next| next.name.rule) != wanted {
            return Ok(None);
        }
        Task::rule(query, self.printer, self.control).map(Some)
    }

    fn few_interleavings(&mut self) -> Option<Vec<Tree>> {
        let operands = Some(self.patterns.mixed_operands(self.level)).filter(|operands| self.fits(operands))?;
        let count = cheap_count(&Dag::of(&intersection(&operands))?)?;
        let least = if self.level == Level::One { 1 } else { 2 };
        (least..=LevelLimits::of(self.level).interleavings).contains(&count).then_some(operands)
    }

    /// A random containment. True and false ones are made alike, so that their look does not give the answer away.
    fn claim(&mut self) -> Option<Claim> {
        let (left, source) = if self.level == Level::Three {
            let operands = self.few_interleavings().filter(|operands| operands.len() == 2)?;
            let mut interleavings = Vec::new();
            let mut collect = |interleaving: Interleaving| {
                interleavings.push(interleaving.tree);
                ControlFlow::Continue(())
            };
            enumerate(&Dag::of(&intersection(&operands))?, usize::MAX, self.control, &mut collect).ok()?;
            // The shortest reads most like a document.
            let minimized = interleavings.into_iter().map(|tree| tree.minimized());
            (operands, minimized.min_by_key(|tree| (tree.steps.len(), self.printer.tree(tree).len()))?)
        } else {
            let path = self.query(LevelLimits::of(self.level).spine);
            (vec![path.clone()], path)
        };
        let mut right = Some(self.patterns.weaken(&source, 35)).filter(|right| right.steps.len() > 1)?;
        if self.level > Level::One && self.patterns.dice.chance(60) {
            self.patterns.add_implied(&mut right, &source);
        }
        self.patterns.disturb(&mut right);
        let right = right.minimized();
        let is_too_easy =
            if left.len() > 1 { left.iter().any(|operand| right.contains(operand)) } else { right == left[0] };
        let right = Query::from(right);
        let is_plain = self.level > Level::One && right.size() == right.main_branch_size();
        (!is_too_easy && !is_plain).then(|| Claim { left: intersection(&left), relation: Relation::Contained, right })
    }

    fn query(&mut self, most: usize) -> Tree {
        let mut path = self.patterns.spine(most);
        path.steps.iter_mut().for_each(|step| step.axis = self.patterns.axis(35));
        let loose_features = if self.level == Level::One { 0 } else { 20 };
        self.patterns.decorate(path, 55, |patterns| patterns.feature(loose_features))
    }

    fn problem(&mut self) -> Option<Task> {
        let size = LevelLimits::of(self.level);
        let query = self.query(size.spine.min(5));
        let mut paths = Vec::new();
        for _ in 0..size.views {
            let end = self.patterns.dice.between(2, query.steps.len());
            let mut path = self.patterns.weaken(&Tree { steps: query.steps[..end].to_vec() }, 40);
            if path.steps.len() > 1 && self.patterns.dice.chance(25) {
                self.patterns.disturb(&mut path);
            }
            paths.push(path.minimized());
        }
        let places: Vec<usize> =
            paths.iter().map(|path| Matcher::new(&query).path_images(&path.steps).count()).collect();
        let (useless, all_places) = (places.iter().filter(|&&count| count == 0).count(), places.iter().sum::<usize>());
        if !are_distinct(&paths) || paths.contains(&query) || useless > 1 || all_places > size.views + 1 {
            return None;
        }
        let view = |(number, path): (usize, Tree)| {
            Arc::new(PatternView { name: format!("v{number}").into(), query: path.into(), extent: None })
        };
        Some(Task::Plan { query: query.into(), views: (1..).zip(paths).map(view).collect() })
    }
}
