//! The ways to split an expression into parts whose union it is.

use super::case::Choice;
use super::cover::Operands;
use super::interleave::{interleavings, merged};
use crate::pattern::Kind;
use crate::proof::{Solver, step_mapping::follows};
use crate::support::Stop;
use crate::xpath::{Axis, Form, Function, Logic, Origin, Path, Selector, Step, Test, Xpath};
use itertools::Itertools;

#[derive(Clone)]
pub struct Part<T = Xpath> {
    pub choice: Choice,
    pub content: T,
}

pub type Split<T = Xpath> = Vec<Part<T>>;

fn each_part<T>(splits: Vec<Split<T>>, whole: impl Fn(T) -> Xpath) -> Vec<Split> {
    let inside = |part: Part<T>| Part { choice: part.choice, content: whole(part.content) };
    splits.into_iter().map(|split| split.into_iter().map(inside).collect()).collect()
}

/// The steps on the main branches of an expression.
pub fn main_steps(nodes: &Xpath) -> Vec<Step> {
    let mut steps: Vec<Step> = nodes.operands().into_iter().flat_map(main_steps).collect();
    if let Form::Path(path) = nodes.form() {
        steps.extend(path.steps.iter().cloned());
    }
    steps
}

/// `asked` are the steps of the outer side. Their tests and conditions are worth splitting on.
pub fn splits(solver: &mut Solver, nodes: &Xpath, asked: &[Step]) -> Result<Vec<Split>, Stop> {
    let mut all = Vec::new();
    match nodes.form() {
        _ if nodes.is_union() => all.push(branches(nodes)),
        Form::Set(..) => {
            let operands = Operands::of(nodes);
            if let [first, second, ..] = &operands.kept[..]
                && let Some(paths) = interleavings(first, second)
            {
                let split = paths.into_iter().map(|content| Part { choice: Choice::Interleaving, content }).collect();
                all.extend(each_part(vec![split], |part| operands.replacing(&[0, 1], part)));
            }
            for (index, operand) in operands.kept.iter().enumerate() {
                all.extend(each_part(splits(solver, operand, asked)?, |part| operands.replacing(&[index], part)));
            }
        }
        Form::Path(Path { origin: Origin::Filtered(head, filters), steps })
            if !filters.iter().any(Xpath::is_positional) =>
        {
            all = each_part(splits(solver, head, asked)?, |part| part.then(filters.clone(), steps));
        }
        Form::Path(Path { origin, steps }) => {
            for (index, step) in steps.iter().enumerate() {
                let own = [of_edge(step), of_alternatives(step), of_conditions(solver, &steps[index..], asked)?];
                all.extend(each_part(own.concat(), |middle| {
                    Xpath::path(origin.clone(), [&steps[..index], &middle, &steps[index + 1..]].concat())
                }));
            }
        }
        _ => {}
    }
    Ok(all)
}

fn branches(union: &Xpath) -> Split {
    let part = |branch: &Xpath| Part { choice: Choice::Branch(branch.clone()), content: branch.clone() };
    union.operands().into_iter().map(part).collect()
}

/// `//b` is `/b` or `/*//b`, and also `/b` or `//*/b`.
fn of_edge(step: &Step) -> Vec<Split<Vec<Step>>> {
    let (Selector::Axis(axis, test), true) = (&step.selector, step.has_fixed_positions()) else { return Vec::new() };
    let along = |axis| Step { selector: Selector::Axis(axis, test.clone()), predicates: step.predicates.clone() };
    let any = |axis| Step::along(axis, Test::Kind(Kind::Element));
    let near = if axis.written() == Axis::Attribute { Axis::Attribute } else { Axis::Child };
    let (short, longer) = match axis {
        Axis::DescendantOrSelf => (along(Axis::Itself), vec![vec![along(Axis::DeepChild)]]),
        Axis::DeepChild | Axis::DeepAttribute | Axis::Descendant => {
            (along(near), vec![vec![any(Axis::Child), step.clone()], vec![any(Axis::DeepChild), along(near)]])
        }
        _ => return Vec::new(),
    };
    let part = |is_short, content| Part { choice: Choice::Edge { step: step.selector.clone(), is_short }, content };
    longer.into_iter().map(|long| vec![part(true, vec![short.clone()]), part(false, long)]).collect()
}

