//! A query as a start and steps, and the plans that follow those steps from where views land.

use crate::rewrite::{Form, Identity};
use crate::xpath::{self, Axis, Origin, Path, Selector, SetOperation, Step, Test, View, Xpath, are_local};
use std::sync::Arc;

/// Position 0 is the head, and position `i` is `steps[i - 1]`.
pub struct QueryPath {
    pub query: Xpath,
    head: Xpath,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum MatchKind {
    /// The view holds the nodes of the position.
    At,
    /// It holds an ancestor of each.
    Above,
}

#[derive(Clone)]
pub struct ViewMatch {
    pub view: Arc<View>,
    pub position: usize,
    pub kind: MatchKind,
    /// The index of the view, to list operands in the order of their definitions.
    pub order: usize,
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
        let rest = Some(&self.steps[position..]).filter(|rest| !rest.is_empty());
        self.prefix(position)
            .then(rest.map(|rest| Xpath::path(Origin::Context, rest.to_vec())).into_iter().collect(), &[])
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

    /// `nodes`, with all that the query asks at the position and that a node can tell by itself.
    fn filter(&self, nodes: Xpath, position: usize) -> Xpath {
        let predicates = match (self.steps[..position].last(), self.head.form()) {
            (Some(step), _) => &step.predicates[..],
            (None, xpath::Form::Path(Path { origin: Origin::Filtered(_, filters), .. })) => filters,
            _ => &[],
        };
        let test = self.prefix(position).result_test();
        let mut filters = if test.includes(&nodes.result_test()) || test == Test::Node {
            Vec::new()
        } else {
            vec![Xpath::self_test(test)]
        };
        filters.extend(
            predicates
                .iter()
                .flat_map(Xpath::conjuncts)
                .filter(|predicate| !predicate.is_positional() && predicate.is_local()),
        );
        nodes.then(filters, &[])
    }

    /// The way from a view that lands so to the position `end`, with all predicates.
    pub fn compensation(&self, position: usize, kind: MatchKind, end: usize) -> Option<Xpath> {
        let here = Xpath::path(Origin::Context, Vec::new());
        let start = if kind == MatchKind::At {
            self.filter(here, position)
        } else {
            here.then(Vec::new(), &[self.step_from_above(position)?])
        };
        Some(start.then(Vec::new(), &self.steps[position..end]))
    }

    /// It selects all that the query does, if the landings are right. `None` if no operand gets to the end.
    pub fn plan(&self, form: Form, landings: &[&ViewMatch], identity: &Identity) -> Option<Xpath> {
        let mut landings = landings.to_vec();
        landings.sort_by_key(|landing| landing.order);
        let mut strands: Vec<Xpath> = Vec::new();
        for position in landings.iter().map(|landing| landing.position).min()?..=self.output() {
            strands = strands.into_iter().filter_map(|strand| follow(strand, &self.steps[position - 1])).collect();
            let scans = |kind| {
                landings
                    .iter()
                    .filter(move |own| own.position == position && own.kind == kind)
                    .map(|own| Xpath::scan(&own.view))
            };
            strands.extend(scans(MatchKind::Above).filter_map(|scan| follow(scan, &self.step_from_above(position)?)));
            let is_join = form == Form::Nested || form == Form::Flat(position);
            // At a join the predicates are tested once. A key's target may need them before.
            let tests_once = is_join && matches!(identity, Identity::Ids);
            let is_tested = !tests_once || !strands.is_empty();
            strands
                .extend(scans(MatchKind::At).map(|scan| if tests_once { scan } else { self.filter(scan, position) }));
            if is_join && !strands.is_empty() {
                let joined = strands.remove(0).combine(SetOperation::Intersect, strands);
                strands = vec![if is_tested { joined } else { self.filter(joined, position) }];
            }
        }
        strands.pop()
    }
}

/// One more step, without the predicates that would look outside the views, or count among what is left then.
fn follow(strand: Xpath, step: &Step) -> Option<Xpath> {
    let with = |step: &Step| strand.clone().then(Vec::new(), std::slice::from_ref(step));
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

impl ViewMatch {
    /// Lower for a small view with little to navigate. Without sizes, for a view that says more.
    pub fn rank(&self, output: usize) -> impl Ord + use<> {
        let count = self.view.extent.map_or(0, |extent| extent.count);
        let steps = output - self.position + usize::from(self.kind == MatchKind::Above);
        (count * (1 + 4 * steps), steps, std::cmp::Reverse(self.view.definition.traits().size), self.order)
    }

    /// What must hold the nodes of its position. `None` if there is no way down to them.
    pub fn reach(&self, query_path: &QueryPath) -> Option<Xpath> {
        let scan = Xpath::scan(&self.view);
        if self.kind == MatchKind::At {
            return Some(scan);
        }
        let step = Step { predicates: Vec::new(), ..query_path.step_from_above(self.position)? };
        Some(scan.then(Vec::new(), &[step]))
    }
}
