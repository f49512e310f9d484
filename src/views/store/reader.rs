//! Reads the pieces that hold the results of a plan's views, and of each only the columns that the plan visits.

use super::columns::{Chunk, Decoder, Slot};
use super::database::Store;
use super::needs::Needs;
use super::records::ResultsRecord;
use super::rows::{self, Column, Row};
use crate::control::Control;
use crate::document::piece::{Frame, Piece};
use crate::document::{Builder, Detail, Document, Node};
use crate::error::{Error, Result};
use crate::pattern::Namespaces;
use crate::pattern::label::Kind;
use crate::views::Stream;
use crate::views::scan::{Part, Parts};
use crate::views::survey::Survey;
use crate::xml::Growth;
use crate::xpath::{View, Xpath};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct StoredResults {
    pub store: Rc<Store>,
    pub survey: Rc<Survey>,
    pub record: Rc<ResultsRecord>,
}

struct Wanted {
    needs: Needs,
    slots: FxHashSet<Slot>,
}

impl From<Needs> for Wanted {
    fn from(needs: Needs) -> Self {
        Self { slots: needs.slots(), needs }
    }
}

/// The places of the nodes of a document that was built from rows.
struct Places {
    /// For each row of either tree.
    elements: Vec<u32>,
    all: Vec<u32>,
}

pub struct Reader<'a> {
    /// All of one version of one document.
    views: Vec<(Rc<str>, &'a StoredResults)>,
    store: &'a Store,
    survey: &'a Survey,
    to_run: Wanted,
    to_show: Wanted,
    control: &'a Control,
}

/// One piece, and which of the views have results in it.
struct Stop {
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
        let StoredResults { store, survey, .. } = views.first()?.1;
        let record = |view: &View| results(view).map(|results| &*results.record);
        let [to_run, to_show] = Needs::of(plan, &survey.paths, &record).map(Wanted::from);
        Some(Self { views, store, survey, to_run, to_show, control })
    }

    fn invalid(&self) -> Error {
        self.store.damaged("the results of a view are not valid")
    }

    fn stops(&self) -> Result<Vec<Stop>> {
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

    fn columns(&self, stop: &Stop, wanted: &Wanted) -> Result<(Frame, Vec<Column>)> {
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
        let rows = rows::decode(&columns, &self.survey.paths, &wanted.needs).ok_or_else(|| self.invalid())?;
        let (mut builder, mut places) = (Builder::default(), Places { elements: vec![0], all: vec![0] });
        builder.make_room(growth(&columns, &rows))?;
        build(&rows, &mut builder, &mut Vec::new(), |row| Some(row.id)).ok_or_else(|| self.invalid())?;
        places.all.extend(rows.iter().map(|row| row.place));
        places.elements.extend(rows.iter().filter(|row| !row.is_leaf()).map(|row| row.place));
        Ok((Piece::new(builder.finish(Namespaces::default()), frame), places))
    }

    fn result_places(&self, stop: &Stop, view: usize) -> Result<Vec<u32>> {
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
    fn stream(&self, document: &Rc<Document>, places: &Places, wanted: &[u32]) -> Result<Stream> {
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

    /// The results of each view, in one document in memory. Their ancestors are there, but empty.
    pub fn gather(&self) -> Result<Vec<(Rc<str>, Stream)>> {
        let everything = Wanted::from(Needs::everything(&self.survey.paths));
        // Places and ids count through all the pieces here.
        let (mut builder, mut places) = (Builder::default(), Places { elements: vec![0], all: vec![0] });
        let (mut found, mut open_ids) = (vec![Vec::new(); self.views.len()], Vec::<u64>::new());
        for stop in self.stops()? {
            self.control.check()?;
            let (frame, columns) = self.columns(&stop, &everything)?;
            let mut rows =
                rows::decode(&columns, &self.survey.paths, &everything.needs).ok_or_else(|| self.invalid())?;
            builder.make_room(growth(&columns, &rows))?;
            let still_open = open_ids.iter().zip(&frame.continued).take_while(|(own, other)| own == other).count();
            let is_repeated =
                |row: &&Row| row.label.kind() == Kind::Attribute || (!row.is_leaf() && row.id as usize <= still_open);
            let repeated: Vec<Row> = rows.drain(..rows.iter().take_while(is_repeated).count()).collect();
            let mut ends: Vec<u32> =
                repeated.iter().filter(|row| row.label.kind() == Kind::Element).map(|row| row.end).collect();
            (ends.len()..builder.depth()).for_each(|_| builder.close());
            let (first, too_many) =
                (places.all.len() as u32, || Error::new("the results are too many to be held in memory"));
            let open =
                build(&rows, &mut builder, &mut ends, |row| frame.id(row.id).try_into().ok()).ok_or_else(too_many)?;
            let open = repeated.iter().map(|row| row.id).filter(|&id| id > 0).take(ends.len() - open.len()).chain(open);
            open_ids = open.map(|id| frame.id(id)).collect();
            for (number, row) in (first..).zip(&rows) {
                places.all.push(number);
                places.elements.extend((!row.is_leaf()).then_some(number));
            }
            for (view, found) in found.iter_mut().enumerate() {
                for place in self.result_places(&stop, view)? {
                    match rows.binary_search_by_key(&place, |row| row.place) {
                        Ok(index) => found.push(first + index as u32),
                        Err(_) if place == 0 && found.is_empty() => found.push(0),
                        Err(_) => {}
                    }
                }
            }
        }
        let document = Rc::new(builder.finish(self.survey.namespaces.clone()));
        self.views
            .iter()
            .zip(found)
            .map(|((name, _), found)| Ok((name.clone(), self.stream(&document, &places, &found)?)))
            .collect()
    }
}

fn read_directory(bytes: &[u8]) -> Option<(Frame, Vec<u32>)> {
    let mut decoder = Decoder::new(bytes);
    let frame = Frame { elements_before: decoder.number()?, continued: decoder.list()?, unclosed: decoder.list()? };
    Some((frame, decoder.list()?))
}

fn growth(columns: &[Column], rows: &[Row]) -> Growth {
    Growth { rows: rows.len(), bytes: columns.iter().map(|column| column.bytes.len()).sum() }
}

/// `ends` are those of the open elements. Gives the piece's ids of the ones that it has opened and left open.
fn build(
    rows: &[Row],
    builder: &mut Builder,
    ends: &mut Vec<u32>,
    id: impl Fn(&Row) -> Option<u32>,
) -> Option<Vec<u32>> {
    let mut open = Vec::new();
    for row in rows {
        while ends.pop_if(|end| *end <= row.place).is_some() {
            builder.close();
            open.pop();
        }
        row.add_to(builder, id(row)?)?;
        if row.label.kind() == Kind::Element {
            ends.push(row.end);
            open.push(row.id);
        }
    }
    Some(open)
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
            visit(&StoredPart { reader: self, stop, piece, places, results })?;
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
