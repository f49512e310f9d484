//! Where a node lies in its source document. It tells whether two copies are of the same node.

use super::{Document, Node, Position, Tree};
use crate::pattern::{Kind, Label};

#[derive(Clone, Copy, Debug)]
pub struct Address {
    /// The id of the element, or of the parent of any other node.
    pub id: u32,
    pub position: Position,
    pub label: Label,
}

impl Address {
    /// Equal for the copies of one node. An attribute goes by its name, as copies may disagree on its offset.
    pub fn identity(self) -> (Position, Label) {
        (if self.label.is_attribute() { Position { offset: 0, ..self.position } } else { self.position }, self.label)
    }
}

impl Document {
    /// Records the positions of attributes, by their rows, where this copy lacks some of the attributes before them.
    pub fn with_attribute_positions(mut self, positions: impl IntoIterator<Item = (Node, Position)>) -> Self {
        self.held.extend(positions);
        self
    }
}

impl Tree<'_> {
    /// `None` in a copy without ids.
    pub fn address(self, node: Node) -> Option<Address> {
        let id = self.id(node)?;
        let position = match self.kind(node) {
            Kind::Document | Kind::Element => Position { element: id, offset: 0 },
            Kind::Attribute if let Some(&recorded) = self.document.held.get(&self.row_of(node)) => recorded,
            _ => self.held_position(node).or_else(|| self.counted_position(node))?,
        };
        Some(Address { id, position, label: self.label(node) })
    }

    fn counted_position(self, node: Node) -> Option<Position> {
        let (rows, before) = (self.document.elements(), Node::at(self.row_of(node).index() - 1));
        let element = if rows.kind(before) == Kind::Attribute { rows.parent(before)? } else { before };
        Some(Position { element: rows.id(element)?, offset: node.0 - self.of_row(element).0 })
    }
}
