//! Runs one command, and prints what came of it.

use super::console::{Console, Format};
use super::history::History;
use super::playback::{Origin, Pace};
use super::state::Score;
use super::{Answer, Ending, Reply, Shell, lessons};
use crate::execute::{self, FirstText};
use crate::files;
use crate::render::{self, FormattedResults, JsonRows, Page, PlainResults, Style, TableRows, Topic, figure};
use crate::session::{Environment, Report, Session, Settings, SettingsReport};
use crate::support::{Control, Error, Result, counted, excerpt, with_deep_stack};
use crate::syntax::command::{self, Command, Input, ResultFormat, Setting, ShellCommand, SlideFormat};
use crate::syntax::{Dialogue, Source, Verb, Word, verbs};
use serde_json::{Value, json};
use std::path::Path;
use std::time::Instant;

/// A scan that takes longer says how to get a cache.
const SLOW_SCAN_MS: f64 = 1_000.0;

impl Shell {
    /// A shell that answers each command with one line of JSON, as `--json` does.
    pub fn json() -> Self {
        Self::new(Console::buffered(Format::Json, Style::FIXED))
    }

    /// A shell that answers in text without colour, fitted to `width` columns (from 40 to 1000).
    pub fn text(width: usize) -> Self {
        Self::new(Console::buffered(Format::Text, Style { width: width.clamp(40, 1000), ..Style::FIXED }))
    }

    /// Runs one command, or a script up to its first failure. Paths start at the working directory.
    pub fn execute(&mut self, commands: &str) -> Reply {
        let ending = with_deep_stack(|| self.play_text(commands, &Origin::default(), Pace::Quiet));
        Reply { ok: ending < Ending::Failed, output: self.console.take() }
    }

    /// Parses and completes any line, but runs it only if it names no file and is no experiment.
    #[cfg(fuzzing)]
    pub fn execute_harmless(&mut self, text: &str) {
        super::completion::complete(text, self.session.catalog());
        for item in crate::syntax::script::split(text).unwrap_or_default() {
            let crate::syntax::script::Item::Command(_, line) = item else { continue };
            let tried = command::without_try(&line, &|_| false);
            let has_path = command::parse(tried).is_ok_and(|input| input.path().is_some());
            let excluded = [Verb::Bench, Verb::Source, Verb::Replay, Verb::Save, Verb::Tutorial, Verb::Mark];
            if !has_path && !excluded.contains(&command::verb(tried)) {
                self.command(&line, Path::new(""), None);
            }
        }
    }

    pub(super) fn new(console: Console) -> Self {
        Self {
            session: Session::default(),
            history: History::default(),
            console,
            keep_going: false,
            argument_documents: Vec::new(),
            notes_of_opening: Vec::new(),
            has_suggested_cache: false,
            score: Score::default(),
            postponed: None,
            running: Vec::new(),
        }
    }

    /// Runs a command and prints what came of it. `place` is its file and line, if it has one.
    pub(super) fn command(&mut self, line: &str, folder: &Path, place: Option<&str>) -> Ending {
        let command = command::without_try(line, &|name| self.session.has_name(name));
        let prefix = line.len() - command.len();
        let ending = self.perform(self.verb(command), line, place, |shell, control| {
            shell.dispatch(command, Environment { folder, control }).map_err(|error| {
                let error = command::with_hint_on_options(error, command);
                let span = error.span.map(|span| span.start + prefix..span.end + prefix);
                Error { span, ..error }
            })
        });
        if prefix > 0 && ending == Ending::Failed { Ending::Done } else { ending }
    }

    fn is_expression_on_name(&self, line: &str) -> bool {
        command::is_expression_on_name(line, &|name| self.session.has_name(name))
    }

    pub(super) fn verb(&self, line: &str) -> Verb {
        if self.is_expression_on_name(line) { Verb::Eval } else { command::verb(line) }
    }

    /// Times `work`, and prints its answer or its error as that of `line`.
    pub(super) fn perform(
        &mut self,
        verb: Verb,
        line: &str,
        place: Option<&str>,
        work: impl FnOnce(&mut Self, &Control) -> Result<Answer>,
    ) -> Ending {
        // Once the reader has left, nothing more runs. That is a failure unless all that is skipped would only print.
        if self.console.is_broken() {
            return if verb.only_prints() { Ending::Done } else { Ending::Aborted };
        }
        let (control, start) = (self.console.control(), Instant::now());
        let result = work(self, &control);
        let ms = start.elapsed().as_secs_f64() * 1e3;
        self.console.follow(self.session.settings.format);
        let printed = result.and_then(|answer| {
            let ending = match answer {
                Answer::Quit => Ending::Quit,
                Answer::Stopped => Ending::Stopped,
                _ => Ending::Done,
            };
            let was_slow_scan = ms > SLOW_SCAN_MS && lacks_cache(&answer);
            self.print(answer, verb, ms, &control)?;
            if was_slow_scan {
                self.suggest_cache(verb);
            }
            Ok(ending)
        });
        if self.console.is_broken() && verb.only_prints() {
            return Ending::Done;
        }
        printed.unwrap_or_else(|error| {
            self.console.error(&error, verb, ms, line, place);
            if control.check().is_err() { Ending::Aborted } else { Ending::Failed }
        })
    }

