//! Positions, `count()` and `string-length()`. A position is a number of siblings: `b[2]` has one `b` before it.

use super::meaning::{constant, exactly, is_single};
use super::terms::{Formula, Property, Quantity, Relative, Terms};
use crate::eval::Scalar;
use crate::proof::values::ValueTest;
use crate::xpath::{Arithmetic, Axis, Comparison, Form, Function, Logic, Origin, Selector, Step, Type, Xpath};

/// So many siblings are spelled out one by one. Each adds axioms.
const MOST_SPELLED: u64 = 2;

impl Terms {
    /// Compares a whole number with a constant. `at_least` says that it has some positive size or more.
    pub(super) fn whole_number(
        &mut self,
        comparison: Comparison,
        number: f64,
        mut at_least: impl FnMut(&mut Self, u64) -> Option<Formula>,
    ) -> Option<Formula> {
        if number.is_nan() {
            return Some(Formula::TRUE.is(comparison == Comparison::NotEqual));
        }
        let mut from = |least: f64| if least < 1.0 { Some(Formula::TRUE) } else { at_least(self, least as u64) };
        let (reaches, exceeds) = (number.ceil(), number.floor() + 1.0);
        Some(match comparison {
            Comparison::AtLeast => from(reaches)?,
            Comparison::Less => !from(reaches)?,
            Comparison::Greater => from(exceeds)?,
            Comparison::AtMost => !from(exceeds)?,
            Comparison::Equal | Comparison::NotEqual => {
                let bounds = [from(reaches)?, !from(exceeds)?];
                self.all(bounds).is(comparison == Comparison::Equal)
            }
        })
    }

    /// `count` is the call that counts the nodes.
    pub(super) fn has_nodes(&mut self, nodes: &Xpath, least: u64, count: &Xpath) -> Option<Formula> {
        if least > 1 && is_single(nodes) {
            return Some(Formula::FALSE);
        } else if let Some([step]) = nodes.relative_steps()
            && step.axis() == Some(Axis::Child)
            && !step.predicates.iter().any(Xpath::is_positional)
            && self.reads_closely()
        {
            let counted = self.passes_plainly(step);
            let has_others = self.has_siblings(Relative::EarlierSibling, counted, least - 1);
            let last = self.all([counted, has_others]);
            return Some(self.along(Axis::Child, last));
        }
        let has_one = self.condition(nodes);
        self.has_more(has_one, least, count)
    }

    /// `length` is the call that counts the characters.
    pub(super) fn has_characters(&mut self, text: &Xpath, least: u64, length: &Xpath) -> Option<Formula> {
        let has_one = !self.is_blank(text)?;
        self.has_more(has_one, least, length)
    }

    fn has_more(&mut self, has_one: Formula, least: u64, size: &Xpath) -> Option<Formula> {
        let has_rest = if least == 1 { Formula::TRUE } else { self.result_passes(size, at_least(least))? };
        Some(self.all([has_one, has_rest]))
    }

    fn has_siblings(&mut self, side: Relative, counted: Formula, least: u64) -> Formula {
        let mut has_them = Formula::TRUE;
        for _ in 0..least.min(MOST_SPELLED) {
            let next = self.all([counted, has_them]);
            has_them = self.has(side, next);
        }
        if least > MOST_SPELLED {
            let has_rest = self.property(Property::Passes(Quantity::Siblings(side, counted), at_least(least)));
            has_them = self.all([has_them, has_rest]);
        }
        has_them
    }

    /// A formula for each positional predicate of a step that has fixed positions.
    pub(super) fn positions(&mut self, step: &Step) -> Vec<Formula> {
        let Some(last) = step.predicates.iter().rposition(Xpath::is_positional) else { return Vec::new() };
        let mut counted = match &step.selector {
            Selector::Axis(axis, test) if axis.written() == Axis::Child && self.reads_closely() => {
                Some(self.is(test.clone()))
            }
            _ => None,
        };
        let mut positions = Vec::new();
        for (index, predicate) in step.predicates[..=last].iter().enumerate() {
            let passes = if predicate.is_positional() {
                let known = counted.and_then(|counted| match predicate.result() {
                    Type::Number => self.position_is(Comparison::Equal, predicate, counted),
                    _ => self.positional_condition(predicate, counted),
                });
                positions.push(known.unwrap_or_else(|| {
                    let shown = Xpath::path(Origin::Context, vec![step.up_to(index)]);
                    self.unknown(Property::Opaque(exactly(&step.passes_up_to(index))), &shown)
                }));
                positions.last().copied()
            } else {
                counted.map(|_| self.condition(predicate))
            };
            counted = counted.zip(passes).map(|(counted, passes)| self.all([counted, passes]));
        }
        positions
    }

    fn positional_condition(&mut self, condition: &Xpath, counted: Formula) -> Option<Formula> {
        match condition.form() {
            _ if !condition.counts_positions() => Some(self.condition(condition)),
            Form::Logic(logic, parts) => {
                let parts = parts.iter().map(|part| self.positional_condition(part, counted));
                let parts: Vec<Formula> = parts.collect::<Option<_>>()?;
                Some(if *logic == Logic::And { self.all(parts) } else { self.any(parts) })
            }
            Form::Call(Function::Not, arguments) => Some(!self.positional_condition(&arguments[0], counted)?),
            Form::Compare(left, comparison, right) if is_call(left, Function::Position) => {
                self.position_is(*comparison, right, counted)
            }
            Form::Compare(left, comparison, right) if is_call(right, Function::Position) => {
                self.position_is(comparison.flipped(), left, counted)
            }
            _ => None,
        }
    }

    /// Compares the position with a number, with `last()`, or with `last()` less a number.
    fn position_is(&mut self, comparison: Comparison, bound: &Xpath, counted: Formula) -> Option<Formula> {
        // Only whole numbers are added without rounding.
        let whole = |part: &Xpath| match constant(part) {
            Some(Scalar::Number(number)) if number.fract() == 0.0 => Some(number),
            _ => None,
        };
        let (side, comparison, siblings) = match bound.form() {
            Form::Call(Function::Last, _) => (Relative::LaterSibling, comparison.flipped(), 0.0),
            Form::Arithmetic(first, rest) if is_call(first, Function::Last) => {
                let [(Arithmetic::Subtract, distance)] = &rest[..] else { return None };
                (Relative::LaterSibling, comparison.flipped(), whole(distance)?)
            }
            _ => (Relative::EarlierSibling, comparison, whole(bound)? - 1.0),
        };
        self.whole_number(comparison, siblings, |terms, least| Some(terms.has_siblings(side, counted, least)))
    }
}

fn is_call(expression: &Xpath, function: Function) -> bool {
    matches!(expression.form(), Form::Call(own, _) if *own == function)
}

fn at_least(least: u64) -> ValueTest {
    ValueTest::Number(Comparison::AtLeast, (least as f64).to_bits())
}
