//! Translates paths into routes. What no route can express, such as `[2]` or `/..`, becomes a property of a node.

use super::meaning::exactly;
use super::merge::merge_operands;
use super::terms::{Formula, Intersection, Property, Route, Terms};
use crate::pattern::Kind;
use crate::xpath::{Axis, Form, Function, Origin, Path, Selector, SetOperation, Step, Xpath};

/// Where a path is read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    /// At the document node. Any set of nodes can then be translated, if need be as the unknown property of being in
    /// it.
    Document,
    AnyNode,
    /// At any node, where it only matters whether the path leads somewhere.
    Condition,
}

impl Terms {
    /// The route from the document node to the nodes of an expression that needs no context.
    pub fn selection(&mut self, nodes: &Xpath) -> Route {
        self.nodes(nodes, Context::Document, Route::HERE).unwrap_or(Route::NEVER)
    }

    /// The formula which says that an expression selects some node.
    pub fn selects_any(&mut self, nodes: &Xpath) -> Formula {
        let route = self.selection(nodes);
        self.reaches(route)
    }

    /// The route to the nodes that `inner` selects and `outer` does not.
    pub fn difference(&mut self, inner: &Xpath, outer: &Xpath) -> Route {
        let (all, none) = (vec![self.selection(inner)], vec![self.selection(outer)]);
        self.intersection(Intersection { all, none, then: Route::HERE })
    }

    /// The formula which says that there is such a node.
    pub fn has_counterexample(&mut self, inner: &Xpath, outer: &Xpath) -> Formula {
        let difference = self.difference(inner, outer);
        self.reaches(difference)
    }

    /// The route of an expression from its context node. `None` unless it only looks down.
    pub fn relative(&mut self, nodes: &Xpath) -> Option<Route> {
        self.nodes(nodes, Context::AnyNode, Route::HERE)
    }

    /// The formula which says that the expression leads from here to a node at which `there` holds.
    pub(super) fn leads_to(&mut self, nodes: &Xpath, there: Formula) -> Option<Formula> {
        let then = self.only_if(there, Route::HERE);
        let route = self.nodes(nodes, Context::Condition, then)?;
        Some(self.reaches(route))
    }

    /// The route to the nodes, continued by `then`. `None` if no route can express it, which never happens at the
    /// document node.
    fn nodes(&mut self, nodes: &Xpath, context: Context, then: Route) -> Option<Route> {
        match nodes.form() {
            Form::Path(path) => self.path(path, context, then),
            Form::View(view) if context == Context::Document => self.nodes(&view.definition, context, then),
            _ if nodes.is_union() => nodes.operands().into_iter().try_fold(Route::NEVER, |union, operand| {
                let route = self.nodes(operand, context, then)?;
                Some(self.either(union, route))
            }),
            Form::Set(first, rest) => {
                let after =
                    |wanted| rest.iter().filter(move |(operation, _)| *operation == wanted).map(|(_, operand)| operand);
                let intersected = merge_operands([first].into_iter().chain(after(SetOperation::Intersect)));
                let context = if context == Context::Condition { Context::AnyNode } else { context };
                let mut route = |operand| self.nodes(operand, context, Route::HERE);
                let all = intersected.iter().map(&mut route).collect::<Option<_>>()?;
                let none = after(SetOperation::Except).map(route).collect::<Option<_>>()?;
                Some(self.intersection(Intersection { all, none, then }))
            }
            _ => self.anywhere(nodes, context, then),
        }
    }

    fn anywhere(&mut self, nodes: &Xpath, context: Context, then: Route) -> Option<Route> {
        let is_one = (context == Context::Document).then(|| self.membership(nodes))?;
        let from_one = self.only_if(is_one, then);
        Some(self.below(from_one))
    }