    fn suggest_cache(&mut self, verb: Verb) {
        if self.session.settings.is_quiet || std::mem::replace(&mut self.has_suggested_cache, true) {
            return;
        }
        let has_store = self.session.catalog().store().is_some_and(|store| store.path.is_some());
        let commands =
            if has_store { "`set cache 1GB --remember`" } else { "`store FILE` and `set cache 1GB --remember`" };
        let exception = if verb == Verb::Eval { " Only `eval` always reads the file." } else { "" };
        self.console.remark(&format!(
            "That read the file. After {commands}, such a pass keeps views that answer the next queries.{exception}"
        ));
    }

    pub(super) fn dispatch(&mut self, line: &str, environment: Environment) -> Result<Answer> {
        self.check_first_word(line)?;
        let input = if self.is_expression_on_name(line) {
            Input::Session(Command::Bare(Source::whole(line).xpath()?))
        } else {
            command::parse(line)?
        };
        let answer = match &input {
            Input::Session(command) => self.session_command(command, environment)?,
            Input::Dialogue(dialogue) => self.dialogue(dialogue, environment)?,
            Input::Shell(command) => self.shell_command(command, environment)?,
        };
        if input.path().is_some() || matches!(input, Input::Session(_) | Input::Shell(ShellCommand::Explain(_))) {
            self.history.record(line, &input, environment);
        }
        Ok(answer)
    }

    /// Runs a command with the sink that suits the format of the output.
    fn session_command(&mut self, command: &Command, environment: Environment) -> Result<Answer> {
        let Settings { limit, format, .. } = self.session.settings;
        let headings = command.headings();
        if self.console.format == Format::Json {
            let mut rows = JsonRows::new(limit, headings);
            return Ok(match self.session.execute(command, environment, &mut rows)? {
                Report::Evaluated(found) if !matches!(found.answer, execute::Answer::Value(_)) => {
                    Answer::Json(Report::Evaluated(found), rows)
                }
                report @ Report::Tabulated(_) => Answer::Json(report, rows),
                report => Answer::Report(report),
            });
        } else if format == ResultFormat::Table || !command.gives_results() {
            let mut table = TableRows::new(limit, self.console.style().width, headings);
            return Ok(match self.session.execute(command, environment, &mut table)? {
                report @ (Report::Evaluated(_) | Report::Tabulated(_)) => Answer::Table(report, table),
                Report::Rewrite(mut report) => {
                    self.session.explain_failure(&mut report, environment.control)?;
                    Answer::Report(Report::Rewrite(report))
                }
                report => Answer::Report(report),
            });
        }
        let (mut outcome, is_terminal) = (Ok(Answer::Stopped), self.console.streams_to_terminal());
        self.console.stream(|out| {
            let plain = PlainResults { out, format, is_terminal, control: environment.control, failure: None };
            let mut results = FormattedResults::new(plain, headings);
            let report = self.session.execute(command, environment, &mut results);
            outcome = report.and_then(|report| results.finish(&report).map(|note| Answer::Streamed(report, note)));
            results.plain.failure.map_or(Ok(()), Err)
        });
        // A reader that has left is no fault of the query.
        if self.console.is_broken() { Ok(Answer::Stopped) } else { outcome }
    }

    fn check_first_word(&self, line: &str) -> Result<()> {
        let Some(word) = command::unknown_first_word(line).filter(|word| !self.session.has_name(&word.text)) else {
            return Ok(());
        };
        if word.text == "try" {
            return Err(Error::new("expected a command after `try`").at(word.span).hint("usage: try COMMAND"));
        }
        let known = verbs::entries().map(|entry| entry.name).chain(self.session.catalog().names());
        let error = Error::new(format!("unknown command or name `{}`", excerpt(&word.text, 60))).at(word.span);
        Err(error.hint("`help` lists the commands, and a path starts with `/` or `//`").did_you_mean(&word.text, known))
    }

    fn dialogue(&mut self, dialogue: &Dialogue, environment: Environment) -> Result<Answer> {
        self.console.invite_answers()?;
        match dialogue {
            Dialogue::Ask(posed) => self.ask(posed, environment),
            Dialogue::Question(number, posed) => self.question(*number, posed, environment),
            Dialogue::Practice(recipe) => self.practise(recipe),
        }
    }

    fn shell_command(&mut self, command: &ShellCommand, environment: Environment) -> Result<Answer> {
        match command {
            ShellCommand::ExportFigure { format, every_step, path } => {
                let text = figure::figure(self.session.derivation()?, *format, *every_step);
                self.write(path, &text, environment).map(|said| Answer::Report(Report::Done(said)))
            }
            ShellCommand::ExportSlides { format, path } => self.export_slides(*format, path, environment),
            ShellCommand::Save(path) => self.save(path, environment),
            ShellCommand::Source(path) => self.source(path, Pace::Quiet, environment),
            ShellCommand::Replay(path) => self.source(path, Pace::Stepwise, environment),
            ShellCommand::Tutorial(None) => Ok(Answer::Lessons),
            ShellCommand::Tutorial(Some(lesson)) => self.lesson(lesson, environment),
            ShellCommand::Pause => Ok(self.pause()),
            ShellCommand::Mark(options) => self.mark(options, environment),
            ShellCommand::Explain(word) => Topic::for_explain(word.as_ref()).map(Answer::Topic),
            ShellCommand::Help(word) => Topic::for_help(word.as_ref()).map(Answer::Topic),
            ShellCommand::Quit => Ok(Answer::Quit),
        }
    }

