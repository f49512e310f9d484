//! Views on disk, in one SQLite file. `docs/store.md` describes the format.

mod columns;
mod connecting;
mod database;
mod failure;
mod format;
mod gather;
mod projection;
mod reader;
mod records;
mod rows;
mod scan;
mod writer;

pub use connecting::empty_all_logs;
pub use database::{Access, ScriptTransaction, Snapshot, Store};
pub use gather::gather;
pub use reader::StoredResults;
pub use records::{
    Checksum, DocumentRecord, KeyRecord, PortableText, ResultsRecord, StatsRecord, Table, Usage, ViewRecord,
    WholeVersion,
};
pub use scan::StoreScan;
pub use writer::SegmentWriter;
