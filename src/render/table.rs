//! Tables. Cells are wrapped here, at steps, before comfy-table frames them.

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

impl Page {
    pub fn table(&mut self, columns: &[Column], rows: Vec<Vec<Line>>) {
        let title = |(Column::Text(title) | Column::Number(title) | Column::Clipped(title)): Column| {
            Line::toned(title, Tone::Strong)
        };
        let header: Vec<Line> = columns.iter().copied().map(title).collect();
        let natural = |column: usize| rows.iter().chain([&header]).map(|row| row[column].width()).max().unwrap_or(0);
        let widths =
            fit((0..columns.len()).map(natural).collect(), self.style.width.saturating_sub(3 * columns.len() + 1));
        let colour = self.style.colour;
        let cells = |row: Vec<Line>| -> Vec<String> {
            let cell = |((line, column), &width): ((Line, &Column), &usize)| match column {
                Column::Clipped(_) => line.shortened(width).painted(colour),
                _ => line.wrapped(width).iter().map(|line| line.painted(colour)).collect::<Vec<_>>().join("\n"),
            };
            row.into_iter().zip(columns).zip(&widths).map(cell).collect()
        };
        let mut table = comfy_table::Table::new();
        table.force_no_tty().load_style(self.style.pick(UNICODE, comfy_table::presets::ASCII_FULL_CONDENSED));
        table.set_header(cells(header)).add_rows(rows.into_iter().map(cells));
        for (column, _) in table.column_iter_mut().zip(columns).filter(|(_, kind)| matches!(kind, Column::Number(_))) {
            column.set_cell_alignment(CellAlignment::Right);
        }
        table.lines().for_each(|line| self.painted(&line));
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
