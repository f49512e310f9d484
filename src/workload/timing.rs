//! Clocks and medians, and the timing of one load or one query.

use super::results::{Figure, Results, Table};
use crate::control::Control;
use crate::document::{self, Document};
use crate::error::{Error, Result};
use crate::eval::Evaluator;
use crate::limits;
use crate::pattern::Query;
use crate::xml::decode::{Format, read_text};
use std::hint::black_box;
use std::path::Path;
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

pub fn eval(query: &Query, document: &Document, control: &Control) -> Result<Results> {
    let (nodes, time) =
        repeated(21, || Evaluator::new(document, control).query(query).map(|selection| selection.nodes(document)))?;
    let row = vec![Figure::Count(nodes.len()), Figure::Number(time)];
    Ok(vec![Table::new("eval", "Evaluation to a sorted list of nodes, median of 21 runs", &["nodes", "ms"], vec![row])])
}

/// A whole load from the file, against roxmltree's parse of text that is in memory already.
pub fn load(path: &Path, name: &str, control: &Control) -> Result<Results> {
    let (loaded, load_time) = repeated(3, || document::load(path, name, control))?;
    let elements = loaded.document.element_count();
    drop(loaded);
    let text = read_text(path, Format::Xml, name, limits::DOCUMENT_BYTES, control)?;
    control.progress(|| "parsing with roxmltree alone".to_owned());
    let (_, parse_time) = repeated(3, || roxmltree::Document::parse(&text))
        .map_err(|error| Error::new(format!("roxmltree alone cannot parse {name}: {error}")))?;
    let counts = [text.len(), elements].map(Figure::Count);
    let row = counts.into_iter().chain([load_time, parse_time, load_time / parse_time].map(Figure::Number)).collect();
    Ok(vec![Table::new(
        "load",
        "Loading and indexing, median of 3 runs",
        &["bytes", "elements", "load_ms", "roxmltree_ms", "ratio"],
        vec![row],
    )])
}
