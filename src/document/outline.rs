//! The tree of a document's label paths with the number of nodes on each, for the `outline` command, completion and
//! generated queries. The outline that proofs use is in `label_paths.rs`.

use super::{ClassId, Node};
use crate::pattern::Label;
use std::ops::Index;

#[derive(Debug)]
pub struct OutlinePath {
    pub label: Label,
    pub parent: ClassId,
    /// The first later path that is not below this one.
    pub end: ClassId,
    /// Where its nodes start in `Outline::nodes`.
    start: u32,
    pub count: u64,
    /// One of its values, if it has any.
    pub sample: Option<Box<str>>,
}

/// Paths are numbered in preorder, as the classes of an index are.
#[derive(Debug, Default)]
pub struct Outline {
    paths: Vec<OutlinePath>,
    nodes: Vec<Node>,
}

impl Index<ClassId> for Outline {
    type Output = OutlinePath;

    fn index(&self, path: ClassId) -> &OutlinePath {
        &self.paths[path.index()]
    }
}

impl Outline {
    /// Paths come in preorder, and `finish` follows the last.
    pub(super) fn push(&mut self, label: Label, parent: ClassId, nodes: &[Node], sample: Option<Box<str>>) {
        self.push_counted(label, parent, nodes.len() as u64, sample);
        self.nodes.extend_from_slice(nodes);
    }

    /// Adds a path without its nodes, for a document that is not in memory.
    pub(super) fn push_counted(
        &mut self,
        label: Label,
        parent: ClassId,
        count: u64,
        sample: Option<Box<str>>,
    ) -> ClassId {
        let path = ClassId(self.paths.len() as u32);
        self.paths.push(OutlinePath { label, parent, end: path.next(), start: self.nodes.len() as u32, count, sample });
        path
    }

    pub(super) fn finish(mut self) -> Self {
        for index in (1..self.paths.len()).rev() {
            let OutlinePath { parent, end, .. } = self.paths[index];
            self.paths[parent.index()].end = end.max(self[parent].end);
        }
        self
    }

    /// Every path but the document node's, in preorder.
    pub fn iter(&self) -> impl Iterator<Item = ClassId> + use<> {
        self.descendants(ClassId::DOCUMENT)
    }

    /// The nodes on a path, in document order. Only for the outline of a loaded document: any other has no nodes to
    /// index.
    pub fn nodes(&self, path: ClassId) -> &[Node] {
        &self.nodes[self[path].start as usize..][..self[path].count as usize]
    }

    pub fn children(&self, path: ClassId) -> impl Iterator<Item = ClassId> + '_ {
        let within = move |child: ClassId| (child < self[path].end).then_some(child);
        std::iter::successors(within(path.next()), move |&child| within(self[child].end))
    }

    pub fn descendants(&self, path: ClassId) -> impl Iterator<Item = ClassId> + use<> {
        (path.0 + 1..self[path].end.0).map(ClassId)
    }
}
