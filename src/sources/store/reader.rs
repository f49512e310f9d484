//! Finds the stored pieces in which some views have results, and rebuilds each as a small document.

use super::bundles::{BundleReader, visit_parts};
use super::columns::{Chunk, Decoder, Slot};
use super::lookup::{Lookup, RecordFilter, ViewPieces};
use super::projection::Projection;
use super::rows::{self, Column, Stretches, build, growth};
use super::{ResultsRecord, Store};
use crate::document::{Builder, Detail, Document, Frame, Node, PathTable, Piece};
use crate::pattern::Namespaces;
use crate::sources::{DocumentStats, ResultSet};
use crate::support::{Control, Error, Result};
use crate::xml::Sink;
use itertools::Itertools;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Where the results of one view lie in a store.
#[derive(Clone, Debug)]
pub struct StoredResults {
    pub store: Arc<Store>,
    pub stats: Arc<DocumentStats>,
    pub record: Arc<ResultsRecord>,
    /// The name of the document's file.
    pub file: Arc<str>,
}

/// A rebuilt piece lacks some nodes, so its rows differ from the stored places. This gives the place of each row.
pub(super) struct NodePlaces {
    /// By the rows of `Detail::Elements`, and of `Detail::All`.
    pub elements: Vec<u32>,
    pub all: Vec<u32>,
}

pub(super) struct StoreReader<'a> {
    /// All of one version of one document.
    pub views: Vec<(Arc<str>, &'a StoredResults)>,
    pub store: &'a Store,
    pub stats: &'a DocumentStats,
    file: &'a Arc<str>,
    pub control: &'a Control,
    /// `None` for a single file, whose pieces share no chunks.
    bundles: Option<RefCell<BundleReader>>,
    /// How many pieces hold results of the views, once `files` has listed them.
    pub all_pieces: Cell<usize>,
}

/// The pieces of one file in which the views have results.
#[derive(Default)]
pub(super) struct FilePieces<'a> {
    /// Its name, if it belongs to a collection.
    member: Option<&'a Arc<str>>,
    pub pieces: Vec<StoredPiece>,
}

/// One piece, and which of the views have results in it.
#[derive(Default)]
pub(super) struct StoredPiece {
    number: i64,
    views: Vec<usize>,
    /// The only records to read, if a lookup has found them. They are kept, as each pass must get the same nodes.
    stretches: OnceCell<Option<Stretches>>,
}

impl StoredPiece {
    fn stretches(&self) -> Option<&Stretches> {
        self.stretches.get()?.as_ref()
    }

    /// Whether a lookup has read it and found only some of its records.
    pub fn is_narrowed(&self) -> bool {
        self.stretches().is_some()
    }
}

/// What has been read of one piece. Rebuilding it needs no store, and so can happen on any thread.
pub(super) struct PieceColumns {
    pub frame: Frame,
    pub columns: Vec<Column>,
    within: Option<Stretches>,
}

impl PieceColumns {
    pub fn bytes(&self) -> usize {
        self.columns.iter().map(|column| column.bytes.len()).sum()
    }

    /// `None` if the bytes are not valid.
    pub fn rebuild(&self, paths: &PathTable, projection: &Projection) -> Result<Option<(Piece, NodePlaces)>> {
        let Some(rows) = rows::decode(&self.columns, paths, projection, self.within.as_ref()) else { return Ok(None) };
        let (mut builder, mut places) = (Builder::default(), NodePlaces { elements: vec![0], all: vec![0] });
        builder.reserve(growth(&self.columns, &rows))?;
        if build(&rows, &mut builder, &mut Vec::new(), |row| Some(row.id)).is_none() {
            return Ok(None);
        }
        places.all.extend(rows.iter().map(|row| row.place));
        places.elements.extend(rows.iter().filter(|row| !row.is_leaf()).map(|row| row.place));
        Ok(Some((Piece::new(builder.finish(Namespaces::default()), self.frame.clone()), places)))
    }
}

