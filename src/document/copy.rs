//! Copies subtrees into a new document.

use super::{Builder, Document, Event, Node};
use crate::control::{Control, Stop};
use crate::xml::Name;

fn name(document: &Document, node: Node) -> Name<'_> {
    let label = document.label(node);
    Name { namespace: label.namespace(), prefix: document.elements().prefix(node), local: label.local() }
}

impl Builder {
    /// Copies a subtree, and gives the copy of its root. A lone attribute gets an element to sit on.
    /// `id` gives the id of each element, and `keep` the namespaces whose attributes and declarations to copy.
    pub fn copy(
        &mut self,
        from: &Document,
        root: Node,
        mut id: impl FnMut(Node) -> Option<u32>,
        keep: impl Fn(&str) -> bool,
        control: &Control,
    ) -> Result<Node, Stop> {
        control.tick()?;
        let declare = |builder: &mut Self, outer, node| {
            for declaration in from.spelling.declared_below(outer, node) {
                if keep(declaration.uri) {
                    builder.declare(declaration.prefix, declaration.uri);
                }
            }
        };
        if from.label(root).is_attribute() {
            self.open(Name::unprefixed("", "holder"), id(root));
            declare(self, Node::DOCUMENT, root);
            let copy = self.attribute(name(from, root), from.text(root));
            self.close();
            return Ok(copy);
        }
        let copy = self.next_row();
        for event in from.events_with_asides(root) {
            control.tick()?;
            match event {
                Event::Open(node) => {
                    self.open(name(from, node), id(node));
                    declare(self, if node == root { Node::DOCUMENT } else { from.parents[node.index()] }, node);
                    for attribute in from.attributes(node).filter(|&node| keep(from.label(node).namespace())) {
                        self.attribute(name(from, attribute), from.text(attribute));
                    }
                }
                Event::Text(text) => self.text(text),
                Event::Aside(aside) => self.aside(aside.label, from.asides.text_of(aside)),
                Event::Close(_) => self.close(),
            }
        }
        Ok(copy)
    }
}

impl Document {
    /// A document with only the subtrees of `nodes`, and the copy of each of these nodes.
    /// They are in document order, and keep their ids.
    pub fn extract(&self, nodes: &[Node], control: &Control) -> Result<(Document, Vec<Node>), Stop> {
        let (mut builder, mut copies) = (Builder::default(), Vec::new());
        let mut outermost: Option<(Node, Node)> = None;
        for &node in nodes {
            let (outer, copy) = match outermost {
                Some((outer, copy)) if self.encloses(outer, node) => (outer, copy),
                _ => (node, builder.copy(self, node, |node| self.id(node), |_| true, control)?),
            };
            outermost = Some((outer, copy));
            copies.push(copy.after(node.0 - outer.0));
        }
        let id_attributes = self.id_attributes.clone();
        Ok((Document { id_attributes, ..builder.finish(self.namespaces.clone()) }, copies))
    }
}
