//! Splits an expression into aggregates, each of which can be added up piece by piece.
//!
//! `count(b) > 1 and contains(c, "x")` has two: the count of `b`, and the text of the first `c`.

use crate::pattern::Kind;
use crate::xpath::{Axis, Comparison, Form, Function, Origin, Pairing, Path, Selector, Type, Xpath};
use std::rc::Rc;
use std::sync::Arc;

/// How an expression uses a string value, which decides how much of a spanning element's text must be kept.
#[derive(Clone)]
pub enum TextUse {
    Whole,
    /// Only this many bytes at its start.
    Start(usize),
    Number,
    /// Only whether it contains this string.
    Contains(Arc<str>),
}

impl TextUse {
    /// For the first argument of `contains()` or `starts-with()`.
    pub fn of_search(function: Function, sought: &Xpath) -> Self {
        match sought.form() {
            Form::String(text) if function == Function::Contains => Self::Contains(text.clone()),
            Form::String(text) => Self::Start(text.len()),
            _ => Self::Whole,
        }
    }

    /// For a text that is compared with one fixed value.
    pub fn of_comparison(comparison: Comparison, fixed: &Xpath) -> Self {
        match fixed.form() {
            _ if comparison.is_order() || fixed.result() == Type::Number => Self::Number,
            Form::String(text) => Self::Start(text.len() + 1),
            _ => Self::Whole,
        }
    }
}

/// What an expression needs to know of a set of nodes.
#[derive(Clone)]
pub enum Aggregation {
    Exists,
    Count,
    Sum,
    /// A function that tells of the first node, such as `name()`.
    Name(Function),
    FirstText(TextUse),
    /// The distinct string values, for a comparison such as `b = c`.
    AllTexts,
    /// A sequence of values, for XPath 2.0.
    Items(Items),
}

/// What an expression needs to know of a sequence of values.
#[derive(Clone)]
pub enum Fold {
    /// The result of a function such as `max()`, with the separator of `string-join()`.
    Reduce(Function, Arc<str>),
    Distinct,
    /// Where one value is needed, a second is enough for the error.
    FirstTwo,
    All,
}

/// The values that each of some nodes gives.
#[derive(Clone)]
pub struct Items {
    pub fold: Fold,
    /// The last step, or `.` for the nodes' own texts.
    pub value: Xpath,
    /// Those of `value`, for a node that spans pieces.
    pub aggregates: Rc<[Aggregate]>,
}

impl Fold {
    /// Whether the values after those of a spanning element must wait for it. A sum goes ahead, to save memory.
    pub fn needs_order(&self) -> bool {
        !matches!(self, Self::Reduce(function, _) if *function != Function::StringJoin)
    }
}

impl Items {
    pub fn are_in_tag(&self) -> bool {
        self.aggregates.iter().all(Aggregate::is_in_tag)
    }
}

#[derive(Clone)]
pub struct Aggregate {
    pub nodes: Xpath,
    pub aggregation: Aggregation,
}

type Replace<'r> = &'r mut dyn FnMut(Aggregate) -> Xpath;

impl Aggregate {
    /// Whether the start tag alone gives its value, as for `@id`. Every piece repeats that tag, so nothing is assumed.
    pub fn is_in_tag(&self) -> bool {
        let Form::Path(Path { origin: Origin::Context, steps }) = self.nodes.form() else { return false };
        match steps.first().map(|step| &step.selector) {
            Some(Selector::Axis(Axis::Attribute, _)) => true,
            Some(Selector::Axis(Axis::Itself, test)) if test.kind() == Some(Kind::Element) => {
                matches!((&steps[..], &self.aggregation), ([only], Aggregation::Exists) if only.predicates.is_empty())
            }
            _ if let Aggregation::Items(items) = &self.aggregation => self.nodes.is_context() && items.are_in_tag(),
            _ => self.nodes.is_context() && matches!(self.aggregation, Aggregation::Name(_) | Aggregation::Exists),
        }
    }
}

