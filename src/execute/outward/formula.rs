//! A predicate or column, split into the routes that it follows from its node and a formula over what they reach.
//!
//! `count(../b) > @n` has two inputs, and the formula `number(input0) > input1`. The evaluator computes that on a
//! stand-in document, in which each node is an element with its inputs as children.

use super::route::{End, Keep, Route};
use crate::eval::{Atom, AtomKey, NumberUse, has_unique_routes, read_number};
use crate::execute::Cell;
use crate::execute::spanning::TextUse;
use crate::pattern::{Kind, Label};
use crate::support::Result;
use crate::xpath::{Axis, Comparison, Form, Function, Origin, Pairing, Step, Test, Type, Xpath};
use rustc_hash::FxHashSet;
use std::rc::Rc;

pub const POSITION: &str = "position";
pub const SIZE: &str = "size";

pub struct Formula {
    pub expression: Xpath,
    pub inputs: Vec<Input>,
    /// The lists that are the same for all nodes. They stand once, at the top of the stand-in document.
    pub lists: Vec<List>,
    pub shortcut: Option<Shortcut>,
    /// For a hash join such as `. = //a/@id`. The expression is then one side, and these are the values of the other.
    among: Option<FxHashSet<AtomKey<'static>>>,
}

pub struct Input {
    pub name: String,
    pub route: Rc<Route>,
}

pub struct List {
    pub name: String,
    pub values: Cell<'static>,
}

/// How the value follows from the only input, without the evaluator.
pub enum Shortcut {
    Exists,
    Texts,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Predicate,
    Column,
}

/// What an expression needs of an operand, should that select nodes.
#[derive(Clone)]
enum Need {
    Existence,
    Count,
    Description(Function),
    FirstText(TextUse),
    AllTexts,
}

/// Gives the values of an expression that starts at the root or at views.
type ValuesOf<'c> = &'c mut dyn FnMut(&Xpath) -> Result<Cell<'static>>;

struct Splitting<'c> {
    inputs: Vec<Input>,
    lists: Vec<List>,
    values_of: ValuesOf<'c>,
}

impl Formula {
    pub fn new(written: &Xpath, role: Role, values_of: ValuesOf) -> Result<Self> {
        let mut splitting = Splitting { inputs: Vec::new(), lists: Vec::new(), values_of };
        let mut among = None;
        let (expression, shortcut) = match (role, join_sides(written)) {
            (Role::Predicate, Some((own, others))) if own.is_context() || own.result() != Type::Nodes => {
                among = Some(join_keys(own, (splitting.values_of)(others)?));
                (splitting.split(own, Need::AllTexts)?, own.is_context().then_some(Shortcut::Texts))
            }
            (Role::Predicate, _) if written.result() == Type::Number => {
                let wanted = splitting.split(written, Need::Existence)?;
                (Form::Compare(call(Function::Number, child(POSITION)), Comparison::Equal, wanted).into(), None)
            }
            _ => {
                let is_path = written.result() == Type::Nodes && !written.is_constant();
                let (need, shortcut) = match role {
                    Role::Predicate => (Need::Existence, Shortcut::Exists),
                    Role::Column => (Need::AllTexts, Shortcut::Texts),
                };
                let value = splitting.split(written, need)?;
                let value = if role == Role::Predicate { call(Function::Boolean, value) } else { value };
                (value, is_path.then_some(shortcut))
            }
        };
        Ok(Self { expression, inputs: splitting.inputs, lists: splitting.lists, shortcut, among })
    }

    /// The result for a node at which the expression has these values.
    pub fn cell_of<'v>(&self, mut values: impl Iterator<Item = Atom<'v>>) -> Cell<'static> {
        let among: Option<&FxHashSet<AtomKey>> = self.among.as_ref();
        match among {
            Some(others) => vec![Atom::Boolean(values.any(|value| others.contains(&value.key())))],
            None => values.map(Atom::into_owned).collect(),
        }
    }
}

