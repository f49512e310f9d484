//! Recognizes the tests against constants in a predicate, and the parts that do more than give a value.

use super::value_test::ValueTest;
use crate::eval::{Atom, Evaluator, Outcome, Scalar, parse_number, watching_numbers};
use crate::sources::empty_document;
use crate::support::Control;
use crate::xpath::{Axis, Comparison, Form, Function, Pairing, Selector, Step, Test, Type, Xpath};

/// An expression that is true only if one of the nodes passes one of the tests.
pub struct ValueComparison<'x> {
    pub nodes: &'x Xpath,
    pub tests: Vec<ValueTest>,
}

impl<'x> ValueComparison<'x> {
    pub fn of(expression: &'x Xpath, control: &Control) -> Option<Self> {
        let single = |nodes, test| Self { nodes, tests: vec![test] };
        match expression.form() {
            Form::Compare(left, comparison, right) => {
                let (nodes, comparison, other) = with_nodes_first(left, *comparison, right)?;
                let number = match value_of(other, control)? {
                    Outcome::Scalar(Scalar::String(text)) if !comparison.is_order() => {
                        return Some(single(nodes, ValueTest::Text(comparison, text)));
                    }
                    Outcome::Scalar(Scalar::String(text)) => parse_number(&text),
                    Outcome::Scalar(Scalar::Number(number)) => number,
                    _ => return None,
                };
                (!number.is_nan()).then(|| single(nodes, ValueTest::Number(comparison, number)))
            }
            // Only those that cannot fail, as they do for a text that is no number, and as `eq` does for two nodes.
            Form::CompareValues(left, pairing, comparison, right) => {
                let (nodes, comparison, other) = with_nodes_first(left, *comparison, right)?;
                let texts = strings_of(value_of(other, control)?)?;
                let cannot_fail = *pairing == Pairing::AnyPair || (texts.len() == 1 && is_one_node_at_most(nodes));
                let tests = texts.into_iter().map(|text| ValueTest::Text(comparison, text)).collect();
                cannot_fail.then_some(Self { nodes, tests })
            }
            Form::Call(Function::StartsWith, arguments) if arguments[0].result() == Type::Nodes => {
                let Outcome::Scalar(start) = value_of(&arguments[1], control)? else { return None };
                let start = start.text().into_owned();
                (!start.is_empty()).then(|| single(&arguments[0], ValueTest::StartsWith(start)))
            }
            _ => None,
        }
    }
}

fn with_nodes_first<'x>(
    left: &'x Xpath,
    comparison: Comparison,
    right: &'x Xpath,
) -> Option<(&'x Xpath, Comparison, &'x Xpath)> {
    match (left.result(), right.result()) {
        (Type::Nodes, _) => Some((left, comparison, right)),
        (_, Type::Nodes) => Some((right, comparison.flipped(), left)),
        _ => None,
    }
}

/// For a constant such as `-1` or `number($id)`, unless it warns or fails.
fn value_of(expression: &Xpath, control: &Control) -> Option<Outcome> {
    if !expression.is_constant() || expression.traits().reads_document {
        return None;
    }
    let (outcome, unread) = watching_numbers(|| Evaluator::new(&empty_document(), control).evaluate(expression));
    outcome.ok().filter(|_| unread.is_none())
}

/// `None` if it has anything but strings.
fn strings_of(value: Outcome) -> Option<Vec<String>> {
    let string = |atom| if let Atom::String(text) = atom { Some(text.into_owned()) } else { None };
    match value {
        Outcome::Scalar(Scalar::String(text)) => Some(vec![text]),
        Outcome::Values(atoms) => atoms.into_iter().map(string).collect(),
        _ => None,
    }
}

/// `.` or `@name`.
fn is_one_node_at_most(nodes: &Xpath) -> bool {
    let stays_single = |step: &Step| match &step.selector {
        Selector::Axis(Axis::Attribute, test) => matches!(test, Test::Label(_)),
        selector => matches!(selector, Selector::Axis(Axis::Itself | Axis::Parent, _)),
    };
    nodes.relative_steps().is_some_and(|steps| steps.iter().all(stays_single))
}

/// Whether this operator or function itself can fail, or can read a text as a number and so cause a warning.
pub fn has_own_effect(expression: &Xpath) -> bool {
    let is_text = |part: &&Xpath| !matches!(part.result(), Type::Number | Type::Boolean);
    let operands = expression.operands();
    match expression.form() {
        _ if expression.result() == Type::Values => true,
        Form::CompareValues(..) => true,
        Form::Compare(_, comparison, _) => {
            let is_numeric = comparison.is_order() || operands.iter().any(|side| side.result() == Type::Number);
            is_numeric && operands.iter().any(is_text)
        }
        Form::Call(Function::Substring, _) => operands[1..].iter().any(is_text),
        Form::Call(Function::Count | Function::StringLength, _) => false,
        // A pattern that comes from the data may not be valid.
        Form::Call(Function::Matches, _) => {
            !operands[1..].iter().all(|pattern| matches!(pattern.form(), Form::String(_)))
        }
        _ => expression.result() == Type::Number && operands.iter().any(is_text),
    }
}
