//! The SQLite file: opening it, transactions, and values that carry a checksum.

use crate::files::SQLITE_MAGIC;
use crate::support::control::{Control, PATIENCE};
use crate::support::error::{Error, Result};
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, Params, Row, TransactionState};
use std::cell::Cell;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use xxhash_rust::xxh3::xxh3_64_with_seed;

const FORMAT: u32 = 1;
const APPLICATION: u32 = u32::from_be_bytes(*b"xplt");
/// How long a command waits for another shell to finish writing.
const WAIT_FOR_WRITER: Duration = Duration::from_secs(5);

const SCHEMA: &str = "
    CREATE TABLE state (generation INTEGER NOT NULL);
    INSERT INTO state VALUES (0);
    CREATE TABLE documents (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, record BLOB NOT NULL);
    CREATE TABLE views (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, record BLOB NOT NULL,
        segment INTEGER, hits INTEGER NOT NULL, used INTEGER NOT NULL);
    CREATE TABLE segments (id INTEGER PRIMARY KEY AUTOINCREMENT);
    CREATE TABLE chunks (segment INTEGER NOT NULL, slot INTEGER NOT NULL, piece INTEGER NOT NULL, data BLOB NOT NULL);
    CREATE UNIQUE INDEX chunks_by_place ON chunks (segment, slot, piece);";

#[derive(Debug)]
pub struct Store {
    connection: Connection,
    /// As the user typed it.
    pub name: String,
    /// `None` for a temporary one.
    pub path: Option<PathBuf>,
    /// How many scripts are running whose changes must count together or not at all.
    holds: Cell<usize>,
}

/// Keeps what is written from now on undecided. Nothing is locked before the first write.
#[must_use]
pub struct Hold {
    /// Whether an outer hold had something written.
    is_inner: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// It may turn to writing later, if no one else has written meanwhile.
    Read,
    Write,
}

impl Store {
    /// It lies in the folder for temporary files, and goes with the process.
    pub fn temporary() -> Result<Self> {
        let store = Self::connect(Path::new(""), "of this session")?;
        store.batch(SCHEMA).map(|()| store)
    }

    /// Creates it if there is no such file, or an empty one.
    pub fn open(path: &Path, name: &str, control: &Control) -> Result<Self> {
        check_header(path, name)?;
        let store = Self::connect(path, name)?;
        if store.number("PRAGMA application_id", [])? == 0 {
            store.batch("PRAGMA page_size = 16384; PRAGMA auto_vacuum = FULL")?;
            store.transaction(Access::Write, control, || {
                // Another shell may have been faster.
                if store.number("PRAGMA application_id", [])? != 0 {
                    return Ok(());
                }
                store.batch(&format!("PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {FORMAT}; {SCHEMA}"))
            })?;
        }
        // With a log ahead of the file, others read while one writes. A store that cannot be written does without.
        _ = store.batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 0");
        Ok(Self { path: path.canonicalize().ok(), ..store })
    }

    fn connect(file: &Path, name: &str) -> Result<Self> {
        // Without a folder before it, SQLite would give a name such as `:memory:` a meaning of its own.
        let file = if file.as_os_str().is_empty() { file.to_owned() } else { Path::new(".").join(file) };
        let connection = Connection::open_with_flags(file, OpenFlags::default() - OpenFlags::SQLITE_OPEN_URI);
        let store = Self {
            connection: connection.map_err(|cause| explain(name, &cause))?,
            name: name.to_owned(),
            path: None,
            holds: Cell::new(0),
        };
        store.connection.busy_timeout(WAIT_FOR_WRITER).map_err(|cause| store.explain(&cause))?;
        Ok(store)
    }

    /// Whether the file is the store, or one that SQLite keeps beside it.
    pub fn owns(&self, file: &Path) -> bool {
        let suffix =
            |own: &PathBuf| file.as_os_str().as_encoded_bytes().strip_prefix(own.as_os_str().as_encoded_bytes());
        matches!(self.path.as_ref().and_then(suffix), Some(b"" | b"-wal" | b"-shm"))
    }

    /// All that `work` does to the store happens, or nothing. What it reads is of one moment.
    pub fn transaction<T>(&self, access: Access, control: &Control, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let is_outermost = self.connection.is_autocommit();
        let (start, keep, undo) = if is_outermost {
            ("BEGIN", "COMMIT", "ROLLBACK")
        } else {
            ("SAVEPOINT part", "RELEASE part", "ROLLBACK TO part; RELEASE part")
        };
        if access == Access::Write && is_outermost {
            self.wait_to_write(control)?;
        } else {
            self.batch(start)?;
        }
        let outcome = work().and_then(|value| {
            control.check()?;
            let stays_open = is_outermost && self.is_held() && self.is_writing();
            if stays_open { Ok(value) } else { self.batch(keep).map(|()| value) }
        });
        if outcome.is_err() {
            // After a full disk, SQLite may have undone it already.
            _ = self.batch(undo);
        }
        outcome
    }

    pub fn hold(&self) -> Result<Hold> {
        let is_inner = !self.connection.is_autocommit();
        if is_inner {
            self.batch("SAVEPOINT hold")?;
        }
        self.holds.set(self.holds.get() + 1);
        Ok(Hold { is_inner })
    }

    pub fn is_held(&self) -> bool {
        self.holds.get() > 0
    }

