//! Makes expressions out of others, and takes them apart.

use super::{
    Axis, Comparison, Form, Function, Logic, Origin, Path, Selector, SetOperation, Step, Test, Type, View, Xpath,
};
use crate::pattern::{Kind, Label};
use std::sync::Arc;

impl Xpath {
    /// The predicate `self::test`. That cannot match an attribute, for which the kind and the name are tested instead.
    pub fn self_test(test: Test) -> Self {
        let on_self = |test| Self::path(Origin::Context, vec![Step::along(Axis::Itself, test)]);
        if test.kind() != Some(Kind::Attribute) {
            return on_self(test);
        }
        let leaves = [Kind::Text, Kind::Comment].map(|kind| Test::Label(Label::new(kind, "", "")));
        let other_kinds =
            [Kind::Element, Kind::Instruction].map(Test::Kind).into_iter().chain(leaves).map(on_self).collect();
        let mut parts: Vec<Self> =
            vec![Form::Call(Function::Not, vec![Form::Logic(Logic::Or, other_kinds).into()]).into()];
        let local = match &test {
            Test::Label(label) => Some(label.local()),
            Test::Local(_, local) => Some(&**local),
            _ => None,
        };
        for (function, wanted) in [(Function::LocalName, local), (Function::NamespaceUri, test.namespace())] {
            let own = Form::Call(function, vec![Self::path(Origin::Context, Vec::new())]).into();
            let equals = |text: &str| Form::Compare(own, Comparison::Equal, Form::String(text.into()).into()).into();
            parts.extend(wanted.map(equals));
        }
        if parts.len() == 1 { parts.remove(0) } else { Form::Logic(Logic::And, parts).into() }
    }

    pub fn scan(view: &Arc<View>) -> Self {
        Form::View(view.clone()).into()
    }

    /// `self operation other operation other …`
    pub fn combine(self, operation: SetOperation, others: impl IntoIterator<Item = Self>) -> Self {
        let rest: Vec<_> = others.into_iter().map(|other| (operation, other)).collect();
        if rest.is_empty() { self } else { Form::Set(self, rest).into() }
    }

    /// `(self)[filters]`. Without positions, a path can simply go on, and so stays a pattern if it is one.
    pub fn filtered(self, filters: Vec<Self>) -> Path {
        if let Form::Path(path) = self.form() {
            let mut path = path.clone();
            let own = match (path.steps.last_mut(), &mut path.origin) {
                _ if filters.is_empty() => return path,
                (Some(last), _) if !filters.iter().any(Self::is_positional) => Some(&mut last.predicates),
                (None, Origin::Filtered(_, own)) => Some(own),
                _ => None,
            };
            if let Some(own) = own {
                own.extend(filters);
                return path;
            }
        }
        Path { origin: Origin::Filtered(self, filters), steps: Vec::new() }
    }

    /// `(self)[filters]/steps`.
    pub fn then(self, filters: Vec<Self>, steps: &[Step]) -> Self {
        if filters.is_empty() && steps.is_empty() {
            return self;
        }
        let mut path = self.filtered(filters);
        path.steps.extend_from_slice(steps);
        Form::Path(path).into()
    }

    /// Splits `a and b` into predicates. It stays whole if a part is positional, as `[a and 2]` is not `[a][2]`.
    pub fn conjuncts(&self) -> Vec<Self> {
        match self.form() {
            Form::Logic(Logic::And, parts) if !parts.iter().any(Self::is_positional) => {
                parts.iter().flat_map(Self::conjuncts).collect()
            }
            _ => vec![self.clone()],
        }
    }

    /// The step of a condition that `Step::passes_up_to` has made, if only one kind of node can pass it.
    pub fn as_passed_step(&self) -> Option<&Step> {
        let [_, step] = self.operands().last()?.relative_steps()? else { return None };
        let Selector::Axis(axis @ (Axis::Child | Axis::Attribute), test) = &step.selector else { return None };
        let is_made_from_it = *self == step.passes_up_to(step.predicates.len().checked_sub(1)?);
        (is_made_from_it && test.kind() == Some(axis.principal_kind())).then_some(step)
    }

