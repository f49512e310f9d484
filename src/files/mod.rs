//! Reading files within a size limit, and writing them whole or not at all. Ctrl-C stops both.

#[cfg(unix)]
mod descriptor;
pub mod find;
mod input;
mod packing;
mod paths;
mod read;
mod read_ahead;
mod reserved;
mod stamp;
mod stream;
mod temporary;
mod write;

pub use input::{Input, Location};
pub use packing::Packing;
pub use paths::{folder_of, is_same_file, may_read, may_write, real_path};
pub use read::{HEAD_BYTES, SQLITE_MAGIC, read, refuse_binary};
pub use reserved::{Reservation, check_not_reserved, log_files};
pub use stamp::{Seen, Stamp};
pub use temporary::remove_temporaries_and;
pub use write::{write, write_text};
