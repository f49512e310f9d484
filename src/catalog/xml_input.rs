//! What `load` and `attach` are given.

use crate::files::FileSet;
use crate::sources::{BadFiles, Collection};
use crate::support::{Error, Result};
use std::path::Path;

/// Where XML comes from. `typed` is what the user called it. The names of DTDs in standard input start at `folder`.
#[derive(Clone, Copy)]
pub enum XmlInput<'a> {
    File { typed: &'a str, path: &'a Path },
    Text { typed: &'a str, text: &'a str },
    StandardInput { folder: &'a Path },
}

/// Where a document or a collection is while it is queried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Residence {
    Disk,
    Memory,
}

impl<'a> XmlInput<'a> {
    /// The collection that it names, with the text that was typed. `None` if it is a single document.
    pub(super) fn collection(self, bad_files: BadFiles) -> Result<Option<(&'a str, Collection)>> {
        if let Self::File { typed, path } = self {
            if let Some(set) = FileSet::at(path, typed) {
                return Ok(Some((typed, Collection::new(set, bad_files))));
            } else if !path.exists() {
                return Ok(None);
            }
        }
        if bad_files == BadFiles::Skip {
            return Err(Error::new(
                "`--skip-bad` leaves out whole files, so it needs a folder, a pattern or an archive",
            ));
        }
        Ok(None)
    }
}
