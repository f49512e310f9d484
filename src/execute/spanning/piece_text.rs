//! Follows the string value of a spanning element through the pieces, and keeps only what a condition can tell.
//!
//! For `starts-with(., "ab")` that is two bytes. For `contains(., "ab")` it is the match, or else the last bytes.

use super::aggregates::TextUse;
use crate::document::{Node, Piece, Spanning};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The text of one piece, and the searches that have been made in it.
pub struct PieceText<'p> {
    pub piece: &'p Piece,
    matches: FxHashMap<Arc<str>, Option<OuterMatches>>,
}

/// Where the first and the last match of a string start in the text of a piece.
#[derive(Clone, Copy)]
struct OuterMatches {
    first: usize,
    last: usize,
}

impl<'p> PieceText<'p> {
    pub fn new(piece: &'p Piece) -> Self {
        Self { piece, matches: FxHashMap::default() }
    }

    /// Adds the element's text in this piece to `kept`, which stands for its text in the earlier ones.
    pub fn append(&mut self, element: Spanning, text_use: &TextUse, kept: &mut String) {
        let more = self.piece.document.text(element.row);
        match text_use {
            TextUse::Whole => kept.push_str(more),
            TextUse::Start(bytes) => kept.push_str(&more[..more.ceil_char_boundary(bytes.saturating_sub(kept.len()))]),
            TextUse::Number => append_to_number(kept, more),
            TextUse::Contains(sought) if kept.contains(&**sought) => {}
            TextUse::Contains(sought) => {
                // A match may also straddle the cut between two pieces.
                let (head, rest) = more.split_at(more.ceil_char_boundary(sought.len()));
                kept.push_str(head);
                if kept.contains(&**sought) || self.contains(element, sought) {
                    *kept = sought.to_string();
                } else {
                    let source = if rest.is_empty() { kept.as_str() } else { more };
                    *kept = source[source.floor_char_boundary(source.len().saturating_sub(sought.len()))..].to_owned();
                }
            }
        }
    }

    /// A spanning element's text runs from the start of the piece or to its end, so two searches serve all of them.
    fn contains(&mut self, element: Spanning, sought: &Arc<str>) -> bool {
        let (all, own) = (self.piece.document.text(Node::DOCUMENT), self.piece.document.text(element.row));
        let search = || Some(OuterMatches { first: all.find(&**sought)?, last: all.rfind(&**sought)? });
        match *self.matches.entry(sought.clone()).or_insert_with(search) {
            Some(matches) if element.starts_here => matches.last + own.len() >= all.len(),
            Some(matches) => matches.first + sought.len() <= own.len(),
            None => false,
        }
    }
}

/// Keeps the text with its runs of white space shortened. Of one that is NaN, it keeps only enough for a warning.
fn append_to_number(kept: &mut String, more: &str) {
    const SHOWN_BYTES: usize = 80;
    let is_numeric = |c: char| c.is_ascii_digit() || "-.".contains(c);
    let mut is_nan = !kept.trim_end_matches(' ').chars().all(is_numeric);
    for c in more.chars() {
        if is_nan && kept.len() >= SHOWN_BYTES {
            return;
        } else if !c.is_ascii_whitespace() {
            is_nan |= kept.ends_with(' ') || !is_numeric(c);
            kept.push(c);
        } else if !kept.is_empty() && !kept.ends_with(' ') {
            kept.push(' ');
        }
    }
}
