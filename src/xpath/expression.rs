//! The expression type, and the properties that are computed for each expression as it is built.

use super::{Arithmetic, Axis, Comparison, Function, Keep, Logic, Pairing, SetOperation, Test, Type};
use crate::pattern::Kind;
use std::sync::Arc;

/// Cheap to copy. The copies of one expression share their `id`.
#[derive(Clone, Debug)]
pub struct Xpath(Arc<(Form, Traits)>);

#[derive(Debug, PartialEq)]
pub enum Form {
    Path(Path),
    /// From left to right.
    Set(Xpath, Vec<(SetOperation, Xpath)>),
    Logic(Logic, Vec<Xpath>),
    /// By the rules of XPath 1.0. No side is a sequence of values.
    Compare(Xpath, Comparison, Xpath),
    /// By the rules of XPath 2.0: `a eq b`, or a general comparison with a sequence of values.
    CompareValues(Xpath, Pairing, Comparison, Xpath),
    /// `nodes/value`, as in `//a/name()`: the value for each of the nodes, which is its context.
    Map(Xpath, Xpath),
    /// `(a, "x")`, as the argument of a function. Nodes in it stand for their texts.
    Sequence(Vec<Xpath>),
    /// From left to right.
    Arithmetic(Xpath, Vec<(Arithmetic, Xpath)>),
    Negate(Xpath),
    /// An optional argument has been filled in: `string()` is `string(.)`.
    Call(Function, Vec<Xpath>),
    String(Arc<str>),
    Number(f64),
    /// The stored results of a view. An expression that has such parts is a plan.
    View(Arc<View>),
}

#[derive(Debug, PartialEq)]
pub struct View {
    pub name: Arc<str>,
    /// It reads no other view.
    pub definition: Xpath,
    pub keep: Keep,
    /// `None` if the view is not materialized.
    pub extent: Option<Extent>,
}

