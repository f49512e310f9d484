//! An error, with a caret under the spot.

use super::{Line, Page, Tone};
use crate::support::Error;
use std::ops::Range;

/// The character at which the error starts, counted from 1.
pub fn column(error: &Error, command: &str) -> Option<usize> {
    Some(command.get(..error.span.as_ref()?.start)?.chars().count() + 1)
}

/// `place` is the file and line of the command, if it is in a script.
pub fn error(page: &mut Page, error: &Error, command: &str, place: Option<&str>) {
    let lead =
        Line::toned("error: ", Tone::Bad).with(&place.map_or(String::new(), |place| format!("{place}: ")), Tone::Plain);
    // One unbroken line, which tools can search, and which a terminal folds by itself.
    page.line(&lead.then(&Line::prose(&error.message, Tone::Plain).shortened(2000)));
    let split = |at: Range<usize>| Some((command.get(..at.start)?, command.get(at.clone())?, command.get(at.end..)?));
    if let Some((before, spot, after)) = error.span.clone().and_then(split) {
        let room = page.style.width - 2;
        let start = before.char_indices().rev().take(room * 2 / 3).last().map_or(0, |(at, _)| at);
        let start = if command.len() <= room { 0 } else { start };
        let before = Line::plain(if start > 0 { "  ..." } else { "  " }).with(&before[start..], Tone::Plain);
        let [spot, after] = [spot, after].map(|text| &text[..text.floor_char_boundary(4 * room)]);
        let spot = Line::toned(spot, Tone::Bad);
        let mut carets = Line::plain(&" ".repeat(before.width()));
        carets.fill_to((before.width() + spot.width()).min(room).max(before.width() + 1), '^', Tone::Bad);
        page.line(&before.then(&spot).with(after, Tone::Plain).shortened(page.style.width.max(carets.width() + 3)));
        page.line(&carets);
    }
    if let Some(hint) = &error.hint {
        page.hanging(Line::toned("hint: ", Tone::Role), &Line::prose(hint, Tone::Plain));
    }
}