pub fn aggregates_of(expression: &Xpath) -> Vec<Aggregate> {
    let mut aggregates = Vec::new();
    replace_aggregates(expression, &mut |aggregate| {
        let same = aggregate.nodes.clone();
        aggregates.push(aggregate);
        same
    });
    aggregates
}

/// The expression with each aggregate replaced. They come in the order of `aggregates_of`.
pub fn replace_aggregates(expression: &Xpath, replace: Replace) -> Xpath {
    match expression.result() {
        Type::Values => folded(Fold::All, expression, replace),
        _ => used_for(Aggregation::Exists, expression, replace),
    }
}

/// `aggregation` is what the enclosing expression needs of this one, should it select nodes.
fn used_for(aggregation: Aggregation, expression: &Xpath, replace: Replace) -> Xpath {
    if expression.result() == Type::Nodes {
        return replace(Aggregate { nodes: expression.clone(), aggregation });
    }
    let of_parts = match expression.form() {
        _ if expression.is_list() => return folded(Fold::FirstTwo, expression, replace),
        Form::CompareValues(left, Pairing::AnyPair, _, right) => {
            return match expression.as_filtered_path().filter(|_| is_fixed(left) || is_fixed(right)) {
                Some(nodes) => replace(Aggregate { nodes, aggregation: Aggregation::Exists }),
                None => expression.map_parts(&mut |side| folded(Fold::Distinct, side, replace)),
            };
        }
        Form::CompareValues(..) | Form::Call(Function::Double, _) => {
            return expression.map_parts(&mut |operand| folded(Fold::FirstTwo, operand, replace));
        }
        Form::Call(function, arguments) if reads_values(*function, arguments) => {
            return reduced(*function, arguments, replace);
        }
        Form::Compare(left, comparison, right) => return compared(left, *comparison, right, replace),
        Form::Logic(..) | Form::Call(Function::Boolean | Function::Not, _) => Aggregation::Exists,
        Form::Arithmetic(..) | Form::Negate(_) | Form::Call(Function::Number, _) => {
            Aggregation::FirstText(TextUse::Number)
        }
        Form::Call(function, arguments) => match (function, &arguments[..]) {
            (Function::Count, [nodes]) => return used_for(Aggregation::Count, nodes, replace),
            (Function::Sum, [nodes]) => return used_for(Aggregation::Sum, nodes, replace),
            (_, [nodes]) if function.describes_node() => {
                return used_for(Aggregation::Name(*function), nodes, replace);
            }
            (Function::Exists | Function::Empty, [nodes]) if nodes.result() == Type::Nodes => {
                let test = if *function == Function::Exists { Function::Boolean } else { Function::Not };
                return Form::Call(test, vec![used_for(Aggregation::Exists, nodes, replace)]).into();
            }
            (Function::String, _) if matches!(aggregation, Aggregation::FirstText(_)) => aggregation,
            (Function::Contains | Function::StartsWith, [_, sought]) => {
                Aggregation::FirstText(TextUse::of_search(*function, sought))
            }
            _ => Aggregation::FirstText(TextUse::Whole),
        },
        _ => aggregation,
    };
    expression.map_parts(&mut |part| used_for(of_parts.clone(), part, replace))
}

fn is_fixed(side: &Xpath) -> bool {
    side.is_constant() && !side.traits().reads_document
}

/// Whether the call reads its first argument as a sequence of values. `sum()` of nodes follows XPath 1.0.
fn reads_values(function: Function, arguments: &[Xpath]) -> bool {
    match function {
        Function::Count | Function::Sum | Function::Exists | Function::Empty => arguments[0].result() == Type::Values,
        _ => function.is_reduction(),
    }
}