/// What the choice of a plan needs to know about the results of a view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub count: usize,
    /// Whether a result lies inside another.
    pub nested: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub origin: Origin,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    Root,
    Context,
    /// `(nodes)[predicate]`, where positions count in the whole set.
    Filtered(Xpath, Vec<Xpath>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub selector: Selector,
    pub predicates: Vec<Xpath>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Selector {
    Axis(Axis, Test),
    /// `(a | b)` as a step. Predicates that count positions stand inside it.
    Group(Xpath),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    /// Whether it depends on the context node, on `position()` and on `last()`.
    pub uses_node: bool,
    pub uses_position: bool,
    pub uses_size: bool,
    pub reads_document: bool,
    pub reads_views: bool,
    /// Whether one of those views keeps only some paths.
    pub reads_partial_views: bool,
    /// Whether it calls `name()` or `id()`, which see prefixes and the DTD's ID attributes.
    pub reads_spelling: bool,
    /// Whether it can meet text nodes, comments or processing instructions.
    pub meets_leaves: bool,
    /// Whether data can make it fail, as two nodes make `a eq "x"` fail.
    pub can_fail: bool,
    /// Its parts and steps, each as often as it is used.
    pub size: usize,
    pub depth: usize,
}

impl Traits {
    /// Adds the traits of a part that has a context of its own, such as a predicate.
    fn hold(&mut self, part: &Xpath) {
        let part = part.traits();
        self.reads_document |= part.reads_document;
        self.reads_views |= part.reads_views;
        self.reads_partial_views |= part.reads_partial_views;
        self.reads_spelling |= part.reads_spelling;
        self.meets_leaves |= part.meets_leaves;
        self.can_fail |= part.can_fail;
        self.size = self.size.saturating_add(part.size);
        self.depth = self.depth.max(part.depth + 1);
    }

    /// Adds the traits of a part that is evaluated in the same context, such as an operand.
    fn share(&mut self, part: &Xpath) {
        self.hold(part);
        self.uses_node |= part.traits().uses_node;
        self.uses_position |= part.traits().uses_position;
        self.uses_size |= part.traits().uses_size;
    }

    fn of(form: &Form) -> Self {
        let size = if let Form::Path(path) = form { path.steps.len().max(1) } else { 1 };
        let mut traits = Self { size, ..Self::default() };
        form.operands().into_iter().for_each(|operand| traits.share(operand));
        match form {
            Form::Path(path) => {
                path.inner_parts().for_each(|part| traits.hold(part));
                traits.reads_document = true;
                traits.uses_node |= matches!(path.origin, Origin::Context);
                traits.meets_leaves |= path.steps.iter().any(Step::meets_leaves);
            }
            Form::Map(_, value) => {
                traits.hold(value);
                traits.can_fail = true;
            }
            Form::CompareValues(..) => traits.can_fail = true,
            Form::Call(function, _) if function.signature().result == Type::Values => traits.can_fail = true,
            Form::View(view) => {
                (traits.reads_document, traits.reads_views) = (true, true);
                traits.reads_partial_views = !view.keep.is_whole();
            }
            Form::Call(Function::Position, _) => traits.uses_position = true,
            Form::Call(Function::Last, _) => traits.uses_size = true,
            Form::Call(Function::Lang, _) => traits.uses_node = true,
            Form::Call(Function::Id, _) => (traits.reads_document, traits.reads_spelling) = (true, true),
            Form::Call(Function::Name, _) => traits.reads_spelling = true,
            _ => {}
        }
        traits
    }
}

impl Form {
    fn operands(&self) -> Vec<&Xpath> {
        match self {
            Self::Path(Path { origin: Origin::Filtered(nodes, _), .. }) | Self::Negate(nodes) | Self::Map(nodes, _) => {
                vec![nodes]
            }
            Self::Set(first, rest) => [first].into_iter().chain(rest.iter().map(|(_, part)| part)).collect(),
            Self::Arithmetic(first, rest) => [first].into_iter().chain(rest.iter().map(|(_, part)| part)).collect(),
            Self::Logic(_, parts) | Self::Call(_, parts) | Self::Sequence(parts) => parts.iter().collect(),
            Self::Compare(left, _, right) | Self::CompareValues(left, _, _, right) => vec![left, right],
            Self::Path(_) | Self::String(_) | Self::Number(_) | Self::View(_) => Vec::new(),
        }
    }
}

impl Path {
    /// The parts that have a context of their own: its predicates, and its steps such as `(a | b)`.
    pub fn inner_parts(&self) -> impl Iterator<Item = &Xpath> {
        let filters = if let Origin::Filtered(_, filters) = &self.origin { &filters[..] } else { &[] };
        filters.iter().chain(self.steps.iter().flat_map(|step| {
            let group = if let Selector::Group(group) = &step.selector { Some(group) } else { None };
            group.into_iter().chain(&step.predicates)
        }))
    }
}

impl From<Form> for Xpath {
    fn from(form: Form) -> Self {
        let traits = Traits::of(&form);
        Self(Arc::new((form, traits)))
    }
}

impl PartialEq for Xpath {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id() || self.form() == other.form()
    }
}

impl Xpath {
    pub fn path(origin: Origin, steps: Vec<Step>) -> Self {
        Form::Path(Path { origin, steps }).into()
    }

    pub fn form(&self) -> &Form {
        &self.0.0
    }

    pub fn traits(&self) -> &Traits {
        &self.0.1
    }