    /// If it fails, all that was written under the hold is undone.
    pub fn keep(&self, hold: Hold) -> Result<()> {
        self.holds.set(self.holds.get() - 1);
        if hold.is_inner {
            self.batch("RELEASE hold")
        } else if self.is_held() || self.connection.is_autocommit() {
            Ok(())
        } else {
            self.batch("COMMIT").inspect_err(|_| _ = self.batch("ROLLBACK"))
        }
    }

    pub fn undo(&self, hold: Hold) {
        self.holds.set(self.holds.get() - 1);
        _ = self.batch(if hold.is_inner { "ROLLBACK TO hold; RELEASE hold" } else { "ROLLBACK" });
    }

    fn wait_to_write(&self, control: &Control) -> Result<()> {
        let start = Instant::now();
        _ = self.connection.busy_timeout(PATIENCE);
        let outcome = loop {
            match self.connection.execute_batch("BEGIN IMMEDIATE") {
                Err(cause) if is_busy(&cause) && start.elapsed() < WAIT_FOR_WRITER && control.check().is_ok() => {
                    control.progress(|| format!("waiting for another shell that writes to {}", self.name));
                }
                outcome => break outcome,
            }
        };
        _ = self.connection.busy_timeout(WAIT_FOR_WRITER);
        outcome.map_err(|cause| self.explain(&cause))
    }

    /// Makes the running transaction the one that writes, unless another shell's is. It does not wait.
    pub fn claim(&self) -> bool {
        self.batch("UPDATE state SET generation = generation").is_ok()
    }

    /// Whether the running transaction has changed something, or is sure to be allowed to.
    pub fn is_writing(&self) -> bool {
        self.connection.transaction_state(None::<&str>).is_ok_and(|state| state == TransactionState::Write)
    }

    /// It grows with each change, so a shell can tell that what it knows is out of date.
    pub fn generation(&self) -> Result<i64> {
        self.number("SELECT generation FROM state", [])
    }

    pub(super) fn batch(&self, statements: &str) -> Result<()> {
        self.connection.execute_batch(statements).map_err(|cause| self.explain(&cause))
    }

    /// Gives the id of the last row that was inserted.
    pub(super) fn execute(&self, statement: &str, values: impl Params) -> Result<i64> {
        let done = self.connection.prepare_cached(statement).and_then(|mut statement| statement.execute(values));
        done.map(|_| self.connection.last_insert_rowid()).map_err(|cause| self.explain(&cause))
    }

    pub(super) fn rows<T>(
        &self,
        query: &str,
        values: impl Params,
        read: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let rows = self.connection.prepare_cached(query).and_then(|mut query| query.query_map(values, read)?.collect());
        rows.map_err(|cause| self.explain(&cause))
    }

    /// The query gives one row.
    pub(super) fn row<T>(
        &self,
        query: &str,
        values: impl Params,
        read: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> Result<T> {
        let row = self.connection.prepare_cached(query).and_then(|mut query| query.query_row(values, read).optional());
        row.map_err(|cause| self.explain(&cause))?.ok_or_else(|| self.damaged("a part of it is missing"))
    }

    pub(super) fn number(&self, query: &str, values: impl Params) -> Result<i64> {
        self.row(query, values, |row| row.get(0))
    }

    pub fn damaged(&self, cause: &str) -> Error {
        damaged(&self.name, cause)
    }

    fn explain(&self, cause: &rusqlite::Error) -> Error {
        explain(&self.name, cause)
    }
}

fn is_busy(cause: &rusqlite::Error) -> bool {
    cause.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
}

fn damaged(name: &str, cause: &str) -> Error {
    Error::new(format!("the store {name} is damaged: {cause}")).hint("delete it, and define its views again")
}

fn explain(name: &str, cause: &rusqlite::Error) -> Error {
    match cause.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy) => {
            Error::new(format!("another shell is writing to the store {name}")).hint("try again when it has finished")
        }
        Some(ErrorCode::DiskFull) => Error::new(format!("cannot write the store {name}: the disk is full")),
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown) | None => {
            damaged(name, &cause.to_string())
        }
        Some(ErrorCode::CannotOpen) => {
            Error::new(format!("cannot open the store {name}")).hint("does its folder exist, and may you write there?")
        }
        Some(ErrorCode::SystemIoFailure) => {
            Error::new(format!("cannot use the store {name}: the disk failed or is full"))
        }
        Some(_) => Error::new(format!("cannot use the store {name}: {cause}")),
    }
}

/// SQLite may write to a file that it opens, so it gets only one that is ours.
fn check_header(path: &Path, name: &str) -> Result<()> {
    let Ok(facts) = path.metadata() else { return Ok(()) };
    let foreign = |what: &str| Err(Error::new(format!("{name} is not an xplait store: it is {what}")));
    if !facts.is_file() {
        return foreign("not a file");
    }
    let mut header = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(100).read_to_end(&mut header));
    read.map_err(|cause| Error::file("read", Path::new(name), &cause))?;
    let field =
        |at: usize| header.get(at..).and_then(|rest| rest.first_chunk()).map(|&bytes| u32::from_be_bytes(bytes));
    match (field(68), field(60)) {
        _ if header.is_empty() => Ok(()),
        _ if !header.starts_with(SQLITE_MAGIC) => foreign("another kind of file"),
        (Some(APPLICATION), Some(FORMAT)) => Ok(()),
        (Some(APPLICATION), Some(newer)) if newer > FORMAT => Err(Error::new(format!(
            "the store {name} has format version {newer}, which is newer than this xplait's version {FORMAT}"
        ))
        .hint("use a newer xplait")),
        (Some(APPLICATION) | None, _) => Err(damaged(name, "its header is not valid")),
        _ => foreign("another program's database"),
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
