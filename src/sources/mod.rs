//! Where nodes lie: in memory, in an attached file, in the store, or in a view file.

mod attached;
mod collection;
mod collection_stats;
mod document_file;
mod document_stats;
mod files_read;
mod keep_automaton;
mod kept_nodes;
mod members;
mod memory;
mod parallel;
mod partition;
mod result_set;
mod start_stats;
pub mod store;
mod survey;
mod view_data;
pub mod view_file;

pub use crate::files::BadFiles;
pub use attached::{Head, Reading};
pub use collection::Collection;
pub use collection_stats::{CollectionCollector, FileCollector};
pub use document_file::DocumentFile;
pub use document_stats::{DocumentStats, StatsCollector};
pub use files_read::FilesRead;
pub use members::Member;
pub use memory::{Memory, empty_document};
pub use partition::{DocumentScan, Layout, Partition, PiecesRead, Source};
pub use result_set::{ResultSet, SetFilter};
pub use start_stats::StartStats;
pub use store::{Access, ResultsRecord, SegmentWriter, Store, StoreScan, StoredResults, Usage, WholeVersion, gather};
pub use view_data::{KeptOutline, Results, ViewData};
