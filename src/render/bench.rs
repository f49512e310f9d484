//! The results of experiments, as tables with bar charts and as JSON.

use super::{Column, Line, Page, Tone};
use crate::support::grouped;
use crate::workload::results::{Figure, Results, Table};
use serde_json::{Map, Value, json};

fn text(figure: &Figure) -> String {
    match figure {
        Figure::Text(text) => text.clone(),
        Figure::Count(count) => grouped(*count),
        Figure::Number(number) => format!("{number:.*}", (2.0 - number.max(1e-4).log10().floor()).max(0.0) as usize),
    }
}

pub fn results(page: &mut Page, results: &Results) {
    for (index, table) in results.iter().enumerate() {
        if index > 0 {
            page.blank();
        }
        page.paragraph(&Line::toned(&table.title, Tone::Strong));
        let is_text = |column: usize| table.rows.iter().any(|row| matches!(row[column], Figure::Text(_)));
        let titles: Vec<String> = table.columns.iter().map(|name| name.replace('_', " ")).collect();
        let column =
            |index: usize| if is_text(index) { Column::Text(&titles[index]) } else { Column::Number(&titles[index]) };
        let rows = table.rows.iter().map(|row| row.iter().map(|figure| Line::plain(&text(figure))).collect());
        page.table(&(0..titles.len()).map(column).collect::<Vec<_>>(), rows.collect());
        chart(page, table);
    }
}

/// A group of bars for each row, on one scale.
fn chart(page: &mut Page, table: &Table) {
    let value = |row: &[Figure], column: usize| if let Figure::Number(number) = row[column] { number } else { 0.0 };
    let values = table.rows.iter().flat_map(|row| table.charted.iter().map(|&column| value(row, column)));
    let longest = values.fold(f64::MIN_POSITIVE, f64::max);
    let names = table.charted.iter().map(|&column| table.columns[column].len()).max().unwrap_or(0);
    let groups = table.rows.iter().map(|row| text(&row[0]).len()).max().unwrap_or(0);
    let room = page.style.width.min(100).saturating_sub(groups + names + 14) as f64;
    for row in &table.rows {
        for (series, &column) in table.charted.iter().enumerate() {
            let group = if series == 0 { text(&row[0]) } else { String::new() };
            let mut line = Line::plain(&format!("  {group:>groups$} "))
                .with(&format!("{:names$} ", table.columns[column].replace('_', " ")), Tone::Dim);
            let length = (value(row, column) / longest * room).ceil() as usize;
            line.fill_to(line.width() + length, page.style.pick('█', '#'), Tone::series(series));
            page.line(&line.with(&format!(" {}", text(&row[column])), Tone::Plain));
        }
    }
}

pub fn json(results: &Results) -> Value {
    let value = |figure: &Figure| match figure {
        Figure::Text(text) => json!(text),
        Figure::Count(count) => json!(count),
        Figure::Number(number) => json!(number),
    };
    let rows = |table: &Table| -> Value {
        let row = |row: &Vec<Figure>| {
            table.columns.iter().map(|name| (*name).to_owned()).zip(row.iter().map(value)).collect::<Map<_, _>>()
        };
        table.rows.iter().map(row).collect()
    };
    json!({ "tables": results.iter().map(|table| (table.name.to_owned(), rows(table))).collect::<Map<_, _>>() })
}
