//! A node table, stored by column, with its rows in document order. A document has one for each level of `Detail`.

use super::lookups::ByName;
use super::names::NameTable;
use super::{ClassId, Node};
use std::sync::OnceLock;

#[derive(Debug, Default)]
pub(super) struct Rows {
    /// The class of each row: its label path if the document has an index, and else just its label.
    pub classes: Vec<ClassId>,
    /// The row after each subtree.
    pub ends: Vec<u32>,
    pub parents: Vec<Node>,
    /// The id of each element in its source document or its piece, or 0 if that is not known.
    pub ids: Vec<u32>,
    /// Where the string-value lies: in `Document::text` for an element, in `Document::values` for an attribute.
    pub spans: Vec<[u32; 2]>,
    pub names: NameTable,
    pub by_name: OnceLock<ByName>,
    /// With `Detail::All`, the row here of each row of `Detail::Elements`.
    pub of_rows: Option<Vec<Node>>,
}

impl Rows {
    pub fn with_capacity(rows: usize, names: NameTable) -> Self {
        Self {
            classes: Vec::with_capacity(rows),
            ends: Vec::with_capacity(rows),
            parents: Vec::with_capacity(rows),
            ids: Vec::with_capacity(rows),
            spans: Vec::with_capacity(rows),
            names,
            ..Self::default()
        }
    }

    /// Adds a row without children.
    #[inline(always)]
    pub fn push(&mut self, class: ClassId, parent: Node, id: u32, span: [u32; 2]) -> Node {
        let node = Node::at(self.ends.len());
        self.classes.push(class);
        self.ends.push(node.0 + 1);
        self.parents.push(parent);
        self.ids.push(id);
        self.spans.push(span);
        node
    }
}
