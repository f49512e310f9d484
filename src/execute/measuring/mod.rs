//! Measures many would-be views in one pass, and writes none of them.
//!
//! Two things keep that cheap. A query with many results is run on a sample of the pieces (`sampling.rs`), and one
//! with few is not run where one of its conditions holds for no node (`prefilter.rs`).

mod prefilter;
mod sampling;
mod totals;

pub use totals::{Measured, OwnBytes};

use super::runner::Runner;
use super::spanning::Assumptions;
use super::streamable::obstacle;
use crate::document::{Document, PathId, PathTable, Piece};
use crate::sources::{DocumentScan, Partition, Reading};
use crate::support::{Control, ErrorKind, Result};
use crate::xpath::Xpath;
use itertools::Itertools;
use prefilter::{Prefilter, Verdict, select};
use sampling::Sampler;
use std::sync::Arc;
use totals::InPiece;

pub struct Measurements {
    /// For each query. `None` if it cannot be run on this document, or fails on one of its values.
    pub views: Vec<Option<Measured>>,
    pub paths: PathTable,
    pub pieces: usize,
}

type Pieces<'p> = &'p dyn Fn(&mut dyn FnMut(Piece) -> Result<()>) -> Result<()>;

struct Measuring<'q> {
    queries: &'q [Xpath],
    prefilter: Prefilter,
    samplers: Vec<Sampler>,
    found: Measurements,
    control: &'q Control,
}

/// One query while one file is read.
#[derive(Default)]
struct InFile {
    assumptions: Assumptions,
    measured: Measured,
}

impl InFile {
    /// Most queries never need one in a small file.
    fn of(slot: &mut Option<Box<Self>>) -> &mut Self {
        slot.get_or_insert_with(|| {
            let mut in_file = Box::<Self>::default();
            in_file.assumptions.start_pass();
            in_file
        })
    }
}

/// The one piece of a loaded document.
struct Whole<'d>(&'d Arc<Document>);

impl DocumentScan for Whole<'_> {
    fn scan(&self, visit: &mut dyn FnMut(&Partition) -> Result<()>) -> Result<()> {
        visit(&Piece::whole(self.0.clone()).into())
    }
}

pub fn measure_loaded(queries: &[Xpath], document: &Arc<Document>, control: &Control) -> Result<Measurements> {
    let mut measuring = Measuring::new(queries, control);
    measuring.add_file(&Whole(document), &|visit| visit(Piece::whole(document.clone())))?;
    Ok(measuring.finish())
}

pub fn measure_attached(queries: &[Xpath], reading: &Reading) -> Result<Measurements> {
    let mut measuring = Measuring::new(queries, reading.control);
    for (measured, query) in measuring.found.views.iter_mut().zip(queries) {
        measured.take_if(|_| {
            obstacle(query).is_some() || (reading.file.collection.is_some() && query.ranks_whole_result())
        });
    }
    match &reading.file.collection {
        None => measuring.add_file(reading, &|visit| reading.pieces(usize::MAX, visit).map(drop))?,
        Some(collection) => reading.members(&collection.files(), &mut |member| {
            measuring.add_file(member, &|visit| member.pieces(visit).map(drop))
        })?,
    }
    Ok(measuring.finish())
}

impl<'q> Measuring<'q> {
    fn new(queries: &'q [Xpath], control: &'q Control) -> Self {
        let views = vec![Some(Measured::default()); queries.len()];
        let found = Measurements { views, paths: PathTable::default(), pieces: 0 };
        let samplers = vec![Sampler::default(); queries.len()];
        Self { queries, prefilter: Prefilter::new(queries), samplers, found, control }
    }

