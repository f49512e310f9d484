//! Finds the records of a plan, and what one must meet to matter.
//!
//! Whatever a plan tests or returns lies within a record. Above the records it only steps down, so it treats each of
//! them apart from the others, and those that add nothing can be left out. In `v/a[b = 1]/c` the records are the `a`
//! elements. In `v/a[b = 1]/..` and `v/a[2][b = 1]` they are the results of `v`.

use super::comparisons::{ValueComparison, has_own_effect};
use super::condition::{Condition, Fact};
use super::value_test::ValueTest;
use crate::document::PathTable;
use crate::eval::NumberUse;
use crate::sources::store::ResultsRecord;
use crate::sources::store::path_set::PathSet;
use crate::support::Control;
use crate::xpath::{Comparison, Form, Function, Logic, Origin, Path, Selector, SetOperation, Step, Type, View, Xpath};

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
    const NEVER_HOLDS: Self = Self { to_hold: Condition::NEVER, to_have_effect: Condition::NEVER };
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
        let nodes = whole.nodes.iter().zip(&whole.leaves).map(|(node, leaf)| node | leaf).collect();
        let mut records = PathSet { nodes, ..PathSet::empty(table) };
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
        if let Some(ValueComparison { nodes, tests }) = ValueComparison::of(expression, self.control) {
            let (found, needs) = self.nodes(nodes, Some(context))?;
            let subject = index_in(&mut self.subjects, found);
            let tests = tests.into_iter().map(|test| self.value_needs(subject, test));
            return Some(needs.then(tests.fold(Needs::NEVER_HOLDS, |any, test| any.beside(test, Condition::or))));
        }
        match expression.form() {
            _ if expression.result() == Type::Nodes => Some(self.nodes(expression, Some(context))?.1),
            Form::Logic(Logic::And, parts) => {
                parts.iter().try_fold(Needs::NOTHING, |all, part| Some(all.then(self.truth(part, context)?)))
            }
            Form::Logic(Logic::Or, parts) => parts
                .iter()
                .try_fold(Needs::NEVER_HOLDS, |any, part| Some(any.beside(self.truth(part, context)?, Condition::or))),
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

    fn value_needs(&mut self, subject: usize, test: ValueTest) -> Needs {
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
