//! Where views may match. One sample document of the query rules out most, and the prover checks the rest when needed.

use super::compensation::QueryPath;
use super::planner::Planner;
use super::prover::TableauProver;
use crate::pattern::Label;
use crate::proof::ModelNode;
use crate::rewrite::{MatchKind, ViewMatch};
use crate::support::Stop;
use crate::xpath::{Form, Logic, Origin, Selector, Test, Type, Xpath};
use rustc_hash::{FxHashMap, FxHashSet};

impl<'a> Planner<'a> {
    /// The prover for a query, and the matches for it to choose from. `None` if the query selects nothing.
    pub fn prover(&mut self, query: &Xpath) -> Result<Option<(TableauProver<'_, 'a>, Vec<ViewMatch>)>, Stop> {
        let selects = self.solver.terms.selects_any(query);
        let Some(sample) = self.solver.find(selects)? else { return Ok(None) };
        self.has_doubtful_rejection |= !sample.is_consistent;
        let mut labels = FxHashSet::default();
        sample.visit(&mut |node| _ = labels.insert(node.label));
        let (terms, path) = (&mut self.solver.terms, QueryPath::of(query));
        let mut passed: Vec<(usize, Vec<ModelNode>)> = Vec::new();
        for position in (0..=path.output()).filter(|&position| path.can_go_on_from(position)) {
            let route = terms.selection(&path.lossless_prefix(position));
            passed.push((position, terms.select(route, &sample)));
        }
        let (mut matches, mut routes) = (Vec::new(), FxHashMap::default());
        for (index, view) in self.views.iter().enumerate().filter(|(_, view)| can_select(&view.definition, &labels)) {
            self.options.control.tick()?;
            let route = terms.selection(&view.definition);
            let selected = terms.select(route, &sample);
            let lies_below =
                |node: &ModelNode| selected.iter().any(|result| result.number < node.number && result.encloses(*node));
            for &(position, ref nodes) in &passed {
                let is_first = !routes.contains_key(&index);
                let kind = if nodes.iter().all(|node| node.is_among(&selected)) {
                    MatchKind::At
                } else if is_first && nodes.iter().all(lies_below) && path.step_from_above(position).is_some() {
                    MatchKind::Above
                } else {
                    continue;
                };
                let (results, size) = (view.extent.map(|extent| extent.count), view.definition.traits().size);
                matches.push(ViewMatch { name: view.name.clone(), view: index, position, kind, results, size });
                routes.insert(index, route);
            }
        }
        self.relevant.extend(routes.keys());
        Ok(Some((TableauProver::new(self, path, routes), matches)))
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
