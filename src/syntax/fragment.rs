//! Checks that an expression is written in the paper's fragment, and points at the first thing in it that is not.

use super::parsed::{self, Expression, Form, Link, Origin, Selector, Test};
use crate::support::{Error, Result, excerpt};
use crate::xpath::{Axis, Comparison, Logic, Operator, SetOperation};

pub const OUTSIDE: &str = "is outside the paper's fragment, which this command needs";
pub const USE_EVAL: &str = "`eval`, `check` and `rewrite` take all of XPath; `help syntax` shows the fragment";

fn outside(construct: &str) -> Error {
    Error::new(format!("{construct} {OUTSIDE}")).hint(USE_EVAL)
}

/// For an expression that is written in the fragment but leaves it, as `doc("v")//a` does if the view selects `a`.
pub fn not_a_pattern() -> Error {
    outside("what this expression stands for")
}

/// For an expression that is neither a path nor an intersection.
fn not_a_path(expression: &Expression) -> Error {
    let error = match &expression.form {
        Form::Chain(_, links) => return operator(&links[0]),
        Form::Call(call) => {
            let error = outside(&format!("`{}()`", excerpt(call.name, 60))).at(call.span.clone());
            let is_needless = matches!(call.name, "exists" | "boolean");
            return if is_needless { error.hint("write the path alone, as in `[a]`") } else { error };
        }
        Form::Number(_) | Form::Negate(_) => outside("a number"),
        Form::Map(_, value) => return outside("a value as the last step").at(value.span.clone()),
        Form::Column(_) => outside("a column"),
        Form::Variable(_) => outside("a variable"),
        Form::String(_) => outside("a string by itself"),
        Form::Sequence(_) | Form::Path(_) => outside("a sequence"),
    };
    error.at(expression.span.clone())
}

fn operator(link: &Link) -> Error {
    let symbol = link.operator.symbol();
    let error = match link.operator {
        Operator::Set(SetOperation::Union) => outside("the union `|`"),
        Operator::Set(SetOperation::Intersect) => {
            outside("an intersection inside a predicate").hint("to require both paths, write `[a][b]` or `[a and b]`")
        }
        Operator::Logic(Logic::And) => outside("`and` between whole paths").hint("to intersect them, write `&`"),
        Operator::Compare(Comparison::Equal) => {
            outside("a comparison that is not in a predicate").hint("write `a[b=\"x\"]`")
        }
        Operator::Compare(_) => outside(&format!("the comparison `{symbol}`")),
        Operator::CompareValues(_) => outside(&format!("the operator `{symbol}`")),
        _ => outside(&format!("`{symbol}`")),
    };
    error.at(link.span.clone())
}

type Check = fn(&Expression) -> Result<()>;

/// Checks that a chain has no other operator than `wanted`, and then each operand with `check`.
fn check_chain(first: &Expression, links: &[Link], wanted: Operator, check: Check) -> Result<()> {
    match links.iter().find(|link| link.operator != wanted) {
        Some(other) => Err(operator(other)),
        None => [first].into_iter().chain(links.iter().map(|link| &link.operand)).try_for_each(check),
    }
}

/// Gives the expression back if it is a path from the document or from a name, or an intersection of such.
pub fn absolute(expression: Expression) -> Result<Expression> {
    check_absolute(&expression).map(|()| expression)
}

pub fn check_absolute(expression: &Expression) -> Result<()> {
    let path = match &expression.form {
        Form::Path(path) => path,
        Form::Chain(first, links) => {
            return check_chain(first, links, Operator::Set(SetOperation::Intersect), check_absolute);
        }
        _ => return Err(not_a_path(expression)),
    };
    if let Origin::Nodes(inner) = &path.origin {
        check_absolute(inner)?;
    }
    path.filters.iter().try_for_each(check_condition)?;
    check_steps(&path.steps)?;
    if !matches!(path.origin, Origin::Nodes(_)) && (!path.filters.is_empty() || !leaves_start(&path.steps)) {
        let error = outside("selecting or testing the document node itself").at(expression.span.clone());
        return Err(error.hint("go on with a step, as in `/name` or `//name`"));
    }
    Ok(())
}

