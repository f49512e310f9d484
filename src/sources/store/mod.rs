//! Views on disk, in one SQLite file. `docs/store.md` describes the format.

mod bundles;
mod collection_writer;
mod column_writer;
mod columns;
mod connecting;
mod database;
mod failure;
mod format;
mod gather;
mod habits;
mod lookup;
mod manifest;
mod needed_columns;
mod path_set;
mod projection;
mod read_ahead;
mod reader;
mod records;
mod rows;
mod scan;
mod trim;
mod writer;

pub use collection_writer::CollectionWriter;
pub use connecting::empty_all_logs;
pub use database::{Access, ScriptTransaction, Snapshot, Store};
pub use gather::gather;
pub use habits::{Frequency, MOST_LOGGED_QUERIES, RememberedSettings};
pub use manifest::{FileOutline, Manifest, StoredFile};
pub use reader::StoredResults;
pub use records::{
    Checksum, DocumentRecord, KeyRecord, PortableText, ResultsRecord, StatsRecord, Table, Usage, ViewRecord,
    WholeVersion,
};
pub use scan::StoreScan;
pub use writer::SegmentWriter;
