//! Finds the records of a plan, and what one must meet to matter.
//!
//! Whatever a plan tests or returns lies within a record. Above the records it only steps down, so it treats each of
//! them apart from the others, and those that add nothing can be left out. In `v/a[b = 1]/c` the records are the `a`
//! elements. In `v/a[b = 1]/..` and `v/a[2][b = 1]` they are the results of `v`.

use super::condition::{Condition, Fact};
use super::path_set::PathSet;
use super::value_test::ValueTest;
use crate::document::PathTable;
use crate::eval::{Evaluator, NumberUse, Outcome, Scalar, parse_number, watching_numbers};
use crate::sources::empty_document;
use crate::sources::store::ResultsRecord;
use crate::support::Control;
use crate::xpath::{
    Axis, Comparison, Form, Function, Logic, Origin, Path, Selector, SetOperation, Step, Test, Type, View, Xpath,
};

/// The condition of a larger plan could grow with the square of its size.
const LARGEST_PLAN: usize = 2_000;

pub struct Lookup {
    /// The paths of the records. None lies below another.
    pub(super) records: PathSet,
    /// How many elements are open at the start tag of the highest record, with that record.
    pub(super) least_depth: usize,
    pub(super) condition: Condition,
    /// The different sets of nodes that are tested.
    pub(super) subjects: Vec<PathSet>,
    pub(super) tests: Vec<SubjectTest>,
}

#[derive(PartialEq)]
pub(super) struct SubjectTest {
    pub subject: usize,
    pub test: ValueTest,
}

/// What a record must meet for a part of the plan to make something of it.
struct Needs {
    /// For the part to select a node there, or to be true.
    to_hold: Condition,
    /// For the part to warn of a number, to fail, or to count the record in a position of the whole result.
    to_have_effect: Condition,
}

impl Needs {
    const NOTHING: Self = Self { to_hold: Condition::ALWAYS, to_have_effect: Condition::NEVER };
    const WITH_EFFECT: Self = Self { to_hold: Condition::ALWAYS, to_have_effect: Condition::ALWAYS };

    /// `next` is evaluated only where this holds.
    fn then(self, next: Self) -> Self {
        let later_effect = match next.to_have_effect {
            never if never == Condition::NEVER => never,
            effect => self.to_hold.clone().and(effect),
        };
        Self { to_hold: self.to_hold.and(next.to_hold), to_have_effect: self.to_have_effect.or(later_effect) }
    }

    /// Both are evaluated, and `combine` says when they hold together.
    fn beside(self, other: Self, combine: fn(Condition, Condition) -> Condition) -> Self {
        let to_have_effect = self.to_have_effect.or(other.to_have_effect);
        Self { to_hold: combine(self.to_hold, other.to_hold), to_have_effect }
    }
}

type FindView<'a> = &'a dyn Fn(&View) -> Option<(usize, &'a ResultsRecord)>;

/// Its methods give `None` for a plan that looks from one record into another, as a join does.
struct Analysis<'a> {
    table: &'a PathTable,
    find_view: FindView<'a>,
    control: &'a Control,
    /// The nodes that must be read whole or not at all.
    whole: PathSet,
    subjects: Vec<PathSet>,
    tests: Vec<SubjectTest>,
}

impl Lookup {
    /// `find_view` gives the number and the record of a view. `None` if all records must be read.
    pub fn of<'a>(plan: &Xpath, table: &'a PathTable, find_view: FindView<'a>, control: &'a Control) -> Option<Self> {
        if plan.traits().size > LARGEST_PLAN {
            return None;
        }
        let (whole, subjects, tests) = (PathSet::empty(table), Vec::new(), Vec::new());
        let mut analysis = Analysis { table, find_view, control, whole, subjects, tests };
        let condition = analysis.whole_plan(plan)?;
        let Analysis { whole, subjects, tests, .. } = analysis;
        // Two text nodes would become one without the element between them, so their parent is read whole.
        let mut records = PathSet { nodes: whole.leaves.clone(), ..PathSet::empty(table) };
        records.add(&PathSet { nodes: whole.nodes, ..PathSet::empty(table) });
        let (inside, mut depths, mut least_depth) = (records.subtrees(table), vec![0; table.size()], usize::MAX);
        for (path, branch) in table.iter() {
            depths[path.index()] = depths[branch.parent.index()] + 1;
            records.nodes[path.index()] &= !inside[branch.parent.index()];
            if records.nodes[path.index()] {
                least_depth = least_depth.min(depths[path.index()]);
            }
        }
        // The document node is in every piece.
        (!records.nodes[0]).then_some(Self { records, least_depth, condition, subjects, tests })
    }

    /// Whether it rules records out by their values, and not only by the views that have results there.
    pub fn is_by_value(&self) -> bool {
        !self.tests.is_empty() && self.condition.needs_a_value()
    }
}

