//! A witness document, with its separating node marked.

use super::{Line, Page, Tone};
use crate::pattern::{Kind, Printer};
use crate::proof::Witness;

pub fn document(page: &mut Page, witness: &Witness, printer: &Printer) {
    let limit = page.settings.limit.saturating_mul(3);
    for (index, (depth, text)) in witness.lines.iter().enumerate().take(limit) {
        let mut line = Line::plain(text).shortened(1000);
        if index == witness.marked_line && witness.label.kind() != Kind::Document {
            let what = if witness.label.is_attribute() { printer.label(witness.label) } else { "this node".to_owned() };
            let pointer = format!("  {} {what}", page.style.pick("◀", "<--"));
            line = Line::toned(text, Tone::Bad).shortened(1000).with(&pointer, Tone::Bad);
        }
        page.hanging(Line::plain(&" ".repeat((2 + 2 * depth).min(page.style.width / 2))), &line);
    }
    page.more(limit, witness.lines.len());
    if witness.label.kind() == Kind::Document {
        page.note("The node is the document node itself.");
    }
    if let Some(filler) = witness.filler {
        page.note(&format!("<{}> stands for the levels that a // edge may skip.", filler.local()));
    }
}