    /// As when views are filled, the file is read again if a guess about an element that spans pieces was wrong.
    fn add_file(&mut self, scan: &dyn DocumentScan, pieces: Pieces) -> Result<()> {
        let mut open: Vec<Option<Box<InFile>>> = self.queries.iter().map(|_| None).collect();
        pieces(&mut |piece| {
            let paths = self.found.paths.add_piece(&piece, self.control)?;
            self.found.pieces += 1;
            self.add_piece(scan, &piece.into(), &paths, &mut open)
        })?;
        loop {
            let refuted = self.finish_pass(&mut open)?;
            if refuted.is_empty() {
                return Ok(());
            }
            self.control.check()?;
            let mut counted_again = self.found.paths.clone();
            pieces(&mut |piece| {
                let (paths, partition) = (counted_again.add_piece(&piece, self.control)?, Partition::from(piece));
                refuted
                    .iter()
                    .try_for_each(|&query| self.run_as_part_of_file(query, scan, &partition, &paths, &mut open))
            })?;
        }
    }

    fn add_piece(
        &mut self,
        scan: &dyn DocumentScan,
        partition: &Partition,
        paths: &[PathId],
        open: &mut [Option<Box<InFile>>],
    ) -> Result<()> {
        self.prefilter.start_piece();
        for place in 0..self.queries.len() {
            let query = self.prefilter.query_at(place);
            self.control.check()?;
            let weight = match self.prefilter.verdict(query, &partition.piece, self.control)? {
                _ if self.found.views[query].is_none() => None,
                Verdict::NeedsOtherPieces => {
                    self.run_as_part_of_file(query, scan, partition, paths, open).map(|()| None)?
                }
                Verdict::Unconditional => Some(1),
                Verdict::Conditional => self.samplers[query].weight_of_next_piece(),
                Verdict::Empty => None,
            };
            let Some(weight) = weight else { continue };
            let selected = select(&self.queries[query], &partition.piece, self.control);
            let Some((tree, nodes)) = self.unless_failed(query, selected)? else { continue };
            self.samplers[query].record(nodes.len() as u64, weight);
            if nodes.is_empty() {
                self.prefilter.record_empty(query);
            } else {
                let results = InPiece { piece: &partition.piece, paths, tree, nodes: &nodes };
                InFile::of(&mut open[query]).measured.add_results(&results, weight, self.control)?;
            }
        }
        Ok(())
    }

    fn run_as_part_of_file(
        &mut self,
        query: usize,
        scan: &dyn DocumentScan,
        partition: &Partition,
        paths: &[PathId],
        open: &mut [Option<Box<InFile>>],
    ) -> Result<()> {
        let InFile { assumptions, measured } = InFile::of(&mut open[query]);
        let mut runner = Runner::new(scan, partition, assumptions, self.control);
        let selected = runner.select(&self.queries[query]).and_then(|found| runner.check_assumptions().map(|()| found));
        let Some(results) = self.unless_failed(query, selected)? else { return Ok(()) };
        let (tree, nodes) = results.nodes(self.control)?;
        Ok(measured.add_results(&InPiece { piece: &partition.piece, paths, tree, nodes: &nodes }, 1, self.control)?)
    }

    /// Gives the queries that need another pass.
    fn finish_pass(&mut self, open: &mut [Option<Box<InFile>>]) -> Result<Vec<usize>> {
        for (query, slot) in open.iter_mut().enumerate() {
            let Some(mut in_file) = slot.take().filter(|_| self.found.views[query].is_some()) else { continue };
            self.unless_failed(query, in_file.assumptions.finish_pass())?;
            let measured = std::mem::take(&mut in_file.measured);
            match &mut self.found.views[query] {
                Some(_) if in_file.assumptions.are_refuted => {
                    in_file.assumptions.start_pass();
                    *slot = Some(in_file);
                }
                Some(so_far) => so_far.add(measured),
                None => {}
            }
        }
        Ok(open.iter().positions(Option::is_some).collect())
    }

    /// A condition such as `a eq "x"` may fail on nodes that the other conditions of its query would have kept from it.
    fn unless_failed<T>(&mut self, query: usize, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(error) if error.kind() == ErrorKind::Invalid => {
                self.found.views[query] = None;
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    fn finish(mut self) -> Measurements {
        for (measured, sampler) in self.found.views.iter_mut().zip(&self.samplers) {
            measured.iter_mut().for_each(|measured| measured.is_sampled |= sampler.has_skipped());
        }
        self.found
    }
}
