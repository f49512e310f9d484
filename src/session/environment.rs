//! Where a command's paths start, and how it is stopped.

use crate::catalog::{Catalog, XmlInput};
use crate::support::{Control, Error, ErrorKind, Result};
use crate::syntax::{STANDARD_INPUT, Word, file_name};
use std::path::{Path, PathBuf};

/// Each with its text.
pub const BUILT_IN_DOCUMENTS: [(&str, &str); 3] = [
    ("builtin:library", include_str!("../../sessions/library.xml")),
    ("builtin:hospital", include_str!("../../sessions/hospital.xml")),
    ("builtin:wiki", include_str!("../../sessions/wiki.xml")),
];

pub(super) fn built_in_text(path: &str) -> Option<&'static str> {
    BUILT_IN_DOCUMENTS.iter().find(|(name, _)| *name == path).map(|(_, text)| *text)
}

/// Makes the error for an unknown name point at that name in the command.
pub(super) fn pointing_at(name: &Word) -> impl FnOnce(Error) -> Error {
    |error| if error.kind() == ErrorKind::NotFound { error.at(name.span.clone()) } else { error }
}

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

    /// The same for a file of XML, where `-` is standard input.
    pub fn with_xml<T>(&self, word: &Word, read: impl FnOnce(XmlInput) -> Result<T>) -> Result<T> {
        if word.text == STANDARD_INPUT {
            return read(XmlInput::StandardInput { folder: self.folder });
        }
        self.with_path(word, |path| read(XmlInput::File { typed: &word.text, path }))
    }

    /// The same for a file to write, unless that holds a document of the catalog.
    pub fn with_output<T>(&self, word: &Word, catalog: &Catalog, write: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        let target = self.path(word).canonicalize().ok();
        for (name, document) in catalog.documents() {
            if document.file.as_ref().is_some_and(|file| Some(file.real()) == target.as_deref()) {
                let message =
                    format!("{} holds the document {name}, which is in use, and will not be overwritten", word.text);
                return Err(Error::new(message).at(word.span.clone()));
            }
        }
        self.with_path(word, write)
    }
}
