//! A cell of a record that spans pieces. It keeps what the cell will show, and nothing else of the record.

use super::Cell;
use super::runner::Runner;
use super::spanning::{PieceText, Totals, aggregates_of};
use crate::document::Spanning;
use crate::eval::Atom;
use crate::support::{Control, Error, Result, memory};
use crate::xpath::{Axis, Type, Xpath};

/// Free memory is looked at each time that a cell has grown by this much.
const CHECKED_BYTES: usize = 8 << 20;

#[derive(Clone)]
pub enum OpenCell {
    Nodes(Texts),
    /// Values, which follow from running totals.
    Value(Totals),
}

/// The string values of the nodes that a column has selected so far.
#[derive(Clone)]
pub struct Texts {
    column: Xpath,
    texts: Vec<String>,
    growing: Vec<GrowingText>,
    bytes: usize,
}

/// One of the texts, whose element has not ended.
#[derive(Clone)]
struct GrowingText {
    element: u64,
    index: usize,
}

impl OpenCell {
    pub fn new(column: &Xpath) -> Self {
        if column.result() == Type::Nodes {
            Self::Nodes(Texts { column: column.clone(), texts: Vec::new(), growing: Vec::new(), bytes: 0 })
        } else {
            Self::Value(Totals::new(aggregates_of(column).into()))
        }
    }

    /// As `new`, for a pass that may be repeated. Assumptions know a predicate by its address, so each pass must get the
    /// same aggregates, or a wrong guess could be made again and again.
    pub fn for_pass(column: &Xpath, runner: &mut Runner) -> Self {
        if column.result() == Type::Nodes {
            Self::new(column)
        } else {
            Self::Value(Totals::new(runner.assumptions.aggregates(column)))
        }
    }

    /// Whether the record's start tag alone gives the cell, as for `@id` or `name()`.
    pub fn is_in_tag(&self) -> bool {
        match self {
            Self::Nodes(Texts { column, .. }) => column
                .relative_steps()
                .is_some_and(|steps| steps.first().is_some_and(|first| first.axis() == Some(Axis::Attribute))),
            Self::Value(totals) => totals.aggregates.iter().all(|aggregate| aggregate.is_in_tag()),
        }
    }

    /// Adds what the runner's piece holds.
    pub fn read_on(&mut self, record: Spanning, runner: &mut Runner) -> Result<()> {
        match self {
            Self::Nodes(texts) => texts.read_on(record, runner),
            Self::Value(totals) => totals.read_from(record, &mut PieceText::new(runner.piece), runner),
        }
    }

    pub fn finish(self, column: &Xpath, control: &Control) -> Result<Cell<'static>> {
        Ok(match self {
            Self::Nodes(Texts { texts, .. }) => texts.into_iter().map(|text| Atom::Untyped(text.into())).collect(),
            Self::Value(totals) => totals.values(column, control)?,
        })
    }
}

impl Texts {
    fn read_on(&mut self, record: Spanning, runner: &mut Runner) -> Result<()> {
        let (piece, found, before) = (runner.piece, runner.select_from(&self.column, record.row)?, self.bytes);
        for GrowingText { element, index } in &self.growing {
            let more = piece.spanning_with_id(*element).map_or("", |element| piece.document.text(element.row));
            self.texts[*index].push_str(more);
            self.bytes += more.len();
        }
        self.growing.retain(|text| piece.spanning_with_id(text.element).is_some_and(|element| !element.ends_here));
        let (tree, nodes) = found.nodes(runner.control)?;
        for &node in piece.new_among(&nodes) {
            let goes_on = piece.as_spanning(tree, node).filter(|element| !element.ends_here);
            self.growing.extend(goes_on.map(|element| GrowingText { element: element.id, index: self.texts.len() }));
            self.texts.push(tree.text(node).to_owned());
            self.bytes += tree.text(node).len() + size_of::<String>();
        }
        if before / CHECKED_BYTES < self.bytes / CHECKED_BYTES && memory::ensure(4 * self.bytes).is_err() {
            return Err(Error::new("out of memory: one cell holds too much of the document's text"));
        }
        Ok(())
    }
}
