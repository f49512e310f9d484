//! Finds the records of one piece that meet the condition of a lookup, from the tested columns alone.

use super::analysis::Lookup;
use super::condition::Fact;
use crate::document::{Frame, PathTable, seek};
use crate::pattern::Kind;
use crate::sources::store::Store;
use crate::sources::store::path_set::PathSet;
use crate::sources::store::projection::Projection;
use crate::sources::store::rows::{self, Column, Stretches};
use crate::support::Result;
use itertools::Itertools;
use std::cell::{Cell, OnceCell};
use std::ops::Range;

/// The places of so many records stay in memory at most. Later pieces are read whole.
const MOST_RECORDS: usize = 1 << 20;
/// Once it has seen so many records and most of them passed, it costs more than it saves.
const RECORDS_TO_JUDGE_BY: usize = 1_000;

/// Reads the columns of the piece that a projection needs.
type ReadColumns<'r> = &'r dyn Fn(&Projection) -> Result<Vec<Column>>;

pub struct RecordFilter<'a> {
    lookup: &'a Lookup,
    table: &'a PathTable,
    store: &'a Store,
    records: Projection,
    subjects: Vec<SubjectColumns>,
    seen: Cell<usize>,
    passed: Cell<usize>,
}

/// Where the values of some tested nodes lie.
struct SubjectColumns {
    /// The tested nodes themselves.
    nodes: Projection,
    /// All text below those that are elements.
    texts: Projection,
}

impl SubjectColumns {
    fn of(subject: &PathSet, table: &PathTable) -> Self {
        Self { nodes: Projection::exactly(subject.clone()), texts: Projection::exactly(subject.leaves_below(table)) }
    }
}

impl<'a> RecordFilter<'a> {
    /// `None` if the lookup tests no values.
    pub fn new(lookup: &'a Lookup, table: &'a PathTable, store: &'a Store) -> Option<Self> {
        lookup.is_by_value().then(|| {
            let records = Projection::exactly(lookup.records.clone());
            let subjects = lookup.subjects.iter().map(|subject| SubjectColumns::of(subject, table)).collect();
            Self { lookup, table, store, records, subjects, seen: Cell::new(0), passed: Cell::new(0) }
        })
    }

    /// The records that pass, and those that span pieces. `None` if the piece is to be read whole.
    pub fn stretches(&self, frame: &Frame, read: ReadColumns) -> Result<Option<Stretches>> {
        let (seen, passed) = (self.seen.get(), self.passed.get());
        if passed > MOST_RECORDS || (seen > RECORDS_TO_JUDGE_BY && passed > seen / 3) {
            return Ok(None);
        }
        let mut passing = vec![Vec::new(); self.lookup.tests.len()];
        for (subject, columns) in self.subjects.iter().enumerate() {
            let tests = self.lookup.tests.iter().zip(&mut passing).filter(|(test, _)| test.subject == subject);
            let mut tests = tests.collect_vec();
            let take = |place, value: &[u8]| {
                tests.iter_mut().filter(|(own, _)| own.test.passes(value)).for_each(|(_, places)| places.push(place));
            };
            let (nodes, texts) = (read(&columns.nodes)?, read(&columns.texts)?);
            self.visit_values(columns, &nodes, &texts, take).ok_or_else(|| self.store.invalid_results())?;
        }
        passing.iter_mut().for_each(|places| places.sort_unstable());
        let holds_between = |start: u32, end: u32| {
            self.lookup.condition.holds(&|fact| {
                let Fact::Passes(test) = fact else { return true };
                let places: &[u32] = &passing[test];
                places.get(places.partition_point(|&place| place < start)).is_some_and(|&place| place < end)
            })
        };
        let may_span = frame.continued.len().max(frame.unclosed.len()) >= self.lookup.least_depth;
        if !may_span && !holds_between(0, u32::MAX) {
            return Ok(Some(Stretches::default()));
        }
        let (mut stretches, mut records) = (Vec::new(), 0);
        let visited = rows::visit(&read(&self.records)?, self.table, &self.records, |record| {
            let is_open_at_an_end = record.id as usize <= frame.continued.len() || frame.unclosed.contains(&record.id);
            if (record.label.kind() == Kind::Element && is_open_at_an_end) || holds_between(record.place, record.end) {
                stretches.push(record.place..record.end);
            }
            records += 1;
            Some(())
        });
        visited.ok_or_else(|| self.store.invalid_results())?;
        self.seen.set(seen + records);
        self.passed.set(passed + stretches.len());
        stretches.sort_by_key(|stretch| stretch.start);
        stretches.dedup_by_key(|stretch| stretch.start);
        Ok(Some(Stretches(stretches)))
    }

    /// Gives `take` the place and the string-value of each tested node, in any order. `None` if the bytes are not valid.
    fn visit_values(
        &self,
        subject: &SubjectColumns,
        nodes: &[Column],
        texts: &[Column],
        mut take: impl FnMut(u32, &[u8]),
    ) -> Option<()> {
        let mut texts = Texts::decode(texts, self.table, &subject.texts)?;
        rows::visit(nodes, self.table, &subject.nodes, |row| {
            let is_element = row.label.kind() == Kind::Element;
            take(row.place, if is_element { texts.within(row.place..row.end) } else { row.own_text()? });
            Some(())
        })
    }
}

/// The text nodes below the tested elements of a piece.
struct Texts<'b> {
    /// With their places, in order.
    nodes: Vec<(u32, &'b [u8])>,
    /// The end of the latest search, near which the next one mostly starts.
    guess: usize,
    joined: OnceCell<JoinedTexts>,
}

/// All of them in a row, for the elements that have several. Joining them for each would be quadratic if those nest.
struct JoinedTexts {
    bytes: Vec<u8>,
    /// Where each starts, and the last one ends.
    offsets: Vec<usize>,
}

impl<'b> Texts<'b> {
    fn decode(columns: &'b [Column], table: &PathTable, projection: &Projection) -> Option<Self> {
        let mut nodes = Vec::new();
        rows::visit(columns, table, projection, |leaf| {
            if leaf.label.kind() == Kind::Text {
                nodes.push((leaf.place, leaf.own_text()?));
            }
            Some(())
        })?;
        nodes.sort_by_key(|&(place, _)| place);
        nodes.dedup_by_key(|&mut (place, _)| place);
        Some(Self { nodes, guess: 0, joined: OnceCell::new() })
    }

    /// The string-value of the element with these places.
    #[inline]
    fn within(&mut self, places: Range<u32>) -> &[u8] {
        let first = seek(&self.nodes, self.guess, |(place, _)| place < places.start);
        let end = seek(&self.nodes, first + 1, |(place, _)| place < places.end);
        self.guess = end;
        match self.nodes[first..end] {
            [] => &[],
            [(_, only)] => only,
            _ => {
                let JoinedTexts { bytes, offsets } = self.joined.get_or_init(|| JoinedTexts::of(&self.nodes));
                &bytes[offsets[first]..offsets[end]]
            }
        }
    }
}

impl JoinedTexts {
    fn of(nodes: &[(u32, &[u8])]) -> Self {
        let (mut bytes, mut offsets) = (Vec::new(), vec![0]);
        for (_, text) in nodes {
            bytes.extend_from_slice(text);
            offsets.push(bytes.len());
        }
        Self { bytes, offsets }
    }
}
