//! Counts how often each value occurs, exactly and in bounded memory.
//!
//! A hash table counts until it is full, and is then appended to a temporary SQLite table. At the end SQLite's external
//! sort adds up the partial counts, and orders the values.

use super::cell::{decode, encode};
use crate::document::piece_bytes;
use crate::eval::Atom;
use crate::support::{Control, Error, ErrorKind, Result};
use indexmap::IndexMap;
use rusqlite::Connection;
use rustc_hash::FxBuildHasher;
use std::ops::ControlFlow;

/// The hash table may take as much memory as this many pieces of a document.
const PIECES_OF_MEMORY: usize = 8;
/// What an entry takes, beside the bytes of its value.
const ENTRY_BYTES: usize = 80;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    FirstSeen,
    /// Values that are equally frequent ascend: numbers by size, and texts by code point.
    MostFrequent,
}

pub struct ValueCounts<'a> {
    /// By the encoded value, in the order of first sight.
    counts: IndexMap<Box<[u8]>, u64, FxBuildHasher>,
    bytes: usize,
    most_bytes: usize,
    spilled: Option<Connection>,
    /// A buffer that each value uses again.
    encoded: Vec<u8>,
    control: &'a Control,
}

pub type TakeCount<'t> = &'t mut dyn FnMut(Atom, u64) -> Result<ControlFlow<()>>;

impl<'a> ValueCounts<'a> {
    pub fn new(control: &'a Control) -> Self {
        let most_bytes = piece_bytes().saturating_mul(PIECES_OF_MEMORY);
        Self { counts: IndexMap::default(), bytes: 0, most_bytes, spilled: None, encoded: Vec::new(), control }
    }

    /// The text of a node counts as a string, and comes back as one.
    pub fn add(&mut self, value: &Atom) -> Result<()> {
        self.encoded.clear();
        match value {
            Atom::Untyped(text) => encode(&Atom::String(text.as_ref().into()), &mut self.encoded),
            _ => encode(value, &mut self.encoded),
        }
        if let Some(count) = self.counts.get_mut(&self.encoded[..]) {
            *count += 1;
            return Ok(());
        }
        self.counts.insert(self.encoded[..].into(), 1);
        self.bytes += self.encoded.len() + ENTRY_BYTES;
        if self.bytes > self.most_bytes {
            let database = self.spilled.take().map_or_else(temporary_database, Ok).map_err(unusable)?;
            self.spill(&database)?;
            self.spilled = Some(database);
        }
        Ok(())
    }

    fn spill(&mut self, database: &Connection) -> Result<()> {
        let mut insert = database.prepare_cached("INSERT INTO partial VALUES (?, ?)").map_err(unusable)?;
        self.bytes = 0;
        for (value, count) in self.counts.drain(..) {
            self.control.tick()?;
            insert.execute((&value[..], count as i64)).map_err(unusable)?;
        }
        Ok(())
    }

    /// Hands `take` each distinct value with its count, until it breaks. Gives the number of all distinct values.
    pub fn finish(mut self, order: Order, take: TakeCount) -> Result<usize> {
        let Some(database) = self.spilled.take() else { return self.finish_in_memory(order, take) };
        self.spill(&database)?;
        self.counts = IndexMap::default();
        let (database, distinct) = add_up(database, order, self.control)?;
        let mut select = database.prepare("SELECT value, total FROM totals ORDER BY rowid").map_err(unusable)?;
        let mut rows = select.query(()).map_err(unusable)?;
        while let Some(row) = rows.next().map_err(unusable)? {
            self.control.tick()?;
            let value = row.get_ref(0).map_err(unusable)?.as_blob().map_err(unusable)?;
            if take(decoded(value)?, row.get::<_, i64>(1).map_err(unusable)? as u64)?.is_break() {
                break;
            }
        }
        Ok(distinct)
    }

    fn finish_in_memory(mut self, order: Order, take: TakeCount) -> Result<usize> {
        if order == Order::MostFrequent {
            self.counts.sort_unstable_by(|value, count, other, other_count| (other_count, value).cmp(&(count, other)));
        }
        for (value, &count) in &self.counts {
            self.control.tick()?;
            if take(decoded(value)?, count)?.is_break() {
                break;
            }
        }
        Ok(self.counts.len())
    }
}

/// Its file has no name, so it goes with the process, however that ends.
fn temporary_database() -> rusqlite::Result<Connection> {
    let database = Connection::open("")?;
    database.execute_batch(
        "PRAGMA journal_mode = OFF; PRAGMA temp_store = FILE; PRAGMA cache_size = -16000; BEGIN;
         CREATE TABLE partial (value BLOB, count INTEGER); CREATE TABLE totals (value BLOB, total INTEGER);",
    )?;
    Ok(database)
}

/// Fills the table `totals`, and gives its size. The sort runs on a thread of its own, so that Ctrl-C is noticed.
fn add_up(database: Connection, order: Order, control: &Control) -> Result<(Connection, usize)> {
    let order = match order {
        Order::FirstSeen => "min(rowid)",
        Order::MostFrequent => "sum(count) DESC, value",
    };
    let statement = format!("INSERT INTO totals SELECT value, sum(count) FROM partial GROUP BY value ORDER BY {order}");
    let handle = database.get_interrupt_handle();
    let sort = move || database.execute(&statement, ()).map(|distinct| (database, distinct));
    control.wait_for(sort).inspect_err(|_| handle.interrupt())?.map_err(unusable)
}

fn decoded(value: &[u8]) -> Result<Atom<'_>> {
    decode(value).ok_or_else(|| unusable("it is damaged"))
}

fn unusable(cause: impl std::fmt::Display) -> Error {
    let error = Error::new(format!("cannot keep the distinct values in a temporary file: {cause}"));
    error.of_kind(ErrorKind::Io).hint("set TMPDIR to a folder with enough room")
}
