//! A line of text whose characters carry a `Tone`. All output passes through here, so this is the one place that
//! escapes control characters and picks colours.

use crate::support::grouped;
use nu_ansi_term::{Color, Style};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Dim,
    Strong,
    /// A command or an expression inside a sentence.
    Code,
    Predicate,
    Constant,
    Good,
    Bad,
    Warning,
    Added,
    Removed,
    Moved,
    Merged,
    Role,
    /// One of a row of colours that tell operands or matched nodes apart.
    Series(u8),
}

impl Tone {
    pub fn series(index: usize) -> Self {
        Self::Series((index % 6) as u8)
    }

    /// Mid-tones only, which read on white and on black.
    pub fn style(self) -> Style {
        let [blue, orange, green, purple, teal, red] = [32, 166, 28, 134, 30, 160].map(Color::Fixed);
        let [pink, ochre] = [168, 136].map(Color::Fixed);
        match self {
            Self::Plain => Style::new(),
            Self::Dim => Color::Fixed(244).normal(),
            Self::Strong => Style::new().bold(),
            Self::Code => blue.normal(),
            Self::Predicate => teal.normal(),
            Self::Constant => orange.normal(),
            Self::Good | Self::Added => green.bold(),
            Self::Bad | Self::Removed => red.bold(),
            Self::Warning | Self::Moved => orange.bold(),
            Self::Merged => purple.bold(),
            Self::Role => blue.bold(),
            Self::Series(index) => [blue, orange, green, pink, teal, ochre][usize::from(index) % 6].normal(),
        }
    }
}

/// Characters that a terminal would obey, or that would reorder or hide text.
pub fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61C}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2060}'..='\u{206F}' | '\u{FEFF}')
}

pub fn escaped(text: &str) -> String {
    Line::plain(text).painted(false)
}

/// The most columns that a terminal gives to `c`. Terminals form no ligatures that save a column.
pub fn width_of(c: char) -> usize {
    match c {
        // The emoji selector widens the character before it.
        '\u{FE0F}' => 1,
        // unicode-width gives no column to the soft hyphen and to these spacing marks, but terminals do.
        '\u{AD}' | '\u{9BE}' | '\u{9D7}' | '\u{B3E}' | '\u{B57}' | '\u{BBE}' | '\u{BD7}' | '\u{CC0}' | '\u{CC2}' => 1,
        '\u{CC7}'..='\u{CCB}' | '\u{CD5}' | '\u{CD6}' | '\u{D3E}' | '\u{D57}' | '\u{DCF}' | '\u{DDF}' => 1,
        '\u{FF9E}' | '\u{FF9F}' => 1,
        _ => c.width().unwrap_or(0),
    }
}

/// Whether `c` makes one emoji out of several characters. Some terminals do that, and some do not.
fn builds_emoji(c: char) -> bool {
    matches!(c, '\u{200D}' | '\u{FE0E}' | '\u{FE0F}' | '\u{1F1E6}'..='\u{1F1FF}' | '\u{1F3FB}'..='\u{1F3FF}')
}

#[derive(Clone, Debug, Default)]
pub struct Line {
    cells: Vec<(char, Tone)>,
    width: usize,
}

impl Line {
    pub fn toned(text: &str, tone: Tone) -> Self {
        Self::default().with(text, tone)
    }

    pub fn plain(text: &str) -> Self {
        Self::toned(text, Tone::Plain)
    }

    /// A number, with its digits grouped.
    pub fn count(count: usize) -> Self {
        Self::plain(&grouped(count))
    }

    /// A sentence in which backticks surround code.
    pub fn prose(text: &str, tone: Tone) -> Self {
        let mut line = Self::default();
        for (index, part) in text.split('`').enumerate() {
            line.push(if index > 0 { "`" } else { "" }, Tone::Dim);
            line.push(part, if index % 2 == 1 { Tone::Code } else { tone });
        }
        line
    }

    pub fn push(&mut self, text: &str, tone: Tone) {
        let mut add = |c: char| {
            self.cells.push((c, tone));
            self.width += width_of(c);
        };
        text.chars().for_each(|c| if is_unsafe(c) { c.escape_default().for_each(&mut add) } else { add(c) });
    }

    pub fn with(mut self, text: &str, tone: Tone) -> Self {
        self.push(text, tone);
        self
    }

    pub fn append(&mut self, other: &Self) {
        self.cells.extend(&other.cells);
        self.width += other.width;
    }