    /// `(/a/b)[1]/c` for `/a/b[1]/c`. They are the same in one document, which has only one root element.
    pub fn with_positions_below_root_in_parentheses(&self) -> Self {
        let Form::Path(Path { origin: Origin::Root, steps }) = self.form() else { return self.clone() };
        let [root, record, rest @ ..] = &steps[..] else { return self.clone() };
        let are_children = [root, record].iter().all(|step| step.axis() == Some(Axis::Child));
        let Some(first) = record.predicates.iter().position(Self::is_positional).filter(|_| are_children) else {
            return self.clone();
        };
        let (conditions, counted) = record.predicates.split_at(first);
        let records = Step { selector: record.selector.clone(), predicates: conditions.to_vec() };
        Self::path(Origin::Root, vec![root.clone(), records]).then(counted.to_vec(), rest)
    }

    pub fn is_union(&self) -> bool {
        matches!(self.form(), Form::Set(_, rest) if rest.iter().all(|(operation, _)| *operation == SetOperation::Union))
    }

    /// The outermost parts that select nodes: `//a` and `//b` in `count(//a) + count(//b)`.
    pub fn selections(&self) -> Vec<&Self> {
        if self.result() == Type::Nodes {
            return vec![self];
        }
        self.operands().into_iter().flat_map(Self::selections).collect()
    }

    /// The same value with each of its `selections` replaced.
    pub fn map_selections(&self, replace: &mut dyn FnMut(&Self) -> Self) -> Self {
        match self.form() {
            _ if self.result() == Type::Nodes => replace(self),
            Form::Map(nodes, value) => Form::Map(replace(nodes), value.clone()).into(),
            _ => self.map_parts(&mut |part| part.map_selections(replace)),
        }
    }

    /// The same form with each direct part replaced, predicates too.
    pub fn map_parts(&self, replace: &mut dyn FnMut(&Self) -> Self) -> Self {
        let form = match self.form() {
            Form::Path(path) => Form::Path(path.map_parts(replace)),
            Form::Logic(logic, parts) => Form::Logic(*logic, parts.iter().map(replace).collect()),
            Form::Call(function, arguments) => Form::Call(*function, arguments.iter().map(replace).collect()),
            Form::Set(first, rest) => Form::Set(replace(first), map_operands(rest, replace)),
            Form::Arithmetic(first, rest) => Form::Arithmetic(replace(first), map_operands(rest, replace)),
            Form::Compare(left, comparison, right) => Form::Compare(replace(left), *comparison, replace(right)),
            Form::CompareValues(left, pairing, comparison, right) => {
                Form::CompareValues(replace(left), *pairing, *comparison, replace(right))
            }
            Form::Map(nodes, value) => Form::Map(replace(nodes), replace(value)),
            Form::Sequence(items) => Form::Sequence(items.iter().map(replace).collect()),
            Form::Negate(part) => Form::Negate(replace(part)),
            Form::String(_) | Form::Number(_) | Form::View(_) => return self.clone(),
        };
        form.into()
    }

    /// Whether it calls `base-uri()`, so that its value depends on what the files are called.
    pub fn sees_file_names(&self) -> bool {
        let mut sees = false;
        self.visit(&mut |part| sees |= matches!(part.form(), Form::Call(Function::BaseUri, _)));
        sees
    }

    /// The same form with each of its `operands` replaced, or the first error. Its predicates stay.
    pub fn try_map_operands<E>(&self, replace: impl FnMut(&Self) -> Result<Self, E>) -> Result<Self, E> {
        let mut operands = self.operands().into_iter().map(replace).collect::<Result<Vec<_>, E>>()?.into_iter();
        Ok(self.map_parts(&mut |part| operands.next().unwrap_or_else(|| part.clone())))
    }

    /// Calls `visitor` with the expression, and with every part at any depth.
    pub fn visit(&self, visitor: &mut dyn FnMut(&Self)) {
        visitor(self);
        self.operands().into_iter().for_each(|operand| operand.visit(visitor));
        match self.form() {
            Form::Path(path) => path.inner_parts().for_each(|part| part.visit(visitor)),
            Form::Map(_, value) => value.visit(visitor),
            _ => {}
        }
    }

