//! The demands of a query or a view: in words, and marked in its text.

use super::{Line, Page, Tone, highlight};
use crate::pattern::Printer;
use crate::rewrite::why::{Demand, DemandKind, Relaxation};
use crate::support::excerpt;
use crate::syntax::tokens::tokens;
use crate::xpath::Selector;
use std::ops::Range;

/// The node test of a step, as in `paper` or `@id`.
pub(super) fn node_name(selector: &Selector, printer: &Printer) -> String {
    printer.selector(selector).trim_start_matches('/').to_owned()
}

impl Demand {
    /// As it is written in its expression. An edge comes with the node above it.
    pub(super) fn text(&self, printer: &Printer) -> String {
        match &self.kind {
            DemandKind::Step { step, .. } => printer.selector(step),
            DemandKind::Name(step) => node_name(step, printer),
            DemandKind::Edge { parent, child } => {
                parent.as_ref().map(|parent| node_name(parent, printer)).unwrap_or_default() + &printer.selector(child)
            }
            DemandKind::Condition { predicates, .. } => printer.conditions(predicates),
            DemandKind::Value(comparison) => printer.xpath(comparison),
            DemandKind::Exception(nodes) => format!("except {}", printer.xpath(nodes)),
        }
    }

    /// It can follow "demands" or "enforces".
    pub(super) fn words(&self, printer: &Printer) -> String {
        let (text, name) = (excerpt(&self.text(printer), 200), |step| excerpt(&node_name(step, printer), 60));
        let words = match &self.kind {
            DemandKind::Step { below: Some(above), .. } => format!("the step `{text}` after {}", name(above)),
            DemandKind::Step { below: None, .. } => format!("the step `{text}`"),
            DemandKind::Name(_) => format!("the name `{text}`"),
            DemandKind::Edge { .. } => format!("the single `/` in `{text}`"),
            DemandKind::Condition { on: Some(step), .. } => format!("`{text}` on {}", name(step)),
            DemandKind::Value(_) => format!("the test `{text}`"),
            DemandKind::Condition { on: None, .. } | DemandKind::Exception(_) => format!("`{text}`"),
        };
        match &self.within {
            Some(predicate) if printer.xpath(predicate) != text => {
                format!("{words} in `[{}]`", excerpt(&printer.xpath(predicate), 200))
            }
            _ => words,
        }
    }
}

/// An expression in which some stretches are marked.
pub(super) struct Marked {
    text: String,
    spans: Vec<Range<usize>>,
}

impl Marked {
    pub fn plain(text: String) -> Self {
        Self { text, spans: Vec::new() }
    }

    pub fn of(relaxation: &Relaxation, printer: &Printer) -> Self {
        let text = printer.xpath(&relaxation.original);
        Self { spans: relaxation.dropped.iter().map(|demand| demand.span(&text, printer)).collect(), text }
    }

    /// With `dots` for each run of predicates that holds no mark.
    fn line(&self, dots: Option<&str>) -> Line {
        let is_marked =
            |range: &Range<usize>| self.spans.iter().any(|span| span.start < range.end && range.start < span.end);
        let mut hidden = if dots.is_some() { outer_predicates(&self.text) } else { Vec::new() };
        hidden.retain(|predicate| !is_marked(predicate));
        let (mut line, mut at, mut hidden) = (Line::default(), 0, hidden.into_iter().peekable());
        let mut was_hidden = false;
        for (run, tone) in highlight::runs(&self.text) {
            for piece in run.split_inclusive(|_| true) {
                while hidden.next_if(|predicate| predicate.end <= at).is_some() {}
                let is_hidden = hidden.peek().is_some_and(|predicate| predicate.contains(&at));
                match dots.filter(|_| is_hidden) {
                    Some(_) if was_hidden => {}
                    Some(dots) => line.push(&format!("[{dots}]"), Tone::Dim),
                    None => line.push(piece, if is_marked(&(at..at + 1)) { Tone::Bad } else { tone }),
                }
                (at, was_hidden) = (at + piece.len(), is_hidden);
            }
        }
        line
    }

    /// Prints it beside `name` in at most `most` rows of text, with carets under the marks. If it is longer, the
    /// predicates that hold no mark are left out, and then the end.
    pub fn print(&self, page: &mut Page, name: &str, indent: usize, most: usize) {
        let (room, dots) = (page.style.width.saturating_sub(indent).max(10), page.style.pick("…", "..."));
        let mut rows = self.line(None).wrapped(room);
        if rows.len() > most {
            rows = self.line(Some(dots)).wrapped(room);
        }
        if rows.len() > most {
            rows.truncate(most);
            rows[most - 1] = rows[most - 1].clone().with("...", Tone::Dim).shortened(room);
        }
        page.underlined(name, indent, &rows);
    }
}

/// The predicates that lie in no other, each with its brackets.
fn outer_predicates(text: &str) -> Vec<Range<usize>> {
    let (mut predicates, mut depth, mut start, mut at) = (Vec::new(), 0usize, 0, 0);
    for token in tokens(text) {
        if token.text == "[" {
            start = if depth == 0 { at } else { start };
            depth += 1;
        }
        at += token.text.len();
        if token.text == "]" {
            depth = depth.saturating_sub(1);
            predicates.extend((depth == 0).then_some(start..at));
        }
    }
    predicates
}