impl Analysis<'_> {
    fn whole_plan(&mut self, plan: &Xpath) -> Option<Condition> {
        let (found, needs) = match plan.form() {
            _ if plan.result() == Type::Nodes => self.nodes(plan, None)?,
            Form::Map(nodes, value) => {
                let (found, needs) = self.nodes(nodes, None)?;
                self.truth(value, &found)?;
                (found, needs)
            }
            _ => {
                let mut operands = plan.operands().into_iter();
                return operands.try_fold(Condition::NEVER, |any, operand| Some(any.or(self.whole_plan(operand)?)));
            }
        };
        self.whole.add(&found);
        Some(needs.to_hold.or(needs.to_have_effect))
    }

    /// `context` is `None` outside all predicates and steps.
    fn nodes(&mut self, expression: &Xpath, context: Option<&PathSet>) -> Option<(PathSet, Needs)> {
        match expression.form() {
            Form::View(view) if context.is_none() => {
                let (number, record) = (self.find_view)(view)?;
                let needs = Needs { to_hold: Condition::Fact(Fact::HasResult(number)), ..Needs::NOTHING };
                Some((PathSet::of(&record.paths, &record.leaf_paths, self.table), needs))
            }
            Form::Set(first, rest) => {
                let (mut found, mut needs) = self.nodes(first, context)?;
                for (operation, operand) in rest {
                    let (other, other_needs) = self.nodes(operand, context)?;
                    needs = match operation {
                        SetOperation::Union => {
                            found.add(&other);
                            needs.beside(other_needs, Condition::or)
                        }
                        SetOperation::Intersect => needs.beside(other_needs, Condition::and),
                        SetOperation::Except => needs.beside(other_needs, |first, _| first),
                    };
                }
                Some((found, needs))
            }
            Form::Path(Path { origin, steps }) => {
                let start = match origin {
                    Origin::Root => return None,
                    Origin::Context => (context?.clone(), Needs::NOTHING),
                    Origin::Filtered(head, filters) => {
                        let (found, needs) = self.nodes(head, context)?;
                        let position = || if context.is_none() { Needs::WITH_EFFECT } else { Needs::NOTHING };
                        let needs = self.filter(&found, needs, filters, &position)?;
                        (found, needs)
                    }
                };
                steps.iter().try_fold(start, |(from, needs), step| self.step(step, &from, needs))
            }
            _ => None,
        }
    }

    fn step(&mut self, step: &Step, from: &PathSet, needs: Needs) -> Option<(PathSet, Needs)> {
        let (found, needs) = match &step.selector {
            Selector::Group(group) => {
                // Positions inside it count for each context node.
                self.whole.add(from);
                let (found, own) = self.nodes(group, Some(from))?;
                (found, needs.then(own))
            }
            Selector::Axis(axis, test) => {
                if !axis.goes_down() {
                    self.whole.add(&from.parents(self.table));
                }
                (from.step(*axis, test, self.table)?, needs)
            }
        };
        if step.predicates.iter().any(Xpath::is_positional) {
            self.whole.add(from);
        }
        let needs = self.filter(&found, needs, &step.predicates, &|| Needs::NOTHING)?;
        Some((found, needs))
    }

    /// `position` says what it takes to be counted by a positional predicate.
    fn filter(
        &mut self,
        nodes: &PathSet,
        mut needs: Needs,
        predicates: &[Xpath],
        position: &dyn Fn() -> Needs,
    ) -> Option<Needs> {
        for predicate in predicates {
            self.whole.add(nodes);
            if predicate.is_positional() {
                needs = needs.then(position());
            }
            needs = needs.then(self.truth(predicate, nodes)?);
        }
        Some(needs)
    }

    fn truth(&mut self, expression: &Xpath, context: &PathSet) -> Option<Needs> {
        if let Some((nodes, test)) = self.as_value_test(expression) {
            let (found, needs) = self.nodes(nodes, Some(context))?;
            return Some(needs.then(self.value_needs(found, test)));
        }
        match expression.form() {
            _ if expression.result() == Type::Nodes => Some(self.nodes(expression, Some(context))?.1),
            Form::Logic(Logic::And, parts) => {
                parts.iter().try_fold(Needs::NOTHING, |all, part| Some(all.then(self.truth(part, context)?)))
            }
            Form::Logic(Logic::Or, parts) => {
                let none = Needs { to_hold: Condition::NEVER, ..Needs::NOTHING };
                parts.iter().try_fold(none, |any, part| Some(any.beside(self.truth(part, context)?, Condition::or)))
            }
            Form::Call(Function::Boolean, arguments) => self.truth(&arguments[0], context),
            Form::Call(Function::Exists, arguments) if arguments[0].result() == Type::Nodes => {
                self.truth(&arguments[0], context)
            }
            Form::Call(Function::Lang, _) => None,
            Form::Map(nodes, value) => {
                let (found, _) = self.nodes(nodes, Some(context))?;
                self.truth(value, &found).map(|_| Needs::WITH_EFFECT)
            }
            _ => {
                let own = if has_own_effect(expression) { Needs::WITH_EFFECT } else { Needs::NOTHING };
                let mut operands = expression.operands().into_iter();
                operands.try_fold(own, |needs, operand| Some(needs.beside(self.truth(operand, context)?, |own, _| own)))
            }
        }
    }

    /// The nodes of which one must pass the test, if the expression is to be true.
    fn as_value_test<'x>(&self, expression: &'x Xpath) -> Option<(&'x Xpath, ValueTest)> {
        let either_way =
            |left: &'x Xpath, comparison: Comparison, right: &'x Xpath| match (left.result(), right.result()) {
                (Type::Nodes, _) => Some((left, comparison, self.constant(right)?)),
                (_, Type::Nodes) => Some((right, comparison.flipped(), self.constant(left)?)),
                _ => None,
            };
        match expression.form() {
            Form::Compare(left, comparison, right) => {
                let (nodes, comparison, constant) = either_way(left, *comparison, right)?;
                let number = match constant {
                    Scalar::String(text) if !comparison.is_order() => {
                        return Some((nodes, ValueTest::Text(comparison, text)));
                    }
                    Scalar::String(text) => parse_number(&text),
                    Scalar::Number(number) => number,
                    Scalar::Boolean(_) => return None,
                };
                (!number.is_nan()).then_some((nodes, ValueTest::Number(comparison, number)))
            }
            // With several nodes, or with a number, these can fail.
            Form::CompareValues(left, _, comparison, right) => match either_way(left, *comparison, right)? {
                (nodes, comparison, Scalar::String(text)) if is_one_node_at_most(nodes) => {
                    Some((nodes, ValueTest::Text(comparison, text)))
                }
                _ => None,
            },
            Form::Call(Function::StartsWith, arguments) if arguments[0].result() == Type::Nodes => {
                let start = self.constant(&arguments[1])?.text().into_owned();
                (!start.is_empty()).then_some((&arguments[0], ValueTest::StartsWith(start)))
            }
            _ => None,
        }
    }

    /// The value of an expression such as `-1` or `number($id)`, unless it warns or fails.
    fn constant(&self, expression: &Xpath) -> Option<Scalar> {
        if !expression.is_constant() || expression.traits().reads_document {
            return None;
        }
        match watching_numbers(|| Evaluator::new(&empty_document(), self.control).evaluate(expression)) {
            (Ok(Outcome::Scalar(value)), None) => Some(value),
            _ => None,
        }
    }

    fn value_needs(&mut self, nodes: PathSet, test: ValueTest) -> Needs {
        let subject = index_in(&mut self.subjects, nodes);
        let mut passes = |test| Condition::Fact(Fact::Passes(index_in(&mut self.tests, SubjectTest { subject, test })));
        let to_have_effect = match test {
            ValueTest::Number(comparison, _) if comparison.is_order() => {
                passes(ValueTest::UnreadNumber(NumberUse::Magnitude))
            }
            ValueTest::Number(..) => passes(ValueTest::UnreadNumber(NumberUse::Equality)),
            _ => Condition::NEVER,
        };
        let to_hold = match test {
            ValueTest::Text(Comparison::NotEqual, _) | ValueTest::Number(Comparison::NotEqual, _) => Condition::ALWAYS,
            selective => passes(selective),
        };
        Needs { to_hold, to_have_effect }
    }
}

