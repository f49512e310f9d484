//! The views that `advise` recommends, and the queries that they leave unserved.

use super::{Column, Line, Page, Tone, highlight};
use crate::engine::selection::{Advice, AdvisedView};
use crate::support::{counted, excerpt, grouped};
use indicatif::DecimalBytes;
use itertools::Itertools;
use serde_json::{Value, json};

/// Of the runs of queries that a view serves, so many are listed.
const MOST_RUNS: usize = 8;
const MOST_QUERY_CHARS: usize = 200;

pub fn advice(page: &mut Page, advice: &Advice) {
    let limit = page.settings.limit;
    let new = advice.views.iter().map(|view| row(view, ""));
    let existing = advice.existing.iter().filter(|view| !view.serves.is_empty()).map(|view| row(view, " (exists)"));
    let rows = new.chain(existing).collect_vec();
    let count = rows.len();
    if count > 0 {
        let columns =
            [Column::Text("view"), Column::Text("definition"), Column::Number("size"), Column::Text("serves")];
        page.table(&columns, rows.into_iter().take(limit).collect());
        page.more(limit, count);
    }
    for unserved in advice.unserved.iter().take(limit) {
        let query = highlight::expression(&excerpt(&advice.queries[unserved.query], MOST_QUERY_CHARS));
        let lead = Line::toned(&format!("Query {} is not served: ", unserved.query + 1), Tone::Warning);
        page.paragraph(&lead.then(&query));
        page.hanging(Line::plain("  "), &Line::prose(&sentence(&unserved.reason), Tone::Dim));
    }
    page.more(limit, advice.unserved.len());
    page.text(&summary(advice));
    let idle = advice.idle().map(|view| match view.bytes {
        Some(bytes) => format!("{} ({})", view.name, DecimalBytes(bytes)),
        None => view.name.to_string(),
    });
    let idle = idle.collect_vec();
    if !idle.is_empty() {
        let others = if idle.len() > limit { format!(", and {} more", idle.len() - limit) } else { String::new() };
        page.text(&format!("Idle for these queries: {}{others}.", idle.iter().take(limit).join(", ")));
    }
    advice.notes.iter().for_each(|note| page.note(note));
    if !advice.is_applied && !advice.views.is_empty() {
        page.note("With `--apply`, it defines and fills the new views.");
    }
}

fn row(view: &AdvisedView, remark: &str) -> Vec<Line> {
    vec![
        Line::toned(&view.name, Tone::Strong).with(remark, Tone::Dim),
        highlight::expression(&view.definition).shortened(1000),
        Line::plain(&view.bytes.map(|bytes| DecimalBytes(bytes).to_string()).unwrap_or_default()),
        Line::plain(&runs(&view.serves)),
    ]
}

/// Numbers from 1, as in `1-4, 7`.
fn runs(places: &[usize]) -> String {
    let runs = places.chunk_by(|one, next| one + 1 == *next).collect_vec();
    let spelled = |run: &&[usize]| match run {
        [first, .., last] => format!("{}-{}", first + 1, last + 1),
        _ => (run[0] + 1).to_string(),
    };
    let listed = runs.iter().take(MOST_RUNS).map(spelled).join(", ");
    let left: usize = runs.iter().skip(MOST_RUNS).map(|run| run.len()).sum();
    if left > 0 { format!("{listed} and {left} more") } else { listed }
}

fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

fn summary(advice: &Advice) -> String {
    let total = advice.queries.len();
    let served =
        format!("{} of {} {}", grouped(advice.served()), grouped(total), if total == 1 { "query" } else { "queries" });
    let (views, bytes) = (counted(advice.views.len(), "new view"), DecimalBytes(advice.bytes()));
    let budget = advice.budget.map_or(String::new(), |budget| format!(" of {}", DecimalBytes(budget)));
    match (advice.views.is_empty(), advice.is_applied) {
        (true, _) => format!("No new view is advised. Served: {served}."),
        (false, true) => format!("Filled {views} in {bytes}{budget}. Served: {served}."),
        (false, false) => format!("Advised: {views} in {bytes}{budget}. Served: {served}."),
    }
}

pub fn json(advice: &Advice) -> Value {
    let view = |view: &AdvisedView| {
        let serves = view.serves.iter().map(|&query| &advice.queries[query]).collect_vec();
        json!({ "name": *view.name, "definition": view.definition, "bytes": view.bytes, "serves": serves })
    };
    let unserved =
        advice.unserved.iter().map(|own| json!({ "query": advice.queries[own.query], "reason": own.reason }));
    let mut fields = json!({
        "views": advice.views.iter().map(view).collect_vec(),
        "served": advice.served(),
        "total": advice.queries.len(),
        "bytes": advice.bytes(),
        "unserved": unserved.collect_vec(),
        "existing": advice.existing.iter().map(view).collect_vec(),
        "idle": advice.idle().map(|view| &*view.name).collect_vec(),
        "budget": advice.budget,
        "applied": advice.is_applied,
        "notes": advice.notes,
    });
    if let Some(files_read) = advice.files_read {
        fields["files_read"] = files_read.into();
    }
    fields
}
