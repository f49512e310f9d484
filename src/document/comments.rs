//! A side table of comments and processing instructions. Few queries ask for them, so they get no rows by default.

use super::Node;
use crate::pattern::Label;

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
