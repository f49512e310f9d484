//! The prompt: line editing, history, hints and the loop around them.

use super::completion::{self, Completion};
use super::playback::{Origin, Pace};
use super::{Ending, Shell, monitor};
use crate::catalog::Catalog;
use crate::render::{Tone, highlight, reference};
use crate::support::{Error, Result};
use crate::syntax::script::LineJoiner;
use crate::syntax::{Verb, command, verbs};
use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter, HistoryHinter};
use rustyline::history::FileHistory;
use rustyline::{Behavior, ColorMode, CompletionType, Config, Context};
use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

pub struct Editor {
    inner: rustyline::Editor<Assistant, FileHistory>,
    /// `None` once it has proved unwritable.
    history_file: Option<PathBuf>,
    screen: Screen,
}

/// Where the prompt shows. It never goes into redirected output.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Screen {
    StandardOutput,
    ControllingTerminal,
    /// With no line editing.
    StandardError,
}

impl Screen {
    fn choose() -> Self {
        // For these terminals, and without a controlling one, rustyline falls back on standard output.
        let term = std::env::var("TERM").unwrap_or_default().to_lowercase();
        let is_unsupported = matches!(term.as_str(), "dumb" | "cons25" | "emacs");
        if io::stdout().is_terminal() {
            Self::StandardOutput
        } else if is_unsupported || (cfg!(unix) && std::fs::File::open("/dev/tty").is_err()) {
            Self::StandardError
        } else {
            Self::ControllingTerminal
        }
    }
}

fn read_unedited(prompt: &str) -> Result<String, ReadlineError> {
    // A line can be typed without its prompt.
    _ = io::stderr().write_all(prompt.as_bytes());
    Ok(io::stdin().lines().next().ok_or(ReadlineError::Eof)??)
}

fn history_file() -> Option<PathBuf> {
    let standard = || Some(dirs::state_dir().or_else(dirs::data_local_dir)?.join("xplait").join("history"));
    std::env::var_os("XPLAIT_HISTORY").map(PathBuf::from).or_else(standard).filter(|path| !path.as_os_str().is_empty())
}

impl Editor {
    pub fn new(colour: bool) -> Result<Self> {
        let color_mode = if colour { ColorMode::Forced } else { ColorMode::Disabled };
        let config = Config::builder().completion_type(CompletionType::List).color_mode(color_mode);
        let screen = Screen::choose();
        let config = if screen == Screen::ControllingTerminal { config.behavior(Behavior::PreferTerm) } else { config };
        let built = config.max_history_size(10_000).and_then(|config| rustyline::Editor::with_config(config.build()));
        let mut inner = built.map_err(|cause| Error::new(format!("cannot start the prompt: {cause}")))?;
        inner.set_helper(Some(Assistant { catalog: Catalog::default(), colour }));
        let history_file = history_file();
        // On the first run there is none.
        history_file.iter().filter(|file| file.is_file()).for_each(|file| _ = inner.load_history(file));
        Ok(Self { inner, history_file, screen })
    }

    pub fn read(&mut self, prompt: &str, catalog: &Catalog) -> Result<String, ReadlineError> {
        self.inner.helper_mut().into_iter().for_each(|helper| helper.catalog = catalog.clone());
        let line =
            if self.screen == Screen::StandardError { read_unedited(prompt) } else { self.inner.readline(prompt) };
        // The copy must not keep a document in memory that the next command unloads.
        self.inner.helper_mut().into_iter().for_each(|helper| helper.catalog = Catalog::default());
        monitor::forget_interrupt();
        line
    }

    /// Stores the line at once, so that it outlives a crash. Says so, once, if it cannot.
    fn remember(&mut self, line: &str) -> Option<String> {
        _ = self.inner.add_history_entry(line);
        let file = self.history_file.as_ref()?;
        file.parent().into_iter().for_each(|folder| _ = std::fs::create_dir_all(folder));
        let cause = self.inner.append_history(file).err()?;
        Some(format!("History is not saved: cannot write {} ({cause}).", self.history_file.take()?.display()))
    }
}

