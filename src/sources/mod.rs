//! Where nodes lie: in memory, in an attached file, in the store, or in a view file.

pub mod attached;
pub mod document_file;
pub mod document_stats;
pub mod memory;
pub mod partition;
pub mod store;
mod stream;
mod view_data;
pub mod view_file;

pub use stream::{Keep, Stream};
pub use view_data::{KeptOutline, Results, ViewData};
