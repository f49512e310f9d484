//! A document as columns, with a row for each element and attribute in document order.

use super::summary::{ClassId, Summary};
use super::{Fingerprint, Node};
use crate::control::{Control, Stop};
use crate::pattern::{Label, Namespaces};
use std::cell::OnceCell;
use xxhash_rust::xxh3::Xxh3;

#[derive(Debug, Default)]
pub struct Document {
    pub(super) classes: Vec<ClassId>,
    /// The row after each subtree.
    pub(super) ends: Vec<u32>,
    /// The id of each element in its source document, or 0 if that is not known.
    pub(super) ids: Vec<u32>,
    /// Where the string-value lies: in `text` for an element, in `values` for an attribute.
    pub(super) spans: Vec<[u32; 2]>,
    /// All character data in document order, so that every string-value is one slice.
    pub(super) text: String,
    pub(super) values: String,
    pub(super) summary: Summary,
    pub(super) elements: usize,
    pub(super) fingerprint: OnceCell<Fingerprint>,
    pub namespaces: Namespaces,
}

#[derive(Clone, Copy, Debug)]
pub enum Event<'d> {
    Open(Node),
    Text(&'d str),
    Close(Node),
}

impl Document {
    pub fn element_count(&self) -> usize {
        self.elements
    }

    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    pub fn label(&self, node: Node) -> Label {
        self.summary[self.classes[node.index()]].label
    }

    /// The number of the element in its source document. An attribute carries its element's.
    pub fn id(&self, node: Node) -> Option<u32> {
        Some(self.ids[node.index()]).filter(|&id| id > 0)
    }

    /// XPath's string-value.
    pub fn text(&self, node: Node) -> &str {
        self.labelled_text(self.label(node), node)
    }

    /// As `text`, for a caller that knows the node's label, and so spares the look-up.
    pub fn labelled_text(&self, label: Label, node: Node) -> &str {
        let [start, end] = self.spans[node.index()];
        let buffer = if label.is_attribute() { &self.values } else { &self.text };
        &buffer[start as usize..end as usize]
    }

    /// Whether `inner` is `outer` or lies below it.
    pub fn encloses(&self, outer: Node, inner: Node) -> bool {
        outer <= inner && inner.0 < self.ends[outer.index()]
    }

    /// Whether one of these nodes, which are in document order, lies inside another.
    pub fn any_nested(&self, nodes: &[Node]) -> bool {
        nodes.windows(2).any(|pair| self.encloses(pair[0], pair[1]))
    }

    /// The rows of a subtree.
    pub fn subtree(&self, node: Node) -> impl ExactSizeIterator<Item = Node> + use<> {
        (node.0..self.ends[node.index()]).map(Node)
    }

    /// The row at `offset` in a subtree.
    pub fn descendant(&self, node: Node, offset: usize) -> Option<Node> {
        (offset < self.subtree(node).len()).then(|| Node(node.0 + offset as u32))
    }

    /// Attributes, then child elements.
    pub fn children(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        let within = move |row: u32| (row < self.ends[node.index()]).then_some(Node(row));
        std::iter::successors(within(node.0 + 1), move |child| within(self.ends[child.index()]))
    }

    pub fn attributes(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        self.children(node).take_while(|&child| self.label(child).is_attribute())
    }

    pub fn child_elements(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        self.children(node).filter(|&child| !self.label(child).is_attribute())
    }

    /// The class of a node, and its rank among the nodes of that class.
    pub(super) fn place(&self, node: Node) -> (ClassId, usize) {
        let class = self.classes[node.index()];
        (class, self.summary[class].nodes.partition_point(|&other| other < node))
    }

    pub fn parent(&self, node: Node) -> Option<Node> {
        let (class, rank) = self.place(node);
        let class = Some(&self.summary[class]).filter(|_| node != Node::DOCUMENT)?;
        Some(self.summary[class.parent].nodes[class.parents[rank] as usize])
    }

    /// The tags and text of an element's subtree, in order.
    pub fn events(&self, element: Node) -> impl Iterator<Item = Event<'_>> {
        let mut rows = self.subtree(element).filter(|&row| !self.label(row).is_attribute()).peekable();
        let (mut open, mut written) = (Vec::<Node>::new(), self.spans[element.index()][0]);
        std::iter::from_fn(move || {
            let closing = open.last().copied().filter(|&top| rows.peek().is_none_or(|&next| !self.encloses(top, next)));
            let position = match closing {
                Some(top) => self.spans[top.index()][1],
                None => self.spans[rows.peek()?.index()][0],
            };
            if written < position {
                return Some(Event::Text(
                    &self.text[std::mem::replace(&mut written, position) as usize..position as usize],
                ));
            }
            if closing.is_some() {
                return open.pop().map(Event::Close);
            }
            open.extend(rows.next());
            open.last().copied().map(Event::Open)
        })
    }

    /// The fingerprint, if something has asked for it before. Nothing else can refer to this version.
    pub fn known_fingerprint(&self) -> Option<Fingerprint> {
        self.fingerprint.get().copied()
    }

    pub fn fingerprint(&self, control: &Control) -> Result<Fingerprint, Stop> {
        if let Some(known) = self.known_fingerprint() {
            return Ok(known);
        }
        let mut hash = Xxh3::new();
        for class in self.summary.iter() {
            control.tick()?;
            let label = self.summary[class].label;
            hash.update(&[u8::from(label.is_attribute())]);
            [label.namespace(), "\0", label.local(), "\0"].iter().for_each(|part| hash.update(part.as_bytes()));
        }
        let mut buffer = Vec::new();
        for start in (0..self.ends.len()).step_by(4096) {
            control.tick()?;
            buffer.clear();
            for row in start..self.ends.len().min(start + 4096) {
                let words = [self.classes[row].index() as u32, self.ends[row], self.spans[row][0], self.spans[row][1]];
                buffer.extend_from_slice(words.map(u32::to_le_bytes).as_flattened());
            }
            hash.update(&buffer);
        }
        for slice in [&self.text, &self.values].into_iter().flat_map(|text| text.as_bytes().chunks(1 << 20)) {
            control.check()?;
            hash.update(slice);
        }
        Ok(*self.fingerprint.get_or_init(|| Fingerprint(hash.digest128())))
    }
}
