//! A document as XPath sees it, at one of two levels of detail.

use super::lookups::{ByName, ByValue, Extras, Lookups, Sibling};
use super::names::Names;
use super::summary::ClassId;
use super::{Document, NameId, Node, expand};
use crate::control::{Control, Stop};
use crate::pattern::Label;
use crate::pattern::label::{Kind, XML_NAMESPACE};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// Which nodes are rows. A `Node` has a meaning only together with its detail.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Detail {
    /// The document node, elements and attributes.
    Elements,
    /// Also text nodes, comments and processing instructions.
    All,
}

/// Rows are in document order, with attributes right after their element.
#[derive(Clone, Copy)]
pub struct Tree<'d> {
    pub(super) document: &'d Document,
    classes: &'d [ClassId],
    ends: &'d [u32],
    parents: &'d [Node],
    ids: &'d [u32],
    spans: &'d [[u32; 2]],
    names: &'d Names,
    lookups: &'d Lookups,
    /// With `Detail::All`, where each row of `Detail::Elements` is here.
    of_rows: Option<&'d [Node]>,
}

impl Document {
    pub fn elements(&self) -> Tree<'_> {
        let Self { classes, ends, parents, ids, spans, names, lookups, .. } = self;
        Tree { document: self, classes, ends, parents, ids, spans, names, lookups, of_rows: None }
    }

    /// `Detail::All` is built on first use, and then kept.
    pub fn tree(&self, detail: Detail, control: &Control) -> Result<Tree<'_>, Stop> {
        let all = match (detail, self.all_rows.get()) {
            (Detail::Elements, _) => return Ok(self.elements()),
            (Detail::All, Some(all)) => all,
            (Detail::All, None) => {
                let all = expand::all_rows(self, control)?;
                self.all_rows.get_or_init(|| all)
            }
        };
        Ok(Tree {
            document: self,
            classes: &all.classes,
            ends: &all.ends,
            parents: &all.parents,
            ids: &all.ids,
            spans: &all.spans,
            names: &all.names,
            lookups: &all.lookups,
            of_rows: Some(&all.of_rows),
        })
    }
}

impl<'d> Tree<'d> {
    #[inline]
    pub fn detail(self) -> Detail {
        if self.of_rows.is_some() { Detail::All } else { Detail::Elements }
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
    fn by_name(self) -> &'d ByName {
        self.lookups.by_name.get_or_init(|| {
            let rows = self.classes.iter().map(|class| self.names.of_class[class.index()].index());
            ByName::new(self.names.labels.len(), rows)
        })
    }

