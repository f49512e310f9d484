//! `rows` and `tally`. Their records are found as `answer` finds its results, and the columns are read from those.

use super::{Engine, Evaluated};
use crate::execute::{Answer, Cell, Item, Sink, Tally};
use crate::support::{Control, Result, counted, excerpt};
use crate::syntax::{Heading, Table};
use std::ops::ControlFlow;

/// What `rows` or `tally` gave. The rows have gone to the sink.
pub struct Tabulated {
    pub headings: Vec<Heading>,
    /// Also those beyond the sink's limit.
    pub rows: usize,
    /// For a tally, how many results it counted.
    pub tallied: Option<usize>,
    pub evaluated: Evaluated,
}

impl Engine {
    pub(crate) fn rows_into(&mut self, table: &Table, sink: &mut dyn Sink, control: &Control) -> Result<Tabulated> {
        let mut watched = JoinedCells { sink, counts: vec![0; table.columns.len()] };
        let mut evaluated = self.answer_with(&table.records, &table.columns, &mut watched, control)?;
        let joined =
            table.headings.iter().zip(watched.counts).filter(|(heading, count)| !heading.is_list && *count > 0);
        evaluated.provenance.notes.extend(joined.map(|(heading, count)| {
            let (name, cells) = (excerpt(&heading.name, 60), counted(count, "cell"));
            format!("In {cells} of `{name}`, several values are joined by \"; \". `NAME[] = EXPR` gives an array.")
        }));
        Ok(Tabulated { headings: table.headings.clone(), rows: results(&evaluated), tallied: None, evaluated })
    }

    pub(crate) fn tally_into(&mut self, table: &Table, sink: &mut dyn Sink, control: &Control) -> Result<Tabulated> {
        let mut tally = Tally::new(control);
        let mut evaluated = self.answer_with(&table.records, &table.columns, &mut tally, control)?;
        if tally.without_value > 0 {
            let left_out = counted(tally.without_value, "result");
            evaluated.provenance.notes.push(format!("Not counted, for lack of a value after `by`: {left_out}."));
        }
        let tallied = Some(results(&evaluated) - tally.without_value);
        Ok(Tabulated { headings: table.headings.clone(), rows: tally.finish(sink)?, tallied, evaluated })
    }
}

fn results(evaluated: &Evaluated) -> usize {
    if let Answer::Nodes(count) = evaluated.answer { count } else { 1 }
}

/// Passes rows on, and counts the cells of each column that hold several values.
struct JoinedCells<'a> {
    sink: &'a mut dyn Sink,
    counts: Vec<usize>,
}

impl Sink for JoinedCells<'_> {
    fn node(&mut self, item: &Item) -> Result<ControlFlow<()>> {
        self.sink.node(item)
    }

    fn row(&mut self, cells: &[Cell]) -> Result<ControlFlow<()>> {
        self.counts.iter_mut().zip(cells).for_each(|(count, cell)| *count += usize::from(cell.len() > 1));
        self.sink.row(cells)
    }

    fn limit(&self) -> usize {
        self.sink.limit()
    }

    fn flush(&mut self) -> Result<()> {
        self.sink.flush()
    }
}
