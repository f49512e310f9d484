//! An open store: its transactions, its statements, and values that carry a checksum.

use super::connecting::{self, Connected, check_header, connect, empty_log, too_new, wait_for_writer};
use super::failure::{damaged, explain};
use super::format::{FORMAT, format_of, migrate};
use crate::files::{Reservation, real_path};
use crate::support::{Control, Error, ErrorKind, Result};
use rusqlite::{Connection, OptionalExtension, Params, Row, TransactionState};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use xxhash_rust::xxh3::xxh3_64_with_seed;

#[derive(Debug)]
pub struct Store {
    /// As the user typed it.
    pub name: String,
    /// `None` for a temporary store.
    pub path: Option<PathBuf>,
    state: Mutex<State>,
    /// It comes last, so that it outlasts the connection.
    _reservation: Option<Reservation>,
}

#[derive(Debug)]
struct State {
    connected: Connected,
    /// How many scripts are running, one inside the other.
    scripts: usize,
    /// Whether SQLite has rolled back what those scripts wrote, as it may when the disk is full.
    has_lost_writes: bool,
}

/// The transaction of a script, whose changes count together or not at all. It locks nothing before its first write.
#[must_use]
pub struct ScriptTransaction {
    store: Arc<Store>,
    /// Whether an outer script had written something, so that this one is a savepoint.
    is_savepoint: bool,
}

/// Until it is dropped, all that is read from the store is of one moment. No `transaction` may start meanwhile.
pub struct Snapshot(Option<Arc<Store>>);

/// When a transaction takes the write lock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// With its first write. That fails at once if another shell is writing, or has written since the start.
    Read,
    /// At the start, waiting for it if need be.
    Write,
}

type ReadRow<'r, T> = &'r dyn Fn(&Row) -> rusqlite::Result<T>;

impl Store {
    /// It lies in the folder for temporary files, and goes with the process.
    pub fn temporary() -> Result<Self> {
        let name = "of this session, in the folder for temporary files";
        Ok(Self::new(name, None, connecting::temporary().map_err(|cause| explain(name, &cause))?, None))
    }

    /// Creates it if there is no such file, or an empty one.
    pub fn open(path: &Path, name: &str, control: &Control) -> Result<Self> {
        let path = real_path(path).unwrap_or_else(|| Path::new(".").join(path));
        let reservation = Reservation::new(&path, || check_header(&path, name))?;
        let connected = connect(&path, name, control)?;
        Ok(Self::new(name, Some(path), connected, Some(reservation)))
    }

    fn new(name: &str, path: Option<PathBuf>, connected: Connected, reservation: Option<Reservation>) -> Self {
        let state = Mutex::new(State { connected, scripts: 0, has_lost_writes: false });
        Self { name: name.to_owned(), path, state, _reservation: reservation }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with_sqlite<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        let Connected { sqlite, unwritable } = &self.state().connected;
        work(sqlite).map_err(|cause| match (explain(&self.name, &cause), unwritable) {
            (error, Some(reason)) if error.kind() == ErrorKind::StoreUnwritable => reason.clone(),
            (error, _) => error,
        })
    }

    fn is_in_transaction(&self) -> bool {
        !self.state().connected.sqlite.is_autocommit()
    }

    /// Whether the running transaction has the write lock.
    pub fn is_writing(&self) -> bool {
        self.state().connected.sqlite.transaction_state(None::<&str>) == Ok(TransactionState::Write)
    }

    pub fn is_in_script(&self) -> bool {
        self.state().scripts > 0
    }

    /// How many rows this connection has written so far.
    pub fn rows_written(&self) -> u64 {
        self.state().connected.sqlite.total_changes()
    }

    fn begin(&self, access: Access, control: &Control) -> Result<()> {
        self.check_no_lost_writes()?;
        let is_read_only = self.state().connected.unwritable.is_some();
        if is_read_only && let Some(path) = &self.path {
            self.state().connected = connect(path, &self.name, control)?;
        }
        match access {
            Access::Read => self.batch("BEGIN"),
            Access::Write => self.with_sqlite(|sqlite| wait_for_writer(sqlite, "BEGIN IMMEDIATE", &self.name, control)),
        }
    }

    pub fn snapshot(self: &Arc<Self>, control: &Control) -> Result<Snapshot> {
        if self.is_in_transaction() {
            return Ok(Snapshot(None));
        }
        self.begin(Access::Read, control).map(|()| Snapshot(Some(self.clone())))
    }

    /// All that `work` does to the store happens, or nothing. What it reads is of one moment.
    pub fn transaction<T>(&self, access: Access, control: &Control, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let is_outermost = !self.is_in_transaction();
        if is_outermost {
            self.begin(access, control)?;
        } else {
            self.batch("SAVEPOINT part")?;
        }
        let outcome = work().and_then(|value| {
            control.check()?;
            if !is_outermost {
                self.batch("RELEASE part")?;
            } else if !(self.is_in_script() && self.is_writing()) {
                self.batch("COMMIT")?;
            }
            Ok(value)
        });
        if outcome.is_err() {
            // It fails if SQLite has rolled back the whole transaction already.
            _ = self.batch(if is_outermost { "ROLLBACK" } else { "ROLLBACK TO part; RELEASE part" });
            // An outermost transaction means that no script had written anything before.
            let has_lost_writes = !is_outermost && self.is_in_script() && !self.is_in_transaction();
            self.state().has_lost_writes = has_lost_writes;
        }
        outcome
    }

