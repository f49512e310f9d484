//! `tally`: a sink that counts rows by the values in their one cell.

use super::value_counts::{Order, ValueCounts};
use super::{Cell, Item, Sink};
use crate::eval::Atom;
use crate::support::{Control, Result};
use itertools::Itertools;
use std::ops::ControlFlow;

pub struct Tally<'a> {
    counts: ValueCounts<'a>,
    /// How many rows had an empty cell.
    pub without_value: usize,
}

impl<'a> Tally<'a> {
    pub fn new(control: &'a Control) -> Self {
        Self { counts: ValueCounts::new(control), without_value: 0 }
    }

    /// Gives `sink` a row for each value, with its count, and returns the number of values.
    pub fn finish(self, sink: &mut dyn Sink) -> Result<usize> {
        let mut room = sink.limit();
        let groups = self.counts.finish(Order::MostFrequent, &mut |value, count| {
            let Some(left) = room.checked_sub(1) else { return Ok(ControlFlow::Break(())) };
            room = left;
            sink.row(&[vec![value], vec![Atom::Number(count as f64)]])
        })?;
        sink.flush().map(|()| groups)
    }
}

impl Sink for Tally<'_> {
    fn node(&mut self, item: &Item) -> Result<ControlFlow<()>> {
        self.row(&[vec![Atom::Untyped(item.text.into())]])
    }

    fn row(&mut self, cells: &[Cell]) -> Result<ControlFlow<()>> {
        match cells.first().map_or(&[][..], Vec::as_slice) {
            [] => self.without_value += 1,
            [value] => self.counts.add(value)?,
            // It counts results, so one that has a value twice counts once.
            values => values.iter().unique_by(|value| value.key()).try_for_each(|value| self.counts.add(value))?,
        }
        Ok(ControlFlow::Continue(()))
    }
}
