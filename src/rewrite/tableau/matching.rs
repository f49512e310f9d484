//! Where views may land. One sample document of the query rules out most of them, and the rest are proved when needed.

use super::compensation::{MatchKind, QueryPath, ViewMatch};
use super::planner::Planner;
use crate::pattern::Label;
use crate::proof::tableau::{Finding, Model, ModelNode, Route};
use crate::support::control::Stop;
use crate::xpath::{Form, Logic, Origin, Selector, Test, Type, Xpath};
use rustc_hash::FxHashSet;

pub struct Candidate {
    pub landing: ViewMatch,
    /// To the results of its view.
    pub route: Route,
    /// `None` until it is known whether the view holds all that it must.
    pub is_sound: Option<bool>,
}

impl Planner<'_> {
    /// The cheapest come first.
    pub(super) fn candidates(&mut self, query_path: &QueryPath, sample: &Model) -> Result<Vec<Candidate>, Stop> {
        self.has_used_misfit |= !sample.is_consistent;
        let mut labels = FxHashSet::default();
        sample.visit(&mut |node| _ = labels.insert(node.label));
        let terms = &mut self.solver.terms;
        let mut passed: Vec<(usize, Vec<ModelNode>)> = Vec::new();
        for position in (0..=query_path.output()).filter(|&position| query_path.can_go_on_from(position)) {
            let route = terms.selection(&query_path.lossless_prefix(position));
            passed.push((position, terms.select(route, sample)));
        }
        let mut landings = Vec::new();
        for (order, view) in self.views.iter().enumerate().filter(|(_, view)| can_select(&view.definition, &labels)) {
            self.request.setting.control.tick()?;
            let route = terms.selection(&view.definition);
            let (results, before) = (terms.select(route, sample), landings.len());
            let lies_below =
                |node: &ModelNode| results.iter().any(|result| result.number < node.number && result.encloses(*node));
            for &(position, ref nodes) in &passed {
                let landing = |kind| Candidate {
                    landing: ViewMatch { view: view.clone(), position, kind, order },
                    route,
                    is_sound: None,
                };
                let is_first = landings.len() == before;
                if nodes.iter().all(|node| node.is_among(&results)) {
                    landings.push(landing(MatchKind::At));
                } else if is_first && nodes.iter().all(lies_below) && query_path.step_from_above(position).is_some() {
                    landings.push(landing(MatchKind::Above));
                }
            }
            if landings.len() > before {
                self.relevant.insert(view.name.clone(), view.clone());
            }
        }
        landings.sort_by_cached_key(|candidate| candidate.landing.rank(query_path.output()));
        Ok(landings)
    }

    pub(super) fn is_sound(&mut self, query_path: &QueryPath, candidate: &mut Candidate) -> Result<bool, Stop> {
        if let (None, Some(reach)) = (candidate.is_sound, candidate.landing.reach(query_path)) {
            let misses_some = self.has_counterexample(&query_path.lossless_prefix(candidate.landing.position), &reach);
            let finding = self.solver.find(misses_some)?;
            self.has_used_misfit |= matches!(&finding, Finding::Model(model) if !model.is_consistent);
            candidate.is_sound = Some(matches!(finding, Finding::Impossible));
        }
        Ok(candidate.is_sound == Some(true))
    }
}

/// `false` if it names a node that a document with only these labels cannot have. This is far quicker than evaluating.
fn can_select(expression: &Xpath, labels: &FxHashSet<Label>) -> bool {
    let can = |part: &Xpath| can_select(part, labels);
    match expression.form() {
        Form::Path(path) => {
            let has_node = |selector: &Selector| match selector {
                Selector::Axis(_, Test::Label(label)) => labels.contains(label),
                Selector::Axis(..) => true,
                Selector::Group(group) => can(group),
            };
            let starts = if let Origin::Filtered(nodes, filters) = &path.origin {
                can(nodes) && filters.iter().all(can)
            } else {
                true
            };
            starts
                && path.steps.iter().all(|step| has_node(&step.selector))
                && path.steps.iter().flat_map(|step| &step.predicates).all(can)
        }
        _ if expression.is_union() => expression.operands().into_iter().any(can),
        Form::Set(first, _) => can(first),
        Form::Logic(Logic::And, parts) => parts.iter().all(can),
        Form::Logic(Logic::Or, parts) => parts.iter().any(can),
        Form::Compare(left, _, right) if left.result() == Type::Nodes && right.result() != Type::Boolean => can(left),
        _ => true,
    }
}
