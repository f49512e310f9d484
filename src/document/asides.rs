//! Comments and processing instructions. Few queries ask for them, so they wait in a side table.

use super::Node;
use crate::pattern::Label;

#[derive(Clone, Copy, Debug)]
pub struct Aside {
    pub label: Label,
    pub(super) parent: Node,
    /// The first row that starts after it.
    pub(super) next_row: Node,
    /// Where it interrupts the document's text.
    pub(super) position: u32,
    /// Where its own text lies in `Asides::text`.
    pub(super) span: [u32; 2],
}

#[derive(Debug, Default)]
pub(super) struct Asides {
    /// In document order.
    pub list: Vec<Aside>,
    pub text: String,
}

impl Asides {
    pub fn text_of(&self, aside: &Aside) -> &str {
        &self.text[aside.span[0] as usize..aside.span[1] as usize]
    }

    /// Those that come after the start tag of `node`.
    pub fn after(&self, node: Node) -> &[Aside] {
        &self.list[self.list.partition_point(|aside| aside.next_row <= node)..]
    }
}