impl Shell {
    pub(super) fn prompt(&mut self) -> Ending {
        let mut repeats_step = false;
        loop {
            self.follow_pager_setting();
            self.console.is_muted = false;
            let line = match self.read_command() {
                Ok(line) => line,
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                    self.fail(&Error::new("the terminal sent bytes that are not UTF-8"));
                    continue;
                }
                Err(_) => return Ending::Done,
            };
            let ending = match line.trim() {
                "" if repeats_step => self.command("step", Path::new(""), None),
                "" => continue,
                line => {
                    if let Some(warning) = self.console.editor.as_mut().and_then(|editor| editor.remember(line)) {
                        self.console.show(|page| page.note(&warning));
                    }
                    repeats_step = matches!(command::verb(line), Verb::Step | Verb::Dag) || line.contains("--step");
                    self.play_text(line, &Origin::default(), Pace::Quiet)
                }
            };
            repeats_step &= ending == Ending::Done;
            if ending == Ending::Quit || self.console.is_broken() {
                return Ending::Done;
            }
        }
    }

    /// Reads until no line goes on. A paste arrives as one text of several lines.
    fn read_command(&mut self) -> Result<String, ReadlineError> {
        let mut joiner = LineJoiner::default();
        loop {
            let prompt = if joiner.goes_on() { "   ...> " } else { "xplait> " };
            let text = self.console.read_line(prompt, self.session.catalog())?;
            // The Enter that sends a paste adds no empty line to it.
            for line in text.strip_suffix('\n').unwrap_or(&text).split('\n') {
                joiner.push(line);
            }
            if !joiner.goes_on() {
                return Ok(joiner.finish());
            }
        }
    }
}

#[derive(rustyline::Helper, rustyline::Validator)]
struct Assistant {
    catalog: Catalog,
    colour: bool,
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        let Completion { start, words } = completion::complete(&line[..cursor], &self.catalog);
        let next_quote = line[cursor..].chars().next().filter(|next| matches!(next, '"' | '\''));
        let pair = |word: String| {
            // A closing quote that is there already is not typed again.
            let word = next_quote.and_then(|quote| word.strip_suffix(quote)).unwrap_or(&word);
            // A list of files shows their names without their folder.
            let name = word.split_inclusive(std::path::is_separator).next_back().unwrap_or_default();
            Pair { display: name.trim_matches(['"', '\'']).to_owned(), replacement: word.to_owned() }
        };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

/// The rest of an earlier line, which the right arrow accepts, or the usage of a command.
enum Suggestion {
    Earlier(String),
    Usage(String),
}

impl Hint for Suggestion {
    fn display(&self) -> &str {
        let (Self::Earlier(text) | Self::Usage(text)) = self;
        text
    }

    fn completion(&self) -> Option<&str> {
        if let Self::Earlier(text) = self { Some(text) } else { None }
    }
}

impl Hinter for Assistant {
    type Hint = Suggestion;

    fn hint(&self, line: &str, cursor: usize, context: &Context<'_>) -> Option<Suggestion> {
        let entry = line.strip_suffix(' ').and_then(verbs::find).filter(|_| cursor == line.len());
        let usage = entry.and_then(|entry| Some(reference::forms(entry).first()?.get(line.len()..)?.to_owned()));
        // Without colour, the rest of an earlier line would look as if it had been typed.
        let is_shown = |rest: &String| self.colour && !rest.contains(char::is_control);
        let earlier = || HistoryHinter::new().hint(line, cursor, context).filter(is_shown);
        usage.map(Suggestion::Usage).or_else(|| earlier().map(Suggestion::Earlier))
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        let runs = highlight::command_runs(line);
        runs.into_iter().map(|(run, tone)| tone.style().paint(run).to_string()).collect()
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        if prompt.starts_with('[') { Tone::Dim } else { Tone::Role }.style().paint(prompt).to_string().into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        Tone::Dim.style().paint(hint).to_string().into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor
    }
}
