//! Views on disk, in one SQLite file. `docs/store.md` describes the format.

mod columns;
mod database;
mod gather;
mod projection;
mod reader;
pub mod records;
mod rows;
mod scan;
mod writer;

pub use database::{Access, Hold, Store};
pub use reader::{StoreReader, StoredResults};
pub use scan::StoreScan;
pub use writer::SegmentWriter;