impl Splitting<'_> {
    fn split(&mut self, part: &Xpath, need: Need) -> Result<Xpath> {
        let is_optional_truth = part.is_optional_value() && part.item_type() == Type::Boolean;
        if part.is_constant() && part.traits().reads_document && !is_optional_truth {
            return self.constant(part, need);
        } else if part.result() == Type::Nodes {
            return Ok(self.nodes(part, need));
        } else if let Some((own, _)) = join_sides(part) {
            // As a predicate of its own it is a hash join, which puts no list into the stand-in document.
            let joined = if own.result() == Type::Nodes {
                let test = part.map_parts(&mut |side| if side.is_constant() { side.clone() } else { Xpath::context() });
                own.clone().then(vec![test], &[])
            } else {
                Xpath::context().then(vec![part.clone()], &[])
            };
            return Ok(self.nodes(&joined, Need::Existence));
        }
        let of_operands = match part.form() {
            Form::Call(Function::Position, _) => return Ok(call(Function::Number, child(POSITION))),
            Form::Call(Function::Last, _) => return Ok(call(Function::Number, child(SIZE))),
            Form::Map(nodes, value) => {
                return Ok(typed(self.input(nodes, Keep::All, End::Value(value.clone())), value.item_type()));
            }
            Form::Compare(left, comparison, right) => return self.comparison(part, left, *comparison, right),
            Form::Logic(..) | Form::Call(Function::Boolean | Function::Not, _) => Need::Existence,
            Form::Arithmetic(..) | Form::Negate(_) | Form::Call(Function::Number, _) => {
                Need::FirstText(TextUse::Number)
            }
            Form::Call(function, arguments) => match (function, &arguments[..]) {
                (Function::Count, [nodes]) if nodes.result() == Type::Nodes => return self.split(nodes, Need::Count),
                (_, [nodes]) if function.describes_node() => return self.split(nodes, Need::Description(*function)),
                (Function::Exists | Function::Empty, [nodes]) if nodes.result() == Type::Nodes => {
                    let test = if *function == Function::Exists { Function::Boolean } else { Function::Not };
                    return Ok(call(test, self.split(nodes, Need::Existence)?));
                }
                _ if function.takes_sequence() || *function == Function::Double => Need::AllTexts,
                (Function::Contains | Function::StartsWith, [_, sought]) => {
                    Need::FirstText(TextUse::of_search(*function, sought))
                }
                _ => Need::FirstText(TextUse::Whole),
            },
            _ => Need::AllTexts,
        };
        self.operands(part, &of_operands)
    }

    fn operands(&mut self, part: &Xpath, need: &Need) -> Result<Xpath> {
        let split = part.operands().into_iter().map(|operand| self.split(operand, need.clone()));
        let mut split = split.collect::<Result<Vec<_>>>()?.into_iter();
        Ok(part.map_parts(&mut |operand| split.next().unwrap_or_else(|| operand.clone())))
    }

    fn comparison(&mut self, whole: &Xpath, left: &Xpath, comparison: Comparison, right: &Xpath) -> Result<Xpath> {
        let (own, comparison, other) =
            if left.is_constant() { (right, comparison.flipped(), left) } else { (left, comparison, right) };
        let is_fixed = other.is_constant() && other.result() != Type::Nodes;
        let need = if [own, other].iter().any(|side| side.result() == Type::Boolean) {
            Need::Existence
        } else if own.result() != Type::Nodes || own.is_constant() || !other.is_constant() {
            Need::AllTexts
        } else if is_fixed && own.is_context() {
            Need::FirstText(TextUse::of_comparison(comparison, other))
        } else if own.is_context() {
            Need::AllTexts
        } else {
            // `../b = 1` is the same as `../b[. = 1]`, which needs no values to be kept.
            let test = Form::Compare(Xpath::context(), comparison, other.clone()).into();
            return Ok(self.nodes(&own.clone().then(vec![test], &[]), Need::Existence));
        };
        self.operands(whole, &need)
    }

    fn nodes(&mut self, nodes: &Xpath, need: Need) -> Xpath {
        match need {
            Need::Existence => call(Function::Boolean, self.input(nodes, Keep::Existence, End::Nothing)),
            Need::Count if nodes.relative_steps().is_some_and(has_unique_routes) => {
                call(Function::Number, self.input(nodes, Keep::Count, End::Nothing))
            }
            Need::Count => call(Function::Count, self.input(nodes, Keep::All, End::Nothing)),
            Need::Description(function) => {
                call(Function::String, self.input(nodes, Keep::First, End::Description(function)))
            }
            Need::FirstText(text_use) => self.input(nodes, Keep::First, End::Text(text_use)),
            Need::AllTexts => self.input(nodes, Keep::All, End::Text(TextUse::Whole)),
        }
    }

    fn input(&mut self, nodes: &Xpath, keep: Keep, end: End) -> Xpath {
        let name = format!("input{}", self.inputs.len());
        let path = child(&name);
        self.inputs.push(Input { name, route: Route::new(nodes, keep, end) });
        path
    }

    fn constant(&mut self, part: &Xpath, need: Need) -> Result<Xpath> {
        let of_part = |function| call(function, part.clone());
        let needed = match need {
            _ if part.result() != Type::Nodes => part.clone(),
            Need::Existence => of_part(Function::Boolean),
            Need::Count => of_part(Function::Count),
            Need::Description(function) => of_part(function),
            Need::FirstText(_) => of_part(Function::String),
            Need::AllTexts => part.clone(),
        };
        let values = (self.values_of)(&needed)?;
        if let (Type::Boolean | Type::Number | Type::String, [value]) = (needed.result(), &values[..]) {
            return Ok(Xpath::from(match value {
                Atom::Boolean(truth) => Form::Call(if *truth { Function::True } else { Function::False }, Vec::new()),
                Atom::Number(number) => Form::Number(*number),
                text => Form::String(text.text().into()),
            }));
        }
        let name = format!("list{}", self.lists.len());
        let list = typed(Xpath::path(Origin::Root, vec![step_to(&name)]), needed.item_type());
        self.lists.push(List { name, values });
        // The greatest of one value or none is that again, as the type says.
        Ok(if needed.is_optional_value() { call(Function::Max, list) } else { list })
    }
}