fn reduced(function: Function, arguments: &[Xpath], replace: Replace) -> Xpath {
    let (items, others) = (&arguments[0], &arguments[1..]);
    let separator = match others.first().map(Xpath::form) {
        None => Some("".into()),
        Some(Form::String(text)) => Some(text.clone()),
        Some(_) => None,
    };
    let is_path = items.result() == Type::Nodes || matches!(items.form(), Form::Map(..));
    let fold = match (function, separator) {
        (Function::Exists | Function::Empty, _) => Fold::FirstTwo,
        (_, Some(separator)) if is_path => return folded(Fold::Reduce(function, separator), items, replace),
        _ => Fold::All,
    };
    let mut filled = vec![folded(fold, items, replace)];
    filled.extend(others.iter().map(|other| used_for(Aggregation::FirstText(TextUse::Whole), other, replace)));
    Form::Call(function, filled).into()
}

/// For an expression of any type, whose items are used.
fn folded(fold: Fold, expression: &Xpath, replace: Replace) -> Xpath {
    let (nodes, value) = match expression.form() {
        _ if expression.result() == Type::Nodes => (expression.clone(), Xpath::context()),
        Form::Map(nodes, value) => (nodes.clone(), value.clone()),
        Form::Sequence(_) => return expression.map_parts(&mut |item| folded(fold.clone(), item, replace)),
        Form::Call(Function::DistinctValues, _) => {
            return expression.map_parts(&mut |items| folded(Fold::Distinct, items, replace));
        }
        _ => return used_for(Aggregation::Exists, expression, replace),
    };
    let aggregates = aggregates_of(&as_values(&value)).into();
    replace(Aggregate { nodes, aggregation: Aggregation::Items(Items { fold, value, aggregates }) })
}

/// The same, but `string(.)` for `.`.
pub fn as_values(value: &Xpath) -> Xpath {
    if value.result() == Type::Nodes { Form::Call(Function::String, vec![value.clone()]).into() } else { value.clone() }
}

fn compared(left: &Xpath, comparison: Comparison, right: &Xpath, replace: Replace) -> Xpath {
    let aggregation = if [left, right].iter().any(|side| side.result() == Type::Boolean) {
        Aggregation::Exists
    } else if left.result() != Type::Nodes && right.result() == Type::Nodes && is_fixed(left) {
        return compared(right, comparison.flipped(), left, replace);
    } else if left.result() == Type::Nodes && is_fixed(right) && !left.is_context() {
        // `b = 1` is the same as `b[. = 1]`, which needs no values to be kept.
        let test = Form::Compare(Xpath::context(), comparison, right.clone()).into();
        return replace(Aggregate { nodes: left.clone().then(vec![test], &[]), aggregation: Aggregation::Exists });
    } else if is_fixed(right) {
        Aggregation::FirstText(TextUse::of_comparison(comparison, right))
    } else {
        Aggregation::AllTexts
    };
    let left = used_for(aggregation.clone(), left, replace);
    Form::Compare(left, comparison, used_for(aggregation, right, replace)).into()
}

/// What `position()` and `last()` are for a node, counted over all pieces.
#[derive(Clone)]
pub struct Focus {
    pub position: Xpath,
    pub size: u64,
}

impl Focus {
    pub fn at(position: u64, size: u64) -> Self {
        Self { position: Form::Number(position as f64).into(), size }
    }

    /// `expression` with `position()` and `last()` replaced.
    pub fn fill(&self, expression: &Xpath) -> Xpath {
        match expression.form() {
            _ if !expression.counts_positions() => expression.clone(),
            Form::Call(Function::Position, _) => self.position.clone(),
            Form::Call(Function::Last, _) => Form::Number(self.size as f64).into(),
            _ => expression.map_parts(&mut |part| self.fill(part)),
        }
    }

    /// The same for a predicate, in which a number stands for a position.
    pub fn fill_predicate(&self, predicate: &Xpath) -> Xpath {
        let filled = self.fill(predicate);
        if predicate.result() == Type::Number {
            Form::Compare(self.position.clone(), Comparison::Equal, filled).into()
        } else {
            filled
        }
    }
}