    /// Gives the sentence that says it is done.
    fn write(&self, path: &Word, text: &str, environment: Environment) -> Result<String> {
        environment
            .with_output(path, self.session.catalog(), |target| files::write_text(target, text, environment.control))?;
        Ok(format!("Wrote {}.", path.text))
    }

    /// Shows the steps taken so far or, if there are none, the whole run. The session stays as it is.
    fn export_slides(&self, format: SlideFormat, path: &Word, environment: Environment) -> Result<Answer> {
        let is_at_start = self.session.derivation()?.steps.is_empty();
        let command = if is_at_start { Command::Run } else { Command::Trace };
        let Report::Progress(progress) =
            self.session.clone().execute(&command, environment, &mut FirstText::default())?
        else {
            return Err(Error::new("there is no derivation to show"));
        };
        let slides = figure::slides(&progress, format, environment.control)?;
        let written = self.write(path, &slides.text, environment)?;
        let extent = if is_at_start {
            "No step has been taken here, so they show the whole run."
        } else {
            "They show the steps taken so far."
        };
        Ok(Answer::Report(Report::Done(format!("{written} It has {}. {extent}", counted(slides.count, "slide")))))
    }

    fn save(&self, path: &Word, environment: Environment) -> Result<Answer> {
        let script = self.history.script(&environment.path(path));
        let mut said = self.write(path, &script.text, environment)?;
        if !script.warnings.is_empty() {
            said += &format!(" {}", script.warnings.join(" "));
            said += " The script reads files as they are when it runs, so the commands that may fail start with `try`.";
        }
        Ok(Answer::Report(Report::Done(said)))
    }

    fn print(&mut self, answer: Answer, verb: Verb, ms: f64, control: &Control) -> Result<()> {
        let settings = self.session.settings;
        let notices = self.session.engine.catalog.take_notices();
        if self.console.format == Format::Json {
            let mut fields = match &answer {
                Answer::Report(report) | Answer::Json(report, _) | Answer::Streamed(report, _) => {
                    render::json::report(report, settings.limit, control)?
                }
                Answer::Topic(topic) => topic.json(),
                Answer::Lessons => json!({ "lessons": lessons::titles().collect::<Vec<_>>() }),
                Answer::Shown(fields) => fields.clone(),
                Answer::Table(..) | Answer::Stopped | Answer::Quit => Value::Null,
            };
            if !notices.is_empty() {
                fields["notices"] = notices.into();
            }
            control.check()?;
            let rows = if let Answer::Json(_, rows) = answer { Some(rows) } else { None };
            self.console.json(verb, true, ms, fields, rows);
            return Ok(());
        }
        if let Answer::Report(Report::Settings(SettingsReport { changed: Some(Setting::Pager(is_on)), .. })) = &answer {
            self.console.switch_pager(*is_on);
        }
        if settings.format != ResultFormat::Table && self.console.is_broken() {
            return Ok(());
        }
        let mut page = Page::stoppable(self.console.style(), settings, control.clone());
        let notes_above = std::mem::take(&mut self.notes_of_opening);
        match &answer {
            Answer::Report(Report::Loaded { notes, .. } | Report::Attached { notes, .. }) => {
                self.notes_of_opening.clone_from(notes)
            }
            _ => page.notes_above = notes_above,
        }
        match answer {
            Answer::Report(report) | Answer::Json(report, _) => render::report(&mut page, &report)?,
            Answer::Table(report, table) => render::answers::listed(&mut page, &report, table),
            Answer::Streamed(report, note) => {
                render::report(&mut page, &report)?;
                note.iter().for_each(|note| page.note(note));
            }
            Answer::Topic(topic) => topic.render(&mut page),
            Answer::Lessons => lessons::list(&mut page),
            Answer::Shown(_) | Answer::Stopped | Answer::Quit => {}
        }
        notices.iter().for_each(|notice| page.note(notice));
        if verb.is_timed() && !settings.is_quiet && self.console.editor.is_some() && self.running.is_empty() {
            page.note(&format!("({ms:.2} ms)"));
        }
        control.check()?;
        self.console.print(page);
        Ok(control.check()?)
    }
}

fn lacks_cache(answer: &Answer) -> bool {
    let (Answer::Table(report, _) | Answer::Streamed(report, _)) = answer else { return false };
    match report {
        Report::Evaluated(found) => found.provenance.lacks_cache,
        Report::Tabulated(table) => table.evaluated.provenance.lacks_cache,
        _ => false,
    }
}
