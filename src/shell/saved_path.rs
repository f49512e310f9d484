//! Rewrites the path in a recorded command, so that it names the same file from the folder of a saved script.

use crate::files;
use crate::session::{BUILT_IN_DOCUMENTS, Environment};
use crate::syntax::{Command, Input, STANDARD_INPUT, Word, file_name, quoted};
use std::path::{Path, PathBuf};

pub struct SavedPath {
    pub typed: Word,
    /// The file that it named, with its folder resolved.
    pub file: PathBuf,
    /// Whether the typed text names that file in any script.
    is_portable: bool,
    /// The name that a document took from the typed text.
    implied_name: Option<String>,
}

/// The path with its folder resolved. The file itself need not exist.
pub fn resolved(path: &Path) -> Option<PathBuf> {
    Some(files::folder_of(path).canonicalize().ok()?.join(path.file_name()?))
}

impl SavedPath {
    /// `None` if the command names no file.
    pub fn of(input: &Input, environment: Environment) -> Option<Self> {
        let typed = input.path()?.clone();
        let is_load = matches!(input, Input::Session(Command::Load { .. }));
        let reads_input =
            (is_load || matches!(input, Input::Session(Command::ImportView(_)))) && typed.text == STANDARD_INPUT;
        if reads_input || (is_load && BUILT_IN_DOCUMENTS.iter().any(|(name, _)| *name == typed.text)) {
            return None;
        }
        let path = environment.path(&typed);
        let is_absolute = file_name::read(&typed.text, environment.folder).is_absolute();
        let is_nameless =
            matches!(input, Input::Session(Command::Load { name: None, .. } | Command::Attach { name: None, .. }));
        Some(Self {
            file: resolved(&path).or_else(|| path.canonicalize().ok())?,
            is_portable: is_absolute && file_name::fits_a_line(&typed.text),
            implied_name: is_nameless.then(|| file_name::document_name(&typed.text).to_owned()),
            typed,
        })
    }

    /// `line`, which this path came from, for a script in `folder`.
    pub fn respell(&self, line: &str, folder: Option<&Path>) -> String {
        let mut line = line.to_owned();
        if self.is_portable {
            return line;
        }
        let relative = folder.and_then(|folder| pathdiff::diff_paths(&self.file, folder));
        // Alone, these would mean something else.
        let relative = relative
            .map(|path| if ["", "off"].map(Path::new).contains(&&*path) { Path::new(".").join(path) } else { path });
        let text = file_name::spell(relative.as_ref().unwrap_or(&self.file));
        let words = match &self.implied_name {
            Some(name) if name != file_name::document_name(&text) => format!("{} {}", quoted(name), quoted(&text)),
            _ => quoted(&text),
        };
        line.replace_range(self.typed.span.clone(), &words);
        line
    }
}
