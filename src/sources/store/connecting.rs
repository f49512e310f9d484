//! Opens a store's file with SQLite: creates it if need be, and falls back on reading if it cannot be written.

use super::failure::{damaged, explain, is_busy};
use super::format::{FORMAT, format_of, migrate};
use crate::files::{Reservation, SQLITE_MAGIC, log_files, may_write};
use crate::support::{Control, Error, ErrorKind, PATIENCE, Result};
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::{Connection, OpenFlags};
use std::io::Read;
use std::path::Path;
use std::time::{Duration, Instant};

const APPLICATION: u32 = u32::from_be_bytes(*b"xplt");
const PAGE_BYTES: u64 = 16384;
/// How long a command waits for another shell to finish writing.
const WAIT_FOR_WRITER: Duration = Duration::from_secs(5);

#[derive(Debug)]
pub(super) struct Connected {
    pub sqlite: Connection,
    /// Why it can only read. `None` if it can write.
    pub unwritable: Option<Error>,
}

/// A store in the folder for temporary files, which goes with the process.
pub(super) fn temporary() -> rusqlite::Result<Connected> {
    let sqlite = Connection::open("")?;
    migrate(&sqlite).map(|()| Connected { sqlite, unwritable: None })
}

/// `path` is absolute, and `name` stands for it in errors.
pub(super) fn connect(path: &Path, name: &str, control: &Control) -> Result<Connected> {
    let is_new = !path.exists();
    if !path.parent().is_some_and(Path::is_dir) {
        return Err(
            Error::new(format!("cannot open the store {name}: its folder does not exist")).of_kind(ErrorKind::Io)
        );
    }
    // SQLite makes its log beside the file, even to read.
    let unwritable = if is_new || (may_write(path) && path.parent().is_some_and(may_write)) {
        match for_writing(path, name, control) {
            Ok(sqlite) => return Ok(Connected { sqlite, unwritable: None }),
            Err(cause) => explain(name, &cause),
        }
    } else {
        Error::new(format!("cannot write the store {name}: it or its folder is read-only"))
            .of_kind(ErrorKind::StoreUnwritable)
    };
    let has_tables = path.metadata().is_ok_and(|file| file.len() > PAGE_BYTES);
    if unwritable.kind() == ErrorKind::StoreUnwritable && has_tables {
        let sqlite = for_reading(path).map_err(|cause| explain(name, &cause))?;
        return Ok(Connected { sqlite, unwritable: Some(unwritable) });
    } else if unwritable.kind() == ErrorKind::StoreUnwritable && is_new {
        _ = std::fs::remove_file(path);
    }
    Err(unwritable)
}

fn for_writing(path: &Path, name: &str, control: &Control) -> rusqlite::Result<Connection> {
    // The log files get the permissions that the store had when they were made, and it may have been read-only then.
    for log in log_files(path).iter().filter(|log| log.exists() && !may_write(log)) {
        _ = path.metadata().and_then(|store| std::fs::set_permissions(log, store.permissions()));
    }
    let sqlite = Connection::open(path)?;
    let is_blank = || sqlite.pragma_query_value(None, "application_id", |row| Ok(row.get::<_, u32>(0)? == 0));
    if is_blank()? {
        let start = format!("PRAGMA page_size = {PAGE_BYTES}; PRAGMA auto_vacuum = FULL; BEGIN IMMEDIATE");
        wait_for_writer(&sqlite, &start, name, control)?;
        // Another shell may have been faster.
        if is_blank()? {
            sqlite.pragma_update(None, "application_id", APPLICATION)?;
            migrate(&sqlite)?;
        }
        sqlite.execute_batch("COMMIT")?;
    }
    // With a write-ahead log, others read while one writes. The query makes sure that there is room for the log.
    wait_for_writer(&sqlite, "PRAGMA journal_mode = WAL", name, control)?;
    sqlite.execute_batch("PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 0; SELECT * FROM state")?;
    if format_of(&sqlite)? < FORMAT {
        migrate_if_free(&sqlite)?;
    }
    Ok(sqlite)
}

/// A store that is busy or full stays in its format until the first change.
fn migrate_if_free(sqlite: &Connection) -> rusqlite::Result<()> {
    sqlite.busy_timeout(Duration::ZERO)?;
    let steps = sqlite.execute_batch("BEGIN IMMEDIATE").and_then(|()| migrate(sqlite));
    match steps.and_then(|()| sqlite.execute_batch("COMMIT")) {
        Ok(()) => empty_log(sqlite),
        Err(_) => _ = sqlite.execute_batch("ROLLBACK"),
    }
    sqlite.busy_timeout(WAIT_FOR_WRITER)
}

