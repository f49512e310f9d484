//! A step to the parent, ancestors or siblings, with its position taken apart.

use crate::xpath::{Axis, Comparison, Form, Function, Selector, Step, Test, Xpath};
use std::ops::Range;

/// `axis::test[before][position][after]`.
pub struct OutwardStep {
    pub axis: Axis,
    pub test: Test,
    /// The nodes that pass the test and these are the candidates, among which positions count.
    pub before: Vec<Xpath>,
    pub pick: Pick,
    pub after: Vec<Xpath>,
}

/// Which candidates a position selects. The nearest has the index 0.
#[derive(Clone, PartialEq, Eq)]
pub enum Pick {
    Within(Range<usize>),
    AllFrom(usize),
    Farthest,
}

impl OutwardStep {
    /// `None` for another axis, for several positions, and for one that is no `Pick`.
    pub fn of(step: &Step) -> Option<Self> {
        let Selector::Axis(axis, test) = &step.selector else { return None };
        let (before, pick, after) = match step.predicates.iter().position(Xpath::is_positional) {
            None => (&[][..], Pick::ALL, &step.predicates[..]),
            Some(at) => (&step.predicates[..at], Pick::of(&step.predicates[at])?, &step.predicates[at + 1..]),
        };
        let own = Self { axis: *axis, test: test.clone(), before: before.to_vec(), pick, after: after.to_vec() };
        ((axis.goes_up() || axis.goes_sideways()) && !after.iter().any(Xpath::is_positional)).then_some(own)
    }
}

impl Pick {
    pub const ALL: Self = Self::AllFrom(0);

    /// For `[2]`, `[last()]`, and `position()` compared with a number or with `last()`.
    pub fn of(predicate: &Xpath) -> Option<Self> {
        let is_position = |part: &Xpath| matches!(part.form(), Form::Call(Function::Position, _));
        let (comparison, bound) = match predicate.form() {
            Form::Compare(left, comparison, right) if is_position(left) => (*comparison, right),
            Form::Compare(left, comparison, right) if is_position(right) => (comparison.flipped(), left),
            _ => (Comparison::Equal, predicate),
        };
        let number = match bound.form() {
            Form::Call(Function::Last, _) if comparison == Comparison::Equal => return Some(Self::Farthest),
            Form::Number(number) => *number,
            _ => return None,
        };
        // How many positions are less than the number, and how many are at most that. The casts saturate.
        let (less, at_most) = ((number.ceil() - 1.0) as usize, number.floor() as usize);
        match comparison {
            Comparison::Equal => Some(Self::Within(less..at_most)),
            Comparison::Less => Some(Self::Within(0..less)),
            Comparison::AtMost => Some(Self::Within(0..at_most)),
            Comparison::Greater => Some(Self::AllFrom(at_most)),
            Comparison::AtLeast => Some(Self::AllFrom(less)),
            Comparison::NotEqual => None,
        }
    }

    /// Whether it picks none beyond the nearest `count`.
    pub fn ends_within(&self, count: usize) -> bool {
        matches!(self, Self::Within(range) if range.end <= count)
    }

    /// The picked ones of `count` candidates that are numbered from the farthest.
    pub fn among(&self, count: usize) -> Range<usize> {
        match self {
            Self::Within(range) => count.saturating_sub(range.end)..count.saturating_sub(range.start),
            Self::AllFrom(first) => 0..count.saturating_sub(*first),
            Self::Farthest => 0..count.min(1),
        }
    }
}

/// The predicates up to the last position, and the others. Those mean the same whatever node the step started from.
pub fn split_after_positions(predicates: &[Xpath]) -> (&[Xpath], &[Xpath]) {
    predicates.split_at(predicates.iter().rposition(Xpath::is_positional).map_or(0, |last| last + 1))
}
