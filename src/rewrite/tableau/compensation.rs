//! Compensation: the rest of the query, applied to a view from the step at which it matches.

use crate::rewrite::{MatchKind, PlanForm, ViewMatch};
use crate::xpath::{self, Axis, Origin, Path, Selector, SetOperation, Step, Test, View, Xpath, are_local};
use std::sync::Arc;

/// A query as a head and steps. Position 0 is the head, and position `i` is `steps[i - 1]`.
pub struct QueryPath {
    pub query: Xpath,
    head: Xpath,
    pub steps: Vec<Step>,
}

impl QueryPath {
    pub fn of(query: &Xpath) -> Self {
        let (head, steps) = match query.form() {
            xpath::Form::Path(Path { origin: Origin::Filtered(nodes, filters), steps }) => {
                (nodes.clone().then(filters.clone(), &[]), steps.clone())
            }
            xpath::Form::Path(Path { origin, steps }) => (Xpath::path(origin.clone(), Vec::new()), steps.clone()),
            _ => (query.clone(), Vec::new()),
        };
        Self { query: query.clone(), head, steps }
    }

    pub fn output(&self) -> usize {
        self.steps.len()
    }

    pub fn prefix(&self, position: usize) -> Xpath {
        self.head.clone().then(Vec::new(), &self.steps[..position])
    }

    /// The nodes of the position from which the query goes on to a result.
    pub fn lossless_prefix(&self, position: usize) -> Xpath {
        let rest = (position < self.output()).then(|| Xpath::path(Origin::Context, self.steps[position..].to_vec()));
        self.prefix(position).then(Vec::from_iter(rest), &[])
    }

    /// Whether the steps after the position stay inside its nodes, if need be without their predicates.
    pub fn can_go_on_from(&self, position: usize) -> bool {
        let bare = |step: &Step| Step { selector: step.selector.clone(), predicates: Vec::new() };
        are_local(&self.steps[position..].iter().map(bare).collect::<Vec<_>>())
    }

    /// The step to the position, from any ancestor.
    pub fn step_from_above(&self, position: usize) -> Option<Step> {
        let step = self.steps[..position].last().filter(|step| step.has_fixed_positions())?;
        let Selector::Axis(axis, test) = &step.selector else { return None };
        let axis = match axis.written() {
            Axis::Child | Axis::Descendant => Axis::DeepChild,
            Axis::Attribute => Axis::DeepAttribute,
            _ => return None,
        };
        Some(Step { selector: Selector::Axis(axis, test.clone()), predicates: step.predicates.clone() })
    }

    /// `nodes`, with the query's test and predicates at the position, as far as they look only inside each node.
    fn filter(&self, nodes: Xpath, position: usize) -> Xpath {
        let predicates = match (self.steps[..position].last(), self.head.form()) {
            (Some(step), _) => &step.predicates[..],
            (None, xpath::Form::Path(Path { origin: Origin::Filtered(_, filters), .. })) => filters,
            _ => &[],
        };
        let test = self.prefix(position).result_test();
        let is_implied = test.includes(&nodes.result_test()) || test == Test::Node;
        let mut filters = if is_implied { Vec::new() } else { vec![Xpath::self_test(test)] };
        let conjuncts = predicates.iter().flat_map(Xpath::conjuncts);
        filters.extend(conjuncts.filter(|predicate| !predicate.is_positional() && predicate.is_local()));
        nodes.then(filters, &[])
    }

    /// The relative path from the results of a view that matches at `position` down to `end`, with all predicates.
    pub fn compensation(&self, position: usize, kind: MatchKind, end: usize) -> Option<Xpath> {
        let here = Xpath::path(Origin::Context, Vec::new());
        let start = match kind {
            MatchKind::At => self.filter(here, position),
            MatchKind::Above => here.then(Vec::new(), &[self.step_from_above(position)?]),
        };
        Some(start.then(Vec::new(), &self.steps[position..end]))
    }

    /// The nodes that an operand leads to at the position `end`. `None` if it does not get there.
    pub fn compensated(&self, operand: &ViewMatch, view: &Arc<View>, end: usize) -> Option<Xpath> {
        let start = match operand.kind {
            MatchKind::At => self.filter(Xpath::scan(view), operand.position),
            MatchKind::Above => follow(Xpath::scan(view), &self.step_from_above(operand.position)?)?,
        };
        self.steps[operand.position..end].iter().try_fold(start, follow)
    }

    /// The nodes among which a sound match has all those of its position. `None` if there is no way down to them.
    pub fn covered(&self, operand: &ViewMatch, view: &Arc<View>) -> Option<Xpath> {
        let scan = Xpath::scan(view);
        if operand.kind == MatchKind::At {
            return Some(scan);
        }
        Some(scan.then(Vec::new(), &[Step { predicates: Vec::new(), ..self.step_from_above(operand.position)? }]))
    }

    /// Over sound matches, the plan selects all that the query does. `None` if no operand gets to the last step.
    pub fn plan(&self, form: PlanForm, operands: &[&ViewMatch], views: &[Arc<View>], has_ids: bool) -> Option<Xpath> {
        // Those that have got to the present position, and are not yet intersected.
        let mut plans: Vec<Xpath> = Vec::new();
        for position in operands.iter().map(|operand| operand.position).min()?..=self.output() {
            plans = plans.into_iter().filter_map(|plan| follow(plan, &self.steps[position - 1])).collect();
            let scans = |kind| {
                let here = operands.iter().filter(move |operand| operand.position == position && operand.kind == kind);
                here.map(|operand| Xpath::scan(&views[operand.view]))
            };
            plans.extend(scans(MatchKind::Above).filter_map(|scan| follow(scan, &self.step_from_above(position)?)));
            let is_join = form == PlanForm::Nested || form == PlanForm::Flat(position);
            // At a join the predicates are tested once. A key's target may need them before.
            let tests_once = is_join && has_ids;
            let is_tested = !tests_once || !plans.is_empty();
            plans.extend(scans(MatchKind::At).map(|scan| if tests_once { scan } else { self.filter(scan, position) }));
            if is_join && !plans.is_empty() {
                let is_alone = plans.len() == 1;
                let joined = plans.remove(0).combine(SetOperation::Intersect, plans);
                // What one operand does not keep, it cannot test before the intersection.
                let is_tested = is_tested && (is_alone || !joined.traits().reads_partial_views);
                plans = vec![if is_tested { joined } else { self.filter(joined, position) }];
            }
        }
        plans.pop()
    }
}

/// Adds a step, without the predicates that would look outside the views. After one is left out, so are positions.
fn follow(plan: Xpath, step: &Step) -> Option<Xpath> {
    let with = |step: &Step| plan.clone().then(Vec::new(), std::slice::from_ref(step));
    if are_local(std::slice::from_ref(step)) {
        return Some(with(step));
    }
    let (mut kept, mut is_whole) = (Step { selector: step.selector.clone(), predicates: Vec::new() }, true);
    for predicate in step.predicates.iter().flat_map(Xpath::conjuncts) {
        let can_count = is_whole || !predicate.is_positional();
        kept.predicates.push(predicate);
        if !can_count || !with(&kept).stays_inside_views() {
            kept.predicates.pop();
            is_whole = false;
        }
    }
    Some(with(&kept)).filter(Xpath::stays_inside_views)
}