    fn check_no_lost_writes(&self) -> Result<()> {
        if self.state().has_lost_writes {
            let message = format!("the disk of the store {} failed or is full, which undid the script", self.name);
            return Err(Error::new(message).of_kind(ErrorKind::StoreUnwritable));
        }
        Ok(())
    }

    pub fn begin_script(self: &Arc<Self>) -> Result<ScriptTransaction> {
        self.check_no_lost_writes()?;
        let is_savepoint = self.is_in_transaction();
        if is_savepoint {
            self.batch("SAVEPOINT script")?;
        }
        self.state().scripts += 1;
        Ok(ScriptTransaction { store: self.clone(), is_savepoint })
    }

    /// Another shell may have migrated the store since it was opened, or only in its log.
    pub fn check_format(&self) -> Result<()> {
        match self.with_sqlite(format_of)? {
            newer if newer > FORMAT => Err(too_new(&self.name, newer)),
            _ => Ok(()),
        }
    }

    /// Brings a store that could not be written when it was opened to the present format, within the transaction.
    pub(super) fn migrate(&self) -> Result<()> {
        self.with_sqlite(migrate)
    }

    /// Makes the store's own file whole, so that it can be copied without its log.
    pub fn empty_log(&self) {
        empty_log(&self.state().connected.sqlite);
    }

    pub(super) fn batch(&self, statements: &str) -> Result<()> {
        self.with_sqlite(|sqlite| sqlite.execute_batch(statements))
    }

    /// Gives the id of the last row that was inserted.
    pub(super) fn execute(&self, statement: &str, values: impl Params) -> Result<i64> {
        self.with_sqlite(|sqlite| sqlite.prepare_cached(statement)?.execute(values).map(|_| sqlite.last_insert_rowid()))
    }

    pub(super) fn rows<T>(&self, query: &str, values: impl Params, read: ReadRow<T>) -> Result<Vec<T>> {
        self.with_sqlite(|sqlite| sqlite.prepare_cached(query)?.query_map(values, read)?.collect())
    }

    /// For a query that gives one integer in each row.
    pub(super) fn numbers(&self, query: &str, values: impl Params) -> Result<Vec<i64>> {
        self.rows(query, values, &|row| row.get(0))
    }

    /// For a query that must give one row.
    pub(super) fn row<T>(&self, query: &str, values: impl Params, read: ReadRow<T>) -> Result<T> {
        let row = self.with_sqlite(|sqlite| sqlite.prepare_cached(query)?.query_row(values, read).optional())?;
        row.ok_or_else(|| self.damaged("a part of it is missing"))
    }

    pub(super) fn invalid_results(&self) -> Error {
        self.damaged("the results of a view are not valid")
    }

    pub fn damaged(&self, cause: &str) -> Error {
        damaged(&self.name, cause)
    }
}

impl ScriptTransaction {
    /// If it fails, all that the script wrote is undone.
    pub fn commit(self) -> Result<()> {
        let store = &self.store;
        let is_outermost = store.state().scripts == 1;
        let outcome = store.check_no_lost_writes().and_then(|()| match self.is_savepoint {
            true => store.batch("RELEASE script"),
            false if is_outermost && store.is_in_transaction() => store.batch("COMMIT").map(|()| store.empty_log()),
            false => Ok(()),
        });
        match outcome {
            Ok(()) => store.state().scripts -= 1,
            Err(_) => self.roll_back(),
        }
        outcome
    }

    pub fn roll_back(self) {
        _ = self.store.batch(if self.is_savepoint { "ROLLBACK TO script; RELEASE script" } else { "ROLLBACK" });
        let mut state = self.store.state();
        state.scripts -= 1;
        // Only the script that wrote first has lost something.
        state.has_lost_writes &= self.is_savepoint;
    }
}

impl Drop for Store {
    /// SQLite itself empties the log only when the last shell closes the store.
    fn drop(&mut self) {
        if self.rows_written() > 0 {
            self.empty_log();
        }
    }
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        self.0.iter().for_each(|store| _ = store.batch("ROLLBACK"));
    }
}

/// Compresses the bytes, and adds a checksum that also covers `place`. SQLite has none of its own.
pub(super) fn seal(bytes: &[u8], place: u64) -> Vec<u8> {
    let mut sealed = lz4_flex::block::compress_prepend_size(bytes);
    sealed.extend(xxh3_64_with_seed(&sealed, place).to_le_bytes());
    sealed
}

pub(super) fn unseal(sealed: &[u8], place: u64) -> Option<Vec<u8>> {
    let (packed, checksum) = sealed.split_last_chunk()?;
    let is_whole = xxh3_64_with_seed(packed, place) == u64::from_le_bytes(*checksum);
    is_whole.then(|| lz4_flex::block::decompress_size_prepended(packed).ok()).flatten()
}
