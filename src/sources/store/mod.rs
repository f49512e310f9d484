//! Views on disk, in one SQLite file. `docs/store.md` describes the format.

mod columns;
mod connecting;
mod database;
mod failure;
mod gather;
mod projection;
mod reader;
pub mod records;
mod rows;
mod scan;
mod writer;

pub use connecting::empty_all_logs;
pub use database::{Access, ScriptTransaction, Snapshot, Store};
pub use reader::{StoreReader, StoredResults};
pub use scan::StoreScan;
pub use writer::SegmentWriter;
