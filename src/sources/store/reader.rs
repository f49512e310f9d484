//! Reads the pieces that hold the results of a plan's views, and of each only the columns that the plan visits.

use super::columns::{Chunk, Decoder, Slot};
use super::database::Store;
use super::needs::Needs;
use super::records::ResultsRecord;
use super::rows::{self, Column, build, growth};
use crate::document::piece::{Frame, Piece};
use crate::document::{Builder, Detail, Document, Node};
use crate::pattern::Namespaces;
use crate::sources::Stream;
use crate::sources::document_stats::DocumentStats;
use crate::sources::partition::{Part, Parts};
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::xpath::{View, Xpath};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct StoredResults {
    pub store: Arc<Store>,
    pub stats: Arc<DocumentStats>,
    pub record: Arc<ResultsRecord>,
}

pub(super) struct Wanted {
    pub(super) needs: Needs,
    slots: FxHashSet<Slot>,
}

impl From<Needs> for Wanted {
    fn from(needs: Needs) -> Self {
        Self { slots: needs.slots(), needs }
    }
}

/// The places of the nodes of a document that was built from rows.
pub(super) struct Places {
    /// For each row of either tree.
    pub(super) elements: Vec<u32>,
    pub(super) all: Vec<u32>,
}

pub struct Reader<'a> {
    /// All of one version of one document.
    pub(super) views: Vec<(Arc<str>, &'a StoredResults)>,
    store: &'a Store,
    pub(super) stats: &'a DocumentStats,
    to_run: Wanted,
    to_show: Wanted,
    pub(super) control: &'a Control,
}

/// One piece, and which of the views have results in it.
pub(super) struct Stop {
    piece: i64,
    views: Vec<usize>,
}

struct StoredPart<'a> {
    reader: &'a Reader<'a>,
    stop: &'a Stop,
    piece: Piece,
    places: Places,
    results: Vec<Stream>,
}

impl<'a> Reader<'a> {
    /// `None` unless the plan reads stored views, and no others.
    pub fn new(
        plan: &Xpath,
        results: &dyn Fn(&View) -> Option<&'a StoredResults>,
        control: &'a Control,
    ) -> Option<Self> {
        let views = plan.views().into_iter().unique_by(|view| view.name.clone());
        let views = views.map(|view| Some((view.name.clone(), results(&view)?))).collect::<Option<Vec<_>>>()?;
        let StoredResults { store, stats, .. } = views.first()?.1;
        let record = |view: &View| results(view).map(|results| &*results.record);
        let [to_run, to_show] = Needs::of(plan, &stats.paths, &record).map(Wanted::from);
        Some(Self { views, store, stats, to_run, to_show, control })
    }

    pub(super) fn invalid(&self) -> Error {
        self.store.damaged("the results of a view are not valid")
    }

    pub(super) fn stops(&self) -> Result<Vec<Stop>> {
        let mut stops = BTreeMap::<i64, Vec<usize>>::new();
        for (view, (_, StoredResults { record, .. })) in self.views.iter().enumerate() {
            let key = [record.segment, Slot::Results(record.number).code()];
            let pieces: Vec<i64> =
                self.store.rows("SELECT piece FROM chunks WHERE segment = ? AND slot = ?", key, |row| row.get(0))?;
            if pieces.iter().unique().count() != record.pieces {
                return Err(self.invalid());
            }
            pieces.into_iter().for_each(|piece| stops.entry(piece).or_default().push(view));
        }
        Ok(stops.into_iter().map(|(piece, views)| Stop { piece, views }).collect())
    }

    pub(super) fn columns(&self, stop: &Stop, wanted: &Wanted) -> Result<(Frame, Vec<Column>)> {
        let (mut frame, mut columns) = (Frame::default(), Vec::new());
        for segment in stop.views.iter().map(|&view| self.views[view].1.record.segment).unique() {
            let read = |slot| Chunk { segment, slot, piece: stop.piece }.read(self.store);
            let directory = read(Slot::Directory)?;
            let slots;
            (frame, slots) = read_directory(&directory).ok_or_else(|| self.invalid())?;
            for slot in slots.into_iter().map(Slot::of_column_code).filter(|slot| wanted.slots.contains(slot)) {
                columns.push(Column { slot, bytes: read(slot)? });
            }
        }
        Ok((frame, columns))
    }

