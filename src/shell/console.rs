//! Where output goes, and where the answers to questions come from.

use super::monitor::{TerminalMonitor, catch_interrupts};
use super::pager::{Dismissal, Pager};
use super::prompt::Editor;
use crate::catalog::Catalog;
use crate::render::{JsonRows, Page, Style, errors, json};
use crate::support::{Control, Error, Monitor};
use crate::syntax::{ResultFormat, Verb};
use rustyline::error::ReadlineError;
use serde_json::{Value, json};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
}

enum Destination {
    Buffer(String),
    Standard(Rc<TerminalMonitor>),
}

pub struct Console {
    pub format: Format,
    style: Style,
    destination: Destination,
    /// Whether the width follows the terminal's.
    pub follows_terminal: bool,
    /// Standard error may be a terminal when standard output is not, and the other way round.
    pub colours_errors: bool,
    /// Under `--format`, standard output holds only results, and all other text goes to standard error.
    diverts_pages: bool,
    pub editor: Option<Editor>,
    /// Set only if standard input and output are both terminals.
    pager: Option<Pager>,
    /// Whether text is dropped, as the user has quit the pager in the middle of a script.
    pub is_muted: bool,
    /// Why standard output could not be written.
    pub failure: Option<io::Error>,
}

impl Console {
    pub fn buffered(format: Format, style: Style) -> Self {
        Self {
            format,
            style,
            destination: Destination::Buffer(String::new()),
            follows_terminal: false,
            colours_errors: style.colour,
            diverts_pages: false,
            editor: None,
            pager: None,
            is_muted: false,
            failure: None,
        }
    }

    pub fn standard(format: Format, style: Style) -> Self {
        Self { destination: Destination::Standard(Rc::default()), ..Self::buffered(format, style) }
    }

    /// From now on tall text stops when the screen is full, if there is a screen and a keyboard.
    pub fn start_pager(&mut self) {
        if self.format == Format::Text && io::stdin().is_terminal() && io::stdout().is_terminal() {
            self.pager = Some(Pager::new(self.style));
        }
    }

    pub fn switch_pager(&mut self, is_on: bool) {
        if let Some(pager) = &mut self.pager {
            pager.is_on = is_on;
        }
    }

    /// Takes up the setting `format`, which `--json` overrides.
    pub fn follow(&mut self, results: ResultFormat) {
        self.diverts_pages = self.format == Format::Text && results != ResultFormat::Table;
    }

    pub fn stop_at_steps(&mut self, stops: bool) {
        if let Some(pager) = &mut self.pager {
            pager.stops_at_steps = stops;
        }
    }

    /// Whether the user has quit the pager since last typing a line. Asking resets it.
    pub fn take_dismissal(&mut self) -> Option<Dismissal> {
        self.pager.as_mut()?.dismissal.take()
    }

    /// Waits for a key, if output is paged and some of it is unread.
    pub fn wait_for_key(&mut self) {
        self.with_pager(Pager::pause);
    }

    /// Says whether there was a pager to do the work.
    fn with_pager(&mut self, work: impl FnOnce(&mut Pager) -> io::Result<()>) -> bool {
        let Some(pager) = self.pager.as_mut().filter(|pager| pager.is_active()) else { return false };
        if let Destination::Standard(monitor) = &self.destination {
            monitor.clear();
        }
        self.failure = self.failure.take().or_else(|| work(pager).err());
        true
    }

    pub fn style(&self) -> Style {
        let terminal = self.follows_terminal.then(|| terminal_size::terminal_size_of(io::stdout())).flatten();
        let width = terminal.map_or(self.style.width, |(width, _)| usize::from(width.0).max(40));
        let colour = if self.diverts_pages { self.colours_errors } else { self.style.colour };
        Style { width, colour, ..self.style }
    }

    /// The control for a command that is about to start.
    pub fn control(&self) -> Control {
        match &self.destination {
            Destination::Buffer(_) => Control::default(),
            Destination::Standard(monitor) => {
                monitor.restart();
                Control::watched_by(monitor.clone())
            }
        }
    }

    pub fn take(&mut self) -> String {
        if let Destination::Buffer(text) = &mut self.destination { std::mem::take(text) } else { String::new() }
    }

    pub fn is_broken(&self) -> bool {
        self.failure.is_some()
    }

    pub fn write(&mut self, text: &str) {
        match &mut self.destination {
            Destination::Buffer(buffer) => buffer.push_str(text),
            Destination::Standard(monitor) if self.diverts_pages => {
                monitor.clear();
                // Results may still be wanted where messages are not.
                _ = write_lines(text, &mut io::stderr(), || monitor.interrupted());
            }
            Destination::Standard(monitor) => {
                monitor.clear();
                let is_stopped = || self.format == Format::Text && monitor.interrupted();
                if self.failure.is_none() {
                    self.failure = write_lines(text, &mut io::stdout().lock(), is_stopped).err();
                }
            }
        }
    }

    /// Whether `stream` leads to a terminal.
    pub fn streams_to_terminal(&self) -> bool {
        matches!(self.destination, Destination::Standard(_)) && io::stdout().is_terminal()
    }

