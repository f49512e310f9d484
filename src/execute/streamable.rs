//! Decides whether an expression can run a piece at a time, as it must on an attached file.
//!
//! Steps down can, and `outward/` adds those up and sideways. This file names the few forms that are left.

use super::outward::{OutwardStep, split_after_positions};
use crate::xpath::{Form, Function, Origin, Path, Selector, Step, Type, Xpath};

/// `None` if it can. Otherwise the reason, worded to follow "cannot answer this, as".
pub fn obstacle(expression: &Xpath) -> Option<String> {
    let mut reason = None;
    expression.visit(&mut |part| {
        reason = reason.take().or_else(|| in_own_form(part));
    });
    reason.or_else(|| from_root(expression))
}

/// The same for a loaded collection, whose files run whole, but one at a time.
pub fn obstacle_with_whole_files(expression: &Xpath) -> Option<String> {
    match expression.form() {
        Form::Map(_, value) if value.counts_positions() => in_own_form(expression),
        _ => expression.operands().into_iter().find_map(obstacle_with_whole_files),
    }
}

fn in_own_form(part: &Xpath) -> Option<String> {
    match part.form() {
        Form::Call(function @ (Function::Id | Function::Lang), _) => {
            Some(format!("{}() looks outside its node", function.name()))
        }
        Form::Map(_, value) if value.counts_positions() => {
            Some("a position in the last step counts in the whole result, and not among siblings".to_owned())
        }
        Form::Path(path) => path.steps.iter().find_map(in_axis),
        _ => None,
    }
}

fn in_axis(step: &Step) -> Option<String> {
    let axis = step.axis().filter(|_| OutwardStep::of(step).is_none())?;
    let name = axis.name();
    if axis.goes_up() || axis.goes_sideways() {
        Some(format!("{name}:: takes only one position, such as `[2]`, `[last()]` or `[position() < 4]`"))
    } else if !axis.goes_down() {
        Some(format!("the axis {name}:: leads through the whole document"))
    } else if !step.has_fixed_positions() && split_after_positions(&step.predicates).0.iter().any(Xpath::looks_outward)
    {
        Some(format!("a step along {name}:: counts positions after a condition that looks outside its node"))
    } else {
        None
    }
}

/// For the whole query, and for a part that has a pass of its own.
fn from_root(expression: &Xpath) -> Option<String> {
    let own = match expression.form() {
        Form::Path(path) => in_path(path),
        Form::Map(_, value) => from_each_node(value),
        _ => None,
    };
    own.or_else(|| expression.operands().into_iter().find_map(from_root))
}

fn in_path(path: &Path) -> Option<String> {
    let filters = if let Origin::Filtered(_, filters) = &path.origin { &filters[..] } else { &[] };
    let in_group = |step: &Step| if let Selector::Group(group) = &step.selector { in_relative(group) } else { None };
    let mut predicates = filters.iter().chain(path.steps.iter().flat_map(|step| &step.predicates));
    predicates.find_map(from_each_node).or_else(|| path.steps.iter().find_map(in_group))
}

/// For a predicate, a column or a last step.
fn from_each_node(part: &Xpath) -> Option<String> {
    match part.form() {
        _ if part.is_constant() => from_root(part),
        _ if part.result() == Type::Nodes => in_relative(part),
        Form::Map(nodes, value) => in_relative(nodes).or_else(|| from_each_node(value)),
        _ => part.operands().into_iter().find_map(from_each_node),
    }
}

/// Nodes that are selected from many others at once. Only a union of paths allows that, unless it looks downwards.
fn in_relative(nodes: &Xpath) -> Option<String> {
    let reason = match nodes.form() {
        _ if !nodes.looks_outward() => return None,
        Form::View(_) | Form::Path(Path { origin: Origin::Root, .. }) => {
            "a path from the root is a step, or is combined with one from the context node"
        }
        Form::Path(Path { origin: Origin::Filtered(head, filters), .. })
            if filters.iter().any(Xpath::is_positional)
                && split_after_positions(filters).0.iter().chain([head]).any(Xpath::looks_outward) =>
        {
            "inside a predicate or step, a position follows parentheses that look outside their node"
        }
        Form::Path(path) => return in_path(path).or_else(|| nodes.operands().into_iter().find_map(in_relative)),
        _ if nodes.is_union() => return nodes.operands().into_iter().find_map(in_relative),
        _ => "inside a predicate or step, an operand of `intersect` or `except` looks outside its node",
    };
    Some(reason.to_owned())
}
