//! Views that hold results: running plans, the values of keys, view files and XQuery.

mod data;
pub mod entry;
pub mod key_values;
pub mod run;
mod stream;
pub mod view_file;
pub mod xquery;

pub use data::ViewData;
pub use stream::Stream;