    /// Lets `write` send any amount of text to standard output, past the pager.
    pub fn stream(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        let outcome = match &mut self.destination {
            Destination::Buffer(buffer) => {
                let mut bytes = Vec::new();
                let outcome = write(&mut bytes);
                buffer.push_str(&String::from_utf8_lossy(&bytes));
                outcome
            }
            Destination::Standard(monitor) => {
                monitor.clear();
                let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
                write(&mut out).and(out.flush())
            }
        };
        self.failure = self.failure.take().or(outcome.err());
    }

    pub fn print(&mut self, page: Page) {
        if self.is_muted {
            return;
        }
        let is_paged = if self.diverts_pages {
            io::stderr().is_terminal() && self.with_pager(|pager| pager.print(&page, &mut io::stderr()))
        } else {
            self.with_pager(|pager| pager.print(&page, &mut io::stdout()))
        };
        if !is_paged {
            self.write(&page.finish());
        }
    }

    /// A script that asks questions gets a line editor too, if there is a screen and a keyboard.
    pub fn invite_answers(&mut self) -> Result<(), Error> {
        if self.editor.is_none() && self.pager.is_some() {
            catch_interrupts();
            self.editor = Some(Editor::new(self.style.colour)?);
        }
        Ok(())
    }

    /// Whether someone is there to answer a question.
    pub fn can_ask(&self) -> bool {
        self.editor.is_some() && self.format == Format::Text && !self.is_muted
    }

    /// `None` if the user has pressed Ctrl-C or Ctrl-D, or there is no one to ask.
    pub fn read_answer(&mut self, prompt: &str, catalog: &Catalog) -> Option<String> {
        if self.is_muted { None } else { self.read_line(prompt, catalog).ok() }
    }

    pub fn read_line(&mut self, prompt: &str, catalog: &Catalog) -> Result<String, ReadlineError> {
        self.with_pager(|pager| pager.make_room_for(prompt));
        let line = self.editor.as_mut().ok_or(ReadlineError::Eof)?.read(prompt, catalog);
        if let Some(pager) = &mut self.pager {
            pager.mark_read();
        }
        line
    }

    /// Prints what is for people only, and so not in JSON.
    pub fn show(&mut self, fill: impl FnOnce(&mut Page)) {
        if self.format == Format::Text {
            let mut page = Page::new(self.style());
            fill(&mut page);
            self.print(page);
            // The page may have held a question, which cannot be asked unseen.
            self.is_muted |= self.pager.as_ref().is_some_and(|pager| pager.dismissal.is_some());
        }
    }

    /// Prints a remark that depends on timing. It goes to standard error, and never into a transcript or beside JSON.
    pub fn remark(&mut self, text: &str) {
        if self.format == Format::Text && !self.is_muted && matches!(self.destination, Destination::Standard(_)) {
            let mut page = Page::new(Style { colour: self.colours_errors, ..self.style() });
            page.note(text);
            self.print_to_standard_error(page);
        }
    }

    /// `rows` go into the field `nodes` or `rows`.
    pub fn json(&mut self, verb: Verb, ok: bool, ms: f64, fields: Value, rows: Option<JsonRows>) {
        let line = json::line(json!({ "command": verb.entry().name, "ok": ok, "ms": ms }), fields);
        match rows {
            Some(rows) => self.stream(|out| rows.write_into(&line, out)),
            None => self.write(&line),
        }
    }

    pub fn error(&mut self, error: &Error, verb: Verb, ms: f64, command: &str, place: Option<&str>) {
        if self.is_broken() {
            return;
        } else if self.format == Format::Json {
            let column = errors::column(error, command);
            let at = column.map_or(String::new(), |column| format!(" (at column {column})"));
            let text = Error { message: format!("{}{at}", error.message), ..error.clone() }.to_string();
            return self.json(verb, false, ms, json!({ "error": text, "column": column, "place": place }), None);
        }
        let mut page = Page::new(Style { colour: self.colours_errors, ..self.style() });
        page.block(|page| errors::error(page, error, command, place));
        self.print_to_standard_error(page);
    }

    fn print_to_standard_error(&mut self, page: Page) {
        if io::stderr().is_terminal() && self.with_pager(|pager| pager.print(&page, &mut io::stderr())) {
            return;
        }
        match &self.destination {
            Destination::Buffer(_) => self.write(&page.finish()),
            Destination::Standard(monitor) => {
                monitor.clear();
                // If even this fails, there is no one left to tell.
                _ = io::stderr().write_all(page.finish().as_bytes());
            }
        }
    }
}

/// A terminal takes long over a long text, so Ctrl-C drops the lines that are left.
fn write_lines(mut text: &str, out: &mut impl Write, is_interrupted: impl Fn() -> bool) -> io::Result<()> {
    const SLICE_BYTES: usize = 8 << 10;
    loop {
        let start = text.ceil_char_boundary(SLICE_BYTES);
        let (slice, rest) = text.split_at(text[start..].find('\n').map_or(text.len(), |end| start + end + 1));
        out.write_all(slice.as_bytes())?;
        text = rest;
        if text.is_empty() || is_interrupted() {
            return out.flush();
        }
    }
}
