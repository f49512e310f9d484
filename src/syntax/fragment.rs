//! Narrows an expression to the paper's fragment, or names the first thing in it that lies outside.

use super::ast::{Condition, Name, Path, Start, Step};
use super::parsed::{self, Expression, Form, Link, Origin, Selector, Test};
use crate::pattern;
use crate::support::error::{Error, Result, excerpt};
use crate::xpath::{Axis, Comparison, Logic, Operator, SetOperation};

pub const OUTSIDE: &str = "is outside the paper's fragment, which this command needs";
pub const USE_EVAL: &str = "`eval`, `check` and `rewrite` take all of XPath; `help syntax` shows the fragment";

fn outside(construct: &str) -> Error {
    Error::new(format!("{construct} {OUTSIDE}")).hint(USE_EVAL)
}

/// For an expression that is neither a path nor an intersection.
fn not_a_path(expression: &Expression) -> Error {
    let error = match &expression.form {
        Form::Chain(_, links) => return operator(&links[0]),
        Form::Call(call) => {
            let error = outside(&format!("`{}()`", excerpt(call.name, 60))).at(call.span.clone());
            return if matches!(call.name, "exists" | "boolean") {
                error.hint("write the path alone, as in `[a]`")
            } else {
                error
            };
        }
        Form::Number(_) | Form::Negate(_) => outside("a number"),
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
        _ => outside(&format!("`{symbol}`")),
    };
    error.at(link.span.clone())
}

/// The operands of a chain that has no other operator than `wanted`.
fn operands<'e, 't>(
    first: &'e Expression<'t>,
    links: &'e [Link<'t>],
    wanted: Operator,
) -> Result<impl Iterator<Item = &'e Expression<'t>>> {
    match links.iter().find(|link| link.operator != wanted) {
        Some(other) => Err(operator(other)),
        None => Ok([first].into_iter().chain(links.iter().map(|link| &link.operand))),
    }
}

pub fn absolute<'t>(expression: &Expression<'t>) -> Result<Path<'t>> {
    let text = expression.text;
    let bare = |start, span| Path { text, start, span, filters: Vec::new(), steps: Vec::new() };
    let written = match &expression.form {
        Form::Path(path) => path,
        Form::Chain(first, links) => {
            let operands =
                operands(first, links, Operator::Set(SetOperation::Intersect))?.map(absolute).collect::<Result<_>>()?;
            return Ok(bare(Start::Intersection(operands), expression.span.clone()));
        }
        _ => return Err(not_a_path(expression)),
    };
    let (span, mut filters, mut steps) = (written.span.clone(), &written.filters, &written.steps[..]);
    let mut path = match (&written.origin, written.leading_name()) {
        (_, Some(name)) => {
            (filters, steps) = (&steps[0].predicates, &steps[1..]);
            bare(Start::Name(name), span)
        }
        (Origin::Root | Origin::Context, _) => bare(Start::Root, span),
        (Origin::Document(name), _) => bare(Start::Document(name.clone()), span),
        (Origin::Nodes(inner), _) => Path { text, ..absolute(inner)? },
    };
    add_conditions(filters, path.steps.last_mut().map_or(&mut path.filters, |step| &mut step.conditions))?;
    add_steps(steps, &mut path.filters, &mut path.steps)?;
    if matches!(path.start, Start::Root | Start::Document(_)) && (path.steps.is_empty() || !path.filters.is_empty()) {
        let error = outside("selecting or testing the document node itself").at(expression.span.clone());
        return Err(error.hint("go on with a step, as in `/name` or `//name`"));
    }
    Ok(path)
}

