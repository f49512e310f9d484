//! The query, or a part of it that has a search of its own, and where a view matches it.

use super::demands::{Demands, Grain};
use super::reasoner::Reasoner;
use super::{Mismatch, Relaxation};
use crate::pattern::{Matcher, Query, Tree};
use crate::rewrite::patterns::view_match;
use crate::rewrite::tableau::{self, QueryPath, Sample, Soundness, soundness};
use crate::rewrite::{Choice, Event, PreparedView, Rewriting, ViewMatch};
use crate::support::Stop;
use crate::xpath::{Keep, Type, View, Xpath};
use std::sync::Arc;

/// Unions in several steps make exponentially many parts.
const MOST_UNSEARCHED: usize = 64;

pub struct Part {
    pub path: QueryPath,
    pub is_whole: bool,
    tree: Option<Tree>,
    /// What the search had to choose from. `None` if it did not look at this part.
    pub matched: Option<Vec<ViewMatch>>,
    pub choice: Option<Choice>,
    /// It is made when it is first needed. The inner `None` says that the part selects nothing.
    sample: Option<Option<Sample>>,
}

/// How sure a match must be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Certainty {
    /// It holds on the sample document.
    Likely,
    Proved,
}

impl Part {
    fn new(query: &Xpath, is_whole: bool) -> Self {
        let tree = query.as_pattern().and_then(|pattern| pattern.as_tree());
        Self { path: QueryPath::of(query), is_whole, tree, matched: None, choice: None, sample: None }
    }

    /// Those that the search went through. The other parts count too, though it had no need of them, or had failed before.
    pub fn all(query: &Xpath, rewriting: &Rewriting) -> Vec<Self> {
        let mut parts = vec![Self::new(query, true)];
        for event in rewriting.deciding_events() {
            match (event, parts.last_mut()) {
                (Event::Part(part), _) => parts.push(Self::new(part, false)),
                (Event::Minimized { tree, .. }, Some(part)) => {
                    *part = Self::new(&Xpath::from(&Query::from(tree.clone())), part.is_whole);
                }
                (Event::Matched(matches), Some(part)) => part.matched = Some(matches.clone()),
                (Event::Chosen(choice), Some(part)) => part.choice = Some(choice.clone()),
                _ => {}
            }
        }
        let (mut pending, mut met) = (tableau::parts(query), 0);
        while let Some(nodes) = pending.pop().filter(|_| met < MOST_UNSEARCHED) {
            pending.extend(tableau::parts(&nodes));
            met += 1;
            if parts.iter().all(|part| part.path.query != nodes) {
                parts.push(Self::new(&nodes, false));
            }
        }
        parts.retain(|part| part.path.query.result() == Type::Nodes);
        parts
    }

    pub fn selects_nothing(&mut self, reasoner: &mut Reasoner) -> Result<bool, Stop> {
        match &self.tree {
            Some(tree) if reasoner.solver.outline.is_none() => Ok(!tree.is_satisfiable()),
            _ => Ok(Self::sample(&mut self.sample, &self.path, reasoner)?.is_none()),
        }
    }

