//! A page of output, with everything on it fitted to one width.

use super::highlight;
use super::text::{Line, Tone};
use crate::control::Control;
use crate::error::grouped;
use crate::pattern::Printer;

#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub width: usize,
    pub colour: bool,
    pub ascii: bool,
    /// Whether the page goes straight to a terminal that can be told a column.
    pub moves_cursor: bool,
}

impl Style {
    /// The style of transcripts, which are the same on every machine.
    pub const FIXED: Self = Self { width: 80, colour: false, ascii: false, moves_cursor: false };

    pub fn pick<T>(self, unicode: T, ascii: T) -> T {
        if self.ascii { ascii } else { unicode }
    }
}

pub struct Page {
    pub style: Style,
    out: String,
    control: Control,
}

impl Page {
    pub fn new(style: Style) -> Self {
        Self::stoppable(style, &Control::default())
    }

    /// A page that is left unfinished after Ctrl-C.
    pub fn stoppable(style: Style, control: &Control) -> Self {
        Self { style, out: String::new(), control: control.clone() }
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.control.tick().is_err()
    }

    pub fn finish(self) -> String {
        self.out
    }

    /// A printer that spells intersections for people.
    pub fn printer(&self, printer: &Printer) -> Printer {
        Printer { intersect: self.style.pick("∩", "&"), ..printer.clone() }
    }

    pub(super) fn painted(&mut self, text: &str) {
        self.out.push_str(text.trim_end_matches(' '));
        self.out.push('\n');
    }

    /// A line that fits as it is.
    pub fn line(&mut self, line: &Line) {
        self.painted(&line.painted(self.style.colour));
    }

    pub fn blank(&mut self) {
        self.out.push('\n');
    }

    /// `body` after `lead`, with further lines indented as far.
    pub fn hanging(&mut self, lead: Line, body: &Line) {
        let indent = Line::plain(&" ".repeat(lead.width()));
        for (index, line) in
            body.wrapped(self.style.width.min(MEASURE).saturating_sub(lead.width()).max(8)).iter().enumerate()
        {
            self.line(&if index == 0 { &lead } else { &indent }.clone().then(line));
        }
    }

    pub fn paragraph(&mut self, line: &Line) {
        self.hanging(Line::default(), line);
    }

    pub fn text(&mut self, text: &str) {
        self.paragraph(&Line::prose(text, Tone::Plain));
    }

    pub fn note(&mut self, text: &str) {
        self.paragraph(&Line::prose(text, Tone::Dim));
    }

    /// A verdict in a few words, and then the rest of the sentence.
    pub fn verdict(&mut self, verdict: &str, tone: Tone, rest: &str) {
        self.paragraph(&Line::toned(verdict, tone).with(" ", Tone::Plain).then(&Line::prose(rest, Tone::Plain)));
    }

    fn label(name: &str, width: usize) -> Line {
        let mut lead = Line::toned(name, Tone::Dim);
        lead.pad_to(width);
        lead
    }

    /// `text` beside its name, which takes `width` columns.
    pub fn field(&mut self, name: &str, width: usize, text: &str) {
        self.hanging(Self::label(name, width), &Line::prose(text, Tone::Plain));
    }

    /// As `field`, for an expression.
    pub fn expression(&mut self, name: &str, width: usize, text: &str) {
        self.continued(Self::label(name, width), &highlight::expression(text));
    }

    /// Code that can be pasted back: each line that goes on ends in a backslash.
    pub fn continued(&mut self, mut lead: Line, code: &Line) {
        if self.is_stopped() {
            return;
        }
        let (indent, room) = (lead.width(), self.style.width.saturating_sub(lead.width()).max(10));
        let width = if code.width() <= room { room } else { room - 2 };
        let pieces = code.pieces(width, width);
        for (index, (piece, cut)) in pieces.iter().enumerate() {
            let end = if index + 1 == pieces.len() {
                ""
            } else if *cut {
                "\\"
            } else {
                " \\"
            };
            self.line(&lead.then(piece).with(end, Tone::Dim));
            lead = Line::plain(&" ".repeat(if *cut { 0 } else { indent }));
        }
    }

    /// Says how many rows were not listed.
    pub fn more(&mut self, shown: usize, total: usize) {
        if total > shown {
            self.note(&format!("... and {} more. `set limit 0` lists all.", grouped(total - shown)));
        }
    }

    /// Two titled blocks, side by side if they fit.
    pub fn pair(&mut self, blocks: [(&str, Vec<Line>); 2]) {
        let [left, right] = blocks.map(|(title, lines)| [vec![Line::toned(title, Tone::Dim)], lines].concat());
        let width = |block: &[Line]| block.iter().map(Line::width).max().unwrap_or(0);
        let Some(spare) = self.style.width.checked_sub(width(&left) + width(&right) + PAIR_GAP) else {
            return left.iter().chain([&Line::default()]).chain(&right).for_each(|line| self.line(line));
        };
        let start = width(&left) + PAIR_GAP + spare.min(4);
        for row in 0..left.len().max(right.len()) {
            let mut line = left.get(row).cloned().unwrap_or_default();
            line.pad_to(start);
            self.line(&line.then(right.get(row).unwrap_or(&Line::default())));
        }
    }
}

/// Longer lines of prose are hard to read, however wide the terminal.
const MEASURE: usize = 100;
pub const PAIR_GAP: usize = 2;
