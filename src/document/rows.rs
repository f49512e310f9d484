//! The node table with rows for text nodes, comments and processing instructions too. `expand.rs` builds it.

use super::Node;
use super::lookups::Lookups;
use super::names::NameTable;
use super::summary::ClassId;

/// The columns mean what those of `Document` do.
#[derive(Debug, Default)]
pub(super) struct AllRows {
    pub classes: Vec<ClassId>,
    pub ends: Vec<u32>,
    pub parents: Vec<Node>,
    pub ids: Vec<u32>,
    pub spans: Vec<[u32; 2]>,
    pub names: NameTable,
    pub lookups: Lookups,
    /// For each row of the document's own table, its row in this one.
    pub of_rows: Vec<Node>,
}

impl AllRows {
    /// Adds a row without children.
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