impl<'a> StoreReader<'a> {
    /// `None` if there are no views.
    pub fn new(views: Vec<(Arc<str>, &'a StoredResults)>, control: &'a Control) -> Option<Self> {
        let StoredResults { store, stats, file, .. } = views.first()?.1;
        let bundles = stats.manifest.as_ref().map(|_| RefCell::default());
        Some(Self { views, store, stats, file, control, bundles, all_pieces: Cell::new(0) })
    }

    pub fn invalid(&self) -> Error {
        self.store.invalid_results()
    }

    /// The files with results that the lookup does not rule out, in order. Without any, there is one with no pieces.
    pub fn files(&self, lookup: Option<&Lookup>) -> Result<Vec<FilePieces<'a>>> {
        let views: Vec<ViewPieces> = self.views.iter().map(|(_, view)| self.pieces_of(&view.record)).try_collect()?;
        let views_in = |number| views.iter().positions(move |view| view.numbers.binary_search(&number).is_ok());
        let frame_of = |number| {
            let view = views_in(number).next().ok_or_else(|| self.invalid())?;
            Ok(self.directory(views[view].segment, number)?.0)
        };
        let mut numbers = ViewPieces::union(views.iter());
        self.all_pieces.set(numbers.len());
        if let Some(lookup) = lookup {
            numbers = lookup.select_pieces(&views, &self.stats.paths, self.store, &frame_of, self.control)?;
        }
        let mut views_by_piece: BTreeMap<i64, Vec<usize>> =
            numbers.into_iter().map(|number| (number, views_in(number).collect())).collect();
        let piece = |(number, views)| StoredPiece { number, views, stretches: OnceCell::new() };
        let Some(manifest) = self.stats.manifest.as_ref().filter(|_| !views_by_piece.is_empty()) else {
            return Ok(vec![FilePieces { member: None, pieces: views_by_piece.into_iter().map(piece).collect() }]);
        };
        let mut files = Vec::new();
        for file in &manifest.files {
            let pieces = views_by_piece.extract_if(file.pieces.clone(), |_, _| true).map(piece).collect_vec();
            files.extend((!pieces.is_empty()).then_some(FilePieces { member: Some(&file.name), pieces }));
        }
        if views_by_piece.is_empty() { Ok(files) } else { Err(self.invalid()) }
    }

    fn pieces_of(&self, view: &ResultsRecord) -> Result<ViewPieces> {
        let mut numbers = Vec::new();
        if self.bundles.is_none() {
            let key = [view.segment, Slot::Results(view.number).code()];
            numbers =
                self.store.numbers("SELECT piece FROM chunks WHERE segment = ? AND slot = ? ORDER BY piece", key)?;
        } else {
            visit_parts(self.store, view.segment, Slot::Totals(view.number), &mut |number, _| {
                numbers.push(number);
                Some(())
            })?;
        }
        let is_whole = numbers.len() == view.pieces && numbers.is_sorted_by(|one, next| one < next);
        if is_whole { Ok(ViewPieces { segment: view.segment, numbers }) } else { Err(self.invalid()) }
    }

    fn directory(&self, segment: i64, piece: i64) -> Result<(Frame, Vec<Slot>)> {
        read_directory(&self.read(Chunk { segment, slot: Slot::Directory, piece })?).ok_or_else(|| self.invalid())
    }

    fn read(&self, chunk: Chunk) -> Result<Vec<u8>> {
        match &self.bundles {
            Some(bundles) => bundles.borrow_mut().read(chunk, self.store),
            None => chunk.read(self.store),
        }
    }

    /// Tells a rebuilt document which file it comes from.
    pub fn name_file(&self, document: &Document, file: &FilePieces) {
        match file.member {
            Some(member) => document.set_member(member),
            None => document.set_file(self.file),
        }
    }

    /// The frame of a piece, and the chunks of its columns in each segment.
    fn chunks_of(&self, stored: &StoredPiece) -> Result<(Frame, Vec<Chunk>)> {
        let (mut frame, mut chunks) = (Frame::default(), Vec::new());
        for segment in stored.views.iter().map(|&view| self.views[view].1.record.segment).unique() {
            let slots;
            (frame, slots) = self.directory(segment, stored.number)?;
            chunks.extend(slots.into_iter().map(|slot| Chunk { segment, slot, piece: stored.number }));
        }
        chunks.sort_by_key(|chunk| (chunk.segment, chunk.slot.whole_column(), chunk.slot.first_place()));
        Ok((frame, chunks))
    }

