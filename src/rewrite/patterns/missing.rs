//! Tries out missing views for a tree pattern. Each is the query with fewer predicates, and matches at its last step.

use super::plans::PlanBuilder;
use super::prover::view_match;
use crate::pattern::{Query, Step, Tree};
use crate::rewrite::missing::ViewTrials;
use crate::rewrite::{PatternView, ViewMatch};
use crate::support::Stop;
use crate::xpath::Xpath;
use std::sync::Arc;

pub struct PatternTrials<'a> {
    pub builder: PlanBuilder<'a>,
    pub matches: &'a [ViewMatch],
    pub counterexamples: Vec<Tree>,
}

impl PatternTrials<'_> {
    /// By keys, a plan may have to leave out views, so that a counterexample to one plan says nothing of others.
    fn is_excluded_by(&self, view: &Tree) -> bool {
        let has_ids = self.builder.options.identity.has_ids();
        !has_ids || !self.counterexamples.iter().any(|counterexample| view.contains(counterexample))
    }
}

impl ViewTrials for PatternTrials<'_> {
    /// Often one predicate is all that the views lack.
    fn guess(&mut self) -> Option<Xpath> {
        if self.counterexamples.is_empty() || !self.builder.options.identity.has_ids() {
            return None;
        }
        let steps = &self.builder.query.steps;
        let mut view = Tree { steps: steps.iter().map(|step| Step { predicates: Vec::new(), ..*step }).collect() };
        for (index, step) in steps.iter().enumerate() {
            for &predicate in &step.predicates {
                view.steps[index].predicates.push(predicate);
                if self.is_excluded_by(&view) {
                    return Some((&Query::from(view)).into());
                }
                view.steps[index].predicates.clear();
            }
        }
        None
    }

    fn excludes_counterexamples(&mut self, view: &Xpath) -> Result<bool, Stop> {
        self.builder.options.control.check()?;
        Ok(view.as_pattern().and_then(|view| view.as_tree()).is_some_and(|view| self.is_excluded_by(&view)))
    }

    fn gives_plan(&mut self, view: &Xpath) -> Result<bool, Stop> {
        let Some(query) = view.as_pattern() else { return Ok(false) };
        let view = Arc::new(PatternView { name: "missing".into(), query, extent: None });
        let own = view_match(&view, self.builder.views.len(), self.builder.query.output());
        let (views, matches) = ([self.builder.views, &[&view]].concat(), [self.matches, &[own]].concat());
        let finding = PlanBuilder { views: &views, ..self.builder }.search(&matches).run()?;
        self.counterexamples.extend(finding.closest.map(|(_, counterexample)| counterexample));
        Ok(!finding.plans.is_empty())
    }
}
