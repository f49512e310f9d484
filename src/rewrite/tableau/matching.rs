//! Where views may match. One sample document of the query rules out most, and the prover checks the rest when needed.

use super::compensation::QueryPath;
use crate::pattern::Label;
use crate::proof::{Model, ModelNode, Route, Solver};
use crate::rewrite::{MatchKind, ViewMatch};
use crate::support::Stop;
use crate::xpath::{Form, Logic, Origin, Selector, Test, Type, View, Xpath};
use rustc_hash::FxHashSet;
use std::rc::Rc;
use std::sync::Arc;

/// A document on which the query has a result.
pub struct Sample {
    model: Rc<Model>,
    labels: FxHashSet<Label>,
    passed: Vec<Passed>,
}

/// The nodes of the sample that the query passes at one position, by their numbers.
struct Passed {
    position: usize,
    nodes: Vec<usize>,
}

/// Whether a view holds all that its match claims, on every document.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Soundness {
    Proved,
    Refuted,
    /// Refuted by a model whose texts are inconsistent, and so perhaps wrongly.
    Doubtful,
}

impl Sample {
    /// `None` if the query selects nothing.
    pub fn of(path: &QueryPath, solver: &mut Solver) -> Result<Option<Self>, Stop> {
        let selects = solver.terms.selects_any(&path.query);
        let Some(model) = solver.find(selects)? else { return Ok(None) };
        let (mut labels, mut passed) = (FxHashSet::default(), Vec::new());
        model.visit(&mut |node| _ = labels.insert(node.label));
        for position in (0..=path.output()).filter(|&position| path.can_go_on_from(position)) {
            let route = solver.terms.selection(&path.lossless_prefix(position));
            let nodes = solver.terms.select(route, &model).iter().map(|node| node.number).collect();
            passed.push(Passed { position, nodes });
        }
        Ok(Some(Self { model, labels, passed }))
    }

    pub fn is_consistent(&self) -> bool {
        self.model.is_consistent
    }

    /// The route to the results of the view with this index, and its matches on the sample. `None` if it has none.
    pub fn matches(
        &self,
        view: &View,
        index: usize,
        path: &QueryPath,
        solver: &mut Solver,
    ) -> Option<(Route, Vec<ViewMatch>)> {
        let route = can_select(&view.definition, &self.labels).then(|| solver.terms.selection(&view.definition))?;
        let (selected, mut matches) = (solver.terms.select(route, &self.model), Vec::new());
        let is_selected = |node: &usize| selected.binary_search_by_key(node, |result| result.number).is_ok();
        let is_above =
            |result: &ModelNode, node: usize| result.number < node && node < result.number + result.node.size;
        let lies_below = |node: &usize| selected.iter().any(|result| is_above(result, *node));
        for &Passed { position, ref nodes } in &self.passed {
            let kind = if nodes.iter().all(is_selected) {
                MatchKind::At
            } else if matches.is_empty() && nodes.iter().all(lies_below) && path.step_from_above(position).is_some() {
                MatchKind::Above
            } else {
                continue;
            };
            let (results, size) = (view.extent.map(|extent| extent.count), view.definition.traits().size);
            matches.push(ViewMatch { name: view.name.clone(), view: index, position, kind, results, size });
        }
        (!matches.is_empty()).then_some((route, matches))
    }
}

pub fn soundness(
    operand: &ViewMatch,
    view: &Arc<View>,
    path: &QueryPath,
    solver: &mut Solver,
) -> Result<Soundness, Stop> {
    let Some(covered) = path.covered(operand, view) else { return Ok(Soundness::Refuted) };
    let misses_some = solver.terms.has_counterexample(&path.lossless_prefix(operand.position), &covered);
    Ok(match solver.find(misses_some)? {
        None => Soundness::Proved,
        Some(model) if model.is_consistent => Soundness::Refuted,
        Some(_) => Soundness::Doubtful,
    })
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
            let starts = match &path.origin {
                Origin::Filtered(nodes, filters) => can(nodes) && filters.iter().all(can),
                _ => true,
            };
            starts && path.steps.iter().all(|step| has_node(&step.selector) && step.predicates.iter().all(can))
        }
        _ if expression.is_union() => expression.operands().into_iter().any(can),
        Form::Set(first, _) => can(first),
        Form::Logic(Logic::And, parts) => parts.iter().all(can),
        Form::Logic(Logic::Or, parts) => parts.iter().any(can),
        Form::Compare(left, _, right) if left.result() == Type::Nodes && right.result() != Type::Boolean => can(left),
        _ => true,
    }
}