    /// In document order.
    #[inline]
    pub fn named(self, name: NameId) -> &'d [Node] {
        self.by_name().nodes(name.index())
    }

    /// The parent of each node of `named`. The document node stands for its own.
    #[inline]
    pub fn named_parents(self, name: NameId) -> &'d [Node] {
        let parents = &self.by_name().extras[name.index()].parents;
        parents.get_or_init(|| self.named(name).iter().map(|node| self.parents[node.index()]).collect())
    }

    #[inline]
    pub fn next_sibling(self, node: Node) -> Option<Node> {
        let (next, limit) = (self.end(node), self.end(self.parent(node).unwrap_or(node)));
        ((next < limit) & (self.kind(node) != Kind::Attribute)).then_some(next)
    }

    /// The next sibling of each node of `named`.
    pub fn named_next_siblings(self, name: NameId) -> &'d [Option<Sibling>] {
        let sibling = |&node: &Node| self.next_sibling(node).map(|node| Sibling { node, name: self.name(node) });
        let siblings = &self.by_name().extras[name.index()].next_siblings;
        siblings.get_or_init(|| self.named(name).iter().map(sibling).collect())
    }

    /// Brings the first row below each node into the processor's cache. In a loop of its own, the waits overlap.
    pub fn prefetch_below(self, nodes: &[Node]) {
        let rows = nodes.iter().map(|node| (node.index() + 1).min(self.size() - 1));
        std::hint::black_box(rows.fold(0, |mixed, row| mixed ^ self.classes[row].0 ^ self.ends[row]));
    }

    /// The parent of each node. The document node stands for its own.
    pub fn parents_of(self, nodes: &[Node]) -> Vec<Node> {
        self.read_column(nodes, |extras| &extras.parents, |node| self.parents[node.index()])
    }

    pub fn ends_of(self, nodes: &[Node]) -> Vec<Node> {
        self.read_column(nodes, |extras| &extras.ends, |node| self.end(node))
    }

    pub fn texts_of(self, nodes: &[Node]) -> Vec<&'d str> {
        let Some(&first) = nodes.first() else { return Vec::new() };
        let buffer = self.buffer(self.kind(first));
        let text = |&[start, end]: &[u32; 2]| &buffer[start as usize..end as usize];
        let spans = self.read_by_name(nodes, |extras| &extras.spans, |node| self.spans[node.index()]);
        spans.map_or_else(
            || nodes.iter().map(|&node| self.text(node)).collect(),
            |spans| spans.iter().map(text).collect(),
        )
    }

    fn read_column<T: Copy>(
        self,
        nodes: &[Node],
        copy: fn(&Extras) -> &OnceCell<Vec<T>>,
        read: impl Fn(Node) -> T,
    ) -> Vec<T> {
        self.read_by_name(nodes, copy, &read).unwrap_or_else(|| nodes.iter().map(|&node| read(node)).collect())
    }

    /// A column's entries for one name lie far apart, and each costs a wait for memory. So each name keeps a `copy`.
    /// `None` unless the nodes are a good share of a stretch of one name's list.
    fn read_by_name<T: Copy>(
        self,
        nodes: &[Node],
        copy: fn(&Extras) -> &OnceCell<Vec<T>>,
        read: impl Fn(Node) -> T,
    ) -> Option<Vec<T>> {
        const FEWEST: usize = 32;
        const SPARSEST: usize = 8;
        let name = self.name(*nodes.first().filter(|_| nodes.len() >= FEWEST)?);
        let all = self.named(name);
        let (start, end) = (all.binary_search(nodes.first()?).ok()?, all.binary_search(nodes.last()?).ok()? + 1);
        let stretch =
            all.get(start..end).filter(|stretch| (nodes.len()..=nodes.len() * SPARSEST).contains(&stretch.len()))?;
        let copy =
            copy(&self.by_name().extras[name.index()]).get_or_init(|| all.iter().map(|&node| read(node)).collect());
        if stretch == nodes {
            return Some(copy[start..end].to_vec());
        }
        // A merge without branches.
        let (mut found, mut count) = (vec![copy[start]; nodes.len() + 1], 0);
        for (node, &entry) in stretch.iter().zip(&copy[start..end]) {
            found[count] = entry;
            count += usize::from(nodes.get(count) == Some(node));
        }
        found.truncate(count);
        (count == nodes.len()).then_some(found)
    }

    /// In document order, all nodes of this name with this string-value, and perhaps some others.
    pub fn maybe_equal(self, name: NameId, value: &str) -> &'d [Node] {
        let by_value = &self.by_name().extras[name.index()].by_value;
        by_value.get_or_init(|| ByValue::new(self.named(name), |node| self.text(node))).maybe_equal(value)
    }

    /// XPath's string-value.
    #[inline]
    pub fn text(self, node: Node) -> &'d str {
        let [start, end] = self.spans[node.index()];
        &self.buffer(self.kind(node))[start as usize..end as usize]
    }

    #[inline]
    fn buffer(self, kind: Kind) -> &'d str {
        match kind {
            Kind::Document | Kind::Element | Kind::Text => &self.document.text,
            Kind::Attribute => &self.document.values,
            Kind::Comment | Kind::Instruction => &self.document.asides.text,
        }
    }

    /// As written in the file, and empty if there is none.
    #[inline]
    pub fn prefix(self, node: Node) -> &'d str {
        self.document.spelling.prefix(self.name(node), || self.row_of(node))
    }

    /// The number of the element in its source document. Other nodes carry their parent's, and the document has 0.
    #[inline]
    pub fn id(self, node: Node) -> Option<u32> {
        let id = self.ids[node.index()];
        let is_known = id > 0 || (self.parents[node.index()] == Node::DOCUMENT && self.kind(node) != Kind::Element);
        is_known.then_some(id)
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
        let by_id = self.document.lookups.by_id.get_or_init(|| self.document.elements().elements_by_id());
        by_id.get(id).map(|&row| self.of_row(row))
    }

    fn elements_by_id(self) -> FxHashMap<Box<str>, Node> {
        let declared = &self.document.id_attributes;
        let is_xml_id = |label: Label| label.local() == "id" && label.namespace() == XML_NAMESPACE;
        let may_be_id = |label: Label| label.is_attribute() && (is_xml_id(label) || declared.has_local(label.local()));
        let candidates: Vec<bool> = self.labels().map(may_be_id).collect();
        let (mut by_id, mut element_name, mut name) = (FxHashMap::default(), String::new(), String::new());
        for node in (0..self.size()).map(Node::at).filter(|&node| candidates[self.name(node).index()]) {
            let element = self.parents[node.index()];
            element_name.clear();
            name.clear();
            self.write_name(element, &mut element_name);
            self.write_name(node, &mut name);
            if is_xml_id(self.label(node)) || declared.contains(&element_name, &name) {
                by_id.entry(self.text(node).trim_matches(' ').into()).or_insert(element);
            }
        }
        by_id
    }

    /// Appends the name as written in the file.
    pub fn write_name(self, node: Node, out: &mut String) {
        let prefix = self.prefix(node);
        if !prefix.is_empty() {
            out.extend([prefix, ":"]);
        }
        out.push_str(self.label(node).local());
    }
}