    fn load(&self, stop: &Stop, wanted: &Wanted) -> Result<(Piece, Places)> {
        let (frame, columns) = self.columns(stop, wanted)?;
        let rows = rows::decode(&columns, &self.stats.paths, &wanted.needs).ok_or_else(|| self.invalid())?;
        let (mut builder, mut places) = (Builder::default(), Places { elements: vec![0], all: vec![0] });
        builder.reserve(growth(&columns, &rows))?;
        build(&rows, &mut builder, &mut Vec::new(), |row| Some(row.id)).ok_or_else(|| self.invalid())?;
        places.all.extend(rows.iter().map(|row| row.place));
        places.elements.extend(rows.iter().filter(|row| !row.is_leaf()).map(|row| row.place));
        Ok((Piece::new(builder.finish(Namespaces::default()), frame), places))
    }

    pub(super) fn result_places(&self, stop: &Stop, view: usize) -> Result<Vec<u32>> {
        if !stop.views.contains(&view) {
            return Ok(Vec::new());
        }
        let record = &self.views[view].1.record;
        let bytes = Chunk { segment: record.segment, slot: Slot::Results(record.number), piece: stop.piece }
            .read(self.store)?;
        let mut decoder = Decoder::new(&bytes);
        let places = std::iter::from_fn(|| (!decoder.rest.is_empty()).then(|| decoder.place()));
        places.collect::<Option<_>>().ok_or_else(|| self.invalid())
    }

    /// The nodes at some places, which are in order.
    pub(super) fn stream(&self, document: &Arc<Document>, places: &Places, wanted: &[u32]) -> Result<Stream> {
        let (detail, nodes) = match find(&places.elements, wanted) {
            Some(rows) => (Detail::Elements, rows),
            None => (Detail::All, find(&places.all, wanted).ok_or_else(|| self.invalid())?),
        };
        if nodes
            .last()
            .is_some_and(|last| document.tree(detail, self.control).is_ok_and(|tree| last.index() >= tree.size()))
        {
            return Err(self.invalid());
        }
        Ok(Stream::of(document, detail, nodes, self.control)?)
    }
}

fn read_directory(bytes: &[u8]) -> Option<(Frame, Vec<u32>)> {
    let mut decoder = Decoder::new(bytes);
    let frame = Frame { elements_before: decoder.number()?, continued: decoder.list()?, unclosed: decoder.list()? };
    Some((frame, decoder.list()?))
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

impl Parts for Reader<'_> {
    fn pass(&self, visit: &mut dyn FnMut(&dyn Part) -> Result<()>) -> Result<()> {
        let mut stops = self.stops()?;
        if stops.is_empty() {
            stops.push(Stop { piece: 0, views: Vec::new() });
        }
        for (done, stop) in stops.iter().enumerate() {
            self.control.check()?;
            self.control.progress(|| format!("reading the views: {}%", done * 100 / stops.len()));
            let (piece, places) = self.load(stop, &self.to_run)?;
            let results = (0..self.views.len())
                .map(|view| self.stream(&piece.document, &places, &self.result_places(stop, view)?));
            let results = results.collect::<Result<_>>()?;
            self.control.quietly(|| visit(&StoredPart { reader: self, stop, piece, places, results }))?;
        }
        Ok(())
    }
}

impl Part for StoredPart<'_> {
    fn piece(&self) -> &Piece {
        &self.piece
    }

    fn results(&self, view: &View) -> Option<Stream> {
        Some(self.results[self.reader.views.iter().position(|(name, _)| *name == view.name)?].clone())
    }

    fn with_content(&self, found: &Stream) -> Result<Option<(Piece, Stream)>> {
        let (tree, nodes) = found.nodes(self.reader.control)?;
        let own = if tree.detail() == Detail::All { &self.places.all } else { &self.places.elements };
        let wanted: Vec<u32> = nodes.iter().map(|node| own[node.index()]).collect();
        let (piece, places) = self.reader.load(self.stop, &self.reader.to_show)?;
        let found = self.reader.stream(&piece.document, &places, &wanted)?;
        Ok(Some((piece, found)))
    }
}
