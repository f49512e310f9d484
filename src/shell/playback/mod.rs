//! Runs scripts: quietly, with an echo, or a command at a time.

mod piped;

use super::pager::Dismissal;
use super::{Answer, Ending, Shell};
use crate::render::{Line, Page, Tone, highlight};
use crate::session::Environment;
use crate::support::{Error, Result, limits};
use crate::syntax::script::{self, Item, Splitter};
use crate::syntax::{Verb, Word};
use crate::xml::decode::read_script;
use piped::PipedLines;
use serde_json::json;
use std::io::BufRead;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    Quiet,
    /// As `Quiet`, for commands that arrive on standard input.
    Piped,
    /// Shows the comments, and each command before its output.
    Echoed,
    /// Also waits before each command, if there is someone to wait for.
    Stepwise,
    /// As `Echoed`, for a script that is run for its effects: `q` at the pager does not end it.
    Batch,
    /// As `Batch`, and waits for a key after each command.
    Demo,
}

/// Where commands come from. Those that are typed have no name, and their paths start at the working directory.
#[derive(Default)]
pub struct Origin {
    pub name: Option<String>,
    pub folder: PathBuf,
}

impl Shell {
    /// Reports an error that belongs to no one command.
    pub(super) fn fail(&mut self, error: &Error) -> Ending {
        self.console.error(error, Verb::Source, 0.0, "", None);
        Ending::Failed
    }

    /// Runs `text`, which was read from `path`. `name` stands for the file in errors.
    pub(super) fn play_file(&mut self, text: &str, path: &Path, name: &str, pace: Pace) -> Ending {
        let folder = path.parent().map(Path::to_owned).unwrap_or_default();
        let origin = Origin { name: Some(name.to_owned()), folder };
        self.inside(path.canonicalize().unwrap_or_default(), |shell| shell.play_text(text, &origin, pace))
    }

    pub(super) fn inside<T>(&mut self, script: PathBuf, work: impl FnOnce(&mut Self) -> T) -> T {
        self.running.push(script);
        let result = work(self);
        self.running.pop();
        result
    }

    pub(super) fn play_text(&mut self, text: &str, origin: &Origin, pace: Pace) -> Ending {
        match script::split(text) {
            Ok(items) => self.play(items.into_iter().map(Ok), origin, pace),
            Err(error) => self.fail(&error),
        }
    }

    fn play(&mut self, items: impl Iterator<Item = Result<Item>>, origin: &Origin, pace: Pace) -> Ending {
        let was_muted = self.console.is_muted;
        let ending = self.play_items(items, origin, pace);
        self.console.is_muted = was_muted;
        if self.running.is_empty() { self.start_postponed(ending) } else { ending }
    }

    pub(super) fn start_postponed(&mut self, mut ending: Ending) -> Ending {
        while let Some(line) = self.postponed.take() {
            ending = self.command(&line, Path::new(""), None);
        }
        ending
    }

    fn play_items(&mut self, items: impl Iterator<Item = Result<Item>>, origin: &Origin, pace: Pace) -> Ending {
        let (mut worst, mut needs_gap, mut follows_command) = (Ending::Done, false, false);
        for item in items {
            if pace == Pace::Demo && follows_command && !self.console.is_muted {
                self.console.wait_for_key();
            }
            if let Some(ending) = self.heed_dismissal(pace) {
                return worst.max(ending);
            }
            follows_command = matches!(item, Ok(Item::Command(..)));
            let ending = match item {
                Ok(Item::Comment(lines)) => {
                    self.echo(pace, &mut needs_gap, |page| comment(page, &lines));
                    Ending::Done
                }
                Ok(Item::Command(number, line)) => {
                    if !matches!(self.verb(&line), Verb::Pause | Verb::Predict | Verb::Ask | Verb::Question) {
                        self.echo(pace, &mut needs_gap, |page| {
                            let command = highlight::joined(highlight::command_runs(&line));
                            page.heading(|page| page.continued(Line::toned("xplait> ", Tone::Dim), &command));
                        });
                        if let Some(ending) = self.heed_dismissal(pace) {
                            return worst.max(ending);
                        }
                        if pace == Pace::Stepwise && matches!(self.pause(), Answer::Stopped) {
                            return worst.max(Ending::Stopped);
                        }
                    }
                    let place = origin.name.as_ref().map(|name| format!("{name}:{number}"));
                    self.command(&line, &origin.folder, place.as_deref())
                }
                Err(error) => return self.fail(&error),
            };
            worst = worst.max(ending);
            if self.console.is_broken() && pace == Pace::Piped && piped::is_still_open() {
                // The commands to come cannot be known, and waiting for them might never end.
                return Ending::Aborted;
            } else if ending != Ending::Done && !(ending == Ending::Failed && self.keep_going) {
                break;
            }
        }
        worst.max(self.heed_dismissal(pace).unwrap_or(Ending::Done))
    }

