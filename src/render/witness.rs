//! A witness document, with its separating node marked.

use super::{Line, Page, Tone};
use crate::pattern::{Kind, Printer};
use crate::proof::Witness;

pub fn document(page: &mut Page, witness: &Witness, printer: &Printer) {
    indented_document(page, witness, 2, printer);
    if let Some(filler) = witness.filler {
        page.note(&format!("<{}> stands for the levels that a // edge may skip.", filler.local()));
    }
}

/// Its tags side by side, with carets under the separating node.
pub fn compact_document(page: &mut Page, witness: &Witness, indent: usize) {
    let room = page.style.width.saturating_sub(indent).max(10);
    let mut rows = vec![Line::default()];
    for (index, (_, text)) in witness.lines.iter().enumerate() {
        let tone = if index == witness.marked_line { Tone::Bad } else { Tone::Plain };
        for tag in text.split_inclusive('>').map(|tag| Line::toned(tag, tone).shortened(room)) {
            match rows.last_mut().filter(|row| row.width() + tag.width() <= room) {
                Some(row) => row.append(&tag),
                None => rows.push(tag),
            }
        }
    }
    page.underlined("", indent, &rows);
}

pub fn indented_document(page: &mut Page, witness: &Witness, indent: usize, printer: &Printer) {
    let limit = page.settings.limit.saturating_mul(3);
    for (index, (depth, text)) in witness.lines.iter().enumerate().take(limit) {
        let mut line = Line::plain(text).shortened(1000);
        if index == witness.marked_line && witness.label.kind() != Kind::Document {
            let what = if witness.label.is_attribute() { printer.label(witness.label) } else { "this node".to_owned() };
            let pointer = format!("  {} {what}", page.style.pick("◀", "<--"));
            line = Line::toned(text, Tone::Bad).shortened(1000).with(&pointer, Tone::Bad);
        }
        page.hanging(Line::plain(&" ".repeat((indent + 2 * depth).min(page.style.width / 2))), &line);
    }
    page.more(limit, witness.lines.len());
    if witness.label.kind() == Kind::Document {
        page.note("The node is the document node itself.");
    }
}
