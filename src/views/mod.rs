//! Views that hold results: running plans, the values of keys, view files and XQuery.

pub mod attached;
mod data;
pub mod document_file;
pub mod entry;
pub mod key_values;
pub mod run;
pub mod scan;
pub mod store;
mod stream;
pub mod survey;
pub mod view_file;
pub mod xquery;

pub use data::{KeptOutline, Results, ViewData};
pub use stream::Stream;
