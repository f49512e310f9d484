//! Where a command's paths start, and how it is stopped.

use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::syntax::{Word, file_name};
use std::path::{Path, PathBuf};

/// What a command runs in.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    /// Where relative paths start.
    pub folder: &'a Path,
    pub control: &'a Control,
}

impl Environment<'_> {
    pub fn path(&self, word: &Word) -> PathBuf {
        self.folder.join(file_name::read(&word.text, self.folder))
    }

    /// Runs `work` on a file. Errors name it as it was typed, so transcripts are the same anywhere.
    pub fn with_path<T>(&self, word: &Word, work: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        let path = self.path(word);
        if word.text.is_empty() {
            return Err(Error::new("the path is empty").at(word.span.clone()));
        }
        work(&path)
            .map_err(|error| Error { message: error.message.replace(&path.display().to_string(), &word.text), ..error })
    }
}
