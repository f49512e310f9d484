//! The comparisons of XPath 2.0: `eq` and its relatives, and `=` and its relatives where a side is a sequence of values.

use super::atom::Atom;
use super::number::is_space;
use crate::support::{Error, Result};
use crate::xpath::{Comparison, Operator, Pairing, Type};
use std::cmp::Ordering;

/// An operator with its right operand, which is sorted once so that many left operands can be tested.
pub struct AtomComparand<'a> {
    pairing: Pairing,
    comparison: Comparison,
    /// The type as which the text of a node is taken. `Type::Nodes` if both sides are such texts.
    common: Type,
    /// Ascending, without NaN.
    sorted: Vec<Atom<'a>>,
    has_nan: bool,
    /// Why an item on the right is left out. It is the error of a comparison that no other item passes.
    fault: Option<Error>,
}

impl<'a> AtomComparand<'a> {
    pub fn new(pairing: Pairing, comparison: Comparison, common: Type, right: Vec<Atom<'a>>) -> Self {
        let mut own = Self { pairing, comparison, common, sorted: Vec::new(), has_nan: false, fault: None };
        own.fault = own.check_count(&right).err();
        for item in right {
            match own.cast(item) {
                Ok(Atom::Number(number)) if number.is_nan() => own.has_nan = true,
                Ok(item) => own.sorted.push(item),
                Err(error) => _ = own.fault.get_or_insert(error),
            }
        }
        own.sorted.sort_by(|one, other| one.order(other).unwrap_or(Ordering::Equal));
        own
    }

    /// `None` is the empty sequence, which `eq` gives if a side is empty.
    pub fn accepts(&self, left: &[Atom]) -> Result<Option<bool>> {
        if left.is_empty() || (self.sorted.is_empty() && !self.has_nan && self.fault.is_none()) {
            return Ok((self.pairing == Pairing::AnyPair).then_some(false));
        }
        self.check_count(left)?;
        if let (Pairing::OnlyPair, Some(fault)) = (self.pairing, &self.fault) {
            return Err(fault.clone());
        }
        let mut fault = None;
        for item in left {
            match self.cast(item.borrowed()) {
                Ok(item) if self.passes(&item) => return Ok(Some(true)),
                Ok(_) => {}
                Err(error) => _ = fault.get_or_insert(error),
            }
        }
        fault.or_else(|| self.fault.clone()).map_or(Ok(Some(false)), Err)
    }

    /// If any item on the right passes, then the least, the greatest or the nearest does.
    fn passes(&self, left: &Atom) -> bool {
        let below = self.sorted.partition_point(|right| right.order(left) == Some(Ordering::Less));
        let candidates = [self.sorted.first(), self.sorted.last(), self.sorted.get(below)];
        candidates.into_iter().flatten().any(|right| self.comparison.accepts(left.order(right)))
            || (self.has_nan && self.comparison.accepts(None))
    }

    fn check_count(&self, side: &[Atom]) -> Result<()> {
        let (Pairing::OnlyPair, [first, second, ..]) = (self.pairing, side) else { return Ok(()) };
        let (operator, first, second) = (self.symbol(), first.shown(), second.shown());
        let message = format!("`{operator}` compares one value with one, but a side has both {first} and {second}");
        Err(Error::new(message).hint(format!("test each node, as in `a[. {operator} \"x\"]`, or pick one with `[1]`")))
    }

    fn cast<'i>(&self, item: Atom<'i>) -> Result<Atom<'i>> {
        let user = || format!("`{}`", self.symbol());
        match (&item, self.common) {
            (Atom::Untyped(_), Type::Number) => item.double_for(user).map(Atom::Number),
            (Atom::Untyped(text), Type::Boolean) => match text.trim_matches(is_space) {
                "true" | "1" => Ok(Atom::Boolean(true)),
                "false" | "0" => Ok(Atom::Boolean(false)),
                _ => Err(Error::new(format!("{} needs `true` or `false`, but gets {}", user(), item.shown()))),
            },
            _ => Ok(item),
        }
    }

    fn symbol(&self) -> &'static str {
        Operator::comparing(self.pairing, self.comparison).symbol()
    }
}