    pub fn visit_tests(&self, visitor: &mut dyn FnMut(&Test)) {
        self.visit(&mut |part| {
            let Form::Path(path) = part.form() else { return };
            for step in &path.steps {
                if let Selector::Axis(_, test) = &step.selector {
                    visitor(test);
                }
            }
        });
    }
}

fn map_operands<O: Copy>(chain: &[(O, Xpath)], replace: &mut dyn FnMut(&Xpath) -> Xpath) -> Vec<(O, Xpath)> {
    chain.iter().map(|(operator, operand)| (*operator, replace(operand))).collect()
}

impl Path {
    /// Adds `/step`, or `//step` if it `is_deep`, in as few steps as mean the same.
    pub fn push(&mut self, mut step: Step, is_deep: bool) {
        let counts_positions = step.predicates.iter().any(Xpath::is_positional);
        if step.is_self() && !is_deep && !counts_positions {
            match (self.steps.last_mut(), &mut self.origin) {
                (Some(Step { selector: Selector::Axis(..), predicates: own }), _)
                | (None, Origin::Filtered(_, own)) => {
                    return own.append(&mut step.predicates);
                }
                _ => {}
            }
        }
        match &mut step.selector {
            _ if !is_deep => {}
            Selector::Axis(axis @ Axis::Child, _) => *axis = Axis::DeepChild,
            Selector::Axis(axis @ Axis::Attribute, _) => *axis = Axis::DeepAttribute,
            Selector::Axis(Axis::Descendant, _) if !counts_positions => {}
            _ => self.steps.push(Step::along(Axis::DescendantOrSelf, Test::Node)),
        }
        self.steps.push(step);
    }

    fn map_parts(&self, replace: &mut dyn FnMut(&Xpath) -> Xpath) -> Self {
        let mut path = match &self.origin {
            Origin::Filtered(nodes, filters) => replace(nodes).filtered(filters.iter().map(&mut *replace).collect()),
            origin => Self { origin: origin.clone(), steps: Vec::new() },
        };
        for step in &self.steps {
            let selector = match &step.selector {
                Selector::Group(group) => Selector::Group(replace(group)),
                axis => axis.clone(),
            };
            path.steps.push(Step { selector, predicates: step.predicates.iter().map(&mut *replace).collect() });
        }
        path
    }
}

impl Step {
    /// Whether it is `.`, with or without predicates.
    pub fn is_self(&self) -> bool {
        matches!(self.selector, Selector::Axis(Axis::Itself, Test::Node))
    }

    /// `None` for a group.
    pub fn axis(&self) -> Option<Axis> {
        if let Selector::Axis(axis, _) = self.selector { Some(axis) } else { None }
    }

    /// Whether it stays in the subtree of its context node, and counts no positions that depend on that node.
    pub fn goes_down(&self) -> bool {
        self.has_fixed_positions() && self.axis().is_some_and(Axis::goes_down)
    }

    /// Its predicates, with each positional one rewritten by `passes_up_to`. The step must have fixed positions.
    pub fn properties(&self) -> impl Iterator<Item = Xpath> {
        let property = |(index, predicate): (usize, &Xpath)| {
            if predicate.is_positional() { self.passes_up_to(index) } else { predicate.clone() }
        };
        self.predicates.iter().enumerate().map(property)
    }

    /// The step from the parent, with the predicates up to the one at `index`.
    pub fn up_to(&self, index: usize) -> Self {
        let selector = match &self.selector {
            Selector::Axis(axis, test) => Selector::Axis(axis.written(), test.clone()),
            group => group.clone(),
        };
        Self { selector, predicates: self.predicates[..=index].to_vec() }
    }

    /// The predicates up to `index` as a condition without positions, which can be moved to another step. For `b[2]` it
    /// is `. intersect ../b[2]`.
    pub fn passes_up_to(&self, index: usize) -> Xpath {
        let from_parent = Xpath::path(Origin::Context, vec![Self::along(Axis::Parent, Test::Node), self.up_to(index)]);
        Xpath::path(Origin::Context, Vec::new()).combine(SetOperation::Intersect, [from_parent])
    }
}