    fn path(&mut self, path: &Path, context: Context, mut then: Route) -> Option<Route> {
        for (index, step) in path.steps.iter().enumerate().rev() {
            let Some(route) = self.step(step, context, then) else {
                return self.unknown_start(path, index, context, then);
            };
            then = route;
        }
        match &path.origin {
            Origin::Root if context == Context::Condition && self.reads_closely() => {
                let parts = [self.is_a(Kind::Document), self.reaches(then)];
                let at_root = self.all(parts);
                let holds = self.along(Axis::AncestorOrSelf, at_root);
                Some(self.only_if(holds, Route::HERE))
            }
            Origin::Root => Some(then).filter(|_| context == Context::Document),
            Origin::Context => Some(then),
            Origin::Filtered(nodes, filters) => {
                then = self.passing(filters, then);
                if let Some(last) = filters.iter().rposition(Xpath::is_positional) {
                    let chosen = nodes.clone().then(filters[..=last].to_vec(), &[]);
                    let is_chosen = (context == Context::Document).then(|| self.membership(&chosen))?;
                    then = self.only_if(is_chosen, then);
                }
                self.nodes(nodes, context, then)
            }
        }
    }

    /// For a path whose step at `index` is no route, such as `..`. Only that step's node test and plain predicates are
    /// kept.
    fn unknown_start(&mut self, path: &Path, index: usize, context: Context, then: Route) -> Option<Route> {
        let mut steps = path.steps[..=index].to_vec();
        let step = &mut steps[index];
        let mut then = self.passing(&step.predicates, then);
        step.predicates.truncate(step.predicates.iter().rposition(Xpath::is_positional).map_or(0, |last| last + 1));
        let start = Xpath::path(path.origin.clone(), steps);
        let passes_test = self.is(start.result_test());
        then = self.only_if(passes_test, then);
        self.anywhere(&start, context, then)
    }

    /// Continues by `then` at the nodes that pass the predicates. Positional ones are left to the caller.
    fn passing(&mut self, predicates: &[Xpath], then: Route) -> Route {
        let plain = predicates.iter().filter(|predicate| !predicate.is_positional());
        let conditions: Vec<Formula> = plain.map(|predicate| self.condition(predicate)).collect();
        let all = self.all(conditions);
        self.only_if(all, then)
    }

    fn step(&mut self, step: &Step, context: Context, then: Route) -> Option<Route> {
        if let Some(axis) = step.axis().filter(|_| context == Context::Condition && !step.goes_down())
            && self.reads_closely()
        {
            let parts = [self.passes_plainly(step), self.reaches(then)];
            let there = self.all(parts);
            let mut holds = self.along(axis, there);
            let is_exact = step.has_fixed_positions() || (then == Route::HERE && ends_by_picking_one(step));
            if !is_exact {
                let shown = Xpath::path(Origin::Context, vec![step.clone()]);
                let picks = self.unknown(Property::Picks(exactly(&shown), then), &shown);
                holds = self.all([holds, picks]);
            }
            return Some(self.only_if(holds, Route::HERE));
        }
        let mut then = step.has_fixed_positions().then(|| self.passing(&step.predicates, then))?;
        let (axis, test) = match &step.selector {
            Selector::Axis(axis, test) => (*axis, test),
            Selector::Group(group) if context == Context::Condition => return self.nodes(group, context, then),
            Selector::Group(group) => return self.nodes(group, Context::AnyNode, then),
        };
        for is_in_place in self.positions(step) {
            then = self.only_if(is_in_place, then);
        }
        let passes_test = self.is(test.clone());
        let here = self.only_if(passes_test, then);
        let wants_attribute = axis.written() == Axis::Attribute;
        let on_axis = match test.kind() {
            Some(kind) if (kind == Kind::Attribute) == wants_attribute => Formula::TRUE,
            _ => self.is_a(Kind::Attribute).is(wants_attribute),
        };
        let mut lower = self.only_if(on_axis, here);
        if !matches!(axis, Axis::Child | Axis::Attribute) {
            lower = self.below(lower);
        }
        let lower = self.down(lower);
        match axis {
            Axis::Child | Axis::Attribute | Axis::Descendant | Axis::DeepChild | Axis::DeepAttribute => Some(lower),
            Axis::DescendantOrSelf => Some(self.either(here, lower)),
            Axis::Itself => Some(here),
            _ => None,
        }
    }
}

/// Whether its only position is a final `[1]` or `[last()]`, which leaves a node if there is any.
fn ends_by_picking_one(step: &Step) -> bool {
    step.predicates.split_last().is_some_and(|(last, others)| {
        matches!(last.form(), Form::Number(1.0) | Form::Call(Function::Last, _))
            && !others.iter().any(Xpath::is_positional)
    })
}
