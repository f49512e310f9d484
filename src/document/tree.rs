//! A read-only view of a document's node table, with or without rows for text nodes and comments.

use super::lookups::{ByName, ByValue};
use super::names::NameTable;
use super::rows::Rows;
use super::{ClassId, Document, NameId, Node, Position, expand};
use crate::pattern::{Kind, Label, XML_NAMESPACE};
use crate::support::{Control, Stop};
use crate::xml::Name;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::sync::OnceLock;

/// Which nodes are rows. A `Node` has a meaning only together with its detail.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Detail {
    /// The document node, elements and attributes.
    Elements,
    /// Also text nodes, comments and processing instructions.
    All,
}

/// What a node weighs, beside its text. Pieces are cut by weight, so it must never change.
pub const NODE_BYTES: usize = 16;

/// Rows are in document order, with attributes right after their element.
#[derive(Clone, Copy)]
pub struct Tree<'d> {
    pub(super) document: &'d Document,
    pub(super) classes: &'d [ClassId],
    pub(super) ends: &'d [u32],
    pub(super) parents: &'d [Node],
    ids: &'d [u32],
    pub(super) spans: &'d [[u32; 2]],
    names: &'d NameTable,
    by_name: &'d OnceLock<ByName>,
    /// With `Detail::All`, the row here of each row of `Detail::Elements`.
    of_rows: Option<&'d [Node]>,
}

impl Document {
    pub fn elements(&self) -> Tree<'_> {
        Tree::new(self, &self.rows)
    }

    /// `Detail::All` is built on first use, and then kept.
    pub fn tree(&self, detail: Detail, control: &Control) -> Result<Tree<'_>, Stop> {
        if detail == Detail::Elements {
            return Ok(self.elements());
        } else if let Some(known) = self.all_rows.get() {
            return Ok(Tree::new(self, known));
        }
        let all = expand::all_rows(self, control)?;
        Ok(Tree::new(self, self.all_rows.get_or_init(|| all)))
    }
}

impl<'d> Tree<'d> {
    #[inline]
    fn new(document: &'d Document, rows: &'d Rows) -> Self {
        let Rows { classes, ends, parents, ids, spans, names, by_name, of_rows } = rows;
        Self { document, classes, ends, parents, ids, spans, names, by_name, of_rows: of_rows.as_deref() }
    }

    #[inline]
    pub fn detail(self) -> Detail {
        if self.of_rows.is_some() { Detail::All } else { Detail::Elements }
    }

    /// Whether one of these nodes, which are in document order, lies inside another.
    pub fn any_nested(self, nodes: &[Node]) -> bool {
        nodes.windows(2).any(|pair| pair[1] < self.end(pair[0]))
    }

