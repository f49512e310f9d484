//! The number of results, and the first of them.

use crate::document::piece::Piece;
use crate::document::{Node, Tree};
use crate::pattern::Label;
use crate::support::error::{Error, Result};
use crate::support::memory;
use std::borrow::Cow;

/// The text of a spanning element can be as long as the document, so a row keeps only so much of it.
const SPANNING_TEXT_BYTES: usize = 4_000_000;

#[derive(Clone)]
pub struct Row<'t> {
    pub id: Option<u64>,
    pub label: Label,
    pub text: Cow<'t, str>,
    pub is_cut: bool,
}

/// A row whose element has not ended yet.
struct Growing {
    row: usize,
    element: u64,
}

#[derive(Default)]
pub struct Listing {
    pub count: usize,
    pub rows: Vec<Row<'static>>,
    growing: Vec<Growing>,
    unchecked_bytes: usize,
}

impl Listing {
    pub(super) fn wants_text(&self, limit: usize) -> bool {
        self.rows.len() < limit || !self.growing.is_empty()
    }

    /// `nodes` are the results in this piece.
    pub(super) fn list(&mut self, piece: &Piece, tree: Tree, nodes: &[Node], limit: usize) -> Result<()> {
        for &node in piece.new_among(nodes).iter().take(limit - self.rows.len()) {
            let spanning = piece.as_spanning(tree, node);
            self.growing.extend(spanning.map(|element| Growing { row: self.rows.len(), element: element.id }));
            let text = if spanning.is_some() { "" } else { tree.text(node) };
            self.unchecked_bytes += size_of::<Row>() + text.len();
            self.rows.push(Row {
                id: Some(piece.id(tree, node)),
                label: tree.label(node),
                text: text.to_owned().into(),
                is_cut: false,
            });
        }
        self.growing.retain(|growing| {
            let Some(element) = piece.spanning_with_id(growing.element) else { return false };
            let (row, more) = (&mut self.rows[growing.row], piece.document.text(element.row));
            let kept = more.floor_char_boundary(SPANNING_TEXT_BYTES - row.text.len());
            row.text.to_mut().push_str(&more[..kept]);
            row.is_cut = kept < more.len();
            self.unchecked_bytes += kept;
            !element.ends_here && !row.is_cut
        });
        if self.unchecked_bytes > 16 << 20 {
            self.unchecked_bytes = 0;
            let too_many =
                |_| Error::new("out of memory: the rows do not fit").hint("lower `set limit`, or use `set format`");
            memory::ensure(size_of_val(&self.rows[..])).map_err(too_many)?;
        }
        Ok(())
    }
}
