//! Lists of documents, label paths, prefixes, definitions and settings.

use super::{Column, Line, Page, Tone, highlight};
use crate::catalog::{DefinitionKind, FilledView};
use crate::document::{ClassId, Outline};
use crate::pattern::{Namespaces, Printer};
use crate::session::report::{DefinitionRow, DocumentRow, SettingsReport};
use crate::support::{counted, grouped};
use crate::syntax::{ResultFormat, Setting};
use indicatif::DecimalBytes;

/// The borders and margins of three columns.
const OUTLINE_FRAME_WIDTH: usize = 10;
const LEAST_SAMPLE_WIDTH: usize = 10;

pub fn documents(page: &mut Page, rows: &[DocumentRow]) {
    if rows.is_empty() {
        return page.text("No document is loaded. Try `load NAME PATH`, or `load L builtin:library`.");
    }
    let row = |row: &DocumentRow| {
        let (uncounted, how) = if row.is_attached { ("unknown", " (attached)") } else { ("not loaded", "") };
        vec![
            Line::plain(&row.name).with(if row.is_current { " (current)" } else { "" }, Tone::Good),
            row.elements.map_or(Line::toned(uncounted, Tone::Dim), Line::count),
            Line::count(row.views),
            Line::plain(row.file.as_deref().unwrap_or_default()).with(how, Tone::Dim),
        ]
    };
    let columns = [Column::Text("document"), Column::Number("elements"), Column::Number("views"), Column::Text("file")];
    page.table(&columns, rows.iter().map(row).collect());
}

/// The label paths to list, in preorder. If not all fit, those nearest the root.
pub fn outline_classes(outline: &Outline, limit: usize) -> Vec<ClassId> {
    let (mut classes, mut next) = (vec![ClassId::DOCUMENT], 0);
    while next < classes.len() && classes.len() <= limit {
        classes.extend(outline.children(classes[next]));
        next += 1;
    }
    let mut classes: Vec<ClassId> = classes.into_iter().skip(1).take(limit).collect();
    classes.sort();
    classes
}

/// The classes from `class` up to the root element.
pub fn ancestry(outline: &Outline, class: ClassId) -> impl Iterator<Item = ClassId> {
    std::iter::successors(Some(class), |&class| Some(outline[class].parent))
        .take_while(|&class| class != ClassId::DOCUMENT)
}

pub fn outline(page: &mut Page, outline: &Outline, printer: &Printer) {
    let limit = page.settings.limit.saturating_mul(2);
    let row = |class: ClassId| {
        let indent = "  ".repeat(ancestry(outline, class).take(page.style.width / 5).count() - 1);
        let step = format!("{indent}/{}", printer.label(outline[class].label));
        let sample = Line::toned(outline[class].sample.as_deref().unwrap_or_default(), Tone::Constant);
        vec![Line::plain(&step), Line::count(outline[class].count as usize), sample]
    };
    let mut rows: Vec<Vec<Line>> =
        outline_classes(outline, limit).into_iter().take_while(|_| !page.is_stopped()).map(row).collect();
    // The paths matter more, so the samples get only the room that is left.
    let widest = |column: usize| rows.iter().map(|row| row[column].width()).fold("nodes".len(), usize::max);
    let room = page.style.width.saturating_sub(widest(0) + widest(1) + OUTLINE_FRAME_WIDTH).max(LEAST_SAMPLE_WIDTH);
    for row in &mut rows {
        row[2] = std::mem::take(&mut row[2]).shortened(room);
    }
    page.table(&[Column::Clipped("path"), Column::Number("nodes"), Column::Clipped("sample")], rows);
    page.more(limit, outline.iter().count());
}

pub fn namespaces(page: &mut Page, namespaces: &Namespaces) {
    let default = Some(("(none)", &namespaces.default)).filter(|_| !namespaces.default.is_empty());
    let bindings = default.into_iter().chain(namespaces.prefixes.iter().map(|(prefix, uri)| (prefix.as_str(), uri)));
    let rows: Vec<_> = bindings.map(|(prefix, uri)| vec![Line::plain(prefix), Line::plain(uri)]).collect();
    if rows.is_empty() {
        return page.text("No prefix is bound.");
    }
    page.table(&["prefix", "namespace"].map(Column::Text), rows);
}

fn size(bytes: usize) -> String {
    DecimalBytes(bytes as u64).to_string()
}

pub fn filled(page: &mut Page, views: &[FilledView]) {
    if views.is_empty() {
        return page.text("No view waits to be filled.");
    }
    let row = |view: &FilledView| {
        vec![Line::toned(&view.name, Tone::Strong), Line::count(view.count), Line::plain(&size(view.bytes))]
    };
    let columns = [Column::Text("view"), Column::Number("nodes"), Column::Number("size")];
    page.table(&columns, views.iter().take(page.settings.limit).map(row).collect());
    page.more(page.settings.limit, views.len());
    page.text(&format!("Materialized {}.", counted(views.len(), "view")));
}