/// The branches of a step `(a | b)`, and of each predicate `[p or q]`.
fn of_alternatives(step: &Step) -> Vec<Split<Vec<Step>>> {
    let mut all = Vec::new();
    if step.predicates.iter().any(Xpath::is_positional) {
        return all;
    }
    if let Selector::Group(group) = &step.selector
        && let (union, filters, steps) = match group.form() {
            Form::Path(Path { origin: Origin::Filtered(head, filters), steps }) => (head, &filters[..], &steps[..]),
            _ => (group, &[][..], &[][..]),
        }
        && union.is_union()
        && !filters.iter().any(Xpath::is_positional)
    {
        let inlined = |Part { choice, content }: Part| {
            let path = content.then(filters.to_vec(), steps).then(step.predicates.clone(), &[]);
            Some(Part { choice, content: path.relative_steps()?.to_vec() })
        };
        all.extend(branches(union).into_iter().map(inlined).collect::<Option<Vec<_>>>());
    }
    for (index, predicate) in step.predicates.iter().enumerate() {
        let is_choice = matches!(predicate.form(), Form::Logic(Logic::Or, _)) || predicate.is_union();
        if is_choice && !predicate.operands().into_iter().any(Xpath::is_positional) {
            let part = |option: &Xpath| {
                let mut narrower = step.clone();
                narrower.predicates[index] = option.clone();
                Part { choice: condition(step, option, true), content: vec![narrower] }
            };
            all.push(predicate.operands().into_iter().map(part).collect());
        }
    }
    all
}

fn condition(step: &Step, condition: &Xpath, holds: bool) -> Choice {
    Choice::Condition { step: step.selector.clone(), condition: condition.clone(), holds }
}

fn with_predicate(step: &Step, predicate: Xpath) -> Step {
    Step { selector: step.selector.clone(), predicates: [&step.predicates[..], &[predicate]].concat() }
}

/// The first step of `path` with and without each name or condition that it leaves open. A comparison splits a range.
fn of_conditions(solver: &mut Solver, path: &[Step], asked: &[Step]) -> Result<Vec<Split<Vec<Step>>>, Stop> {
    let step = &path[0];
    let Selector::Axis(_, own) = &step.selector else { return Ok(Vec::new()) };
    let mut conditions: Vec<Xpath> = Vec::new();
    for other in asked {
        let Selector::Axis(_, test) = &other.selector else { continue };
        let plain = other.predicates.iter().filter(|predicate| !predicate.is_positional()).flat_map(Xpath::conjuncts);
        let named = (!test.includes(own)).then(|| Xpath::self_test(test.clone()));
        let new = named.into_iter().chain(plain).filter(|new| !own.excludes(test) && !conditions.contains(new));
        conditions.extend(new.collect_vec());
    }
    let mut all = Vec::new();
    for wanted in conditions {
        let denied = match wanted.form() {
            Form::Call(Function::Not, arguments) if !arguments[0].is_positional() => arguments[0].clone(),
            _ => Form::Call(Function::Not, vec![wanted.clone()]).into(),
        };
        let anywhere = Step::along(Axis::Itself, Test::Node);
        if follows(solver, &with_predicate(&anywhere, wanted.clone()), path)?
            || follows(solver, &with_predicate(&anywhere, denied.clone()), path)?
        {
            continue;
        }
        // `/a` reads better than `/*[self::a]`.
        let is_free = step.axis() != Some(Axis::Itself) && !step.predicates.iter().any(Xpath::is_positional);
        let named = wanted.as_self_test().filter(|_| is_free).map(|test| Step::along(Axis::Itself, test.clone()));
        let passing = named.and_then(|named| merged(step, &named)).unwrap_or(with_predicate(step, wanted.clone()));
        all.push(vec![
            Part { choice: condition(step, &wanted, true), content: vec![passing] },
            Part { choice: condition(step, &wanted, false), content: vec![with_predicate(step, denied)] },
        ]);
    }
    Ok(all)
}
