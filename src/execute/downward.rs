//! Decides whether an expression can run a piece at a time, as it must on an attached file.
//!
//! A piece holds its nodes and their ancestors, but not their siblings. So `//a[b]/c` can, and `//a/..` cannot.

use crate::xpath::{Axis, Form, Function, Origin, Path, Selector, Step, Xpath};

/// `None` if it can. Otherwise the reason, worded to follow "cannot answer this, as".
pub fn obstacle(expression: &Xpath) -> Option<String> {
    find(expression, Nesting::Top)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Nesting {
    Top,
    /// In a predicate, or in a step in parentheses.
    Inside,
}

fn find(expression: &Xpath, nesting: Nesting) -> Option<String> {
    let own = match expression.form() {
        Form::Call(function @ (Function::Id | Function::Lang), _) => {
            Some(format!("{}() looks outside its node", function.name()))
        }
        Form::View(_) | Form::Path(Path { origin: Origin::Root, .. }) if nesting == Nesting::Inside => {
            Some("a path inside it starts again at the root".to_owned())
        }
        Form::Map(_, value) if value.counts_positions() => {
            Some("a position in the last step counts in the whole result, and not among siblings".to_owned())
        }
        Form::Map(_, value) => find(value, Nesting::Inside),
        Form::Path(Path { origin, steps }) => {
            let filters = if let Origin::Filtered(_, filters) = origin { &filters[..] } else { &[] };
            if filters.iter().any(Xpath::is_positional) {
                let reason = "a position after parentheses counts in the whole result, and not among siblings";
                return Some(reason.to_owned());
            }
            in_predicates(filters).or_else(|| steps.iter().find_map(in_step))
        }
        _ => None,
    };
    own.or_else(|| expression.operands().into_iter().find_map(|operand| find(operand, nesting)))
}

fn in_predicates(predicates: &[Xpath]) -> Option<String> {
    predicates.iter().find_map(|predicate| find(predicate, Nesting::Inside))
}

fn in_step(step: &Step) -> Option<String> {
    let own = match step.selector {
        Selector::Group(ref group) => find(group, Nesting::Inside),
        Selector::Axis(axis, _) => match axis.written() {
            Axis::Child | Axis::Attribute => None,
            Axis::Descendant | Axis::DescendantOrSelf | Axis::Itself if step.has_fixed_positions() => None,
            Axis::Descendant | Axis::DescendantOrSelf | Axis::Itself => {
                Some(format!("a position along {}:: does not count among siblings", axis.name()))
            }
            _ => Some(format!("the axis {}:: does not look downwards", axis.name())),
        },
    };
    own.or_else(|| in_predicates(&step.predicates))
}
