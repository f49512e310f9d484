//! Copies some nodes, with their subtrees, into a new document that holds nothing else.
//!
//! An attribute, text node or comment cannot stand alone there, so each sits on a `holder` element of its own.

use super::{Address, Builder, Detail, Document, Event, Node, NodeSet, Position, Tree};
use crate::pattern::{Kind, Namespaces};
use crate::support::{Control, Error, Result, Stop};
use crate::xml::{Name, Sink};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;

/// A node to be copied.
#[derive(Clone, Copy)]
pub struct Original<'d> {
    pub tree: Tree<'d>,
    pub node: Node,
    /// In a view file, an element can stand for the document node.
    pub kind: Kind,
    pub address: Option<Address>,
    /// The id of an element, by its row among the elements.
    pub id: &'d dyn Fn(Node) -> Option<u32>,
}

/// Where the copy of a node lies in the new document.
enum CopyLocation {
    At(Node),
    /// On the holder at this row.
    Held(Node),
    /// Inside the copy of an earlier node, which is at this row.
    Inside(Node, Address),
}

/// Nodes are added in document order. One that lies inside an earlier one is not copied again.
#[derive(Default)]
pub struct Extract {
    builder: Builder,
    /// The latest copy of a subtree, and the ids in it.
    outermost: Option<(Node, RangeInclusive<u32>)>,
    copies: Vec<CopyLocation>,
    held: FxHashMap<Node, Position>,
    has_leaves: bool,
    /// The attributes and declarations of this namespace are left out.
    omitted_namespace: Option<&'static str>,
}

/// An extract, and the copy of each node in the order in which they were added.
pub struct Extracted {
    pub document: Document,
    pub detail: Detail,
    pub copies: Vec<Node>,
}

impl<'d> Original<'d> {
    /// A node that stands for itself.
    pub fn of(tree: Tree<'d>, node: Node, id: &'d dyn Fn(Node) -> Option<u32>) -> Self {
        Self { tree, node, kind: tree.kind(node), address: tree.address(node), id }
    }
}

impl Extracted {
    /// The copies with these indexes.
    pub fn set(&self, indexes: impl IntoIterator<Item = usize>, control: &Control) -> Result<NodeSet, Stop> {
        let mut nodes: Vec<Node> = indexes.into_iter().map(|index| self.copies[index]).collect();
        // Attributes are found by name, so their order may be another one here.
        nodes.sort_unstable();
        nodes.dedup();
        NodeSet::of(&self.document, self.detail, nodes, control)
    }
}

impl Extract {
    pub fn without(namespace: &'static str) -> Self {
        Self { omitted_namespace: Some(namespace), ..Self::default() }
    }

    pub fn add(&mut self, original: Original, control: &Control) -> Result<()> {
        control.tick()?;
        self.has_leaves |= !matches!(original.kind, Kind::Document | Kind::Element | Kind::Attribute);
        let copy = match (&self.outermost, original.address, original.kind) {
            (Some((root, ids)), Some(address), _) if ids.contains(&address.id) => CopyLocation::Inside(*root, address),
            (Some((Node::DOCUMENT, _)), ..) => return Err(document_among_others()),
            (.., Kind::Document) if !self.copies.is_empty() => return Err(document_among_others()),
            (.., Kind::Document | Kind::Element) => CopyLocation::At(self.subtree(original, control)?),
            _ => CopyLocation::Held(self.holder(original)),
        };
        self.copies.push(copy);
        Ok(())
    }

    fn declare(&mut self, from: &Document, outer: Node, element: Node) {
        for declaration in from.namespace_scopes.declared_below(outer, element) {
            if Some(declaration.uri) != self.omitted_namespace {
                self.builder.declare(declaration.prefix, declaration.uri);
            }
        }
    }

    fn holder(&mut self, Original { tree, node, kind, address, .. }: Original) -> Node {
        let holder = self.builder.open(Name::unprefixed("", "holder"), address.map(|address| address.id));
        match kind {
            Kind::Attribute => {
                self.declare(tree.document, Node::DOCUMENT, tree.row_of(node));
                self.builder.attribute(tree.qualified_name(node), tree.text(node));
            }
            Kind::Text => self.builder.text(tree.text(node)),
            _ => self.builder.comment_or_pi(tree.label(node), tree.text(node)),
        }
        self.builder.close();
        self.held.extend(address.map(|address| (holder, address.position)));
        holder
    }

    fn subtree(&mut self, original: Original, control: &Control) -> Result<Node, Stop> {
        let (from, root) = (original.tree.document, original.tree.row_of(original.node));
        let (rows, has_tags) = (from.elements(), original.kind == Kind::Element);
        let copy = if has_tags { self.builder.next_row() } else { Node::DOCUMENT };
        let first_id = original.address.map_or(0, |address| address.id);
        let (mut last_id, omitted) = (first_id, self.omitted_namespace);
        let is_kept = |&attribute: &Node| Some(from.label(attribute).namespace()) != omitted;
        for event in from.events_with_comments(root) {
            control.tick()?;
            match event {
                Event::Open(node) | Event::Close(node) if node == root && !has_tags => {}
                Event::Open(node) => {
                    let (id, is_top) = ((original.id)(node), self.builder.depth() == 0);
                    last_id = id.unwrap_or(last_id);
                    self.builder.open(rows.qualified_name(node), id);
                    self.declare(from, if is_top { Node::DOCUMENT } else { from.rows.parents[node.index()] }, node);
                    for attribute in from.attributes(node).filter(is_kept) {
                        self.builder.attribute(rows.qualified_name(attribute), from.text(attribute));
                    }
                }
                Event::Text(text) => self.builder.text(text),
                Event::CommentOrPi(comment) => self.builder.comment_or_pi(comment.label, from.comment_text(comment)),
                Event::Close(_) => self.builder.close(),
            }
        }
        self.outermost = Some((copy, first_id..=last_id));
        Ok(copy)
    }

    pub fn finish(self, namespaces: Namespaces, control: &Control) -> Result<Extracted> {
        let document = Document { held: self.held, ..self.builder.finish(namespaces) };
        let detail = if self.has_leaves { Detail::All } else { Detail::Elements };
        let (tree, mut copies) = (document.tree(detail, control)?, Vec::new());
        for copy in self.copies {
            control.tick()?;
            copies.push(match copy {
                CopyLocation::At(row) => tree.of_row(row),
                CopyLocation::Held(holder) => tree.of_row(holder).after(1),
                CopyLocation::Inside(root, address) => locate(tree, root, address)
                    .ok_or_else(|| Error::new("the copies of a node do not agree on where it lies"))?,
            });
        }
        Ok(Extracted { document, detail, copies })
    }
}

fn document_among_others() -> Error {
    Error::new("without ids, the document node cannot be kept together with other nodes")
}

/// The node with this address in the subtree of the row `root`.
fn locate(tree: Tree, root: Node, address: Address) -> Option<Node> {
    let document = tree.document;
    let ids = &document.rows.ids[root.index()..document.rows.ends[root.index()] as usize];
    let element = root.after(ids.partition_point(|&id| id < address.position.element) as u32);
    if !document.encloses(root, element) || document.rows.ids[element.index()] != address.position.element {
        return None;
    }
    let has_label = |&row: &Node| document.label(row) == address.label;
    let node = match address.label.kind() {
        Kind::Attribute => tree.of_row(document.attributes(element).find(has_label)?),
        _ => Node(tree.of_row(element).0.checked_add(address.position.offset)?),
    };
    (node.index() < tree.size() && tree.label(node) == address.label).then_some(node)
}
