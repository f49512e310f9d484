//! Where nodes lie: in memory, in an attached file, in the store, or in a view file.

pub mod attached;
pub mod document_file;
pub mod document_stats;
pub mod memory;
pub mod partition;
mod result_set;
pub mod store;
mod view_data;
pub mod view_file;

pub use result_set::{Keep, ResultSet};
pub use view_data::{KeptOutline, Results, ViewData};
