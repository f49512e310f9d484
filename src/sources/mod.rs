//! Where nodes lie: in memory, in an attached file, in the store, or in a view file.

mod attached;
mod document_file;
mod document_stats;
mod memory;
mod partition;
mod result_set;
pub mod store;
mod view_data;
pub mod view_file;

pub use attached::Reading;
pub use document_file::DocumentFile;
pub use document_stats::{DocumentStats, StatsCollector};
pub use memory::{Memory, empty_document};
pub use partition::{DocumentScan, Layout, Partition, Source};
pub use result_set::{Keep, ResultSet};
pub use store::{Access, ResultsRecord, SegmentWriter, Store, StoreScan, StoredResults, Usage, WholeVersion, gather};
pub use view_data::{KeptOutline, Results, ViewData};
