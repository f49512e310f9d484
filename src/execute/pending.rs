//! The views that a pass is filling, and which of them are kept within a budget.
//!
//! Sizes are known only at the end, so each alternative of a view is written as a view of its own, until it alone
//! passes the budget. The last step then chooses among those that are left, and frees the others.

use super::runner::Runner;
use super::spanning::Assumptions;
use crate::sources::{DocumentScan, Partition, ResultSet, ResultsRecord, Store};
use crate::support::{Control, Result};
use crate::xpath::{Keep, ViewDefinition, Xpath};
use itertools::Itertools;

/// A view to fill. The query must have no `obstacle`.
#[derive(Clone)]
pub struct ViewRequest {
    pub query: Xpath,
    /// What it may keep, from the best to the least. It gets the first that fits.
    pub keeps: Vec<Keep>,
}

/// What a request has got.
pub struct WrittenView {
    pub keep: Keep,
    pub results: ResultsRecord,
}

pub(super) struct PendingView<'q> {
    query: &'q Xpath,
    assumptions: Assumptions,
    alternatives: Vec<Alternative<'q>>,
    budget: usize,
}

struct Alternative<'q> {
    keep: &'q Keep,
    bytes: usize,
    /// Those of the files before the one that is being read.
    bytes_before: usize,
    /// Set once a pass is finished.
    results: Option<ResultsRecord>,
}

/// The views that are written together. To the writer, each of their alternatives is a view.
pub(super) struct Segment<'v, 'q> {
    pub views: Vec<&'v mut PendingView<'q>>,
}

impl From<ViewDefinition> for ViewRequest {
    fn from(ViewDefinition { query, keep }: ViewDefinition) -> Self {
        Self { query, keeps: vec![keep] }
    }
}

impl<'q> PendingView<'q> {
    pub fn new(query: &'q Xpath, keeps: &'q [Keep], budget: Option<usize>) -> Self {
        let wanted = keeps.iter().take(if budget.is_some() { keeps.len() } else { 1 });
        let alternatives = wanted.map(|keep| Alternative { keep, bytes: 0, bytes_before: 0, results: None }).collect();
        Self { query, assumptions: Assumptions::default(), alternatives, budget: budget.unwrap_or(usize::MAX) }
    }

    fn is_given_up(&self) -> bool {
        self.alternatives.iter().all(|alternative| alternative.bytes > self.budget)
    }

    /// For the next file of a collection.
    pub fn start_file(&mut self) {
        self.assumptions = Assumptions::default();
        self.alternatives.iter_mut().for_each(|alternative| alternative.bytes_before = alternative.bytes);
    }

    /// What an earlier pass over the same file has written no longer counts.
    pub fn start_pass(&mut self) {
        self.assumptions.start_pass();
        if !self.is_given_up() {
            self.alternatives.iter_mut().for_each(|alternative| alternative.bytes = alternative.bytes_before);
        }
    }

    /// Its results in the next piece. `None` once it is given up, or an assumption has proved wrong.
    fn select(
        &mut self,
        document: &dyn DocumentScan,
        partition: &Partition,
        control: &Control,
    ) -> Result<Option<ResultSet>> {
        if self.is_given_up() {
            return Ok(None);
        }
        let mut runner = Runner::new(document, partition, &mut self.assumptions, control);
        let found = runner.select(self.query)?;
        runner.check_assumptions()?;
        Ok((!self.is_refuted()).then_some(found))
    }

    pub fn finish_pass(&mut self) -> Result<()> {
        if self.is_given_up() { Ok(()) } else { self.assumptions.finish_pass() }
    }

    /// Whether it needs another pass, once this one is finished.
    pub fn is_refuted(&self) -> bool {
        self.assumptions.are_refuted && !self.is_given_up()
    }

    /// Of all its alternatives together.
    pub fn bytes(&self) -> usize {
        self.alternatives.iter().map(|alternative| alternative.bytes).sum()
    }

    /// Those of its alternatives, from the last pass.
    pub fn results(&self) -> impl Iterator<Item = &ResultsRecord> {
        self.alternatives.iter().flat_map(|alternative| &alternative.results)
    }
}

impl<'v, 'q> Segment<'v, 'q> {
    /// Views that overlap take less space in one segment. But under a budget each has its own, so that giving it up,
    /// now or later, frees all that it takes.
    pub fn all_for(views: impl Iterator<Item = &'v mut PendingView<'q>>, budget: Option<usize>) -> Vec<Self> {
        let segments = views.chunks(if budget.is_some() { 1 } else { usize::MAX });
        segments.into_iter().map(|views| Self { views: views.collect() }).collect()
    }

    fn alternatives(&mut self) -> impl Iterator<Item = &mut Alternative<'q>> {
        self.views.iter_mut().flat_map(|view| &mut view.alternatives)
    }

    /// Those of all alternatives.
    pub fn keeps(&self) -> impl Iterator<Item = &'q Keep> {
        self.views.iter().flat_map(|view| &view.alternatives).map(|alternative| alternative.keep)
    }

    /// Hands `write` the results of each alternative in the next piece, and counts the bytes that it gives for each.
    pub fn add_piece(
        &mut self,
        document: &dyn DocumentScan,
        partition: &Partition,
        control: &Control,
        write: impl FnOnce(&[Option<&ResultSet>]) -> Result<Vec<usize>>,
    ) -> Result<()> {
        let found: Vec<_> =
            self.views.iter_mut().map(|view| view.select(document, partition, control)).try_collect()?;
        let mut results = Vec::new();
        for (view, found) in self.views.iter().zip(&found) {
            results.extend(view.alternatives.iter().map(|own| found.as_ref().filter(|_| own.bytes <= view.budget)));
        }
        self.alternatives().zip(write(&results)?).for_each(|(alternative, bytes)| alternative.bytes += bytes);
        Ok(())
    }

    pub fn set_results(&mut self, results: Vec<ResultsRecord>) {
        self.alternatives().zip(results).for_each(|(alternative, results)| alternative.results = Some(results));
    }
}

/// Gives each view, in their order, its first alternative that fits in what is left of the budget. Frees the rest of
/// what was `written`.
pub(super) fn choose(
    views: &[PendingView],
    written: &[ResultsRecord],
    budget: Option<usize>,
    store: &Store,
) -> Result<Vec<Option<WrittenView>>> {
    let mut room = budget.unwrap_or(usize::MAX);
    let first_that_fits = |view: &PendingView| {
        let Alternative { keep, bytes, results, .. } = view.alternatives.iter().find(|own| own.bytes <= room)?;
        room -= bytes;
        Some(WrittenView { keep: (*keep).clone(), results: results.clone()? })
    };
    let chosen = views.iter().map(first_that_fits).collect_vec();
    store.free_all_but(written, chosen.iter().flatten().map(|view| &view.results))?;
    Ok(chosen)
}
