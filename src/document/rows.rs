//! The tables that hold a document's nodes.

use super::lookups::ByName;
use super::names::NameTable;
use super::{ClassId, Node};
use crate::pattern::Label;
use std::sync::OnceLock;

/// A node table, stored by column, with its rows in document order. A document has one for each level of `Detail`.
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
    /// Adds a row without children.
    #[inline]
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

#[derive(Clone, Copy, Debug)]
pub struct CommentOrPi {
    pub label: Label,
    pub(super) parent: Node,
    /// The first row that starts after it.
    pub(super) next_row: Node,
    /// The offset in the document's text at which it stands.
    pub(super) position: u32,
    /// Where its own text lies in `CommentTable::text`.
    pub(super) span: [u32; 2],
}

/// A side table of comments and processing instructions. Few queries ask for them, so they get no rows by default.
#[derive(Debug, Default)]
pub(super) struct CommentTable {
    /// In document order.
    pub list: Vec<CommentOrPi>,
    pub text: String,
}

impl CommentTable {
    pub fn text_of(&self, comment: &CommentOrPi) -> &str {
        &self.text[comment.span[0] as usize..comment.span[1] as usize]
    }

    /// The comments and processing instructions that come after the start tag of `node`.
    pub fn after(&self, node: Node) -> &[CommentOrPi] {
        &self.list[self.list.partition_point(|comment| comment.next_row <= node)..]
    }
}
