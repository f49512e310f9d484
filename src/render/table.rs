//! Tables. Cells are wrapped here, between the steps of a path, and comfy-table draws the frame.
//!
//! comfy-table measures some text differently from a terminal. So it only frames one row of placeholders of the right
//! widths, and each line of real text is then put in their place.

use super::{Line, Page, Tone};
use comfy_table::{ContentLineStyle, LineStyle, TableStyle};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column<'a> {
    Text(&'a str),
    Number(&'a str),
    /// Shortened to one line, rather than wrapped.
    Clipped(&'a str),
    /// The same, but the start is left out.
    File(&'a str),
}

const UNICODE: TableStyle = TableStyle::new()
    .top_border(LineStyle::new('╭', '─', '┬', '╮'))
    .header_lines(ContentLineStyle::new('│', '│', '│'))
    .header_separator(LineStyle::new('├', '─', '┼', '┤'))
    .content_lines(ContentLineStyle::new('│', '│', '│'))
    .bottom_border(LineStyle::new('╰', '─', '┴', '╯'));

/// No frame holds this character.
const STAND_IN: &str = "x";

impl Page {
    pub fn table(&mut self, columns: &[Column], rows: Vec<Vec<Line>>) {
        let title =
            |(Column::Text(title) | Column::Number(title) | Column::Clipped(title) | Column::File(title)): Column| {
                Line::toned(title, Tone::Strong)
            };
        let header: Vec<Line> = columns.iter().copied().map(title).collect();
        let natural = |column: usize| rows.iter().chain([&header]).map(|row| row[column].width()).max().unwrap_or(0);
        let room =
            fit((0..columns.len()).map(natural).collect(), self.style.width.saturating_sub(3 * columns.len() + 1));
        // A title is often a path, whose last step matters most.
        let header = header.into_iter().zip(columns).zip(&room).map(|((title, column), &width)| {
            if matches!(column, Column::Clipped(name) if name.contains('/')) {
                title.shortened_at_start(width)
            } else {
                title
            }
        });
        let wanted = std::iter::once(header.collect()).chain(rows).take_while(|_| !self.is_stopped());
        let rows: Vec<Cells> = wanted.map(|row| wrapped(row, columns, &room)).collect();
        let used = |column: usize| rows.iter().flat_map(|row| &row[column]).map(Line::width).fold(1, usize::max);
        let widths: Vec<usize> = (0..columns.len()).map(used).collect();
        let Ok([top, _, separator, content, bottom]) = <[String; 5]>::try_from(self.frame(&widths)) else { return };
        let write = |page: &mut Self, row: &Cells| {
            for line in 0..row.iter().map(Vec::len).max().unwrap_or(0) {
                let texts = row.iter().zip(columns).zip(&widths);
                let mut texts = texts.map(|((cell, &column), &width)| aligned(cell.get(line), column, width));
                page.painted(&page.filled(&content, &mut texts));
            }
        };
        // The header goes with the first row, and the bottom border with the last.
        let Some((header, body)) = rows.split_first() else { return };
        let (first, others) = body.split_at(body.len().min(1));
        self.block(|page| {
            page.block(|page| {
                page.painted(&top);
                write(page, header);
                page.painted(&separator);
                first.iter().for_each(|row| page.block(|page| write(page, row)));
                if others.is_empty() {
                    page.painted(&bottom);
                }
            });
            for (number, row) in (1..).zip(others) {
                if page.is_stopped() {
                    return;
                }
                page.block(|page| {
                    write(page, row);
                    if number == others.len() {
                        page.painted(&bottom);
                    }
                });
            }
        });
    }

    /// The lines of a table with a header and one row.
    fn frame(&self, widths: &[usize]) -> Vec<String> {
        let stand_ins = || widths.iter().map(|&width| STAND_IN.repeat(width));
        let mut table = comfy_table::Table::new();
        table.force_no_tty().load_style(self.style.pick(UNICODE, comfy_table::presets::ASCII_FULL_CONDENSED));
        table.set_header(stand_ins()).add_row(stand_ins());
        table.lines().collect()
    }

    /// One line of the table, with the next of `texts` in place of each stand-in.
    fn filled(&self, frame: &str, texts: &mut impl Iterator<Item = Line>) -> String {
        let (mut filled, mut rest, mut column) = (String::new(), frame, 0);
        while let Some(start) = rest.find(STAND_IN)
            && let Some(text) = texts.next()
        {
            let (border, stand_in) = rest.split_at(start);
            rest = stand_in.trim_start_matches(STAND_IN);
            column += border.chars().count() + text.width();
            filled += border;
            filled += &text.painted(self.style.colour);
            if text.has_disputed_width() && self.style.moves_cursor {
                filled += &format!("\x1b[{}G", column + 1);
            } else if text.has_disputed_width() {
                filled += &" ".repeat(text.width().saturating_sub(text.joined_width()));
            }
        }
        filled + rest
    }
}

fn aligned(text: Option<&Line>, column: Column, width: usize) -> Line {
    let (text, mut line) = (text.cloned().unwrap_or_default(), Line::default());
    if matches!(column, Column::Number(_)) {
        line.pad_to(width.saturating_sub(text.width()));
    }
    line.append(&text);
    line.pad_to(width);
    line
}

/// The lines of each cell of a row.
type Cells = Vec<Vec<Line>>;

fn wrapped(row: Vec<Line>, columns: &[Column], widths: &[usize]) -> Cells {
    let wrap = |((line, column), &width): ((Line, &Column), &usize)| match column {
        Column::Clipped(_) => vec![line.shortened(width)],
        Column::File(_) => vec![line.shortened_at_start(width)],
        _ => line.wrapped(width),
    };
    row.into_iter().zip(columns).zip(widths).map(wrap).collect()
}

/// Narrows the widest columns until all fit into `room`.
fn fit(mut widths: Vec<usize>, room: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..widths.len()).collect();
    order.sort_by_key(|&column| widths[column]);
    let mut left = room;
    for (done, &column) in order.iter().enumerate() {
        widths[column] = widths[column].min(left / (order.len() - done)).max(2.min(widths[column]));
        left = left.saturating_sub(widths[column]);
    }
    widths
}
