//! Turns steps up into conditions, as in Olteanu, Meuss, Furche and Bry's *XPath: Looking Forward*.
//!
//! `//tag/parent::node/@lat` is `//node[tag]/@lat`, which a view of the `node` elements can answer.

use super::{Axis, Form, Origin, Path, Selector, SetOperation, Step, Test, Type, Xpath};
use crate::pattern::Kind;

/// Each step up can double the branches. After this many rewritings, the rest stay as they are.
const MOST_REWRITINGS: usize = 24;

impl Xpath {
    /// The same nodes with fewer steps up. `None` if it has none that can go.
    pub fn looking_forward(&self) -> Option<Self> {
        let Form::Path(Path { origin: Origin::Root, steps }) = self.form() else { return None };
        let Some(mut pending) = without_first_step_up(steps) else { return without_condition_above(steps) };
        let mut branches = Vec::new();
        for _ in 0..MOST_REWRITINGS {
            let Some(steps) = pending.pop() else { break };
            match without_first_step_up(&steps) {
                Some(rewritten) => pending.extend(rewritten),
                None => branches.push(steps),
            }
        }
        let mut branches = branches.into_iter().chain(pending).map(|steps| Self::path(Origin::Root, steps));
        Some(branches.next()?.combine(SetOperation::Union, branches))
    }
}

/// The branches of a union that selects the same.
fn without_first_step_up(steps: &[Step]) -> Option<Vec<Vec<Step>>> {
    let at = steps.iter().position(|step| !step.goes_down())?;
    let (up, rest) = (&steps[at], &steps[at + 1..]);
    let axis = up.axis().filter(|axis| axis.goes_up() && up.has_fixed_positions())?;
    let branches = match (steps[..at].split_last(), axis) {
        (_, Axis::AncestorOrSelf) => {
            [Axis::Itself, Axis::Ancestor].map(|axis| then(&steps[..at], along(axis, up))).into()
        }
        (None, _) => Vec::new(),
        (Some((down, start)), _) => {
            let holding = then(start, with_condition(Step::along(Axis::Itself, Test::Node), down.clone()));
            match (down.axis()?, axis) {
                (Axis::Itself, _) if start.is_empty() => Vec::new(),
                (Axis::Itself, _) => vec![then(&holding, up.clone())],
                (Axis::DescendantOrSelf, _) => [Axis::Itself, Axis::Descendant]
                    .map(|axis| then(&then(start, along(axis, down)), up.clone()))
                    .into(),
                (Axis::Child | Axis::Attribute, Axis::Parent) => vec![then(&holding, along(Axis::Itself, up))],
                (Axis::Child | Axis::Attribute, _) => vec![then(&holding, along(Axis::AncestorOrSelf, up))],
                (deep, Axis::Parent) => {
                    let one_down = if deep == Axis::DeepAttribute { Axis::Attribute } else { Axis::Child };
                    at_or_below(start, &with_condition(up.clone(), along(one_down, down)))
                }
                _ => [at_or_below(start, &with_condition(up.clone(), down.clone())), vec![then(&holding, up.clone())]]
                    .concat(),
            }
        }
    };
    Some(branches.into_iter().map(|start| [&start, rest].concat()).collect())
}

/// `start/descendant-or-self::…` for a step whose nodes have children, in the steps that views are matched with.
fn at_or_below(start: &[Step], step: &Step) -> Vec<Vec<Step>> {
    let mut below = along(Axis::DeepChild, step);
    if let Selector::Axis(_, test @ Test::Node) = &mut below.selector {
        *test = Test::Kind(Kind::Element);
    }
    let can_be_start = !start.is_empty() || matches!(step.selector, Selector::Axis(_, Test::Node));
    can_be_start.then(|| then(start, along(Axis::Itself, step))).into_iter().chain([then(start, below)]).collect()
}

/// `//r/a[ancestor::b]/c` is `(//r/a intersect //b//a)/c`.
fn without_condition_above(steps: &[Step]) -> Option<Xpath> {
    steps.iter().enumerate().find_map(|(at, step)| {
        let axis = step.axis().filter(|_| !step.predicates.iter().any(Xpath::is_positional))?;
        let mut predicates: Vec<Xpath> = step.predicates.iter().flat_map(Xpath::conjuncts).collect();
        let (index, (up, above)) = predicates.iter().enumerate().find_map(|(index, own)| Some((index, above(own)?)))?;
        let down = match (axis.written(), up) {
            (Axis::Child | Axis::Descendant, Axis::Parent) => Axis::Child,
            (Axis::Child | Axis::Descendant, _) => Axis::DeepChild,
            (Axis::Attribute, Axis::Parent) => Axis::Attribute,
            (Axis::Attribute, _) => Axis::DeepAttribute,
            _ => return None,
        };
        predicates.remove(index);
        // These would be tested on nodes that the query excludes.
        if above.traits().can_fail || predicates[index..].iter().any(|later| later.traits().can_fail) {
            return None;
        }
        if at == 0 && axis != Axis::Child && axis != Axis::Attribute {
            // The first operand would add nothing.
            let below = Step { predicates, ..along(down, step) };
            return Some(above.then(Vec::new(), &[&[below], &steps[1..]].concat()));
        }
        let without = [&steps[..at], &[Step { selector: step.selector.clone(), predicates }]].concat();
        let below = above.then(Vec::new(), &[Step { predicates: Vec::new(), ..along(down, step) }]);
        let both = Xpath::path(Origin::Root, without).combine(SetOperation::Intersect, [below]);
        Some(both.then(Vec::new(), &steps[at + 1..]))
    })
}

/// For a condition on the parent or on some ancestor: that axis, and all elements that meet it.
fn above(condition: &Xpath) -> Option<(Axis, Xpath)> {
    let path = match condition.form() {
        Form::Compare(nodes, comparison, value)
            if nodes.result() == Type::Nodes && value.is_constant() && value.result() != Type::Boolean =>
        {
            nodes.clone().then(vec![Form::Compare(Xpath::context(), *comparison, value.clone()).into()], &[])
        }
        _ => condition.clone(),
    };
    let (up, rest) = path.relative_steps()?.split_first()?;
    let Selector::Axis(axis @ (Axis::Parent | Axis::Ancestor), test) = &up.selector else { return None };
    let elements = Xpath::path(Origin::Root, vec![along(Axis::DeepChild, up)]);
    let goes_on = (!rest.is_empty()).then(|| Xpath::path(Origin::Context, rest.to_vec()));
    (test.kind() == Some(Kind::Element) && up.has_fixed_positions())
        .then(|| (*axis, elements.then(Vec::from_iter(goes_on), &[])))
}

/// The same test and predicates on another axis.
fn along(axis: Axis, step: &Step) -> Step {
    let mut step = step.clone();
    if let Selector::Axis(own, _) = &mut step.selector {
        *own = axis;
    }
    step
}

fn with_condition(mut step: Step, reached: Step) -> Step {
    step.predicates.insert(0, Xpath::path(Origin::Context, vec![reached]));
    step
}

fn then(start: &[Step], step: Step) -> Vec<Step> {
    let mut path = Path { origin: Origin::Root, steps: start.to_vec() };
    path.push(step, false);
    path.steps
}
