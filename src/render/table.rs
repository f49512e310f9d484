//! Tables. Cells are wrapped here, at steps, before comfy-table frames them.
//!
//! comfy-table measures text as a typesetter would, with ligatures, and a terminal does not. So it
//! frames stand-ins of the right width, and the text then takes their place.

use super::page::Page;
use super::text::{Line, Tone};
use comfy_table::{CellAlignment, ContentLineStyle, LineStyle, TableStyle};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column<'a> {
    Text(&'a str),
    Number(&'a str),
    /// Shortened to one line, rather than wrapped.
    Clipped(&'a str),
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
        let title = |(Column::Text(title) | Column::Number(title) | Column::Clipped(title)): Column| {
            Line::toned(title, Tone::Strong)
        };
        let header: Vec<Line> = columns.iter().copied().map(title).collect();
        let natural = |column: usize| rows.iter().chain([&header]).map(|row| row[column].width()).max().unwrap_or(0);
        let widths =
            fit((0..columns.len()).map(natural).collect(), self.style.width.saturating_sub(3 * columns.len() + 1));
        let header = TableRow::wrapped(header, columns, &widths);
        let rows: Vec<TableRow> = rows.into_iter().map(|row| TableRow::wrapped(row, columns, &widths)).collect();
        let mut table = comfy_table::Table::new();
        table.force_no_tty().load_style(self.style.pick(UNICODE, comfy_table::presets::ASCII_FULL_CONDENSED));
        table.set_header(header.stand_ins()).add_rows(rows.iter().map(TableRow::stand_ins));
        for (column, _) in table.column_iter_mut().zip(columns).filter(|(_, kind)| matches!(kind, Column::Number(_))) {
            column.set_cell_alignment(CellAlignment::Right);
        }
        let mut texts = [&header].into_iter().chain(&rows).flat_map(TableRow::in_reading_order);
        for frame in table.lines() {
            self.painted(&self.filled(&frame, &mut texts));
        }
    }

    /// One line of the table, with the next of `texts` in place of each stand-in.
    fn filled<'a>(&self, frame: &str, texts: &mut impl Iterator<Item = &'a Line>) -> String {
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

/// The lines of each cell. All cells have as many, and no line is empty, so each has a stand-in.
struct TableRow {
    cells: Vec<Vec<Line>>,
    height: usize,
}

impl TableRow {
    fn wrapped(row: Vec<Line>, columns: &[Column], widths: &[usize]) -> Self {
        let wrap = |((line, column), &width): ((Line, &Column), &usize)| match column {
            Column::Clipped(_) => vec![line.shortened(width)],
            _ => line.wrapped(width),
        };
        let mut cells: Vec<Vec<Line>> = row.into_iter().zip(columns).zip(widths).map(wrap).collect();
        let height = cells.iter().map(Vec::len).max().unwrap_or(0);
        for lines in &mut cells {
            lines.resize(height, Line::default());
            lines.iter_mut().for_each(|line| line.pad_to(1));
        }
        Self { cells, height }
    }

    fn stand_ins(&self) -> Vec<String> {
        let stand_in = |line: &Line| STAND_IN.repeat(line.width());
        self.cells.iter().map(|lines| lines.iter().map(stand_in).collect::<Vec<_>>().join("\n")).collect()
    }

    fn in_reading_order(&self) -> impl Iterator<Item = &Line> {
        (0..self.height).flat_map(|index| self.cells.iter().map(move |lines| &lines[index]))
    }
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
