//! Waits for the user in the middle of a script, and lets them try commands meanwhile.

use super::{Answer, Ending, Shell};
use crate::session::Session;
use crate::support::Error;
use crate::syntax::{Dialogue, Input, ShellCommand, Verb, command};
use serde_json::json;
use std::path::{Path, PathBuf};

/// What became of a line that was typed at a question.
pub(super) enum Reaction<T> {
    Accepted(T),
    /// It was dealt with, and the question stands.
    Again,
    /// It is no answer, for this reason, so it may be a command.
    Refused(Option<Error>),
}

impl Shell {
    /// Runs `work`, then restores `session` and forgets the commands that were run meanwhile.
    pub(super) fn aside<T>(&mut self, session: Session, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.history.mark();
        let result = self.inside(PathBuf::new(), work);
        self.session = session;
        self.history.forget_since(mark);
        result
    }

    /// Reads lines until `react` accepts one, and runs commands on a copy of the session. After a
    /// command, `remind` shows the question again. `None` means that the user wants to stop.
    pub(super) fn converse<T>(
        &mut self,
        prompt: &str,
        remind: &dyn Fn(&mut Self),
        mut react: impl FnMut(&mut Self, &str) -> Reaction<T>,
    ) -> Option<T> {
        let mut has_changed = false;
        let mark = self.history.mark();
        let answer = self.aside(self.session.clone(), |shell| {
            loop {
                let line = shell.console.read_answer(prompt, shell.session.catalog())?;
                let line = line.trim();
                if line.eq_ignore_ascii_case("q") {
                    return None;
                }
                let is_command = command::verb(line) != Verb::Eval || line.starts_with("eval ");
                match react(shell, line) {
                    Reaction::Accepted(answer) => return Some(answer),
                    Reaction::Again => continue,
                    Reaction::Refused(Some(error)) if !is_command => {
                        shell.console.error(&error, Verb::Ask, 0.0, line, None);
                        continue;
                    }
                    Reaction::Refused(_) => {}
                }
                if shell.starts_another_course(line) {
                    shell.postponed = Some(line.to_owned());
                    return None;
                } else if shell.command(line, Path::new(""), None) == Ending::Quit || shell.postponed.is_some() {
                    return None;
                }
                has_changed |= shell.history.mark() > mark && command::verb(line) != Verb::Explain;
                remind(shell);
            }
        });
        if has_changed && answer.is_some() {
            self.console.show(|page| page.note("What you tried is undone, and all goes on from where it paused."));
        }
        answer
    }

    /// Whether `line` is a valid `tutorial` or `practice` command, which then replaces the running lesson.
    fn starts_another_course(&self, line: &str) -> bool {
        match command::parse(line) {
            Ok(Input::Shell(ShellCommand::Tutorial(Some(lesson)))) => self.has_lesson(&lesson),
            Ok(Input::Dialogue(Dialogue::Practice(_))) => true,
            _ => false,
        }
    }

    pub(super) fn pause(&mut self) -> Answer {
        let react =
            |_: &mut Self, line: &str| if line.is_empty() { Reaction::Accepted(()) } else { Reaction::Refused(None) };
        let goes_on = !self.console.can_ask()
            || self.converse("[Enter goes on, q stops, or try a command] ", &|_| {}, react).is_some();
        if goes_on { Answer::Shown(json!({})) } else { Answer::Stopped }
    }
}
