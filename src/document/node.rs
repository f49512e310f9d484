//! Where a node is: in its store, and in its source document.

/// A row. Attributes follow their element, before its children.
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

/// Positions ascend in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    /// The id of the last element that starts at the node or before it, or 0.
    pub element: u32,
    /// How many nodes after that one it comes, attributes included.
    pub offset: u32,
}
