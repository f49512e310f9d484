//! The successful commands of a session, for `save`.

use crate::files;
use crate::session::{Environment, Session};
use crate::syntax::{Word, quoted, script};
use std::ops::Range;
use std::path::{Path, PathBuf};

struct Entry {
    line: String,
    /// A relative path in the line, and where it led.
    path: Option<(Range<usize>, PathBuf)>,
}

#[derive(Default)]
pub struct History {
    entries: Vec<Entry>,
}

/// The path with its folder resolved. The file itself need not exist.
fn resolved(path: &Path) -> Option<PathBuf> {
    Some(files::folder_of(path).canonicalize().ok()?.join(path.file_name()?))
}

impl History {
    pub fn record(&mut self, line: &str, path: Option<&Word>, environment: Environment) {
        let is_relative = |word: &&Word| {
            Path::new(&word.text).is_relative()
                && !word.text.starts_with("~/")
                && Session::built_in_documents().all(|name| name != word.text)
        };
        let path =
            path.filter(is_relative).and_then(|word| Some((word.span.clone(), resolved(&environment.path(word))?)));
        self.entries.push(Entry { line: line.to_owned(), path });
    }

    pub fn mark(&self) -> usize {
        self.entries.len()
    }

    pub fn forget_since(&mut self, mark: usize) {
        self.entries.truncate(mark);
    }

    /// A script to be stored at `target`. Its relative paths start at its own folder.
    pub fn script(&self, target: &Path) -> String {
        let target = resolved(target).unwrap_or_default();
        let line = |entry: &Entry| {
            let mut line = entry.line.clone();
            if let Some((span, path)) = &entry.path {
                let relative = target.parent().and_then(|folder| pathdiff::diff_paths(path, folder));
                line.replace_range(span.clone(), &quoted(&relative.as_ref().unwrap_or(path).to_string_lossy()));
            }
            line + "\n"
        };
        script::header() + &self.entries.iter().map(line).collect::<String>()
    }
}
