//! What a shell holds, and how its commands end.

use super::console::Console;
use super::history::History;
use crate::render::{JsonRows, TableRows, Topic};
use crate::session::{Report, Session};
use serde_json::Value;

/// A session that takes commands as text.
///
/// ```
/// let mut shell = xplait::Shell::json();
/// let reply = shell.execute("check //paper/section <= //section");
/// assert!(reply.ok && reply.output.contains(r#""holds":true"#));
/// ```
pub struct Shell {
    pub(super) session: Session,
    pub(super) history: History,
    pub(super) console: Console,
    pub(super) keep_going: bool,
    /// The names of the documents that the command line has loaded.
    pub(super) argument_documents: Vec<String>,
    /// The notes of the last command, if that loaded or attached a document.
    pub(super) notes_of_opening: Vec<String>,
    /// Whether a slow scan has told how to get a cache.
    pub(super) has_suggested_cache: bool,
    /// Of the lesson or practice that is running.
    pub(super) score: Score,
    /// A command that was typed at a question, and starts once the running lesson has ended.
    pub(super) postponed: Option<String>,
    /// The scripts that are running, outermost first.
    pub(super) running: Vec<std::path::PathBuf>,
}

impl Shell {
    /// The pager follows the user's own session, and not the fresh one that a lesson runs in.
    pub(super) fn follow_pager_setting(&mut self) {
        self.console.switch_pager(self.session.settings.pager);
    }
}

#[derive(Clone, Copy, Default)]
pub struct Score {
    pub right: usize,
    pub asked: usize,
}

/// What some commands printed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply {
    /// Whether every command succeeded. "Not contained" and "no rewriting" are successes.
    pub ok: bool,
    /// The output, with error messages.
    pub output: String,
}

/// How a command or a script ended. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    Done,
    /// The user has left a question. That ends a script, but not the program.
    Stopped,
    Quit,
    Failed,
    /// Ctrl-C, or output that can no longer be written: no script goes on.
    Aborted,
}

/// What a command gives to print.
pub enum Answer {
    Report(Report),
    /// What a query gave, with the rows that are listed.
    Table(Report, TableRows),
    /// Its results have been written under `--format`, with this note.
    Streamed(Report, Option<String>),
    Json(Report, JsonRows),
    Topic(Topic),
    Lessons,
    /// It has printed all that a person needs. These are its JSON fields.
    Shown(Value),
    Stopped,
    Quit,
}
