//! The store's tables, as the steps that lead from each format to the next.

use rusqlite::Connection;

/// The first step makes format 1 of a blank file. A released step never changes: a new format adds one.
///
/// A store that cannot be written is read in the format that it has. So a step may only add, and nothing may read
/// what it adds unless a record of the later format points there.
const STEPS: [&str; 3] = [
    "CREATE TABLE state (generation INTEGER NOT NULL);
    INSERT INTO state VALUES (0);
    CREATE TABLE documents (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, record BLOB NOT NULL);
    CREATE TABLE views (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, record BLOB NOT NULL,
        segment INTEGER, hits INTEGER NOT NULL, used INTEGER NOT NULL);
    CREATE TABLE segments (id INTEGER PRIMARY KEY AUTOINCREMENT);
    CREATE TABLE chunks (segment INTEGER NOT NULL, slot INTEGER NOT NULL, piece INTEGER NOT NULL, data BLOB NOT NULL);
    CREATE UNIQUE INDEX chunks_by_place ON chunks (segment, slot, piece);",
    // Some stores of format 1 have the index.
    "CREATE INDEX IF NOT EXISTS views_by_segment ON views (segment);
    CREATE TABLE manifests (document TEXT PRIMARY KEY, data BLOB NOT NULL);",
    // From here on, the definition of a view may end in `keep`, and its segment then lacks the other paths.
    "CREATE TABLE queries (document TEXT NOT NULL, text TEXT NOT NULL, prefixes TEXT NOT NULL, count INTEGER NOT NULL,
        used INTEGER NOT NULL, PRIMARY KEY (document, text, prefixes));
    CREATE INDEX queries_by_use ON queries (used);
    CREATE TABLE settings (name TEXT PRIMARY KEY, record BLOB NOT NULL);",
];

pub(super) const FORMAT: u32 = STEPS.len() as u32;

pub(super) fn format_of(sqlite: &Connection) -> rusqlite::Result<u32> {
    sqlite.pragma_query_value(None, "user_version", |row| row.get(0))
}

/// Takes the steps that the store lacks. The caller's transaction makes them count together or not at all.
pub(super) fn migrate(sqlite: &Connection) -> rusqlite::Result<()> {
    let taken = format_of(sqlite)? as usize;
    for (format, step) in (1..).zip(STEPS).skip(taken) {
        sqlite.execute_batch(step)?;
        sqlite.pragma_update(None, "user_version", format)?;
    }
    Ok(())
}