/// A path in a predicate or key.
pub fn check_relative(expression: &Expression) -> Result<()> {
    let Form::Path(path) = &expression.form else { return Err(not_a_path(expression)) };
    let span = expression.span.clone();
    match path.origin {
        Origin::Context => {}
        Origin::Root => {
            let path = excerpt(expression.text, 60);
            let hint = format!("it starts at the document, not at this node; to look below this node, write `.{path}`");
            return Err(outside("an absolute path in a predicate or key").at(span).hint(hint));
        }
        Origin::Document(_) | Origin::Nodes(_) => {
            return Err(outside("`(...)` or `doc()` inside a path").at(path.span.clone()));
        }
    }
    check_steps(&path.steps)?;
    if !leaves_start(&path.steps) {
        let error = outside("a test on `.` itself").at(span);
        return Err(error.hint("test the node from its parent: `a[b=\"x\"]` in place of `a/b[.=\"x\"]`"));
    }
    Ok(())
}

fn is_dot(step: &parsed::Step) -> bool {
    matches!(step.selector, Selector::Axis(Some(Axis::Itself), Test::Node))
}

/// Whether the steps move on from their start without testing it, unlike `.` and `.[a]/b`.
fn leaves_start(steps: &[parsed::Step]) -> bool {
    steps.iter().find(|step| !is_dot(step) || !step.predicates.is_empty()).is_some_and(|step| !is_dot(step))
}

fn check_steps(steps: &[parsed::Step]) -> Result<()> {
    let construct = "`//.`, which also selects text and the node itself,";
    let or_self = |slashes| outside(construct).at(slashes).hint("name the descendants, as in `//name`");
    let mut pending_slashes = None;
    for step in steps {
        pending_slashes = step.deep.clone().or(pending_slashes);
        match step.selector {
            _ if is_dot(step) => {
                if let Some(slashes) = pending_slashes.clone().filter(|_| !step.predicates.is_empty()) {
                    return Err(or_self(slashes));
                }
            }
            Selector::Axis(None | Some(Axis::Child | Axis::Descendant | Axis::Attribute), Test::Name(..)) => {
                pending_slashes = None
            }
            _ => return Err(other_step(&step.selector).at(step.span.clone())),
        }
        step.predicates.iter().try_for_each(check_condition)?;
    }
    pending_slashes.map_or(Ok(()), |slashes| Err(or_self(slashes)))
}

fn other_step(selector: &Selector) -> Error {
    let Selector::Axis(axis, test) = selector else { return outside("`(...)` inside a path") };
    match (axis.unwrap_or(Axis::Child), test) {
        (Axis::Parent, Test::Node) => {
            outside("the parent step `..`").hint("use a predicate: `a[b]` in place of `a/b/..`")
        }
        (Axis::Child | Axis::Descendant | Axis::Attribute, test) => match test {
            Test::Text => outside("`text()`").hint("select the element; to test its text, write `[name=\"x\"]`"),
            Test::Node => outside("`node()`"),
            Test::Comment => outside("`comment()`"),
            Test::Instruction(_) => outside("`processing-instruction()`"),
            Test::Name(..) | Test::Any(_) | Test::Local(_) => outside("the wildcard `*`"),
        },
        (axis, _) => outside(&format!("the axis `{}::`", axis.name())),
    }
}

fn check_condition(predicate: &Expression) -> Result<()> {
    match &predicate.form {
        Form::Number(_) => {
            Err(outside(&format!("the position `[{}]`", excerpt(predicate.text, 60))).at(predicate.span.clone()))
        }
        Form::Chain(first, links) => match &links[..] {
            [Link { operator: Operator::Compare(Comparison::Equal), operand, .. }] => check_equality(first, operand),
            _ => check_chain(first, links, Operator::Logic(Logic::And), check_condition),
        },
        _ => check_relative(predicate),
    }
}

/// `path = "text"`, in either order.
fn check_equality(left: &Expression, right: &Expression) -> Result<()> {
    let error = match (&left.form, &right.form) {
        (_, Form::String(_)) => return check_relative(left),
        (Form::String(_), _) => return check_relative(right),
        (Form::Path(_), Form::Number(_)) => outside("a comparison with a bare number"),
        (Form::Path(_), Form::Path(_)) => outside("a comparison of two paths"),
        (Form::Path(_), _) => return Err(not_a_path(right)),
        _ => return Err(not_a_path(left)),
    };
    let hint = format!("to compare with exactly this text, quote it: \"{}\"", excerpt(right.text, 60));
    Err(error.at(right.span.clone()).hint(hint))
}
