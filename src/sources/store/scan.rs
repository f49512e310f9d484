//! Stored views as a source: the pieces that hold their results, and of each only the columns that the plan visits.

use super::lookup::{Lookup, RecordFilter};
use super::projection::Projection;
use super::read_ahead::ReadAhead;
use super::reader::{FilePieces, StoreReader, StoredPiece, StoredResults};
use crate::document::Detail;
use crate::sources::{DocumentScan, Layout, Partition, PiecesRead, ResultSet, Source};
use crate::support::{Control, Result};
use crate::xpath::{View, Xpath};
use std::cell::Cell;
use std::sync::Arc;

pub struct StoreScan<'a> {
    reader: StoreReader<'a>,
    /// The columns that it takes to find the results, and those that it takes to print them too.
    to_run: Projection,
    to_show: Projection,
    lookup: Option<Lookup>,
    /// How many pieces the lookup has left to read, once it has run.
    selected_pieces: Cell<usize>,
}

/// The stored results of one file.
struct FileScan<'a> {
    views: &'a StoreScan<'a>,
    file: &'a FilePieces<'a>,
    read_ahead: &'a ReadAhead<'a>,
    /// How many pieces the files before it have.
    pieces_before: usize,
}

impl<'a> StoreScan<'a> {
    /// `plan` stays inside its views, and reads only these views. `None` if there are none.
    pub fn new(plan: &Xpath, views: Vec<(Arc<str>, &'a StoredResults)>, control: &'a Control) -> Option<Self> {
        let reader = StoreReader::new(views, control)?;
        let record = |view: &View| Some(&*reader.views.iter().find(|(name, _)| *name == view.name)?.1.record);
        let [to_run, to_show] = Projection::of(plan, &reader.stats.paths, &record);
        let numbered = |view: &View| {
            let number = reader.views.iter().position(|(name, _)| *name == view.name)?;
            Some((number, &*reader.views[number].1.record))
        };
        // A single piece is soon read, and the numbers of its operators then show the whole plan at work.
        let has_several_pieces = reader.views.iter().any(|(_, view)| view.record.pieces > 1);
        let lookup = has_several_pieces.then(|| Lookup::of(plan, &reader.stats.paths, &numbered, control)).flatten();
        Some(Self { reader, to_run, to_show, lookup, selected_pieces: Cell::new(0) })
    }
}

impl Source for StoreScan<'_> {
    fn layout(&self) -> Layout {
        Layout::Pieces
    }

    fn pieces_read(&self) -> Option<PiecesRead> {
        let pieces = PiecesRead { read: self.selected_pieces.get(), all: self.reader.all_pieces.get() };
        self.lookup.as_ref().filter(|lookup| lookup.is_by_value() || pieces.read < pieces.all).map(|_| pieces)
    }

    fn documents(&self, visit: &mut dyn FnMut(&dyn DocumentScan) -> Result<()>) -> Result<()> {
        let (reader, lookup) = (&self.reader, self.lookup.as_ref());
        let (files, control) = (reader.files(lookup)?, reader.control);
        self.selected_pieces.set(files.iter().map(|file| file.pieces.len()).sum());
        let filter = lookup.and_then(|lookup| RecordFilter::new(lookup, &reader.stats.paths, reader.store));
        let (read_ahead, mut pieces_before) = (&ReadAhead::new(reader, &files, &self.to_run, filter), 0);
        if let [file] = files.as_slice() {
            return visit(&FileScan { views: self, file, read_ahead, pieces_before });
        }
        for (done, file) in files.iter().enumerate() {
            show_progress(done, files.len(), control);
            control.quietly(|| visit(&FileScan { views: self, file, read_ahead, pieces_before }))?;
            pieces_before += file.pieces.len();
        }
        Ok(())
    }
}

fn show_progress(done: usize, total: usize, control: &Control) {
    control.progress(|| format!("reading the views: {}%", done * 100 / total));
}

impl DocumentScan for FileScan<'_> {
    fn scan(&self, visit: &mut dyn FnMut(&Partition) -> Result<()>) -> Result<()> {
        let Self { views: StoreScan { reader, to_run, to_show, .. }, file, read_ahead, pieces_before } = self;
        let (control, empty) = (reader.control, [StoredPiece::default()]);
        let pieces = if file.pieces.is_empty() { &empty } else { file.pieces.as_slice() };
        for (done, stored) in pieces.iter().enumerate() {
            control.check()?;
            show_progress(done, pieces.len(), control);
            let (piece, places) = if file.pieces.is_empty() {
                reader.load(file, stored, to_run)?
            } else {
                read_ahead.load(pieces_before + done)?
            };
            let mut views = Vec::new();
            for (view, (name, _)) in reader.views.iter().enumerate() {
                let mut wanted = reader.result_places(stored, view)?;
                if stored.is_narrowed() {
                    wanted.retain(|place| places.all.binary_search(place).is_ok());
                }
                views.push((name.clone(), reader.result_set(&piece.document, &places, &wanted)?));
            }
            let load_content = |found: &ResultSet| {
                let (tree, nodes) = found.nodes(control)?;
                let own = if tree.detail() == Detail::All { &places.all } else { &places.elements };
                let wanted: Vec<u32> = nodes.iter().map(|node| own[node.index()]).collect();
                let (piece, places) = reader.load(file, stored, to_show)?;
                let found = reader.result_set(&piece.document, &places, &wanted)?;
                Ok((piece, found))
            };
            control.quietly(|| visit(&Partition { piece, views, load_content: Some(&load_content) }))?;
        }
        Ok(())
    }
}