/// A path in a predicate or key.
pub fn relative<'t>(expression: &Expression<'t>) -> Result<Vec<Step<'t>>> {
    let Form::Path(path) = &expression.form else { return Err(not_a_path(expression)) };
    let span = expression.span.clone();
    match path.origin {
        Origin::Context => {}
        Origin::Root => {
            let hint = format!(
                "it starts at the document, not at this node; to look below this node, write `.{}`",
                excerpt(expression.text, 60)
            );
            return Err(outside("an absolute path in a predicate or key").at(span).hint(hint));
        }
        Origin::Document(_) | Origin::Nodes(_) => {
            return Err(outside("`(...)` or `doc()` inside a path").at(path.span.clone()));
        }
    }
    let (mut filters, mut steps) = (Vec::new(), Vec::new());
    add_steps(&path.steps, &mut filters, &mut steps)?;
    if steps.is_empty() || !filters.is_empty() {
        let error = outside("a test on `.` itself").at(span);
        return Err(error.hint("test the node from its parent: `a[b=\"x\"]` in place of `a/b[.=\"x\"]`"));
    }
    Ok(steps)
}

/// Conditions before any step go to `filters`.
fn add_steps<'t>(
    written: &[parsed::Step<'t>],
    filters: &mut Vec<Condition<'t>>,
    steps: &mut Vec<Step<'t>>,
) -> Result<()> {
    let or_self = |slashes| {
        outside("`//.`, which also selects text and the node itself,")
            .at(slashes)
            .hint("name the descendants, as in `//name`")
    };
    let mut pending_slashes = None;
    for step in written {
        pending_slashes = step.deep.clone().or(pending_slashes);
        match step.selector {
            Selector::Axis(Some(Axis::Itself), Test::Node) => {
                if let Some(slashes) = pending_slashes.clone().filter(|_| !step.predicates.is_empty()) {
                    return Err(or_self(slashes));
                }
            }
            Selector::Axis(
                axis @ (None | Some(Axis::Child | Axis::Descendant | Axis::Attribute)),
                Test::Name(qualifier, local),
            ) => {
                let descends = pending_slashes.take().is_some() || axis == Some(Axis::Descendant);
                let name = Name {
                    kind: axis.unwrap_or(Axis::Child).principal_kind(),
                    qualifier,
                    local,
                    span: step.span.clone(),
                };
                let axis = if descends { pattern::Axis::Descendant } else { pattern::Axis::Child };
                steps.push(Step { axis, name, conditions: Vec::new() });
            }
            _ => return Err(other_step(&step.selector).at(step.span.clone())),
        }
        add_conditions(&step.predicates, steps.last_mut().map_or(&mut *filters, |step| &mut step.conditions))?;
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

fn add_conditions<'t>(predicates: &[Expression<'t>], conditions: &mut Vec<Condition<'t>>) -> Result<()> {
    predicates.iter().try_for_each(|predicate| add_condition(predicate, conditions))
}

fn add_condition<'t>(predicate: &Expression<'t>, conditions: &mut Vec<Condition<'t>>) -> Result<()> {
    let (path, value) = match &predicate.form {
        Form::Number(_) => {
            return Err(
                outside(&format!("the position `[{}]`", excerpt(predicate.text, 60))).at(predicate.span.clone())
            );
        }
        Form::Chain(first, links) => match &links[..] {
            [Link { operator: Operator::Compare(Comparison::Equal), operand, .. }] => equality(first, operand)?,
            _ => {
                return operands(first, links, Operator::Logic(Logic::And))?
                    .try_for_each(|part| add_condition(part, conditions));
            }
        },
        _ => (predicate, None),
    };
    conditions.push(Condition { steps: relative(path)?, value });
    Ok(())
}

/// The path and the text of `path = "text"`, in either order.
fn equality<'e, 't>(
    left: &'e Expression<'t>,
    right: &'e Expression<'t>,
) -> Result<(&'e Expression<'t>, Option<String>)> {
    let (error, shown) = match (&left.form, &right.form) {
        (_, Form::String(value)) => return Ok((left, Some(value.clone()))),
        (Form::String(value), _) => return Ok((right, Some(value.clone()))),
        (Form::Path(_), Form::Number(_)) => (outside("a comparison with a bare number"), excerpt(right.text, 60)),
        (Form::Path(_), Form::Path(_)) => (outside("a comparison of two paths"), excerpt(right.text, 60)),
        (Form::Path(_), _) => return Err(not_a_path(right)),
        _ => return Err(not_a_path(left)),
    };
    Err(error.at(right.span.clone()).hint(format!("to compare with exactly this text, quote it: \"{shown}\"")))
}
