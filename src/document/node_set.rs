//! A set of nodes of any kinds from one document, such as the results of a view.

use super::{Detail, Document, Node, Selection, Tree};
use crate::support::{Control, Stop};

#[derive(Clone, Debug)]
pub enum NodeSet {
    /// Only elements, attributes and the document node.
    Rows(Selection),
    /// Rows of `Detail::All`, in document order.
    WithLeaves(Vec<Node>),
}

impl NodeSet {
    /// `nodes` are rows of this detail, in document order.
    pub fn of(document: &Document, detail: Detail, mut nodes: Vec<Node>, control: &Control) -> Result<Self, Stop> {
        if detail == Detail::All {
            let tree = document.tree(detail, control)?;
            if nodes.iter().any(|&node| tree.kind(node).is_leaf()) {
                return Ok(Self::WithLeaves(nodes));
            }
            nodes.iter_mut().for_each(|node| *node = tree.row_of(*node));
        }
        Selection::of(document, &nodes, control).map(Self::Rows)
    }

    pub fn detail(&self) -> Detail {
        if matches!(self, Self::Rows(_)) { Detail::Elements } else { Detail::All }
    }

    pub fn count(&self, document: &Document) -> usize {
        match self {
            Self::Rows(selection) => selection.count(document),
            Self::WithLeaves(nodes) => nodes.len(),
        }
    }

    /// As rows of a tree that has at least its own detail.
    pub fn nodes(&self, tree: Tree) -> Vec<Node> {
        match self {
            Self::Rows(selection) if tree.detail() == Detail::Elements => selection.nodes(tree.document),
            Self::Rows(selection) => selection.nodes(tree.document).into_iter().map(|row| tree.of_row(row)).collect(),
            Self::WithLeaves(nodes) => nodes.clone(),
        }
    }
}
