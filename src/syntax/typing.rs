//! The type rules of XPath 2.0 for sequences of values. Types are known before evaluation, so they are checked then.

use crate::support::{Error, Result};
use crate::xpath::{Comparison, Form, Function, Operator, Pairing, Type, Xpath};

const CONVERT: &str = "convert one side with `number()` or `string()`";

/// What a message calls a value of this type.
pub fn described(kind: Type) -> &'static str {
    match kind {
        Type::Nodes => "the text of a node",
        Type::Boolean => "a boolean",
        Type::Number => "a number",
        Type::String => "a string",
        Type::Values => "a sequence of values",
    }
}

/// `left = right`, or another general comparison. It follows XPath 2.0 only if a side is a sequence of values.
pub fn general_comparison(left: &Xpath, comparison: Comparison, right: &Xpath) -> Result<Xpath> {
    if left.result() != Type::Values && right.result() != Type::Values {
        return Ok(Form::Compare(left.clone(), comparison, right.clone()).into());
    }
    let (own, other) = (left.item_type(), right.item_type());
    if own != other && own != Type::Nodes && other != Type::Nodes {
        return Err(incomparable(Operator::Compare(comparison), own, other).hint(CONVERT));
    }
    Ok(Form::CompareValues(left.clone(), Pairing::AnyPair, comparison, right.clone()).into())
}

/// `left eq right`, or one of its five relatives.
pub fn value_comparison(left: Xpath, comparison: Comparison, right: Xpath) -> Result<Xpath> {
    let (own, other) = (left.item_type(), right.item_type());
    if text_as(Type::String, own) == text_as(Type::String, other) {
        return Ok(Form::CompareValues(left, Pairing::OnlyPair, comparison, right).into());
    }
    let (operator, general) = (Operator::CompareValues(comparison), Operator::Compare(comparison).symbol());
    let hint = match (own, other) {
        (Type::Nodes, Type::Number) | (Type::Number, Type::Nodes) => {
            format!("`{}` takes that text as a string; to compare numbers, write `{general}`", operator.symbol())
        }
        (Type::Nodes, _) | (_, Type::Nodes) => "compare it with the string \"true\" or \"false\"".to_owned(),
        _ => CONVERT.to_owned(),
    };
    Err(incomparable(operator, own, other).hint(hint))
}

fn incomparable(operator: Operator, left: Type, right: Type) -> Error {
    Error::new(format!("`{}` cannot compare {} with {}", operator.symbol(), described(left), described(right)))
}

fn text_as(taken_as: Type, kind: Type) -> Type {
    if kind == Type::Nodes { taken_as } else { kind }
}

/// Checks that the items of a function's first argument suit it, and each other.
pub fn check_items(function: Function, argument: &Xpath) -> Result<()> {
    let taken_as = match function {
        Function::Sum | Function::Avg | Function::Min | Function::Max => Type::Number,
        Function::DistinctValues => Type::String,
        _ => return Ok(()),
    };
    let items = if let Form::Sequence(items) = argument.form() { &items[..] } else { std::slice::from_ref(argument) };
    let kinds: Vec<Type> = items.iter().map(|item| text_as(taken_as, item.item_type())).collect();
    let (name, adds) = (function.name(), matches!(function, Function::Sum | Function::Avg));
    let wanted = if adds { Type::Number } else { kinds[0] };
    let Some(&odd) = kinds.iter().find(|&&kind| kind != wanted) else { return Ok(()) };
    Err(if adds {
        Error::new(format!("`{name}()` needs numbers, but gets {}", described(odd)))
            .hint("put `number()` around the last step")
    } else {
        Error::new(format!("`{name}()` cannot compare {} with {}", described(wanted), described(odd)))
            .hint("convert the items with `number()` or `string()`")
    })
}

/// A predicate that gives a number is a position, also if that number comes as a sequence: `[max(b)]`.
pub fn as_predicate(predicate: Xpath) -> Xpath {
    let gives_numbers = predicate.result() == Type::Values && predicate.item_type() == Type::Number;
    if gives_numbers { Form::Call(Function::Number, vec![predicate]).into() } else { predicate }
}
