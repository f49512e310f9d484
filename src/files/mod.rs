//! Reading files within a size limit, and writing them whole or not at all. Ctrl-C stops both.

mod archive;
#[cfg(unix)]
mod descriptor;
mod file_set;
pub mod find;
mod input;
mod listing;
mod name_pattern;
mod opener;
mod packing;
mod paths;
mod pipe;
mod read;
mod read_ahead;
mod reserved;
mod stamp;
mod stream;
mod tar_reader;
mod temporary;
mod unpacked_size;
mod walk;
mod write;

pub use archive::Archive;
pub use file_set::FileSet;
pub use input::{Input, Location};
pub use listing::{BadFiles, ListedFile, Listing};
pub use opener::{FileInSet, Opener};
pub use packing::Packing;
pub use paths::{folder_of, is_same_file, may_read, may_write, real_path};
pub use pipe::Pipe;
pub use read::{HEAD_BYTES, SQLITE_MAGIC, read, refuse_binary};
pub use reserved::{Reservation, check_not_reserved, log_files};
pub use stamp::{Seen, Stamp};
pub use temporary::remove_temporaries_and;
pub use unpacked_size::unpacked_size;
pub use write::{write, write_text};
