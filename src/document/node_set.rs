//! Sets of nodes from one document, such as the results of a view.

use super::{ClassSet, Detail, Document, Node, Tree, sorted};
use crate::support::{Control, Stop};

/// A set of nodes of any kinds.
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

/// A set of elements and attributes: by class if the document has an index of label paths, and else as a list.
#[derive(Clone, Debug)]
pub enum Selection {
    /// Of a document that has an index of label paths.
    Indexed(ClassSet),
    /// In document order.
    Listed(Vec<Node>),
}

impl Selection {
    pub fn root(document: &Document) -> Self {
        if document.index().is_some() { Self::Indexed(ClassSet::root()) } else { Self::Listed(vec![Node::DOCUMENT]) }
    }

    /// `nodes` are in document order.
    pub fn of(document: &Document, nodes: &[Node], control: &Control) -> Result<Self, Stop> {
        Ok(match document.index() {
            Some(summary) => Self::Indexed(ClassSet::of(document, summary, nodes, control)?),
            None => Self::Listed(nodes.to_vec()),
        })
    }

    pub fn count(&self, document: &Document) -> usize {
        match self {
            Self::Indexed(set) => document.index().map_or(0, |summary| set.count(summary)),
            Self::Listed(nodes) => nodes.len(),
        }
    }

    /// The nodes in document order.
    pub fn nodes(&self, document: &Document) -> Vec<Node> {
        match self {
            Self::Indexed(set) => {
                document.index().map_or(Vec::new(), |summary| set.nodes(summary, document.elements().size()))
            }
            Self::Listed(nodes) => nodes.clone(),
        }
    }

    pub fn into_nodes(self, document: &Document) -> Vec<Node> {
        if let Self::Listed(nodes) = self { nodes } else { self.nodes(document) }
    }

    pub fn intersect(self, other: &Self, document: &Document) -> Self {
        match (self, other, document.index()) {
            (Self::Indexed(own), Self::Indexed(other), Some(summary)) => Self::Indexed(own.intersect(other, summary)),
            (own, ..) => Self::Listed(sorted::intersection(&own.into_nodes(document), &other.nodes(document))),
        }
    }
}
