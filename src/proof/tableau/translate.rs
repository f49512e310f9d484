//! Translates XPath into routes and formulas. A condition that the tableau cannot decide, such as `[2]` or `[../b]`,
//! becomes an unknown property of its node, which equals only itself.

use super::merge::merge_operands;
use super::terms::{Formula, Intersection, Route, Subject, Terms};
use crate::document::Builder;
use crate::eval::{Evaluator, Outcome, Scalar, parse_number};
use crate::pattern::{Kind, Printer};
use crate::proof::values::ValueTest;
use crate::support::Control;
use crate::xpath::{
    Axis, Comparison, Form, Function, Logic, Origin, Path, Selector, SetOperation, Step, Test, Type, Xpath,
};
use std::sync::Arc;

/// Where a path is read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    /// At the document node. Any set of nodes can then be translated, if need be as the unknown property of being in
    /// it.
    Document,
    AnyNode,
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

    fn membership(&mut self, nodes: &Xpath) -> Formula {
        self.unknown(format!("among {}", exactly(nodes)), nodes)
    }

    fn path(&mut self, path: &Path, context: Context, mut then: Route) -> Option<Route> {
        for (index, step) in path.steps.iter().enumerate().rev() {
            let Some(route) = self.step(step, then) else { return self.unknown_start(path, index, context, then) };
            then = route;
        }
        match &path.origin {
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

    fn step(&mut self, step: &Step, then: Route) -> Option<Route> {
        let mut then = step.has_fixed_positions().then(|| self.passing(&step.predicates, then))?;
        let (axis, test) = match &step.selector {
            Selector::Axis(axis, test) => (*axis, test),
            Selector::Group(group) => return self.nodes(group, Context::AnyNode, then),
        };
        for index in (0..step.predicates.len()).filter(|&index| step.predicates[index].is_positional()) {
            let shown = Xpath::path(Origin::Context, vec![step.up_to(index)]);
            let is_in_place = self.unknown(exactly(&step.passes_up_to(index)), &shown);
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

    /// The formula for a condition that is not positional.
    pub fn condition(&mut self, condition: &Xpath) -> Formula {
        if let Some(&(_, known)) = self.conditions.get(&condition.id()) {
            return known;
        }
        let met_before = self.met_unknown.take();
        let formula = self.known_condition(condition).unwrap_or_else(|| self.unknown(exactly(condition), condition));
        // A condition with an unknown part is not cached, so that `met_unknown` is set at each use.
        if self.met_unknown.is_none() {
            self.conditions.insert(condition.id(), (condition.clone(), formula));
            self.met_unknown = met_before;
        }
        formula
    }

    fn known_condition(&mut self, condition: &Xpath) -> Option<Formula> {
        if let Some(value) = constant(condition) {
            return Some(Formula::TRUE.is(value.truth()));
        }
        Some(match condition.form() {
            Form::Logic(logic, parts) => {
                let parts: Vec<Formula> = parts.iter().map(|part| self.condition(part)).collect();
                if *logic == Logic::And { self.all(parts) } else { self.any(parts) }
            }
            Form::Call(Function::Boolean, arguments) => self.condition(&arguments[0]),
            Form::Call(Function::Not, arguments) => !self.condition(&arguments[0]),
            Form::Call(function @ (Function::Exists | Function::Empty), arguments)
                if arguments[0].result() == Type::Nodes =>
            {
                self.condition(&arguments[0]).is(*function == Function::Exists)
            }
            Form::Call(function @ (Function::Contains | Function::StartsWith | Function::EndsWith), arguments) => {
                let part = constant(&arguments[1])?.text().into();
                let test = match function {
                    Function::Contains => ValueTest::Contains(part),
                    Function::StartsWith => ValueTest::StartsWith(part),
                    _ => ValueTest::EndsWith(part),
                };
                if test.passes("") { Formula::TRUE } else { self.first_passes(&arguments[0], test)? }
            }
            Form::Compare(left, comparison, right) => match (constant(left), constant(right)) {
                (_, Some(value)) => self.comparison(left, *comparison, &value)?,
                (Some(value), _) => self.comparison(right, comparison.flipped(), &value)?,
                _ => return None,
            },
            _ => {
                let route = self.nodes(condition, Context::AnyNode, Route::HERE)?;
                self.reaches(route)
            }
        })
    }

    fn comparison(&mut self, subject: &Xpath, comparison: Comparison, constant: &Scalar) -> Option<Formula> {
        let truth = comparison != Comparison::NotEqual;
        let number = match constant {
            Scalar::Boolean(_) => return None,
            Scalar::Number(number) => Some(*number),
            Scalar::String(text) => {
                (comparison.is_order() || subject.result() == Type::Number).then(|| parse_number(text))
            }
        };
        let test = match number {
            None => ValueTest::Equal(constant.text().into()),
            // Nothing is less than the least number, as nothing compares with NaN.
            Some(number) if number.is_nan() => ValueTest::Number(Comparison::Less, f64::NEG_INFINITY.to_bits()),
            Some(number) => ValueTest::Number(if truth { comparison } else { Comparison::Equal }, number.to_bits()),
        };
        match subject.form() {
            Form::Call(function @ (Function::LocalName | Function::NamespaceUri), arguments) => {
                let is_own = matches!(arguments[0].form(), Form::Path(Path { origin: Origin::Context, steps }) if steps.is_empty());
                let ValueTest::Equal(name) = test else { return None };
                is_own.then(|| self.is_named(*function, name).is(truth))
            }
            Form::Call(Function::String | Function::Number, arguments) => {
                Some(self.first_passes(&arguments[0], test)?.is(truth))
            }
            _ => self.some_passes(subject, test, truth),
        }
    }

    /// The formula which says that `local-name()` or `namespace-uri()` gives `name`.
    fn is_named(&mut self, function: Function, name: Arc<str>) -> Formula {
        let is_local = function == Function::LocalName;
        let all_named = [Kind::Element, Kind::Attribute, Kind::Instruction];
        // A processing instruction has a local name, but no namespace.
        let named_kinds = if is_local { &all_named[..] } else { &all_named[..2] };
        let test = if is_local { Test::Local } else { Test::Namespace };
        let mut cases = Vec::new();
        for &kind in named_kinds.iter().filter(|_| !is_local || !name.is_empty()) {
            cases.push(self.is(test(kind, name.clone())));
        }
        if name.is_empty() {
            cases.push(!self.is_one_of(named_kinds));
        }
        self.any(cases)
    }

    fn some_passes(&mut self, nodes: &Xpath, test: ValueTest, truth: bool) -> Option<Formula> {
        let passes = self.value(Subject::Own, test).is(truth);
        let then = self.only_if(passes, Route::HERE);
        let route = self.nodes(nodes, Context::AnyNode, then)?;
        Some(self.reaches(route))
    }

    /// A function reads the string-value of the first node.
    fn first_passes(&mut self, nodes: &Xpath, test: ValueTest) -> Option<Formula> {
        match nodes.form() {
            Form::Call(Function::String, arguments) => self.first_passes(&arguments[0], test),
            Form::Path(Path { origin: Origin::Context, steps }) if steps.iter().all(is_single) => {
                let if_none = test.passes("");
                Some(self.some_passes(nodes, test, !if_none)?.is(!if_none))
            }
            _ => {
                let route = self.nodes(nodes, Context::AnyNode, Route::HERE)?;
                Some(self.value(Subject::First(route), test))
            }
        }
    }
}

fn is_single(step: &Step) -> bool {
    matches!(step.selector, Selector::Axis(Axis::Itself, _) | Selector::Axis(Axis::Attribute, Test::Label(_)))
}

/// A text that identifies the expression, whatever prefixes and views it was written with.
fn exactly(expression: &Xpath) -> String {
    Printer::new(Default::default(), None).xpath(&expression.unfold())
}

/// The value of an expression that has the same one in every document and context.
fn constant(expression: &Xpath) -> Option<Scalar> {
    match expression.form() {
        Form::String(text) => Some(Scalar::String(text.to_string())),
        Form::Number(number) => Some(Scalar::Number(*number)),
        _ if !expression.is_constant() || expression.traits().reads_document => None,
        _ => {
            let empty = Builder::default().finish(Default::default());
            let outcome = Evaluator::new(&empty, &Control::default()).evaluate(expression);
            if let Ok(Outcome::Scalar(value)) = outcome { Some(value) } else { None }
        }
    }
}
