//! A set of elements and attributes: by class if the document has an index of label paths, and else as a list.

use super::{ClassSet, Document, Node, sorted};
use crate::support::{Control, Stop};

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