    /// Elements on one path do not nest, so an ancestor of a place lies in the block of its column that has the place.
    fn read_columns(
        &self,
        chunks: &[Chunk],
        projection: &Projection,
        within: Option<&Stretches>,
    ) -> Result<Vec<Column>> {
        let mut columns = Vec::new();
        for (index, &chunk) in chunks.iter().enumerate() {
            let slot = chunk.slot.whole_column();
            let next_block = chunks.get(index + 1).filter(|next| matches!(next.slot, Slot::Block { .. }));
            let places = chunk.slot.first_place()..next_block.map_or(u32::MAX, |next| next.slot.first_place());
            if projection.has_column(slot) && within.is_none_or(|stretches| stretches.overlap(places)) {
                columns.push(Column { slot, bytes: self.read(chunk)? });
            }
        }
        Ok(columns)
    }

    /// From now on, only those records of the piece are read that pass the filter.
    pub fn narrow(&self, stored: &StoredPiece, filter: &RecordFilter) -> Result<()> {
        if stored.stretches.get().is_none() {
            let (frame, chunks) = self.chunks_of(stored)?;
            let stretches = filter.stretches(&frame, &|projection| self.read_columns(&chunks, projection, None))?;
            stored.stretches.get_or_init(|| stretches);
        }
        Ok(())
    }

    pub fn columns(&self, stored: &StoredPiece, projection: &Projection) -> Result<PieceColumns> {
        let ((frame, chunks), within) = (self.chunks_of(stored)?, stored.stretches());
        Ok(PieceColumns { frame, columns: self.read_columns(&chunks, projection, within)?, within: within.cloned() })
    }

    pub fn load(
        &self,
        file: &FilePieces,
        stored: &StoredPiece,
        projection: &Projection,
    ) -> Result<(Piece, NodePlaces)> {
        let rebuilt = self.columns(stored, projection)?.rebuild(&self.stats.paths, projection)?;
        self.accept(rebuilt, file)
    }

    /// Takes what `PieceColumns::rebuild` gave for a piece of this file.
    pub fn accept(&self, rebuilt: Option<(Piece, NodePlaces)>, file: &FilePieces) -> Result<(Piece, NodePlaces)> {
        rebuilt.inspect(|(piece, _)| self.name_file(&piece.document, file)).ok_or_else(|| self.invalid())
    }

    pub fn result_places(&self, stored: &StoredPiece, view: usize) -> Result<Vec<u32>> {
        if !stored.views.contains(&view) {
            return Ok(Vec::new());
        }
        let record = &self.views[view].1.record;
        let chunk = Chunk { segment: record.segment, slot: Slot::Results(record.number), piece: stored.number };
        let bytes = self.read(chunk)?;
        let mut decoder = Decoder::new(&bytes);
        let places = std::iter::from_fn(|| (!decoder.rest.is_empty()).then(|| decoder.place()));
        places.collect::<Option<_>>().ok_or_else(|| self.invalid())
    }

    /// The nodes of a rebuilt document that have the `wanted` places, which ascend.
    pub fn result_set(&self, document: &Arc<Document>, places: &NodePlaces, wanted: &[u32]) -> Result<ResultSet> {
        let (detail, nodes) = match find(&places.elements, wanted) {
            Some(rows) => (Detail::Elements, rows),
            None => (Detail::All, find(&places.all, wanted).ok_or_else(|| self.invalid())?),
        };
        let is_outside =
            |node: &Node| document.tree(detail, self.control).is_ok_and(|tree| node.index() >= tree.size());
        if nodes.last().is_some_and(is_outside) {
            return Err(self.invalid());
        }
        Ok(ResultSet::of(document, detail, nodes, self.control)?)
    }
}

fn read_directory(bytes: &[u8]) -> Option<(Frame, Vec<Slot>)> {
    let mut decoder = Decoder::new(bytes);
    let frame = Frame { elements_before: decoder.number()?, continued: decoder.list()?, unclosed: decoder.list()? };
    Some((frame, decoder.list()?.into_iter().map(Slot::of_code).collect::<Option<_>>()?))
}

/// The index of each wanted place. Both lists are in order.
fn find(places: &[u32], wanted: &[u32]) -> Option<Vec<Node>> {
    let mut at = 0;
    let index = |place: &u32| {
        at += places[at..].iter().position(|other| other >= place)?;
        (places[at] == *place).then(|| Node::at(at))
    };
    wanted.iter().map(index).collect()
}
