//! A partition of a large document, as a small document of its own.
//!
//! A piece starts by repeating the start tags of the elements that are open there, so paths from the root work in it.
//! An element that lies in several pieces, such as the root, is called spanning. A piece numbers its elements from 1.

use super::{Document, Node, Tree};
use std::sync::Arc;

/// Where a piece lies in its document.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// How many elements of the document start before the piece.
    pub elements_before: u64,
    /// The ids in the document of the elements that are open at its start.
    pub continued: Vec<u64>,
    /// The piece's own ids of those that are open at its end.
    pub unclosed: Vec<u32>,
}

impl Frame {
    /// Converts an element's id within the piece to its id in the whole document. The document node has 0 in both.
    pub fn id(&self, own: u32) -> u64 {
        match (own as usize).checked_sub(self.continued.len() + 1) {
            Some(later) => self.elements_before + 1 + later as u64,
            None if own == 0 => 0,
            None => self.continued[own as usize - 1],
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Spanning {
    pub row: Node,
    /// The element's id in the whole document.
    pub id: u64,
    pub starts_here: bool,
    pub ends_here: bool,
}

pub struct Piece {
    pub document: Arc<Document>,
    pub frame: Frame,
    /// In document order, with the document node, unless this is the only piece.
    pub spanning: Vec<Spanning>,
    /// How many rows at the start repeat those of an earlier piece. The number is the same at both levels of `Detail`.
    repeated_rows: usize,
}

impl Piece {
    /// `document` may lack some of the piece's nodes.
    pub fn new(document: Document, frame: Frame) -> Self {
        let continued = frame.continued.len() as u32;
        let (is_first, is_last) = (continued == 0, frame.unclosed.is_empty());
        let mut ids: Vec<u32> =
            (1..=continued).chain(frame.unclosed.iter().copied().filter(|&id| id > continued)).collect();
        if !(is_first && is_last) {
            ids.insert(0, 0);
        }
        let find = |id: u32| {
            let row = document.rows.ids.partition_point(|&other| other < id);
            (document.rows.ids.get(row) == Some(&id)).then(|| Spanning {
                row: Node::at(row),
                id: frame.id(id),
                starts_here: is_first || id > continued,
                ends_here: if id == 0 { is_last } else { frame.unclosed.binary_search(&id).is_err() },
            })
        };
        let spanning = ids.into_iter().filter_map(find).collect();
        let repeated_rows = if is_first { 0 } else { document.rows.ids.partition_point(|&id| id <= continued) };
        Self { document: Arc::new(document), frame, spanning, repeated_rows }
    }

    /// A document that is not cut at all.
    pub fn whole(document: Arc<Document>) -> Self {
        Self { document, frame: Frame::default(), spanning: Vec::new(), repeated_rows: 0 }
    }

    pub fn is_repeated(&self, node: Node) -> bool {
        node.index() < self.repeated_rows
    }

    /// Those of `nodes`, which are in document order, that no earlier piece had.
    pub fn new_among<'n>(&self, nodes: &'n [Node]) -> &'n [Node] {
        &nodes[nodes.partition_point(|&node| self.is_repeated(node))..]
    }

    pub fn as_spanning(&self, tree: Tree, node: Node) -> Option<Spanning> {
        let index = self.spanning.binary_search_by_key(&node, |spanning| tree.of_row(spanning.row)).ok()?;
        Some(self.spanning[index])
    }

    /// The spanning ones of `nodes`, which are in document order.
    pub fn spanning_among(&self, tree: Tree, nodes: &[Node]) -> Vec<Spanning> {
        let is_among = |spanning: &Spanning| nodes.binary_search(&tree.of_row(spanning.row)).is_ok();
        self.spanning.iter().copied().filter(is_among).collect()
    }

    /// The spanning element with this id in the document. Ids grow in document order.
    pub fn spanning_with_id(&self, id: u64) -> Option<Spanning> {
        Some(self.spanning[self.spanning.binary_search_by_key(&id, |spanning| spanning.id).ok()?])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_pass_32_bits() {
        let frame = Frame { elements_before: 5_000_000_000, continued: vec![1, 4_999_999_990], unclosed: Vec::new() };
        assert_eq!([0, 1, 2, 3].map(|own| frame.id(own)), [0, 1, 4_999_999_990, 5_000_000_001]);
    }
}
