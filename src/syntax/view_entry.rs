//! The steps by which any expression enters the document of a view.

use crate::pattern::Printer;
use crate::pattern::label::Kind;
use crate::support::error::Error;
use crate::xpath::{Axis, Selector, Step, Test, View, Xpath};
use std::sync::Arc;

pub fn not_through_results(view: &View, printer: &Printer) -> Error {
    let error = Error::new(format!("a path into the view {} must go through its results", view.name));
    error.hint(format!("start with `{}`", printer.view(view)))
}

/// What the steps after `doc("view")` select. A view without results stands for its definition.
pub fn enter(view: &Arc<View>, steps: &[Step]) -> Option<Xpath> {
    let results = if view.extent.is_some() { Xpath::scan(view) } else { view.definition.clone() };
    let is_root_name = |test: &Test| matches!(test, Test::Label(label) if label.kind() == Kind::Element && label.local() == &*view.name);
    let is_root = |step: &Step| {
        step.predicates.is_empty() && matches!(&step.selector, Selector::Axis(Axis::Child, test) if is_root_name(test))
    };
    let starts_at_root = steps.first().is_some_and(is_root);
    let steps = &steps[usize::from(starts_at_root)..];
    let way = view.steps_to_results();
    if let Some((taken, rest)) = steps.split_at_checked(way.len()).filter(|_| starts_at_root)
        && let Some((last, holders)) = taken.split_last()
        && last.selector == way[holders.len()].selector
        && holders == &way[..holders.len()]
    {
        // Each holder has one node, so positions count among the results only where these are the root's children.
        let are_children = holders.is_empty() && last.axis() == Some(Axis::Child);
        return (are_children || !last.predicates.iter().any(Xpath::is_positional))
            .then(|| results.then(last.predicates.clone(), rest));
    }
    let (Step { selector: Selector::Axis(axis, test), predicates }, rest) = steps.split_first()? else { return None };
    let is_plain =
        !predicates.iter().any(Xpath::is_positional) && matches!(test, Test::Label(_)) && !is_root_name(test);
    let with_test = || [&[Xpath::self_test(test.clone())], &predicates[..]].concat();
    match (view.definition.result_test().kind()?, axis) {
        (Kind::Element, Axis::Child) if starts_at_root && test.kind() == Some(Kind::Element) => {
            Some(results.then(with_test(), rest))
        }
        (Kind::Element, Axis::DeepAttribute) if is_plain => Some(results.then(Vec::new(), steps)),
        (Kind::Element, Axis::DeepChild | Axis::Descendant) if is_plain => {
            let or_self =
                Step { selector: Selector::Axis(Axis::DescendantOrSelf, test.clone()), predicates: predicates.clone() };
            Some(results.then(Vec::new(), &[&[or_self], rest].concat()))
        }
        _ => None,
    }
}