    /// The expression's address, as a key for memoization. It is unique while the expression lives.
    pub fn id(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The parts that have the same context: operands, arguments and the start of a path.
    pub fn operands(&self) -> Vec<&Self> {
        self.form().operands()
    }

    pub fn result(&self) -> Type {
        match self.form() {
            Form::Path(_) | Form::Set(..) | Form::View(_) => Type::Nodes,
            Form::Logic(..) | Form::Compare(..) | Form::CompareValues(_, Pairing::AnyPair, ..) => Type::Boolean,
            Form::Map(..) | Form::Sequence(_) | Form::CompareValues(_, Pairing::OnlyPair, ..) => Type::Values,
            Form::Arithmetic(..) | Form::Negate(_) | Form::Number(_) => Type::Number,
            Form::String(_) => Type::String,
            Form::Call(function, _) => function.signature().result,
        }
    }

    /// The type of each of its items. `Type::Nodes` stands for the text of a node, which XPath 2.0 calls untyped.
    /// A list such as `(@a, 1)` has the type of its first typed item.
    pub fn item_type(&self) -> Type {
        match self.form() {
            Form::Map(_, value) => value.item_type(),
            Form::Sequence(items) => {
                items.iter().map(Self::item_type).find(|&own| own != Type::Nodes).unwrap_or(Type::Nodes)
            }
            Form::CompareValues(..) => Type::Boolean,
            Form::Call(Function::DistinctValues, arguments) => arguments[0].item_type(),
            Form::Call(Function::Min | Function::Max, arguments) => match arguments[0].item_type() {
                Type::Nodes => Type::Number,
                typed => typed,
            },
            Form::Call(Function::Avg | Function::Double, _) => Type::Number,
            _ => self.result(),
        }
    }

    pub fn counts_positions(&self) -> bool {
        self.traits().uses_position || self.traits().uses_size
    }

    /// Whether two documents with the same elements, attributes and text can give it different results.
    pub fn sees_markup(&self) -> bool {
        self.traits().meets_leaves || self.traits().reads_spelling
    }

    /// Whether of the nodes among its operands it only asks which they are, as `count()` and `or` do.
    pub fn ignores_text_of_operands(&self) -> bool {
        use Function::{Boolean, Count, Empty, Exists, Not};
        match self.form() {
            Form::Logic(..) | Form::Call(Boolean | Count | Empty | Exists | Not, _) => true,
            Form::Call(function, _) => function.describes_node(),
            _ => false,
        }
    }

    /// Whether it has one value in every context.
    pub fn is_constant(&self) -> bool {
        !self.traits().uses_node && !self.counts_positions()
    }

    /// The steps of a path that starts at the context node.
    pub fn relative_steps(&self) -> Option<&[Step]> {
        if let Form::Path(Path { origin: Origin::Context, steps }) = self.form() { Some(steps) } else { None }
    }

    /// The test of an expression that is just `self::test`.
    pub fn as_self_test(&self) -> Option<&Test> {
        match self.relative_steps()? {
            [Step { selector: Selector::Axis(Axis::Itself, test), predicates }] if predicates.is_empty() => Some(test),
            _ => None,
        }
    }

    /// Whether, as a predicate, it depends on positions, as `[2]` and `[position() < last()]` do.
    pub fn is_positional(&self) -> bool {
        self.counts_positions() || self.item_type() == Type::Number
    }
}

impl Step {
    /// Whether it or a predicate can meet text nodes, comments or processing instructions.
    pub fn meets_leaves(&self) -> bool {
        let selects_leaves = match &self.selector {
            Selector::Axis(axis, test) => axis.reaches_leaves() && test.kind() != Some(Kind::Element),
            Selector::Group(group) => group.traits().meets_leaves,
        };
        selects_leaves || self.predicates.iter().any(|predicate| predicate.traits().meets_leaves)
    }

    /// True if it has no positional predicate, or counts among siblings as `b[2]` does. False for `following::b[2]`.
    pub fn has_fixed_positions(&self) -> bool {
        matches!(self.selector, Selector::Axis(axis, _) if axis.counts_within_parent())
            || !self.predicates.iter().any(Xpath::is_positional)
    }

    pub fn along(axis: Axis, test: Test) -> Self {
        Self { selector: Selector::Axis(axis, test), predicates: Vec::new() }
    }
}