    /// After `q` or Ctrl-C at the pager, a script either ends as given here, or goes on unseen.
    fn heed_dismissal(&mut self, pace: Pace) -> Option<Ending> {
        match (pace, self.console.take_dismissal()?) {
            (Pace::Echoed | Pace::Stepwise, _) => Some(Ending::Stopped),
            (Pace::Quiet | Pace::Piped | Pace::Batch, Dismissal::Interrupted) => Some(Ending::Aborted),
            (Pace::Quiet | Pace::Piped | Pace::Batch, Dismissal::Dropped) | (Pace::Demo, _) => {
                self.console.is_muted = true;
                None
            }
        }
    }

    fn echo(&mut self, pace: Pace, needs_gap: &mut bool, fill: impl FnOnce(&mut Page)) {
        let is_silenced = pace == Pace::Batch && self.session.settings.is_quiet;
        if !matches!(pace, Pace::Quiet | Pace::Piped) && !is_silenced {
            self.console.show(|page| {
                if std::mem::replace(needs_gap, true) {
                    page.blank();
                }
                fill(page);
            });
        }
    }

    /// Plain UTF-8 is run as it arrives, so that a program can talk to the shell through pipes.
    pub(super) fn play_piped(&mut self, input: impl BufRead) -> Ending {
        let origin = Origin { name: Some("stdin".to_owned()), ..Origin::default() };
        self.session.input_holds_commands = true;
        let (mut lines, mut splitter) = (PipedLines::new(input), Splitter::default());
        let mut next = || {
            while let Some(line) = lines.next_line()? {
                if let Some(item) = splitter.push(&line)? {
                    return Ok(Some(item));
                }
            }
            Ok(splitter.finish())
        };
        self.play(std::iter::from_fn(|| next().transpose()), &origin, Pace::Piped)
    }

    /// Runs a script that a command names.
    pub(super) fn play_nested(&mut self, word: &Word, pace: Pace, environment: Environment) -> Result<Ending> {
        let text = environment.with_path(word, |path| read_script(path, &word.text, environment.control))?;
        let path = environment.path(word);
        if self.running.contains(&path.canonicalize().unwrap_or_default()) {
            return Err(Error::new(format!("{} is running already, and would run for ever", word.text)));
        } else if self.running.len() >= limits::SCRIPT_NESTING {
            return Err(Error::over_limit("the nesting of scripts", limits::SCRIPT_NESTING, "levels"));
        }
        Ok(self.play_file(&text, &path, &word.text, pace))
    }

    /// `source` and `replay`. A script that fails is undone as a whole, as any command is.
    pub(super) fn source(&mut self, word: &Word, pace: Pace, environment: Environment) -> Result<Answer> {
        let (checkpoint, mark) = (self.session.checkpoint()?, self.history.mark());
        let ending = self.play_nested(word, pace, environment);
        if ending == Ok(Ending::Aborted) || (ending == Ok(Ending::Failed) && !self.keep_going) {
            self.session.roll_back(checkpoint);
            self.history.forget_since(mark);
        } else {
            self.session.commit(checkpoint, environment.control).inspect_err(|_| self.history.forget_since(mark))?;
        }
        match ending? {
            Ending::Done | Ending::Quit => Ok(Answer::Shown(json!({}))),
            Ending::Stopped => Ok(Answer::Stopped),
            Ending::Failed if self.keep_going => Err(Error::new(format!("a command in {} failed", word.text))),
            Ending::Failed | Ending::Aborted => {
                Err(Error::new(format!("{} stopped, and the session is as it was before", word.text)))
            }
        }
    }
}

/// A comment as prose. A line that starts with `#` again is a heading, and an indented one stays as it is.
fn comment(page: &mut Page, lines: &[String]) {
    let is_prose = |line: &String| !line.is_empty() && !line.starts_with([' ', '#']);
    for group in lines.chunk_by(|a, b| is_prose(a) && is_prose(b)) {
        match group[0].strip_prefix('#') {
            Some(heading) => page.heading(|page| page.paragraph(&Line::toned(heading.trim(), Tone::Strong))),
            None => page.text(&group.join(" ")),
        }
    }
}