/// Adds it to the list if it is new.
fn index_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// `.` or `@name`.
fn is_one_node_at_most(nodes: &Xpath) -> bool {
    let stays_single = |step: &Step| match &step.selector {
        Selector::Axis(Axis::Attribute, test) => matches!(test, Test::Label(_)),
        selector => matches!(selector, Selector::Axis(Axis::Itself | Axis::Parent, _)),
    };
    nodes.relative_steps().is_some_and(|steps| steps.iter().all(stays_single))
}

/// Whether this operator or function itself can fail, or can read a text as a number and so cause a warning.
fn has_own_effect(expression: &Xpath) -> bool {
    let is_text = |part: &&Xpath| !matches!(part.result(), Type::Number | Type::Boolean);
    let operands = expression.operands();
    match expression.form() {
        _ if expression.result() == Type::Values => true,
        Form::CompareValues(..) => true,
        Form::Compare(_, comparison, _) => {
            let is_numeric = comparison.is_order() || operands.iter().any(|side| side.result() == Type::Number);
            is_numeric && operands.iter().any(is_text)
        }
        Form::Call(Function::Substring, _) => operands[1..].iter().any(is_text),
        Form::Call(Function::Count | Function::StringLength, _) => false,
        // A pattern that comes from the data may not be valid.
        Form::Call(Function::Matches, _) => {
            !operands[1..].iter().all(|pattern| matches!(pattern.form(), Form::String(_)))
        }
        _ => expression.result() == Type::Number && operands.iter().any(is_text),
    }
}
