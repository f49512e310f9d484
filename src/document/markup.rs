//! Writes one node as XML that is well-formed by itself, with the prefixes that its file had.

use super::spelling::Declaration;
use super::write::{self, Tags};
use super::{Node, Tree};
use crate::pattern::label::Kind;
use crate::xml::escape;
use std::io;

/// Text is handed on in pieces of about this size.
const PIECE_BYTES: usize = 16 << 10;

/// An attribute sits on a `holder` element, and the document node is written as its children.
/// `out` gets whole characters in each call.
pub fn write(tree: Tree, node: Node, out: &mut dyn io::Write) -> io::Result<()> {
    let (document, mut text) = (tree.document, String::new());
    match tree.kind(node) {
        Kind::Text => escape::escape_text(tree.text(node), &mut text),
        Kind::Comment | Kind::Instruction => write::aside(tree.label(node), tree.text(node), &mut text),
        Kind::Attribute => holder(document.elements(), tree.row_of(node), &mut text),
        Kind::Document | Kind::Element => {
            let root = tree.row_of(node);
            let mut tags = AsWritten { tree: document.elements(), root };
            write::stream(document, document.events_with_asides(root), &mut tags, &mut text, |text| {
                if text.len() >= PIECE_BYTES {
                    out.write_all(text.as_bytes())?;
                    text.clear();
                }
                io::Result::Ok(())
            })?;
        }
    }
    out.write_all(text.as_bytes())
}

/// The holder is in no namespace, so it leaves out the default one.
fn holder(tree: Tree, node: Node, out: &mut String) {
    out.push_str("<holder");
    for declaration in tree.document.spelling.declared_below(Node::DOCUMENT, node) {
        if !declaration.prefix.is_empty() {
            declare(declaration, out);
        }
    }
    attribute(tree, node, out);
    out.push_str("/>");
}

fn declare(Declaration { prefix, uri }: Declaration, out: &mut String) {
    let name = if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") };
    escape::attribute(&name, uri, out);
}

fn attribute(tree: Tree, node: Node, out: &mut String) {
    let mut name = String::new();
    tree.write_name(node, &mut name);
    escape::attribute(&name, tree.text(node), out);
}

struct AsWritten<'d> {
    tree: Tree<'d>,
    root: Node,
}

impl Tags for AsWritten<'_> {
    fn open(&mut self, element: Node, out: &mut String) {
        let document = self.tree.document;
        out.push('<');
        self.name(element, out);
        // The root declares all that is in scope, as values too may use prefixes.
        let outer = if element == self.root { Node::DOCUMENT } else { document.parents[element.index()] };
        for declaration in document.spelling.declared_below(outer, element) {
            let undoes_nothing = declaration.uri.is_empty() && outer == Node::DOCUMENT;
            if !undoes_nothing {
                declare(declaration, out);
            }
        }
        document.attributes(element).for_each(|node| attribute(self.tree, node, out));
    }

    fn name(&self, element: Node, out: &mut String) {
        self.tree.write_name(element, out);
    }
}
