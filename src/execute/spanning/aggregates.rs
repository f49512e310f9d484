//! Splits an expression into aggregates, each of which can be added up piece by piece.
//!
//! `count(b) > 1 and contains(c, "x")` has two: the count of `b`, and the text of the first `c`.

use crate::pattern::Kind;
use crate::xpath::{Axis, Comparison, Form, Function, Origin, Path, Selector, Test, Type, Xpath};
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

/// What an expression needs to know of a set of nodes.
#[derive(Clone)]
pub enum Aggregation {
    Exists,
    Count,
    Sum,
    /// One of the three functions that give the first node's name.
    Name(Function),
    FirstText(TextUse),
    /// The distinct string values, for a comparison such as `b = c`.
    AllTexts,
}

#[derive(Clone)]
pub struct Aggregate {
    pub nodes: Xpath,
    pub aggregation: Aggregation,
}

type Replace<'r> = &'r mut dyn FnMut(Aggregate) -> Xpath;

fn context() -> Xpath {
    Xpath::path(Origin::Context, Vec::new())
}

fn is_context(nodes: &Xpath) -> bool {
    *nodes == context() || nodes.as_self_test() == Some(&Test::Node)
}

impl Aggregate {
    /// Whether the start tag alone gives its value, as for `@id`. Every piece repeats that tag, so nothing is assumed.
    pub fn is_in_tag(&self) -> bool {
        let Form::Path(Path { origin: Origin::Context, steps }) = self.nodes.form() else { return false };
        match steps.first().map(|step| &step.selector) {
            Some(Selector::Axis(Axis::Attribute, _)) => true,
            Some(Selector::Axis(Axis::Itself, test)) if test.kind() == Some(Kind::Element) => {
                matches!((&steps[..], &self.aggregation), ([only], Aggregation::Exists) if only.predicates.is_empty())
            }
            _ => is_context(&self.nodes) && matches!(self.aggregation, Aggregation::Name(_) | Aggregation::Exists),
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
    used_for(Aggregation::Exists, expression, replace)
}

/// `aggregation` is what the enclosing expression needs of this one, should it select nodes.
fn used_for(aggregation: Aggregation, expression: &Xpath, replace: Replace) -> Xpath {
    if expression.result() == Type::Nodes {
        return replace(Aggregate { nodes: expression.clone(), aggregation });
    }
    let of_parts = match expression.form() {
        Form::Compare(left, comparison, right) => return compared(left, *comparison, right, replace),
        Form::Logic(..) | Form::Call(Function::Boolean | Function::Not, _) => Aggregation::Exists,
        Form::Arithmetic(..) | Form::Negate(_) | Form::Call(Function::Number, _) => {
            Aggregation::FirstText(TextUse::Number)
        }
        Form::Call(function, arguments) => match (function, &arguments[..]) {
            (Function::Count, [nodes]) => return used_for(Aggregation::Count, nodes, replace),
            (Function::Sum, [nodes]) => return used_for(Aggregation::Sum, nodes, replace),
            (Function::Name | Function::LocalName | Function::NamespaceUri, [nodes]) => {
                return used_for(Aggregation::Name(*function), nodes, replace);
            }
            (Function::Exists | Function::Empty, [nodes]) if nodes.result() == Type::Nodes => {
                let test = if *function == Function::Exists { Function::Boolean } else { Function::Not };
                return Form::Call(test, vec![used_for(Aggregation::Exists, nodes, replace)]).into();
            }
            (Function::String, _) if matches!(aggregation, Aggregation::FirstText(_)) => aggregation,
            (Function::Contains | Function::StartsWith, [_, sought]) => Aggregation::FirstText(match sought.form() {
                Form::String(text) if *function == Function::Contains => TextUse::Contains(text.clone()),
                Form::String(text) => TextUse::Start(text.len()),
                _ => TextUse::Whole,
            }),
            _ => Aggregation::FirstText(TextUse::Whole),
        },
        _ => aggregation,
    };
    expression.map_parts(&mut |part| used_for(of_parts.clone(), part, replace))
}

fn compared(left: &Xpath, comparison: Comparison, right: &Xpath, replace: Replace) -> Xpath {
    let is_fixed = |side: &Xpath| side.is_constant() && !side.traits().reads_document;
    let aggregation = if [left, right].iter().any(|side| side.result() == Type::Boolean) {
        Aggregation::Exists
    } else if left.result() != Type::Nodes && right.result() == Type::Nodes && is_fixed(left) {
        return compared(right, comparison.flipped(), left, replace);
    } else if left.result() == Type::Nodes && is_fixed(right) && !is_context(left) {
        // `b = 1` is the same as `b[. = 1]`, which needs no values to be kept.
        let test = Form::Compare(context(), comparison, right.clone()).into();
        return replace(Aggregate { nodes: left.clone().then(vec![test], &[]), aggregation: Aggregation::Exists });
    } else if is_fixed(right) {
        Aggregation::FirstText(match right.form() {
            _ if comparison.is_order() || right.result() == Type::Number => TextUse::Number,
            Form::String(text) => TextUse::Start(text.len() + 1),
            _ => TextUse::Whole,
        })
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
