//! The interleavings of two paths that may have wildcards and any conditions.

use crate::pattern::Kind;
use crate::xpath::{Axis, Form, Origin, Path, Selector, Step, Test, Xpath};

/// The ways to go on that are tried, also those that lead nowhere.
const MOST_WAYS: usize = 300;

/// Paths whose union is the intersection. `None` if they are too many, or if a step is no `/`, `//` or `self::`.
pub fn interleavings(first: &Xpath, second: &Xpath) -> Option<Vec<Xpath>> {
    let (first, second) = (edges(first)?, edges(second)?);
    let (mut found, mut pending) = (Vec::new(), vec![(Vec::new(), &first[..], &second[..])]);
    for _ in 0..MOST_WAYS {
        let Some((above, left, right)) = pending.pop() else { return Some(found) };
        let mut go_on =
            |step: &Step, left, right| pending.push(([&above, std::slice::from_ref(step)].concat(), left, right));
        match (left, right) {
            ([], []) => found.push(Xpath::path(Origin::Root, above)),
            ([one, left_rest @ ..], [other, right_rest @ ..]) => {
                if is_deep(one) {
                    go_on(other, left, right_rest);
                }
                if is_deep(other) {
                    go_on(one, left_rest, right);
                }
                let (near, far) = if is_deep(one) { (other, one) } else { (one, other) };
                if let Some(both) = merged(near, far).filter(|_| is_attribute(one) == is_attribute(other)) {
                    go_on(&both, left_rest, right_rest);
                }
            }
            _ => {}
        }
    }
    None
}

/// Steps that each go down, and count no positions.
fn edges(path: &Xpath) -> Option<Vec<Step>> {
    let Form::Path(Path { origin: Origin::Root, steps }) = path.form() else { return None };
    let mut edges: Vec<Step> = Vec::new();
    for step in steps {
        if !step.goes_down() || step.axis() == Some(Axis::DescendantOrSelf) {
            return None;
        }
        let step = Step { selector: step.selector.clone(), predicates: step.properties().collect() };
        let edge = if step.axis() == Some(Axis::Itself) { merged(&edges.pop()?, &step)? } else { step };
        edges.push(edge);
    }
    Some(edges)
}

fn is_deep(step: &Step) -> bool {
    !matches!(step.axis(), Some(Axis::Child | Axis::Attribute))
}

fn is_attribute(step: &Step) -> bool {
    step.axis().map(Axis::written) == Some(Axis::Attribute)
}

/// `step`, with all that `other` asks of the same node. `None` if no node passes both tests.
pub fn merged(step: &Step, other: &Step) -> Option<Step> {
    let (Selector::Axis(axis, own), Selector::Axis(_, test)) = (&step.selector, &other.selector) else { return None };
    let is_off_axis = test.kind().is_some_and(|kind| (kind == Kind::Attribute) != is_attribute(step));
    if own.excludes(test) || is_off_axis {
        return None;
    }
    let mut predicates = step.predicates.clone();
    predicates.extend(other.predicates.iter().filter(|new| !step.predicates.contains(new)).cloned());
    let narrower: &Test = if own.includes(test) { test } else { own };
    if !test.includes(narrower) {
        predicates.push(Xpath::self_test(test.clone()));
    }
    Some(Step { selector: Selector::Axis(*axis, narrower.clone()), predicates })
}