/// Makes no file beside the store. The connection may not see later changes, so it serves for one transaction.
fn for_reading(path: &Path) -> rusqlite::Result<Connection> {
    let open = |option: &str| {
        let uri = format!("file:{}?{option}", percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC));
        let sqlite = Connection::open_with_flags(uri, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)?;
        sqlite.execute_batch("SELECT * FROM state").map(|()| sqlite)
    };
    let [log, _] = log_files(path);
    match log.metadata().map(|log| log.len()) {
        Ok(1..) => open("mode=ro"),
        Ok(0) => open("mode=ro").or_else(|_| open("immutable=1")),
        Err(_) => open("immutable=1"),
    }
}

/// Runs statements that need the write lock, trying again while another shell has it.
pub(super) fn wait_for_writer(sqlite: &Connection, sql: &str, name: &str, control: &Control) -> rusqlite::Result<()> {
    let start = Instant::now();
    sqlite.busy_timeout(PATIENCE)?;
    let outcome = loop {
        match sqlite.execute_batch(sql) {
            Err(cause) if is_busy(&cause) && start.elapsed() < WAIT_FOR_WRITER && control.check().is_ok() => {
                control.progress(|| format!("waiting for another shell that writes to {name}"));
                // Some statements fail at once, and do not wait for the timeout.
                std::thread::sleep(Duration::from_millis(1));
            }
            outcome => break outcome,
        }
    };
    sqlite.busy_timeout(WAIT_FOR_WRITER).and(outcome)
}

/// Moves what is committed from the log into the store's own file, so that a copy of that one file is whole.
pub(super) fn empty_log(sqlite: &Connection) {
    // If it fails, the log still holds everything.
    _ = sqlite.execute_batch("PRAGMA wal_checkpoint(PASSIVE)");
}

/// For an end of the process that closes no store.
pub fn empty_all_logs() {
    for store in Reservation::all().iter().filter(|store| log_files(store)[0].exists() && may_write(store)) {
        let sqlite = Connection::open_with_flags(store, OpenFlags::SQLITE_OPEN_READ_WRITE);
        // A connection finds the log with its first query.
        sqlite.iter().filter(|sqlite| sqlite.execute_batch("SELECT * FROM state").is_ok()).for_each(empty_log);
    }
}

pub(super) fn too_new(name: &str, format: u32) -> Error {
    let message =
        format!("the store {name} has format version {format}, which is newer than this xplait's version {FORMAT}");
    Error::new(message).of_kind(ErrorKind::BadStore).hint("use a newer xplait")
}

/// SQLite may write to a file that it opens, so it gets only one that is ours.
pub(super) fn check_header(path: &Path, name: &str) -> Result<()> {
    let Ok(file) = path.metadata() else { return Ok(()) };
    let refuse = |message: String| Err(Error::new(message).of_kind(ErrorKind::BadStore));
    let foreign = |what: &str| refuse(format!("{name} is not an xplait store: it is {what}"));
    if !file.is_file() {
        return foreign("not a file");
    }
    let mut header = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(100).read_to_end(&mut header));
    read.map_err(|cause| Error::file("read", Path::new(name), &cause))?;
    let field =
        |at: usize| header.get(at..).and_then(|rest| rest.first_chunk()).map(|&bytes| u32::from_be_bytes(bytes));
    // `PRAGMA auto_vacuum` commits the first page by itself: our page size, no log, and no table yet.
    let is_being_created = field(16) == Some((PAGE_BYTES as u32) << 16 | 0x0101) && field(28) == Some(1);
    match (field(68), field(60)) {
        _ if header.is_empty() => Ok(()),
        _ if !header.starts_with(SQLITE_MAGIC) => foreign("another kind of file"),
        (Some(APPLICATION), Some(1..=FORMAT)) => Ok(()),
        (Some(0), Some(0)) if is_being_created => Ok(()),
        (Some(APPLICATION), Some(newer)) if newer > FORMAT => Err(too_new(name, newer)),
        (Some(APPLICATION) | None, _) => Err(damaged(name, "its header is not valid")),
        _ => foreign("another program's database"),
    }
}