    fn sample<'s>(
        sample: &'s mut Option<Option<Sample>>,
        path: &QueryPath,
        reasoner: &mut Reasoner,
    ) -> Result<Option<&'s Sample>, Stop> {
        if sample.is_none() {
            *sample = Some(Sample::of(path, &mut reasoner.solver)?);
        }
        Ok(sample.as_ref().and_then(Option::as_ref))
    }

    /// The matches of a view that the search did not look at, as it would have found them. They may not be sound.
    pub fn likely_matches(&mut self, view: &PreparedView, reasoner: &mut Reasoner) -> Result<Vec<ViewMatch>, Stop> {
        reasoner.control.tick()?;
        if let (Some(tree), Some(pattern), None) = (&self.tree, &view.pattern, reasoner.solver.outline) {
            let images = Matcher::new(tree).images(&pattern.query);
            return Ok(images.iter().map(|position| view_match(pattern, 0, position)).collect());
        }
        let Some(sample) = Self::sample(&mut self.sample, &self.path, reasoner)? else { return Ok(Vec::new()) };
        let found = sample.matches(&view.view, 0, &self.path, &mut reasoner.solver);
        Ok(found.map(|(_, matches)| matches).unwrap_or_default())
    }

    pub fn soundness(
        &self,
        operand: &ViewMatch,
        view: &PreparedView,
        reasoner: &mut Reasoner,
    ) -> Result<Soundness, Stop> {
        if let (Some(tree), Some(pattern)) = (&self.tree, &view.pattern)
            && Matcher::new(tree).images(&pattern.query).contains(operand.position)
        {
            return Ok(Soundness::Proved);
        }
        soundness(operand, &view.view, &self.path, &mut reasoner.solver)
    }

    fn is_matched_by(&mut self, nodes: &Xpath, certainty: Certainty, reasoner: &mut Reasoner) -> Result<bool, Stop> {
        let view = Arc::new(View { name: "".into(), definition: nodes.clone(), keep: Keep::Whole, extent: None });
        // Making a pattern of it pays only where a mapping can decide.
        let can_map = self.tree.is_some() && (certainty == Certainty::Proved || reasoner.solver.outline.is_none());
        let view = if can_map { PreparedView::new(view) } else { PreparedView { view, pattern: None } };
        for operand in self.likely_matches(&view, reasoner)? {
            if certainty == Certainty::Likely || self.soundness(&operand, &view, reasoner)? == Soundness::Proved {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The view without the demands that keep it from matching. `None` if no part of it matches.
    pub fn relax(&mut self, view: &View, reasoner: &mut Reasoner) -> Result<Option<Relaxation>, Stop> {
        let demands = Demands::of(&view.definition, Grain::View);
        let mut relaxations = Vec::new();
        for branch in &demands.branches {
            // The sample is far quicker than proofs, and seldom misleads.
            for certainty in [Certainty::Likely, Certainty::Proved] {
                let matches = &mut |nodes: &Xpath| self.is_matched_by(nodes, certainty, reasoner);
                let dropped = demands.failing(branch.clone(), matches)?;
                if !dropped.is_empty() && self.is_matched_by(&demands.without(&dropped), Certainty::Proved, reasoner)? {
                    relaxations.push(demands.relaxation(&dropped));
                    break;
                }
            }
        }
        Ok(nearest(relaxations))
    }

    /// Whether a view that was not proved to match surely does not. The tableau must have met nothing unknown.
    fn is_decided_for(&self, view: &PreparedView, reasoner: &mut Reasoner) -> bool {
        if self.tree.is_some() && view.pattern.is_some() && reasoner.solver.outline.is_none() {
            return true;
        }
        let terms = &mut reasoner.solver.terms;
        terms.met_unknown = None;
        terms.has_counterexample(&self.path.query, &view.view.definition);
        terms.met_unknown.is_none() && self.sample.iter().flatten().all(Sample::is_consistent)
    }
}

/// The one that leaves the most of its view.
fn nearest(relaxations: Vec<Relaxation>) -> Option<Relaxation> {
    relaxations.into_iter().rev().max_by_key(|relaxation| relaxation.relaxed.traits().size)
}

/// Why a view matches none of the parts.
pub fn mismatch(view: &PreparedView, parts: &mut [Part], reasoner: &mut Reasoner) -> Result<Mismatch, Stop> {
    let mut relaxations = Vec::new();
    for part in parts.iter_mut() {
        if !part.selects_nothing(reasoner)? {
            relaxations.extend(part.relax(&view.view, reasoner)?);
        }
    }
    let is_certain = parts.iter().all(|part| part.is_decided_for(view, reasoner));
    Ok(match nearest(relaxations) {
        Some(relaxation) => Mismatch::Demands { relaxation, is_certain },
        None => Mismatch::Elsewhere { is_certain },
    })
}
