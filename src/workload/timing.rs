//! Clocks and medians, and the timing of one load or one query.

use super::results::{Figure, Results, Table};
use crate::document;
use crate::eval::Outcome;
use crate::files::Location;
use crate::support::{Control, Error, Result};
use crate::xml::Request;
use std::hint::black_box;
use std::time::Instant;

/// The result, and the milliseconds that it took.
pub fn timed<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<(T, f64), E> {
    let start = Instant::now();
    let result = black_box(work()?);
    Ok((result, start.elapsed().as_secs_f64() * 1e3))
}

/// The last result of several runs, and their median time.
pub fn repeated<T, E>(runs: usize, mut work: impl FnMut() -> Result<T, E>) -> Result<(T, f64), E> {
    let times = (1..runs).map(|_| timed(&mut work).map(|run| run.1)).collect::<Result<Vec<_>, E>>()?;
    timed(work).map(|(result, time)| (result, median(times.into_iter().chain([time]))))
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

pub fn worst(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

/// Enough runs to fill this time, which is what the peers of the comparison get.
const EVAL_BUDGET_MS: f64 = 250.0;

/// The first run is apart, as it may build an index that the later ones use.
pub fn eval(mut evaluate: impl FnMut() -> Result<Outcome>) -> Result<Results> {
    let (_, first) = timed(&mut evaluate)?;
    let (_, warm) = timed(&mut evaluate)?;
    let (outcome, time) = repeated(((EVAL_BUDGET_MS / warm) as usize).clamp(21, 400), evaluate)?;
    let count = if let Outcome::Nodes(_, nodes) = outcome { nodes.len() } else { 1 };
    let row = vec![Figure::Count(count), Figure::Number(time), Figure::Number(first)];
    let title = "Evaluation to a sorted list of nodes or a value: the median of 21 to 400 runs, and the first run";
    Ok(vec![Table::new("eval", title, &["nodes", "ms", "first_ms"], vec![row])])
}

/// A whole load from the file, against roxmltree's parse of text that is in memory already.
pub fn load(request: &Request, control: &Control) -> Result<Results> {
    if matches!(request.location, Location::StandardInput) {
        return Err(Error::new("standard input can be read only once").hint("`bench load` needs a file"));
    }
    let (loaded, load_time) = repeated(3, || document::load(request, control))?;
    let elements = loaded.document.element_count();
    drop(loaded);
    let (text, name) = (request.text(control)?, request.name);
    control.progress(|| "parsing with roxmltree alone".to_owned());
    let (_, parse_time) = repeated(3, || roxmltree::Document::parse(&text))
        .map_err(|error| Error::new(format!("roxmltree alone cannot parse {name}: {error}")))?;
    let counts = [text.len(), elements].map(Figure::Count);
    let row = counts.into_iter().chain([load_time, parse_time, load_time / parse_time].map(Figure::Number)).collect();
    let columns = ["bytes", "elements", "load_ms", "roxmltree_ms", "ratio"];
    Ok(vec![Table::new("load", "Loading and indexing, median of 3 runs", &columns, vec![row])])
}
