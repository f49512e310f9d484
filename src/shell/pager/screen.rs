//! What fits on the terminal.

use crate::render::{PageLine, Part, width_of};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Screen {
    pub columns: usize,
    height: usize,
}

impl Screen {
    pub fn measure() -> Option<Self> {
        let (width, height) = terminal_size::terminal_size_of(std::io::stdout())?;
        Some(Self { columns: usize::from(width.0).max(1), height: usize::from(height.0) })
    }

    /// A screen that has lost its size holds everything.
    pub fn current() -> Self {
        Self::measure().unwrap_or(Self { columns: usize::MAX, height: usize::MAX })
    }

    /// The rows above the prompt.
    pub fn room(self) -> usize {
        self.height.saturating_sub(1).max(1)
    }

    pub fn rows<'t>(self, lines: impl IntoIterator<Item = &'t str>) -> usize {
        lines.into_iter().map(|line| self.fold(line).len()).sum()
    }

    /// The rows into which the terminal folds a line. Escape sequences take no room.
    pub fn fold(self, line: &str) -> Vec<&str> {
        let (mut rows, mut start, mut used) = (Vec::new(), 0, 0);
        let mut characters = line.char_indices();
        while let Some((at, c)) = characters.next() {
            if c == '\x1b' {
                characters.find(|(_, c)| c.is_ascii_alphabetic());
                continue;
            }
            if used > 0 && used + width_of(c) > self.columns {
                rows.push(&line[start..at]);
                (start, used) = (at, 0);
            }
            used += width_of(c);
        }
        rows.push(&line[start..]);
        rows
    }

    /// The length of the first block of `lines`. A heading takes the next block with it, if both fit.
    pub fn lines_to_keep_together(self, lines: &[PageLine]) -> usize {
        let (block, rest) = lines.split_at(self.block_length(lines));
        if rest.is_empty() || block.iter().any(|line| line.part == Part::Body) {
            return block.len();
        }
        let both = &lines[..block.len() + self.block_length(rest)];
        if self.rows(both.iter().map(|line| line.text)) <= self.room() { both.len() } else { block.len() }
    }

    /// The length of the outermost block that starts `lines` and fits on a screen, or else 1.
    fn block_length(self, lines: &[PageLine]) -> usize {
        let (mut length, mut rows, mut weakest_tie) = (1, 0, u8::MAX);
        for (index, line) in lines.iter().enumerate() {
            rows += self.rows([line.text]);
            if rows > self.room() {
                break;
            }
            let tie = lines.get(index + 1).map_or(0, |next| next.tie);
            if tie < weakest_tie {
                (length, weakest_tie) = (index + 1, tie);
            }
            if tie <= lines[0].tie {
                break;
            }
        }
        length
    }
}
