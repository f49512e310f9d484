//! Makes a row of each result, which is then called a record. Each column is read for many records at once.
//!
//! A record that spans pieces gathers its cells as the pieces pass, and the rows behind it wait until it has ended.

use super::Cell;
use super::delivery::Delivery;
use super::open_cell::OpenCell;
use super::runner::Runner;
use crate::document::{Node, Spanning, Tree};
use crate::eval::Evaluator;
use crate::sources::ResultSet;
use crate::support::{Control, Result};
use crate::xpath::{Form, Function, Xpath};

/// The cells of this many records are in memory at a time.
const BATCH_RECORDS: usize = 1 << 16;

/// An expression that reads all that the records and their columns do. It is there to be checked, and never runs.
pub fn footprint(records: &Xpath, columns: &[Xpath]) -> Xpath {
    let read = |column: &Xpath| Form::Call(Function::String, vec![column.clone()]).into();
    records.clone().then(columns.iter().map(read).collect(), &[])
}

/// The state of one pass.
pub struct Rows<'a> {
    columns: &'a [Xpath],
    /// Outermost first.
    open: Vec<OpenRow>,
}

/// The row of a record that has started, and not yet ended.
struct OpenRow {
    element: u64,
    cells: Vec<OpenCell>,
}

impl<'a> Rows<'a> {
    pub fn new(columns: &'a [Xpath]) -> Self {
        Self { columns, open: Vec::new() }
    }

    /// `records` are the results in the runner's partition.
    pub fn add(&mut self, runner: &mut Runner, records: &ResultSet, delivery: &mut Delivery) -> Result<()> {
        let (piece, (tree, nodes)) = (runner.piece, records.nodes(runner.control)?);
        for row in std::mem::take(&mut self.open) {
            let Some(element) = piece.spanning_with_id(row.element) else { continue };
            self.read_on(row, element, runner, delivery)?;
        }
        let new = piece.new_among(&nodes);
        let mut rest = &new[..new.len().min(delivery.room())];
        if self.columns.iter().any(|column| runner.needs_more_than_piece(column)) {
            return self.add_looking_outward(runner, tree, rest, delivery);
        }
        while let Some(&first) = rest.first() {
            if let Some(element) = piece.as_spanning(tree, first) {
                delivery.reserve_row(element.id);
                let cells = self.columns.iter().map(|column| OpenCell::for_pass(column, runner)).collect();
                let row = OpenRow { element: element.id, cells };
                self.read_on(row, element, runner, delivery)?;
                rest = &rest[1..];
            } else {
                let is_whole = |&&node: &&Node| piece.as_spanning(tree, node).is_none();
                let whole = rest.split_off(..rest.iter().take_while(is_whole).count());
                hold_back_if_assumed(runner, delivery);
                let added = add_whole(self.columns, tree, whole.unwrap_or_default(), delivery, runner.control);
                runner.assumptions.unless_failed(added)?;
            }
        }
        delivery.flush()
    }

    /// Such cells may rest on guesses in any case, so a spanning record too gets its row where it starts.
    fn add_looking_outward(
        &self,
        runner: &mut Runner,
        tree: Tree,
        records: &[Node],
        delivery: &mut Delivery,
    ) -> Result<()> {
        let columns = self.columns.iter().map(|column| Ok(runner.column(tree, records, column)?.into_iter()));
        let mut columns = columns.collect::<Result<Vec<_>>>()?;
        hold_back_if_assumed(runner, delivery);
        for _ in records {
            delivery.add_row(&columns.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>())?;
        }
        delivery.flush()
    }

    /// Adds what this piece holds of a spanning record, and delivers its row once that is complete.
    fn read_on(
        &mut self,
        mut row: OpenRow,
        record: Spanning,
        runner: &mut Runner,
        delivery: &mut Delivery,
    ) -> Result<()> {
        for cell in &mut row.cells {
            cell.read_on(record, runner)?;
        }
        if !record.ends_here && !row.cells.iter().all(OpenCell::is_in_tag) {
            self.open.push(row);
            return Ok(());
        }
        let finished =
            row.cells.into_iter().zip(self.columns).map(|(cell, column)| cell.finish(column, runner.control));
        let cells: Result<Vec<Cell>> = finished.collect();
        let cells = runner.assumptions.unless_failed(cells)?.unwrap_or_default();
        hold_back_if_assumed(runner, delivery);
        delivery.fill_row(record.id, &cells)
    }
}

/// Delivers the rows of records whose columns look at nothing outside `tree`.
pub fn add_whole(
    columns: &[Xpath],
    tree: Tree,
    records: &[Node],
    delivery: &mut Delivery,
    control: &Control,
) -> Result<()> {
    let evaluator = Evaluator::new(tree.document(), control);
    for batch in records[..records.len().min(delivery.room())].chunks(BATCH_RECORDS) {
        evaluator.values_for_each(columns, tree.detail(), batch, &mut |_, cells| delivery.add_row(cells))?;
    }
    Ok(())
}

fn hold_back_if_assumed(runner: &Runner, delivery: &mut Delivery) {
    if runner.assumptions.are_used {
        delivery.hold_back();
    }
}
