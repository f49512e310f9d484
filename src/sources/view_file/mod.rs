//! A view as one self-contained XML file. `docs/view-files.md` states the format.

mod export;
mod format;
mod import;
mod outline;

pub use export::Export;
pub use format::NAMESPACE;
pub use import::Import;
