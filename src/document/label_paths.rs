//! The set of a document's label paths, without its nodes. `--outline` reasons about documents that have only these.

use crate::pattern::Label;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ShapeId(u32);

/// A label with the tree of label paths below it. Equal subtrees, such as `bold/emph` in many places, share one shape.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub label: Label,
    pub children: Vec<ShapeId>,
    /// A Bloom filter of its label and those below.
    pub labels: u64,
}

/// A shape comes after its children, and the last is the document node's.
#[derive(Debug, Default)]
pub struct LabelPaths {
    shapes: IndexSet<Shape, FxBuildHasher>,
}

impl ShapeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Index<ShapeId> for LabelPaths {
    type Output = Shape;

    fn index(&self, shape: ShapeId) -> &Shape {
        &self.shapes[shape.index()]
    }
}

impl LabelPaths {
    pub fn add(&mut self, label: Label, mut children: Vec<ShapeId>) -> ShapeId {
        children.sort_by_key(|child| child.0);
        let labels = children.iter().fold(label.bit(), |labels, &child| labels | self[child].labels);
        ShapeId(self.shapes.insert_full(Shape { label, children, labels }).0 as u32)
    }

    pub fn root(&self) -> ShapeId {
        ShapeId(self.shapes.len().saturating_sub(1) as u32)
    }

    /// Children come before their parents.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (ShapeId, &Shape)> + ExactSizeIterator {
        self.shapes.iter().enumerate().map(|(index, shape)| (ShapeId(index as u32), shape))
    }
}
