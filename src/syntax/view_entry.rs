//! `doc("v")/v/a/…`: a path that enters the document of a view. That document has a root named like the view, and the
//! results below it. The path is translated into one that starts at the results.

use crate::pattern::{Kind, Label, Printer, UNPREFIXED};
use crate::support::Error;
use crate::xpath::{Axis, Selector, Step, Test, View, Xpath};

pub fn not_through_results(view: &View, printer: &Printer) -> Error {
    let error = Error::new(format!("a path into the view {} must go through its results", view.name));
    error.hint(format!("start with `{}`", printer.view(view)))
}

/// Whether two tests are equal, once it is known which namespace the unprefixed names are in.
fn may_be_same(left: &Test, right: &Test) -> bool {
    let (Test::Label(left), Test::Label(right)) = (left, right) else { return left == right };
    let is_open = left.namespace() == UNPREFIXED || right.namespace() == UNPREFIXED;
    left == right || (is_open && left.kind() == right.kind() && left.local() == right.local())
}

/// What the `steps` after `doc("view")` select, starting from `results`. `None` if they do not go through the results.
/// The root of the view's document is in `default_namespace`. Another name than that of the results selects nothing.
/// No pattern can say that, so it gives `None` too if the whole expression `is_pattern`.
pub fn enter(view: &View, results: Xpath, steps: &[Step], default_namespace: &str, is_pattern: bool) -> Option<Xpath> {
    let root_name = Test::Label(Label::new(Kind::Element, default_namespace, &view.name));
    let is_root_name = |test: &Test| may_be_same(test, &root_name);
    let is_root = |step: &Step| {
        step.predicates.is_empty() && matches!(&step.selector, Selector::Axis(Axis::Child, test) if is_root_name(test))
    };
    let starts_at_root = steps.first().is_some_and(is_root);
    let steps = &steps[usize::from(starts_at_root)..];
    let way = view.steps_to_results();
    if let Some((taken, rest)) = steps.split_at_checked(way.len()).filter(|_| starts_at_root)
        && let Some((last, holders)) = taken.split_last()
        && let (Selector::Axis(axis, test), Selector::Axis(wanted_axis, wanted)) =
            (&last.selector, &way[holders.len()].selector)
        && axis == wanted_axis
        && (test == wanted || (is_pattern && may_be_same(test, wanted)))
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
    let result_test = view.definition.result_test();
    let is_other_name =
        matches!((test, &result_test), (Test::Label(_), Test::Label(_))) && !may_be_same(test, &result_test);
    match (result_test.kind()?, axis) {
        (Kind::Element, Axis::Child)
            if starts_at_root && test.kind() == Some(Kind::Element) && !(is_pattern && is_other_name) =>
        {
            Some(results.then(with_test(), rest))
        }
        (Kind::Attribute, Axis::Attribute | Axis::DeepAttribute)
            if is_plain && may_be_same(test, &result_test) && (starts_at_root || *axis == Axis::DeepAttribute) =>
        {
            Some(results.then(predicates.clone(), rest))
        }
        (_, Axis::DeepAttribute | Axis::DeepChild | Axis::Descendant) if is_plain && is_other_name => {
            Some(results.then(Vec::new(), steps))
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
