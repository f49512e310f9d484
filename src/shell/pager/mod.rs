//! Stops the output before a line that the user has not seen would leave the screen.

mod screen;

use super::keyboard::{Key, Keyboard};
use crate::render::{Line, Page, PageLine, Part, Style, Tone};
use screen::Screen;
use std::io::{self, Write};

const PROMPT: &str = "-- More: Enter or Space goes on, q drops the rest --";
const SHORT_PROMPT: &str = "-- More --";
const ERASE_LINE: &str = "\x1b[K";

/// How the user has refused the rest of a page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dismissal {
    Dropped,
    Interrupted,
}

pub struct Pager {
    style: Style,
    pub is_on: bool,
    /// Whether it also stops between the steps of a derivation.
    pub stops_at_steps: bool,
    pub dismissal: Option<Dismissal>,
    /// The lines that must stay on the screen. They are kept as text, as a resize folds them anew.
    unread: Vec<String>,
    /// How many of the last unread lines are a heading for what comes next.
    heading_lines: usize,
}

impl Pager {
    pub fn new(style: Style) -> Self {
        Self { style, is_on: true, stops_at_steps: false, dismissal: None, unread: Vec::new(), heading_lines: 0 }
    }

    /// A terminal that does not tell its size is not paged.
    pub fn is_active(&self) -> bool {
        self.is_on && Screen::measure().is_some() && Keyboard::is_ours()
    }

    /// Writes the page to `out`, which is the terminal, up to where the user dismisses it.
    pub fn print(&mut self, page: &Page, out: &mut impl Write) -> io::Result<()> {
        let lines: Vec<PageLine> = page.lines().collect();
        let mut rest = &lines[..];
        while let Some(first) = rest.first() {
            let screen = Screen::current();
            let (block, after) = rest.split_at(screen.lines_to_keep_together(rest));
            let rows = screen.rows(block.iter().map(|line| line.text));
            let is_new_step = first.part == Part::Pause || (first.part == Part::NextStep && self.stops_at_steps);
            if !self.unread.is_empty() && (is_new_step || !self.has_room(screen, rows)) {
                if !self.turn(rows)? {
                    return Ok(());
                }
                // The screen may have another size by now.
                if Screen::current() != screen {
                    continue;
                }
            }
            if rows <= screen.room() {
                block.iter().try_for_each(|line| self.write(line.text, line.part, out))?;
            } else if !self.write_in_rows(first.text, screen, out)? {
                return Ok(());
            }
            rest = after;
        }
        Ok(())
    }

    /// Waits for a key, unless there is nothing new to read.
    pub fn pause(&mut self) -> io::Result<()> {
        if !self.unread.is_empty() {
            self.wait()?;
        }
        Ok(())
    }

    /// Waits for a key if `prompt` is so long that it would push a line off the screen.
    pub fn make_room_for(&mut self, prompt: &str) -> io::Result<()> {
        let screen = Screen::current();
        let with_cursor = format!("{prompt} ");
        let further_rows = screen.rows([with_cursor.as_str()]) - 1;
        if self.has_room(screen, further_rows) { Ok(()) } else { self.pause() }
    }

    /// The user has typed something, and so has seen all that is on the screen.
    pub fn mark_read(&mut self) {
        self.unread.clear();
        self.heading_lines = 0;
        self.dismissal = None;
    }

    fn has_room(&self, screen: Screen, rows: usize) -> bool {
        screen.rows(self.unread.iter().map(String::as_str)) + rows <= screen.room()
    }

    fn write(&mut self, text: &str, part: Part, out: &mut impl Write) -> io::Result<()> {
        if !text.is_empty() || !self.unread.is_empty() {
            self.unread.push(text.to_owned());
            let is_in_heading = part != Part::Body || (text.is_empty() && self.heading_lines > 0);
            self.heading_lines = if is_in_heading { self.heading_lines + 1 } else { 0 };
        }
        writeln!(out, "{text}")?;
        out.flush()
    }

    /// For one line that is taller than the screen. Says whether the user wants to go on.
    fn write_in_rows(&mut self, text: &str, screen: Screen, out: &mut impl Write) -> io::Result<bool> {
        for row in screen.fold(text) {
            if !self.has_room(Screen::current(), 1) && !self.wait()? {
                return Ok(false);
            }
            self.write(row, Part::Body, out)?;
        }
        Ok(true)
    }

    /// As `wait`, but a heading at the foot of the screen stays in sight if the next `rows` fit below it.
    fn turn(&mut self, rows: usize) -> io::Result<bool> {
        let heading = self.unread.split_off(self.unread.len() - self.heading_lines);
        let goes_on = self.wait()?;
        self.unread = heading;
        if !goes_on || !self.has_room(Screen::current(), rows) {
            self.unread.clear();
        }
        Ok(goes_on)
    }

    /// Shows the prompt until a key is pressed. Says whether the user wants to go on.
    fn wait(&mut self) -> io::Result<bool> {
        let columns = Screen::current().columns;
        let words = if PROMPT.len() < columns { PROMPT } else { SHORT_PROMPT };
        let words = &words[..words.len().min(columns - 1)];
        // First, so that a key that is pressed as soon as the prompt shows is not echoed.
        let keyboard = Keyboard::take();
        let mut out = io::stdout();
        write!(out, "{}", Line::toned(words, Tone::Role).painted(self.style.colour))?;
        out.flush()?;
        let key = keyboard.and_then(|keyboard| keyboard.read());
        let eraser = if self.style.moves_cursor { ERASE_LINE.to_owned() } else { " ".repeat(words.len()) };
        write!(out, "\r{eraser}\r")?;
        out.flush()?;
        self.mark_read();
        match key {
            Ok(Key::Next) => {}
            Ok(Key::Quit) => self.dismissal = Some(Dismissal::Dropped),
            Ok(Key::Interrupt) => self.dismissal = Some(Dismissal::Interrupted),
            // With no keyboard to wait for, all is shown.
            Err(_) => self.is_on = false,
        }
        Ok(self.dismissal.is_none())
    }
}