    pub fn document(self) -> &'d Document {
        self.document
    }

    /// The number of rows.
    #[inline]
    pub fn size(self) -> usize {
        self.ends.len()
    }

    /// The row after the subtree.
    #[inline]
    pub fn end(self, node: Node) -> Node {
        Node(self.ends[node.index()])
    }

    #[inline]
    pub fn parent(self, node: Node) -> Option<Node> {
        (node != Node::DOCUMENT).then(|| self.parents[node.index()])
    }

    #[inline]
    pub fn name(self, node: Node) -> NameId {
        self.names.of_class[self.classes[node.index()].index()]
    }

    #[inline]
    pub fn kind(self, node: Node) -> Kind {
        self.names.kind_of_class[self.classes[node.index()].index()]
    }

    #[inline]
    pub fn label(self, node: Node) -> Label {
        self.names.labels[self.name(node).index()]
    }

    /// `None` if no row has this label.
    #[inline]
    pub fn name_id(self, label: Label) -> Option<NameId> {
        self.names.ids.get(&label).copied()
    }

    /// Each distinct label, in the order of their `NameId`s.
    pub fn labels(self) -> impl ExactSizeIterator<Item = Label> + use<'d> {
        self.names.labels.iter().copied()
    }

    #[inline]
    pub(super) fn by_name(self) -> &'d ByName {
        self.by_name.get_or_init(|| {
            let rows = self.classes.iter().map(|class| self.names.of_class[class.index()].index());
            ByName::new(self.names.labels.len(), rows)
        })
    }

    /// All nodes with this name, in document order.
    #[inline]
    pub fn named(self, name: NameId) -> &'d [Node] {
        self.by_name().nodes(name.index())
    }

    #[inline]
    pub fn next_sibling(self, node: Node) -> Option<Node> {
        let (next, limit) = (self.end(node), self.end(self.parent(node).unwrap_or(node)));
        ((next < limit) & (self.kind(node) != Kind::Attribute)).then_some(next)
    }

    /// Looks up a string-value in the hash index of a name. The result is in document order, and may hold false hits.
    pub fn maybe_equal(self, name: NameId, value: &str) -> &'d [Node] {
        let by_value = &self.by_name().columns[name.index()].by_value;
        by_value.get_or_init(|| ByValue::new(self.named(name), |node| self.text(node))).maybe_equal(value)
    }

    /// XPath's string-value.
    #[inline(always)]
    pub fn text(self, node: Node) -> &'d str {
        let [start, end] = self.spans[node.index()];
        &self.buffer(self.kind(node))[start as usize..end as usize]
    }

    /// The length of `text` in bytes, found without touching it.
    #[inline]
    pub fn text_length(self, node: Node) -> usize {
        let [start, end] = self.spans[node.index()];
        (end - start) as usize
    }

    #[inline]
    pub(super) fn buffer(self, kind: Kind) -> &'d str {
        match kind {
            Kind::Document | Kind::Element | Kind::Text | Kind::Condition => &self.document.text,
            Kind::Attribute => &self.document.values,
            Kind::Comment | Kind::Instruction => &self.document.comments.text,
        }
    }

    /// The node's prefix as written in the file, or the empty string.
    #[inline]
    pub fn prefix(self, node: Node) -> &'d str {
        self.document.namespace_scopes.prefix(self.name(node), || self.row_of(node))
    }

    /// The number of the element in its source document. Other nodes carry their parent's, and the document has 0.
    #[inline]
    pub fn id(self, node: Node) -> Option<u32> {
        let id = self.ids[node.index()];
        let is_at_top = || self.parents[node.index()] == Node::DOCUMENT || self.held_position(node).is_some();
        let is_known = id > 0 || (self.kind(node) != Kind::Element && is_at_top());
        is_known.then_some(id)
    }

    /// The source position of an attribute or text that a view's copy keeps on a holder element.
    pub(super) fn held_position(self, node: Node) -> Option<Position> {
        let held = Some(&self.document.held).filter(|held| !held.is_empty())?;
        held.get(&self.row_of(self.parent(node)?)).copied()
    }

    /// A row of `Detail::Elements` as a row of this tree.
    #[inline]
    pub fn of_row(self, row: Node) -> Node {
        self.of_rows.map_or(row, |of_rows| of_rows[row.index()])
    }

    /// The reverse of `of_row`, for the document node, an element or an attribute.
    pub fn row_of(self, node: Node) -> Node {
        self.of_rows.map_or(node, |of_rows| Node::at(of_rows.partition_point(|&other| other < node)))
    }

    /// The first element that has this value in `xml:id`, or in an attribute that the DTD declares as ID.
    pub fn element_with_id(self, id: &str) -> Option<Node> {
        let by_id = self.document.by_id.get_or_init(|| self.document.elements().elements_by_id());
        by_id.get(id).map(|&row| self.of_row(row))
    }

    fn elements_by_id(self) -> FxHashMap<Box<str>, Node> {
        let declared = &self.document.id_attributes;
        let is_xml_id = |label: Label| label.local() == "id" && label.namespace() == XML_NAMESPACE;
        let may_be_id = |label: Label| label.is_attribute() && (is_xml_id(label) || declared.has_local(label.local()));
        let candidates: Vec<bool> = self.labels().map(may_be_id).collect();
        let mut by_id = FxHashMap::default();
        for node in (0..self.size()).map(Node::at).filter(|&node| candidates[self.name(node).index()]) {
            let element = self.parents[node.index()];
            if is_xml_id(self.label(node)) || declared.contains(&self.written_name(element), &self.written_name(node)) {
                by_id.entry(self.text(node).trim_matches(' ').into()).or_insert(element);
            }
        }
        by_id
    }

    /// The size of a subtree: its text and attribute values, plus `NODE_BYTES` for each element and attribute.
    #[inline]
    pub fn weight(self, node: Node) -> usize {
        if self.end(node) == node.after(1) { NODE_BYTES + self.text_length(node) } else { self.weight_of_parent(node) }
    }

    fn weight_of_parent(&self, node: Node) -> usize {
        let (rows, row) = (self.document.elements(), self.row_of(node));
        let below = row.index()..rows.end(row).index();
        let is_attribute = |&row: &usize| rows.kind(Node::at(row)) == Kind::Attribute;
        let mut values = below.clone().filter(is_attribute).map(|row| rows.spans[row]);
        let values = values.next().map_or(0, |first| values.next_back().unwrap_or(first)[1] - first[0]);
        below.len() * NODE_BYTES + self.text_length(node) + values as usize
    }

    /// The name of an element or attribute, with its prefix.
    pub fn qualified_name(self, node: Node) -> Name<'d> {
        let label = self.label(node);
        Name { namespace: label.namespace(), prefix: self.prefix(node), local: label.local() }
    }

    /// The name as written in the file.
    #[inline]
    pub fn written_name(self, node: Node) -> Cow<'static, str> {
        match (self.prefix(node), self.label(node).local()) {
            ("", local) => local.into(),
            (prefix, local) => [prefix, ":", local].concat().into(),
        }
    }

    /// Appends `written_name`, with no allocation of its own.
    pub fn write_name(self, node: Node, out: &mut String) {
        let prefix = self.prefix(node);
        if !prefix.is_empty() {
            out.extend([prefix, ":"]);
        }
        out.push_str(self.label(node).local());
    }
}
