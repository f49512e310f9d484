//! A document: its node table, its texts, and the indexes on them.

use super::comments::CommentTable;
use super::namespace_scopes::{Declaration, NamespaceScopes};
use super::rows::Rows;
use super::source_file::{MemberFile, SourceFile};
use super::{ClassId, Fingerprint, LabelPaths, MarkupDigest, Node, Outline, Position, Summary};
use crate::pattern::{Kind, Label, Namespaces};
use crate::xml::IdAttributes;
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

#[derive(Debug, Default)]
pub struct Document {
    /// A row for each element and attribute.
    pub(super) rows: Rows,
    /// Also rows for text nodes, comments and processing instructions. `expand.rs` builds it.
    pub(super) all_rows: OnceLock<Rows>,
    /// All character data in document order, so that an element's string-value is one slice.
    pub(super) text: String,
    /// The values of all attributes.
    pub(super) values: String,
    pub(super) comments: CommentTable,
    pub(super) namespace_scopes: NamespaceScopes,
    pub(super) id_attributes: IdAttributes,
    pub(super) summary: Option<Summary>,
    /// For XPath's `id()`: elements by the value of their ID attribute.
    pub(super) by_id: OnceLock<FxHashMap<Box<str>, Node>>,
    pub(super) outline: OnceLock<Outline>,
    pub(super) label_paths: OnceLock<Arc<LabelPaths>>,
    /// In a view's copy, a lone attribute or text sits on a holder element. This maps the holder's row to that node's
    /// source position. It also has the position of an attribute whose earlier siblings were not copied.
    pub(super) held: FxHashMap<Node, Position>,
    pub(super) elements: usize,
    pub(super) fingerprint: OnceLock<Fingerprint>,
    pub(super) markup_digest: OnceLock<MarkupDigest>,
    pub(super) file: OnceLock<SourceFile>,
    pub namespaces: Namespaces,
}

impl Document {
    pub fn element_count(&self) -> usize {
        self.elements
    }

    /// `None` for an irregular document, whose label paths repeat too seldom to be worth a list each.
    pub fn index(&self) -> Option<&Summary> {
        self.summary.as_ref()
    }

    /// The same document, treated as an irregular one.
    #[cfg(test)]
    pub fn without_index(self) -> Self {
        let (fingerprint, outline) = Default::default();
        Self { summary: None, fingerprint, outline, ..self }
    }

    pub fn label(&self, node: Node) -> Label {
        self.rows.names.label(self.rows.classes[node.index()])
    }

    /// The number of the element in its source document or, in a piece, within that piece (see `Frame::id`). An
    /// attribute carries its element's. `None` for the document node, and in a copy without ids.
    pub fn id(&self, node: Node) -> Option<u32> {
        Some(self.rows.ids[node.index()]).filter(|&id| id > 0)
    }

    /// XPath's string-value.
    pub fn text(&self, node: Node) -> &str {
        self.labelled_text(self.label(node), node)
    }

    /// As `text`, for a caller that knows the node's label, and so spares the look-up.
    pub fn labelled_text(&self, label: Label, node: Node) -> &str {
        let [start, end] = self.rows.spans[node.index()];
        let buffer = if label.is_attribute() { &self.values } else { &self.text };
        &buffer[start as usize..end as usize]
    }

    /// Whether `inner` is `outer` or lies below it.
    pub fn encloses(&self, outer: Node, inner: Node) -> bool {
        outer <= inner && inner.0 < self.rows.ends[outer.index()]
    }

    /// The rows of a subtree.
    pub fn subtree(&self, node: Node) -> impl ExactSizeIterator<Item = Node> + use<> {
        (node.0..self.rows.ends[node.index()]).map(Node)
    }

    /// The row at `offset` in a subtree.
    pub fn descendant(&self, node: Node, offset: usize) -> Option<Node> {
        (offset < self.subtree(node).len()).then(|| Node(node.0 + offset as u32))
    }

    /// Attributes, then child elements.
    pub fn children(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        let within = move |row: u32| (row < self.rows.ends[node.index()]).then_some(Node(row));
        std::iter::successors(within(node.0 + 1), move |child| within(self.rows.ends[child.index()]))
    }

    #[inline]
    pub fn attributes(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        let Rows { classes, ends, names, .. } = &self.rows;
        let is_attribute = |row: &Node| names.kind_of_class[classes[row.index()].index()] == Kind::Attribute;
        (node.0 + 1..ends[node.index()]).map(Node).take_while(is_attribute)
    }

    pub fn child_elements(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        self.children(node).filter(|&child| !self.label(child).is_attribute())
    }

    /// The class of a node, and its rank among the nodes of that class.
    pub(super) fn class_and_rank(&self, summary: &Summary, node: Node) -> (ClassId, usize) {
        let class = self.rows.classes[node.index()];
        (class, summary[class].nodes.partition_point(|&other| other < node))
    }

    pub fn parent(&self, node: Node) -> Option<Node> {
        (node != Node::DOCUMENT).then(|| self.rows.parents[node.index()])
    }

    /// The namespaces that an element declares itself.
    #[inline]
    pub fn declarations(&self, element: Node) -> Vec<Declaration<'_>> {
        self.namespace_scopes.declared_below(self.rows.parents[element.index()], element)
    }

    /// The fingerprint, if it has been computed. If it has not, no view or store can refer to this version yet.
    pub fn known_fingerprint(&self) -> Option<Fingerprint> {
        self.fingerprint.get().copied()
    }
}

impl Document {
    /// About how much memory it holds.
    pub fn rough_bytes(&self) -> usize {
        const BYTES_OF_EMPTY: usize = 4000;
        const BYTES_OF_ROW: usize = 40;
        BYTES_OF_EMPTY
            + BYTES_OF_ROW * self.rows.ends.len()
            + self.text.len()
            + self.values.len()
            + self.comments.text.len()
    }
}

/// The file that it comes from.
impl Document {
    /// Only the first call, of this or of `set_member`, has an effect.
    pub fn set_file(&self, name: &Arc<str>) {
        _ = self.file.set(SourceFile::Single(name.clone()));
    }

    pub fn set_member(&self, name: &Arc<str>) {
        let declared = self.child_elements(Node::DOCUMENT).next().map_or(Vec::new(), |root| self.declarations(root));
        let default = declared.iter().find(|declared| declared.prefix.is_empty()).map_or("", |declared| declared.uri);
        _ = self.file.set(SourceFile::Member(MemberFile::new(name, default)));
    }

    /// Empty if it comes from no file.
    pub fn file_name(&self) -> &str {
        match self.file.get() {
            Some(SourceFile::Single(name) | SourceFile::Member(MemberFile { name, .. })) => name,
            None => "",
        }
    }

    /// `None` unless it belongs to a collection.
    pub fn member(&self) -> Option<&MemberFile> {
        if let SourceFile::Member(member) = self.file.get()? { Some(member) } else { None }
    }
}
