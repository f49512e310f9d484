//! The functions that make one value of a sequence: `count`, `sum`, `avg`, `min`, `max` and `string-join`.

use super::atom::Atom;
use crate::support::Result;
use crate::xpath::Function;
use std::cmp::Ordering;

/// The running value of such a function. It takes one item at a time, so the sequence need not be in memory.
#[derive(Clone)]
pub struct Reduction {
    function: Function,
    separator: String,
    count: u64,
    sum: f64,
    extreme: Option<Atom<'static>>,
    joined: String,
}

impl Reduction {
    /// Only `string-join` has a `separator`.
    pub fn new(function: Function, separator: &str) -> Self {
        Self { function, separator: separator.to_owned(), count: 0, sum: 0.0, extreme: None, joined: String::new() }
    }

    /// Fails if a number is needed, and the text of a node is none.
    pub fn add(&mut self, item: &Atom) -> Result<()> {
        let function = self.function;
        let number = || item.double_for(|| format!("`{}()`", function.name()));
        match function {
            Function::Sum | Function::Avg => self.sum += number()?,
            Function::Min | Function::Max if matches!(item, Atom::Untyped(_)) => self.contest(&Atom::Number(number()?)),
            Function::Min | Function::Max => self.contest(item),
            Function::StringJoin if self.count == 0 => self.joined = item.text().into_owned(),
            Function::StringJoin => self.joined.extend([&*self.separator, &item.text()]),
            _ => {}
        }
        self.count += 1;
        Ok(())
    }

    /// One NaN makes the result NaN.
    fn contest(&mut self, item: &Atom) {
        let winning = if self.function == Function::Min { Ordering::Less } else { Ordering::Greater };
        let is_nan = matches!(item, Atom::Number(number) if number.is_nan());
        if is_nan || self.extreme.as_ref().is_none_or(|extreme| item.order(extreme) == Some(winning)) {
            self.extreme = Some(item.borrowed().into_owned());
        }
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.joined.len()
    }

    /// `None` is the empty sequence: no items have no least, greatest or average.
    pub fn finish(self) -> Option<Atom<'static>> {
        match self.function {
            Function::Min | Function::Max => self.extreme,
            Function::Avg => (self.count > 0).then(|| Atom::Number(self.sum / self.count as f64)),
            Function::Sum => Some(Atom::Number(self.sum)),
            Function::StringJoin => Some(Atom::String(self.joined.into())),
            _ => Some(Atom::Number(self.count as f64)),
        }
    }
}
