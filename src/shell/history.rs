//! Records the successful commands of a session, and turns them into the script that `save` writes.
//!
//! Running that script must restore the session and overwrite no file.

use super::saved_path::{SavedPath, resolved};
use crate::files::Stamp;
use crate::session::Environment;
use crate::syntax::experiment::ExperimentCommand::{BenchLoad, GenerateDocument, GenerateGadget, GenerateWorkload};
use crate::syntax::{Command, Input, ShellCommand, command, script};
use indexmap::IndexSet;
use std::path::Path;

/// What a command has to do with files.
#[derive(Clone, Copy, PartialEq, Eq)]
enum FileUse {
    Load,
    Import,
    Generate,
    /// It writes a file, and leaves the session as it is.
    Export,
    Store,
    /// It may remove something from a store, so earlier commands that use it can fail when the script runs.
    Drop,
    /// It works whatever the files hold.
    Independent,
    /// It may rely on what was read before it.
    Dependent,
}

struct Recorded {
    line: String,
    role: FileUse,
    path: Option<SavedPath>,
    /// The file as the command left it.
    stamp: Option<Stamp>,
}

/// What has become of a command's file since.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    Edited,
    Gone,
}

pub struct Script {
    pub text: String,
    /// Why it may not restore the session as it is.
    pub warnings: Vec<String>,
}

#[derive(Default)]
pub struct History {
    entries: Vec<Recorded>,
    /// Those from `--var` whose text no line of a script can hold.
    unsaved_variables: Vec<String>,
}

impl History {
    pub fn record(&mut self, line: &str, input: &Input, environment: Environment) {
        let mut line = line.to_owned();
        if let Input::Session(Command::Experiment(GenerateDocument { path, keeps_existing: false, .. })) = input {
            line.insert_str(path.span.end, " --keep");
        }
        let (role, path) = (FileUse::of(input), SavedPath::of(input, environment));
        let is_stamped = !matches!(role, FileUse::Export | FileUse::Store);
        let stamp = path.as_ref().filter(|_| is_stamped).and_then(|path| Stamp::of(&path.file));
        self.entries.push(Recorded { line, role, path, stamp });
    }

    /// `quoted` is its text as a literal. After a line break in that, the rest would be read as a command.
    pub fn record_variable(&mut self, name: &str, quoted: &str) {
        if quoted.contains(|c: char| c.is_control() && c != '\t') {
            return self.unsaved_variables.push(name.to_owned());
        }
        let line = format!("let {name} = {quoted}");
        self.entries.push(Recorded { line, role: FileUse::Independent, path: None, stamp: None });
    }

    pub fn mark(&self) -> usize {
        self.entries.len()
    }

    pub fn forget_since(&mut self, mark: usize) {
        self.entries.truncate(mark);
    }

    /// A script to be stored at `target`. Its relative paths start at its own folder.
    pub fn script(&self, target: &Path) -> Script {
        let target = resolved(target).unwrap_or_default();
        let (mut text, mut warnings) = (script::Format::Script.header(), IndexSet::new());
        warnings.extend(self.unsaved_variables.iter().map(|name| {
            format!("{name} holds a line break or control character, so give it to the script with `--var` again.")
        }));
        let first_store = self.entries.iter().position(|entry| entry.role == FileUse::Store).unwrap_or(usize::MAX);
        let last_drop = self.entries.iter().rposition(|entry| entry.role == FileUse::Drop).unwrap_or(0);
        for (index, entry) in self.entries.iter().enumerate() {
            let (command, change) = (entry.command(target.parent()), entry.change());
            let is_superseded =
                change.is_some() && self.entries[index + 1..].iter().any(|later| later.supersedes(entry));
            let may_lack_input = !warnings.is_empty() || (first_store..=last_drop).contains(&index);
            let may_fail =
                change.is_some() || (matches!(entry.role, FileUse::Dependent | FileUse::Drop) && may_lack_input);
            let line = if entry.role == FileUse::Export || is_superseded {
                format!("# {command}")
            } else if may_fail {
                command::with_try(&command)
            } else {
                command
            };
            text.extend([&line, "\n"]);
            warnings.extend(change.and_then(|change| entry.warning(change)));
        }
        Script { text, warnings: warnings.into_iter().collect() }
    }
}

impl FileUse {
    fn of(input: &Input) -> Self {
        let command = match input {
            Input::Session(command) => command,
            Input::Shell(ShellCommand::ExportFigure { .. } | ShellCommand::ExportSlides { .. }) => return Self::Export,
            Input::Shell(_) | Input::Dialogue(_) => return Self::Independent,
        };
        match command {
            Command::Load { .. } | Command::Attach { .. } | Command::Experiment(BenchLoad(_)) => Self::Load,
            Command::ImportView(_) => Self::Import,
            Command::Store(_) => Self::Store,
            Command::Drop(_) | Command::Unload(_) => Self::Drop,
            Command::Experiment(GenerateDocument { .. }) => Self::Generate,
            Command::ExportView(..) | Command::ExportXQuery(_) => Self::Export,
            Command::GenerateSheet(_) | Command::Experiment(GenerateWorkload { .. } | GenerateGadget { .. }) => {
                Self::Export
            }
            Command::Set(_) | Command::Namespace(_) | Command::Docs | Command::Views => Self::Independent,
            _ => Self::Dependent,
        }
    }
}

impl Recorded {
    /// The command as a script in `folder` must write it.
    fn command(&self, folder: Option<&Path>) -> String {
        let mut line = self.path.as_ref().map_or_else(|| self.line.clone(), |path| path.respell(&self.line, folder));
        // At the very end, a backslash would continue the line.
        if line.ends_with('\\') {
            line.push_str(" #");
        }
        line
    }

    fn file(&self) -> Option<&Path> {
        self.path.as_ref().map(|path| path.file.as_path())
    }

    fn change(&self) -> Option<Change> {
        let before = self.stamp?;
        match Stamp::of(self.file()?) {
            Some(now) if now == before => None,
            Some(_) => Some(Change::Edited),
            None => Some(Change::Gone),
        }
    }

    /// Whether this `import` or `generate` makes an earlier one of the same file wrong to repeat, as the file has
    /// changed since. An earlier `load` must stay, as views belong to it.
    fn supersedes(&self, earlier: &Self) -> bool {
        matches!(self.role, FileUse::Import | FileUse::Generate)
            && self.role == earlier.role
            && self.file() == earlier.file()
    }

    fn warning(&self, change: Change) -> Option<String> {
        let name = &self.path.as_ref()?.typed.text;
        match change {
            _ if self.role == FileUse::Generate => None,
            Change::Edited => Some(format!("{name} has changed since it was read.")),
            Change::Gone => Some(format!("{name} has gone since it was read.")),
        }
    }
}
