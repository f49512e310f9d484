//! The successful commands of a session, for `save`.

use super::saved_path::{SavedPath, resolved};
use crate::session::Environment;
use crate::syntax::command::Input;
use crate::syntax::script;
use std::path::Path;

struct Entry {
    line: String,
    path: Option<SavedPath>,
}

#[derive(Default)]
pub struct History {
    entries: Vec<Entry>,
}

impl History {
    pub fn record(&mut self, line: &str, input: &Input, environment: Environment) {
        self.entries.push(Entry { line: line.to_owned(), path: SavedPath::of(input, environment) });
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
        let line = |entry: &Entry| entry.command(target.parent()) + "\n";
        script::header() + &self.entries.iter().map(line).collect::<String>()
    }
}

impl Entry {
    /// The command as a script in `folder` must write it.
    fn command(&self, folder: Option<&Path>) -> String {
        let mut line = self.path.as_ref().map_or_else(|| self.line.clone(), |path| path.respell(&self.line, folder));
        // At the very end, a backslash would continue the line.
        if line.ends_with('\\') {
            line.push_str(" #");
        }
        line
    }
}
