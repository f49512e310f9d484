//! A page of output, with everything on it fitted to one width.

use super::{Line, Tone, highlight};
use crate::pattern::Printer;
use crate::session::Settings;
use crate::support::{Control, grouped};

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

/// How the pager treats a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Body,
    /// It stays in sight with what follows, even on the next page.
    Heading,
    /// As `Heading`, for the first line of a step that follows another.
    NextStep,
    /// As `NextStep`, and the pager always waits before it.
    Pause,
}

/// A line as the pager sees it.
pub struct PageLine<'a> {
    pub text: &'a str,
    /// How many nested blocks hold both this line and the one before it. The pager prefers to break where this is low.
    pub tie: u8,
    pub part: Part,
}

/// What the pager needs to know about a line, apart from its text.
#[derive(Clone, Copy)]
struct Placing {
    tie: u8,
    part: Part,
}

pub struct Page {
    pub style: Style,
    /// They say how many rows a list may have.
    pub settings: Settings,
    /// Notes that stand right above this page, and are not repeated.
    pub notes_above: Vec<String>,
    out: String,
    placings: Vec<Placing>,
    /// The placing of the line to come.
    next: Placing,
    open_blocks: u8,
    pub(super) control: Control,
}

impl Page {
    pub fn new(style: Style) -> Self {
        Self::stoppable(style, Settings::default(), Control::default())
    }

    /// A page that is left unfinished after Ctrl-C.
    pub fn stoppable(style: Style, settings: Settings, control: Control) -> Self {
        let next = Placing { tie: 0, part: Part::Body };
        Self {
            style,
            settings,
            notes_above: Vec::new(),
            out: String::new(),
            placings: Vec::new(),
            next,
            open_blocks: 0,
            control,
        }
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.control.tick().is_err()
    }

    pub fn finish(self) -> String {
        self.out
    }

    pub fn lines(&self) -> impl Iterator<Item = PageLine<'_>> {
        self.out.lines().zip(&self.placings).map(|(text, &Placing { tie, part })| PageLine { text, tie, part })
    }

    /// Keeps the lines of `fill` on one screen. If they are too many, it breaks between the blocks inside.
    pub fn block<T>(&mut self, fill: impl FnOnce(&mut Self) -> T) -> T {
        self.open_blocks += 1;
        let result = fill(self);
        self.open_blocks -= 1;
        self.next.tie = self.next.tie.min(self.open_blocks);
        result
    }

    /// A block that stays in sight with what follows it.
    pub fn heading(&mut self, fill: impl FnOnce(&mut Self)) {
        let start = self.placings.len();
        self.block(fill);
        for placing in self.placings[start..].iter_mut().filter(|placing| placing.part == Part::Body) {
            placing.part = Part::Heading;
        }
    }

    /// Marks the place between two steps, where the demo waits.
    pub fn next_step(&mut self) {
        self.next.part = Part::NextStep;
    }

    /// Marks a place where the pager waits, even if the screen is not full.
    pub fn pause(&mut self) {
        self.next.part = Part::Pause;
    }

    /// The number of lines so far.
    pub fn height(&self) -> usize {
        self.placings.len()
    }

    /// An empty page like this one, on which to try out how much room something takes.
    pub fn draft(&self) -> Self {
        Self::stoppable(self.style, self.settings, self.control.clone())
    }

    /// A printer that spells intersections for people.
    pub fn printer(&self, printer: &Printer) -> Printer {
        Printer { intersect: self.style.pick("∩", "&"), ..printer.clone() }
    }

    pub(super) fn painted(&mut self, text: &str) {
        self.out.push_str(text.trim_end_matches(' '));
        self.out.push('\n');
        self.placings.push(self.next);
        self.next = Placing { tie: self.open_blocks, part: Part::Body };
    }

    /// A line that fits as it is.
    pub fn line(&mut self, line: &Line) {
        self.painted(&line.painted(self.style.colour));
    }

    /// Lines that fit as they are, and belong together.
    pub fn picture(&mut self, lines: &[Line]) {
        self.block(|page| lines.iter().for_each(|line| page.line(line)));
    }

    pub fn blank(&mut self) {
        self.painted("");
    }

    /// Prints `body` after `lead`, with a hanging indent as wide as `lead`.
    pub fn hanging(&mut self, lead: Line, body: &Line) {
        let indent = Line::plain(&" ".repeat(lead.width()));
        let lines = body.wrapped(self.style.width.min(MEASURE).saturating_sub(lead.width()).max(8));
        self.block(|page| {
            for (index, line) in lines.iter().enumerate() {
                page.line(&if index == 0 { &lead } else { &indent }.clone().then(line));
            }
        });
    }

    pub fn paragraph(&mut self, line: &Line) {
        self.hanging(Line::default(), line);
    }

    pub fn text(&mut self, text: &str) {
        self.paragraph(&Line::prose(text, Tone::Plain));
    }

    pub fn note(&mut self, text: &str) {
        if !self.notes_above.iter().any(|above| above == text) {
            self.paragraph(&Line::prose(text, Tone::Dim));
        }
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

    /// As `field`, for rows that fit. Carets stand under what has the tone `Bad`, so that it shows without colour too.
    pub fn underlined(&mut self, name: &str, width: usize, rows: &[Line]) {
        let (mut name, mut lines) = (name, Vec::new());
        for row in rows.iter().flat_map(|row| [Some(row.clone()), row.underlining(Tone::Bad)]).flatten() {
            lines.push(Self::label(std::mem::take(&mut name), width).then(&row));
        }
        self.picture(&lines);
    }

    /// Code that can be pasted back: each line that goes on ends in a backslash.
    pub fn continued(&mut self, mut lead: Line, code: &Line) {
        if self.is_stopped() {
            return;
        }
        let (indent, room) = (lead.width(), self.style.width.saturating_sub(lead.width()).max(10));
        let width = if code.width() <= room { room } else { room - 2 };
        let pieces = code.pieces(width, width);
        let mut lines = Vec::new();
        for (index, (piece, cut)) in pieces.iter().enumerate() {
            let continuation = if *cut { "\\" } else { " \\" };
            let end = if index + 1 == pieces.len() { "" } else { continuation };
            lines.push(lead.then(piece).with(end, Tone::Dim));
            lead = Line::plain(&" ".repeat(if *cut { 0 } else { indent }));
        }
        self.picture(&lines);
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
            return self.block(|page| {
                page.picture(&left);
                page.blank();
                page.picture(&right);
            });
        };
        let start = width(&left) + PAIR_GAP + spare.min(4);
        let joined = |row: usize| {
            let mut line = left.get(row).cloned().unwrap_or_default();
            line.pad_to(start);
            line.then(right.get(row).unwrap_or(&Line::default()))
        };
        self.picture(&(0..left.len().max(right.len())).map(joined).collect::<Vec<_>>());
    }
}

/// Longer lines of prose are hard to read, however wide the terminal.
const MEASURE: usize = 100;
pub const PAIR_GAP: usize = 2;