    pub fn then(mut self, other: &Self) -> Self {
        self.append(other);
        self
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Whether some terminals show this line in fewer columns than `width`.
    pub fn has_disputed_width(&self) -> bool {
        self.cells.iter().any(|&(c, _)| builds_emoji(c))
    }

    /// The width where each emoji sequence shows as one picture.
    pub fn joined_width(&self) -> usize {
        let width = |cluster: &str| {
            if cluster.contains(builds_emoji) { cluster.width() } else { cluster.chars().map(width_of).sum() }
        };
        self.painted(false).graphemes(true).map(width).sum()
    }

    pub fn fill_to(&mut self, width: usize, filler: char, tone: Tone) {
        self.cells.extend(std::iter::repeat_n((filler, tone), width.saturating_sub(self.width)));
        self.width = self.width.max(width);
    }

    pub fn pad_to(&mut self, width: usize) {
        self.fill_to(width, ' ', Tone::Plain);
    }

    fn of(cells: &[(char, Tone)]) -> Self {
        Self { cells: cells.to_vec(), width: cells.iter().map(|cell| width_of(cell.0)).sum() }
    }

    /// Carets under the characters that have this tone. `None` if none has.
    pub fn underlining(&self, tone: Tone) -> Option<Self> {
        let mut carets = Self::default();
        for &(c, own) in &self.cells {
            carets.fill_to(carets.width + width_of(c), if own == tone { '^' } else { ' ' }, own);
        }
        carets.cells.truncate(carets.cells.iter().rposition(|cell| cell.0 == '^')? + 1);
        Some(Self::of(&carets.cells))
    }

    /// Cut to `width`, with dots where something was left out.
    pub fn shortened(self, width: usize) -> Self {
        if self.width <= width {
            self
        } else {
            Self::of(&self.cells[..self.fitting(0, width.saturating_sub(3))]).with("...", Tone::Dim)
        }
    }

    /// The same, but it keeps the end, which tells paths apart.
    pub fn shortened_at_start(self, width: usize) -> Self {
        if self.width <= width {
            return self;
        }
        let mut used = 0;
        let kept = self.cells.iter().rev().take_while(|cell| {
            used += width_of(cell.0);
            used <= width.saturating_sub(3)
        });
        Self::toned("...", Tone::Dim).then(&Self::of(&self.cells[self.cells.len() - kept.count()..]))
    }

    /// The end of the longest stretch from `start` that fits. It holds at least one character.
    fn fitting(&self, start: usize, width: usize) -> usize {
        let mut used = 0;
        let fits = self.cells[start..].iter().take_while(|cell| {
            used += width_of(cell.0);
            used <= width
        });
        (start + fits.count().max(1)).min(self.cells.len())
    }

    /// How good a place just before the cell `at` is for a line break.
    fn break_rank(&self, at: usize) -> u8 {
        match (self.cells[at - 1], self.cells[at]) {
            ((_, Tone::Constant), (_, Tone::Constant)) => 0,
            (_, (' ', Tone::Code)) => 3,
            (_, (' ', _)) => 4,
            (('/' | '.' | '[' | '`' | ' ' | '(', _), _) => 0,
            (_, ('/', Tone::Predicate)) => 1,
            (_, ('/', _)) => 3,
            (_, ('[', _)) => 2,
            _ => 0,
        }
    }

    /// Breaks at spaces, then at steps, then at predicates. The flag marks a line that had to be
    /// cut inside a name or constant. The first line has a width of its own.
    pub fn pieces(&self, first_width: usize, width: usize) -> Vec<(Self, bool)> {
        let (mut pieces, mut start) = (Vec::new(), 0);
        loop {
            let limit = self.fitting(start, if pieces.is_empty() { first_width } else { width });
            if limit == self.cells.len() {
                pieces.push((Self::of(&self.cells[start..]), false));
                return pieces;
            }
            let merit = |&at: &usize| (4 * (at - start) >= limit - start, self.break_rank(at));
            let best = (start + 1..=limit).filter(|&at| self.break_rank(at) > 0).max_by_key(merit);
            let end = best.unwrap_or(limit);
            pieces.push((Self::of(&self.cells[start..end]), best.is_none()));
            start = end + usize::from(best.is_some() && self.cells[end].0 == ' ');
        }
    }

    pub fn wrapped(&self, width: usize) -> Vec<Self> {
        self.wrapped_from(width, width)
    }

    pub fn wrapped_from(&self, first_width: usize, width: usize) -> Vec<Self> {
        self.pieces(first_width, width).into_iter().map(|piece| piece.0).collect()
    }

    pub fn painted(&self, colour: bool) -> String {
        let paint = |run: &[(char, Tone)]| {
            let text: String = run.iter().map(|cell| cell.0).collect();
            if colour { run[0].1.style().paint(text).to_string() } else { text }
        };
        self.cells.chunk_by(|a, b| a.1 == b.1).map(paint).collect()
    }
}