pub fn definitions(page: &mut Page, rows: &[DefinitionRow], shows_use: bool) {
    if rows.is_empty() {
        return page.text("There are no views. Define one with `view NAME = EXPR`.");
    }
    let width = if shows_use { 6 } else { 4 };
    let row = |row: &DefinitionRow| {
        let count = match row.count {
            Some(count) => Line::count(count),
            None if shows_use && row.kind == DefinitionKind::View => Line::toned("unfilled", Tone::Dim),
            None => Line::default(),
        };
        let definition = match row.keep.as_deref() {
            None => row.meaning.clone(),
            Some([]) => format!("{} keep ()", row.meaning),
            Some(paths) => format!("{} keep {}", row.meaning, paths.join(", ")),
        };
        let name = if row.is_cached {
            Line::toned(&row.name, Tone::Strong).with("*", Tone::Dim)
        } else {
            Line::toned(row.kind.into_str(), Tone::Dim).with(&format!(" {}", row.name), Tone::Strong)
        };
        let cells = [
            name,
            highlight::expression(&definition).shortened(1000),
            Line::plain(row.document.as_deref().unwrap_or_default())
                .with(if row.is_outdated { " (other version)" } else { "" }, Tone::Warning),
            count,
            Line::plain(&row.bytes.map(size).unwrap_or_default()),
            Line::plain(&row.bytes.map(|_| grouped(row.hits)).unwrap_or_default()),
        ];
        cells.into_iter().take(width).collect()
    };
    let (texts, numbers) = (["name", "definition", "doc"], ["nodes", "size", "hits"]);
    let columns = [texts.map(Column::Text), numbers.map(Column::Number)].concat();
    page.table(&columns[..width], rows.iter().take(page.settings.limit).map(row).collect());
    page.more(page.settings.limit, rows.len());
    if rows.iter().take(page.settings.limit).any(|row| row.is_cached) {
        page.note("* In the cache. `set cache 1` empties it.");
    }
}

pub fn settings(page: &mut Page, SettingsReport { settings, options, allowed, changed }: &SettingsReport) {
    let limit = match settings.limit {
        usize::MAX => "limit 0: all rows are listed.",
        limit => &format!("limit {limit}: lists stop after {}.", counted(limit, "row")),
    };
    let timeout = match options.timeout {
        Some(timeout) => &format!("timeout {0}: an exact search may take {0} s.", timeout.as_secs_f64()),
        None => "timeout 0: an exact search runs until Ctrl-C.",
    };
    let ids = if options.ids { "ids on: views intersect by node id." } else { "ids off: views intersect by keys." };
    let pager = match settings.pager {
        true => "pager on: on a terminal, output stops when the screen is full.",
        false => "pager off: output never stops.",
    };
    let format = match settings.format {
        ResultFormat::Table => "format table: results are listed in a table.",
        ResultFormat::Text => "format text: standard output holds only results, as string-values.",
        ResultFormat::Xml => "format xml: standard output holds only results, as markup.",
        ResultFormat::Csv => "format csv: standard output holds only results, as CSV in which no formula runs.",
        ResultFormat::CsvRaw => "format csv-raw: standard output holds only results, as exact CSV.",
        ResultFormat::Jsonl => "format jsonl: standard output holds only results, as one JSON object a line.",
    };
    let cache = match options.cache {
        Some(bytes) => &format!("cache {}: queries that read the document leave views behind.", size(bytes)),
        None => "cache off: answers are not kept.",
    };
    let allow = match allowed[..] {
        [] => "allow off: only DTDs in a document's own folder are read.",
        _ => &format!("allow {}: DTDs and external entities are read from there.", allowed.join(", ")),
    };
    let rules = match settings.rules {
        rules if rules.is_default() => &format!("rules all: `step` tries {rules}."),
        rules => &format!("rules {rules}: `step` tries only these, in this order."),
    };
    match changed {
        Some(Setting::Limit(_)) => page.text(limit),
        Some(Setting::Timeout(_)) => page.text(timeout),
        Some(Setting::Ids(_)) => page.text(ids),
        Some(Setting::Pager(_)) => page.text(pager),
        Some(Setting::Format(_)) => page.text(format),
        Some(Setting::Cache(_)) => page.text(cache),
        Some(Setting::RememberedCache(Some(_))) => {
            page.text(&format!("{cache} The store remembers this and the prefixes, until `set cache off --remember`."))
        }
        Some(Setting::RememberedCache(None)) => page.text(&format!("{cache} The store remembers no size or prefix.")),
        Some(Setting::Allow(_)) => page.text(allow),
        Some(Setting::Rules(_)) => page.text(rules),
        None => [limit, timeout, ids, pager, format, cache, allow, rules].into_iter().for_each(|line| page.text(line)),
    }
}
