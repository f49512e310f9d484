//! Adds files to a segment that holds views of a collection, and takes files out of it.

use super::bundles::{OpenBundle, remove_pieces, visit_parts};
use super::columns::{Decoder, Encoder, Slot};
use super::lookup::{IndexLayout, IndexWriter};
use super::writer::{Totals, ViewWriter, encode_piece, new_segment};
use super::{ResultsRecord, Store};
use crate::document::{PathId, Piece};
use crate::sources::{DocumentStats, ResultSet};
use crate::support::{Control, Result};
use crate::xpath::Keep;
use std::ops::Range;

pub struct CollectionWriter<'s> {
    store: &'s Store,
    segment: i64,
    /// Their totals are those of the piece that is being added.
    views: Vec<ViewWriter>,
    bundle: OpenBundle,
    index: IndexWriter<'s>,
}

impl<'s> CollectionWriter<'s> {
    /// `keeps` has what each view keeps.
    pub fn new<'k>(store: &'s Store, keeps: impl Iterator<Item = &'k Keep>) -> Result<Self> {
        Ok(Self::of(store, new_segment(store)?, ViewWriter::all_for(keeps)))
    }

    fn of(store: &'s Store, segment: i64, views: Vec<ViewWriter>) -> Self {
        let index = IndexWriter::new(store, segment, IndexLayout::COLLECTION);
        Self { store, segment, views, bundle: OpenBundle::default(), index }
    }

    /// Goes on with views that lie in this segment.
    pub fn resume<'r>(
        store: &'s Store,
        segment: i64,
        views: impl Iterator<Item = (&'r ResultsRecord, &'r Keep)>,
    ) -> Self {
        Self::of(store, segment, views.map(|(earlier, keep)| ViewWriter::resume(earlier, keep)).collect())
    }

    /// The numbers of the pieces must ascend. `paths` has the path of each row, and `results` those of each view.
    /// Gives the size that each view gains.
    pub fn add(
        &mut self,
        number: i64,
        piece: &Piece,
        paths: &[PathId],
        results: &[Option<&ResultSet>],
        control: &Control,
    ) -> Result<Vec<usize>> {
        // A file in several pieces may be taken back and added again, under the same numbers.
        let starts_large_file = piece.frame.continued.is_empty() && !piece.spanning.is_empty();
        if starts_large_file || self.bundle.is_full() {
            self.bundle.write(self.segment, self.store)?;
        }
        for (slot, chunk) in
            encode_piece(number, piece, paths, results, &mut self.views, Some(&mut self.index), control)?
        {
            self.bundle.add(slot, number, &chunk.bytes);
        }
        let gained = self.views.iter().map(|view| view.totals.bytes).collect();
        for view in self.views.iter_mut().filter(|view| view.totals.pieces > 0) {
            let (Totals { count, nested, bytes, .. }, mut part) =
                (std::mem::take(&mut view.totals), Encoder::default());
            [count, nested.into(), bytes].into_iter().for_each(|number| part.number(number as u64));
            self.bundle.add(Slot::Totals(view.number), number, &part.bytes);
        }
        Ok(gained)
    }

    /// The ranges are in order.
    pub fn remove(&mut self, pieces: &[Range<i64>], control: &Control) -> Result<()> {
        self.bundle.write(self.segment, self.store)?;
        self.index.remove(pieces, control)?;
        remove_pieces(self.store, self.segment, pieces, control)
    }

    /// Gives where the results of each view lie, with the totals of all files, old and new.
    pub fn finish(mut self, stats: &DocumentStats) -> Result<Vec<ResultsRecord>> {
        self.bundle.write(self.segment, self.store)?;
        self.index.flush()?;
        for ViewWriter { number, totals, .. } in &mut self.views {
            visit_parts(self.store, self.segment, Slot::Totals(*number), &mut |_, part| {
                let mut decoder = Decoder::new(part);
                totals.pieces += 1;
                totals.count = totals.count.checked_add(decoder.number()?)?;
                totals.nested |= decoder.number::<u8>()? > 0;
                totals.bytes = totals.bytes.checked_add(decoder.number()?)?;
                Some(())
            })?;
        }
        Ok(self.views.into_iter().map(|view| view.record(self.segment, stats)).collect())
    }
}
