//! Finds the records of one piece that meet the condition of a lookup, from the tested columns alone.

use super::analysis::Lookup;
use super::condition::Fact;
use super::path_set::PathSet;
use crate::document::{Frame, PathTable};
use crate::pattern::Kind;
use crate::sources::store::Store;
use crate::sources::store::projection::Projection;
use crate::sources::store::rows::{self, Column, Stretches};
use crate::support::Result;
use itertools::Itertools;
use std::cell::Cell;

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
    /// The elements and attributes, with all text below them.
    nodes: Projection,
    leaves: Projection,
}

impl SubjectColumns {
    fn of(subject: &PathSet, table: &PathTable) -> Self {
        Self {
            nodes: Projection::exactly(subject.nodes.clone(), subject.subtrees(table)),
            leaves: Projection::exactly(vec![false; table.size()], subject.leaves.clone()),
        }
    }
}

impl<'a> RecordFilter<'a> {
    /// `None` if the lookup tests no values.
    pub fn new(lookup: &'a Lookup, table: &'a PathTable, store: &'a Store) -> Option<Self> {
        lookup.is_by_value().then(|| {
            let records = Projection::exactly(lookup.records.nodes.clone(), lookup.records.leaves.clone());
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
            let take = &mut |place, value: &str| {
                tests.iter_mut().filter(|(own, _)| own.test.passes(value)).for_each(|(_, places)| places.push(place));
            };
            let (nodes, leaves) = (read(&columns.nodes)?, read(&columns.leaves)?);
            self.visit_values(columns, &nodes, &leaves, take).ok_or_else(|| self.store.invalid_results())?;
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
        let columns = read(&self.records)?;
        let records = rows::decode(&columns, self.table, &self.records, None);
        let records = records.ok_or_else(|| self.store.invalid_results())?;
        let passed_here = records.iter().filter(|record| {
            let is_open_at_an_end = record.id as usize <= frame.continued.len() || frame.unclosed.contains(&record.id);
            (record.label.kind() == Kind::Element && is_open_at_an_end) || holds_between(record.place, record.end)
        });
        let stretches = passed_here.map(|record| record.place..record.end).collect_vec();
        self.seen.set(seen + records.len());
        self.passed.set(passed + stretches.len());
        Ok(Some(Stretches(stretches)))
    }

    /// Gives `take` the place and the string-value of each tested node. `None` if the bytes are not valid.
    fn visit_values(
        &self,
        subject: &SubjectColumns,
        nodes: &[Column],
        leaves: &[Column],
        take: &mut dyn FnMut(u32, &str),
    ) -> Option<()> {
        for leaf in rows::decode(leaves, self.table, &subject.leaves, None)? {
            take(leaf.place, leaf.own_text()?);
        }
        // The value of an element is what is added to `text` while it is open.
        let (mut text, mut open) = (String::new(), Vec::<OpenElement>::new());
        for row in rows::decode(nodes, self.table, &subject.nodes, None)? {
            while let Some(element) = open.pop_if(|element| element.end <= row.place) {
                take(element.place, &text[element.text_start..]);
            }
            match row.label.kind() {
                Kind::Element => open.push(OpenElement { place: row.place, end: row.end, text_start: text.len() }),
                Kind::Attribute => take(row.place, row.own_text()?),
                Kind::Text => text.push_str(row.own_text()?),
                _ => {}
            }
        }
        open.into_iter().for_each(|element| take(element.place, &text[element.text_start..]));
        Some(())
    }
}

struct OpenElement {
    place: u32,
    end: u32,
    text_start: usize,
}
