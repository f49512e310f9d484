//! `rows` and `tally`. Their records are found as `answer` finds its results, and the columns are read from those.

use super::{Engine, Evaluated, KnownPaths, PlanReason};
use crate::execute::{Answer, Cell, Item, Sink, Tally};
use crate::support::{Control, Result, closest, counted, excerpt};
use crate::syntax::{Expression, Heading, Table, is_name};
use indexmap::IndexSet;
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
        let mut watched = CellCounter { sink, rows: 0, columns: vec![CellCounts::default(); table.columns.len()] };
        let mut evaluated = self.answer_with(&table.records, &table.columns, &mut watched, control)?;
        for ((heading, column), counts) in table.headings.iter().zip(&table.columns).zip(watched.columns) {
            let (name, notes) = (excerpt(&heading.name, 60), &mut evaluated.provenance.notes);
            if counts.joined > 0 && !heading.is_list {
                let cells = counted(counts.joined, "cell");
                notes.push(format!(
                    "In {cells} of `{name}`, several values are joined by \"; \". `NAME[] = EXPR` gives an array."
                ));
            } else if counts.filled == 0 && watched.rows > 0 {
                let advice = self.advice_on_empty(column, &evaluated);
                evaluated.provenance.notes.push(format!("The column `{name}` is empty in these rows.{advice}"));
            }
        }
        Ok(Tabulated { headings: table.headings.clone(), rows: results(&evaluated), tallied: None, evaluated })
    }

    pub(crate) fn tally_into(&mut self, table: &Table, sink: &mut dyn Sink, control: &Control) -> Result<Tabulated> {
        let mut tally = Tally::new(control);
        let mut evaluated = self.answer_with(&table.records, &table.columns, &mut tally, control)?;
        let tallied = results(&evaluated) - tally.without_value;
        if tally.without_value > 0 {
            let left_out = counted(tally.without_value, "result");
            let advice = if tallied == 0 { self.advice_on_empty(&table.columns[0], &evaluated) } else { String::new() };
            evaluated
                .provenance
                .notes
                .push(format!("Not counted, for lack of a value after `by`: {left_out}.{advice}"));
        }
        let tallied = Some(tallied);
        Ok(Tabulated { headings: table.headings.clone(), rows: tally.finish(sink)?, tallied, evaluated })
    }

    /// A sentence with a space before it, if the column has a name that the document lacks and a similar one.
    fn advice_on_empty(&self, column: &Expression, evaluated: &Evaluated) -> String {
        let PlanReason::Searched(search) = &evaluated.provenance.reason else { return String::new() };
        let Some(paths) = KnownPaths::of(&self.catalog, search.document.as_deref()) else { return String::new() };
        let (outline, namespaces) = (paths.outline(), &search.printer.namespaces);
        let known: IndexSet<String> = outline.iter().map(|path| namespaces.spell(outline[path].label)).collect();
        let steps = column.text.split('/').map(str::trim).filter(|step| is_name(step.trim_start_matches('@')));
        let meant = steps.filter(|&step| !known.contains(step)).find_map(|step| {
            let other_kind = step.strip_prefix('@').map_or_else(|| format!("@{step}"), str::to_owned);
            known.get(&other_kind).map(String::as_str).or_else(|| closest(step, known.iter().map(String::as_str)))
        });
        meant.map_or(String::new(), |name| format!(" Did you mean `{name}`?"))
    }
}

fn results(evaluated: &Evaluated) -> usize {
    if let Answer::Nodes(count) = evaluated.answer { count } else { 1 }
}

/// Passes rows on, and counts their cells.
struct CellCounter<'a> {
    sink: &'a mut dyn Sink,
    rows: usize,
    columns: Vec<CellCounts>,
}

#[derive(Clone, Copy, Default)]
struct CellCounts {
    /// The cells that hold a value, and those that hold several.
    filled: usize,
    joined: usize,
}

impl Sink for CellCounter<'_> {
    fn node(&mut self, item: &Item) -> Result<ControlFlow<()>> {
        self.sink.node(item)
    }

    fn row(&mut self, cells: &[Cell]) -> Result<ControlFlow<()>> {
        self.rows += 1;
        for (counts, cell) in self.columns.iter_mut().zip(cells) {
            counts.filled += usize::from(!cell.is_empty());
            counts.joined += usize::from(cell.len() > 1);
        }
        self.sink.row(cells)
    }

    fn limit(&self) -> usize {
        self.sink.limit()
    }

    fn flush(&mut self) -> Result<()> {
        self.sink.flush()
    }
}
