//! Predicates that select ranges of positions without looking at a node, such as `[2]` or `[position() < last()]`.

use super::evaluation::{Evaluation, Focus};
use super::prepared::Prepared;
use crate::document::Node;
use crate::support::Stop;
use crate::xpath::{Comparison, Form, Function, Logic, Type, Xpath};
use itertools::Itertools;
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

pub enum Window<'d> {
    /// `position()` compared with a number, which may depend on `last()`.
    Compare(Comparison, Prepared<'d>),
    /// A condition such as `last() > 2`, which selects all positions or none.
    Whole(Prepared<'d>),
    Not(Box<Self>),
    Logic(Logic, Vec<Self>),
}

/// Positions counted from 0, in ranges that are ascending, apart and not empty.
pub type Ranges = SmallVec<[Range<usize>; 2]>;

impl Window<'_> {
    /// Whether it never selects more than one range.
    pub fn is_contiguous(&self) -> bool {
        match self {
            Self::Compare(comparison, _) => *comparison != Comparison::NotEqual,
            Self::Whole(_) => true,
            Self::Not(inner) => matches!(**inner, Self::Compare(comparison, _) if comparison != Comparison::Equal),
            Self::Logic(logic, parts) => *logic == Logic::And && parts.iter().all(Self::is_contiguous),
        }
    }
}

fn depends_on_size_only(expression: &Xpath) -> bool {
    !expression.traits().uses_node && !expression.traits().uses_position
}

fn is_bound(expression: &Xpath) -> bool {
    matches!(expression.result(), Type::Number | Type::String) && depends_on_size_only(expression)
}

fn is_position(expression: &Xpath) -> bool {
    matches!(expression.form(), Form::Call(Function::Position, _))
}

fn complement(ranges: &[Range<usize>], size: usize) -> Ranges {
    let starts = [0].into_iter().chain(ranges.iter().map(|range| range.end));
    let ends = ranges.iter().map(|range| range.start).chain([size]);
    starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty()).collect()
}

fn common(left: &[Range<usize>], right: &[Range<usize>]) -> Ranges {
    let overlap = |(left, right): (&Range<usize>, &Range<usize>)| left.start.max(right.start)..left.end.min(right.end);
    left.iter().cartesian_product(right).map(overlap).filter(|range| !range.is_empty()).collect()
}

fn compared(comparison: Comparison, bound: f64, size: usize) -> Ranges {
    // The casts saturate, and make NaN 0.
    let (below, up_to) = (((bound.ceil() - 1.0) as usize).min(size), (bound.floor() as usize).min(size));
    let range = match comparison {
        Comparison::NotEqual => return complement(&compared(Comparison::Equal, bound, size), size),
        _ if bound.is_nan() => 0..0,
        Comparison::Equal => below..up_to,
        Comparison::Less => 0..below,
        Comparison::AtMost => 0..up_to,
        Comparison::Greater => up_to..size,
        Comparison::AtLeast => below..size,
    };
    if range.is_empty() { Ranges::new() } else { smallvec![range] }
}

impl<'d> Evaluation<'d> {
    /// `None` if the predicate is no window, as `[position() mod 2]` and `[@id]` are not.
    pub fn window(&mut self, predicate: &Xpath) -> Result<Option<Window<'d>>, Stop> {
        if predicate.traits().uses_node {
            Ok(None)
        } else if predicate.result() == Type::Number {
            is_bound(predicate).then(|| self.compare_position(Comparison::Equal, predicate)).transpose()
        } else {
            self.truth_window(predicate)
        }
    }

    fn compare_position(&mut self, comparison: Comparison, bound: &Xpath) -> Result<Window<'d>, Stop> {
        Ok(Window::Compare(comparison, self.prepare_scalar(bound, &[Node::DOCUMENT])?))
    }

    fn truth_window(&mut self, expression: &Xpath) -> Result<Option<Window<'d>>, Stop> {
        Ok(match expression.form() {
            _ if depends_on_size_only(expression) => {
                Some(Window::Whole(self.prepare_truth(expression, &[Node::DOCUMENT])?))
            }
            Form::Compare(left, comparison, right) if is_position(left) && is_bound(right) => {
                Some(self.compare_position(*comparison, right)?)
            }
            Form::Compare(left, comparison, right) if is_position(right) && is_bound(left) => {
                Some(self.compare_position(comparison.flipped(), left)?)
            }
            Form::Call(Function::Not, arguments) => {
                self.truth_window(&arguments[0])?.map(|inner| Window::Not(Box::new(inner)))
            }
            Form::Logic(logic, parts) => {
                let parts = parts.iter().map(|part| self.truth_window(part)).collect::<Result<Option<_>, _>>()?;
                parts.map(|parts| Window::Logic(*logic, parts))
            }
            _ => None,
        })
    }

    pub fn ranges(&mut self, window: &Window<'d>, size: usize) -> Result<Ranges, Stop> {
        let focus = Focus { size, ..Focus::alone(Node::DOCUMENT) };
        Ok(match window {
            Window::Compare(comparison, bound) => compared(*comparison, self.number(bound, focus)?, size),
            Window::Whole(test) if self.truth(test, focus)? => complement(&[], size),
            Window::Whole(_) => Ranges::new(),
            Window::Not(inner) => complement(&self.ranges(inner, size)?, size),
            Window::Logic(logic, parts) => {
                // An `or` leaves out what all its parts leave out.
                let turned = |ranges: Ranges| if *logic == Logic::Or { complement(&ranges, size) } else { ranges };
                let mut shared = complement(&[], size);
                for part in parts {
                    shared = common(&shared, &turned(self.ranges(part, size)?));
                }
                turned(shared)
            }
        })
    }
}
