//! Two ways to identify a node: by its row in one table, and by its position in the source document.

/// A row of a node table. Rows are in document order, with attributes between their element and its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub(super) u32);

impl Node {
    /// The row that lies `rows` further on.
    #[inline]
    pub fn after(self, rows: u32) -> Self {
        Self(self.0 + rows)
    }

    pub const DOCUMENT: Self = Self(0);

    #[inline]
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A node's place in its source document, which its copies in views keep. Positions ascend in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    /// The id of the last element that starts at the node or before it, or 0.
    pub element: u32,
    /// How many nodes after that one it comes, attributes included.
    pub offset: u32,
}