/// The two sides of `a = //b` or `string(a) = distinct-values(//b)`, the constant one last. `None` unless a hash set
/// can compare them.
fn join_sides(predicate: &Xpath) -> Option<(&Xpath, &Xpath)> {
    let (Form::Compare(left, Comparison::Equal, right)
    | Form::CompareValues(left, Pairing::AnyPair, Comparison::Equal, right)) = predicate.form()
    else {
        return None;
    };
    let (own, others) = if left.is_constant() { (right, left) } else { (left, right) };
    let is_text = |side: &Xpath| matches!(side.item_type(), Type::Nodes | Type::String);
    let are_comparable = match own.result() {
        Type::Number => others.result() == Type::Nodes || others.item_type() == Type::Number,
        _ => is_text(own) && is_text(others),
    };
    let are_many = others.traits().reads_document && (others.result() == Type::Nodes || others.is_list());
    (others.is_constant() && are_many && are_comparable && !own.is_constant() && !own.counts_positions())
        .then_some((own, others))
}

/// The values of the constant side of a join, in the type of its other side.
fn join_keys(own: &Xpath, values: Cell<'static>) -> FxHashSet<AtomKey<'static>> {
    if own.result() != Type::Number {
        return values.iter().map(Atom::key).collect();
    }
    let numbers = values.iter().filter_map(|value| match value {
        Atom::Untyped(text) => Some(read_number(text, NumberUse::Equality)),
        typed => typed.as_double(),
    });
    numbers.filter(|number| !number.is_nan()).map(|number| Atom::Number(number).key()).collect()
}

fn call(function: Function, argument: Xpath) -> Xpath {
    Form::Call(function, vec![argument]).into()
}

fn step_to(name: &str) -> Step {
    Step::along(Axis::Child, Test::Label(Label::new(Kind::Element, "", name)))
}

fn child(name: &str) -> Xpath {
    Xpath::path(Origin::Context, vec![step_to(name)])
}

/// The text of the element that stands for a value. `typed` reads it back.
pub fn spelled(value: &Atom) -> String {
    match value {
        Atom::Number(number) if number.is_infinite() => if *number > 0.0 { "INF" } else { "-INF" }.to_owned(),
        Atom::Number(number) => format!("{number:e}"),
        _ => value.text().into_owned(),
    }
}

fn typed(elements: Xpath, item_type: Type) -> Xpath {
    elements.clone().map(match item_type {
        Type::Nodes | Type::Values => return elements,
        Type::String => call(Function::String, Xpath::context()),
        Type::Number => call(Function::Double, Xpath::context()),
        Type::Boolean => Form::Compare(Xpath::context(), Comparison::Equal, Form::String("true".into()).into()).into(),
    })
}
