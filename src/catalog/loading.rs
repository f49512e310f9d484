//! Where XML is read from: files, standard input, and the folders that the user allows.

use super::{Environment, Session};
use crate::files::Location;
use crate::support::error::{Error, Result};
use crate::syntax::Word;
use crate::syntax::file_name::STANDARD_INPUT;
use crate::xml::{Access, Request};
use std::path::{Path, PathBuf};

/// A folder from which DTDs and external entities may be read.
#[derive(Clone, Debug)]
pub struct Allowed {
    pub typed: String,
    real: PathBuf,
}

impl Allowed {
    pub fn new(path: &Path, typed: &str) -> Result<Self> {
        let real = path.canonicalize().map_err(|cause| Error::file("allow", Path::new(typed), &cause))?;
        if !real.is_dir() {
            return Err(Error::new(format!("cannot allow {typed}: it is not a folder")));
        }
        Ok(Self { typed: typed.to_owned(), real })
    }
}

impl Session {
    pub(super) fn allowed_folders(&self) -> Vec<PathBuf> {
        self.allowed.iter().map(|folder| folder.real.clone()).collect()
    }

    /// Runs `read` on the XML that `path` names.
    pub(super) fn read_xml<T>(
        &self,
        path: &Word,
        environment: Environment,
        read: impl FnOnce(&Request) -> Result<T>,
    ) -> Result<T> {
        let allowed = self.allowed_folders();
        if path.text != STANDARD_INPUT {
            return environment.with_path(path, |file| {
                read(&Request::new(Location::File(file), &path.text, Access::at_home(Access::home_of(file), allowed)))
            });
        } else if self.input_holds_commands {
            return Err(Error::new("standard input holds the commands, and so cannot hold a document too")
                .at(path.span.clone())
                .hint("give the commands with `-e` or in a script"));
        }
        let access = Access { base: environment.folder.join(".").canonicalize().ok(), home: None, allowed };
        read(&Request::new(Location::StandardInput, "standard input", access))
    }
}
