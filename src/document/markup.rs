//! Serializes one node as XML that is well-formed by itself, with the prefixes that its file had.

use super::namespace_scopes::Declaration;
use super::write::{self, Tags};
use super::{Event, Node, Piece, Tree};
use crate::pattern::{Kind, Namespaces};
use crate::xml::escape;
use std::io;

/// Output is flushed in portions of about this size.
const PIECE_BYTES: usize = 16 << 10;

/// An attribute is written as `<holder name="value"/>`, and the document node as its children. No call to `out` splits
/// a character.
pub fn write(tree: Tree, node: Node, out: &mut dyn io::Write) -> io::Result<()> {
    let style = Style { around: &Namespaces::default(), id_attribute: None };
    if tree.kind(node) != Kind::Attribute {
        return style.write(tree, node, out);
    }
    let mut text = "<holder".to_owned();
    style.held_attribute(tree, node, &mut text);
    out.write_all((text + "/>").as_bytes())
}

/// For an element that spans several pieces, writes the part of its markup that lies in this one.
pub fn write_part(piece: &Piece, row: Node, out: &mut dyn io::Write) -> io::Result<()> {
    let (tree, style) = (piece.document.elements(), Style { around: &Namespaces::default(), id_attribute: None });
    let is_here = |event: &Event| match *event {
        Event::Open(element) => !piece.is_repeated(element),
        Event::Close(element) => piece.as_spanning(tree, element).is_none_or(|spanning| spanning.ends_here),
        Event::Text(_) | Event::CommentOrPi(_) => true,
    };
    AsWritten { tree, root: row, style }.write(is_here, out)
}

/// How nodes are written inside a larger file.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    /// What an enclosing tag declares.
    pub around: &'a Namespaces,
    /// The attribute that carries each element's id, if ids are written.
    pub id_attribute: Option<&'a str>,
}

impl Style<'_> {
    /// Any node but an attribute.
    pub fn write(self, tree: Tree, node: Node, out: &mut dyn io::Write) -> io::Result<()> {
        let (document, mut text) = (tree.document, String::new());
        match tree.kind(node) {
            Kind::Document | Kind::Element => {
                let root = tree.row_of(node);
                return AsWritten { tree: document.elements(), root, style: self }.write(|_| true, out);
            }
            Kind::Comment | Kind::Instruction => write::comment_or_pi(tree.label(node), tree.text(node), &mut text),
            _ => escape::escape_text(tree.text(node), &mut text),
        }
        out.write_all(text.as_bytes())
    }

    /// Appends an attribute to the start tag of a holder element, after declaring the prefixes in scope at it.
    pub fn held_attribute(self, tree: Tree, node: Node, out: &mut String) {
        let (rows, row) = (tree.document.elements(), tree.row_of(node));
        self.declare_prefixes(rows, row, out, false);
        escape::attribute(&rows.written_name(row), rows.text(row), out);
    }

    /// Declares every prefix in scope that `around` does not. Even an unused one matters, for `xsi:type="t:T"`.
    fn declare_prefixes(self, tree: Tree, row: Node, out: &mut String, with_default: bool) {
        let mut in_scope = tree.document.namespace_scopes.declared_below(Node::DOCUMENT, row);
        if in_scope.iter().all(|declaration| !declaration.prefix.is_empty()) {
            in_scope.push(Declaration { prefix: "", uri: "" });
        }
        for declaration in in_scope {
            let is_needed = match declaration.prefix {
                "" => with_default && self.around.default != declaration.uri,
                prefix => self.around.uri(prefix) != Some(declaration.uri),
            };
            if is_needed {
                declare(declaration, out);
            }
        }
    }
}

/// A prefix like `wanted` that the document does not use.
pub fn free_prefix(tree: Tree, wanted: &str) -> String {
    let numbered = std::iter::once(wanted.to_owned()).chain((1..).map(|number| format!("{wanted}{number}")));
    numbered.into_iter().find(|prefix| !tree.document.namespace_scopes.knows(prefix)).unwrap_or_default()
}

fn declare(Declaration { prefix, uri }: Declaration, out: &mut String) {
    let name = if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") };
    escape::attribute(&name, uri, out);
}

/// The subtree of `root`, with the prefixes of its file.
struct AsWritten<'d> {
    tree: Tree<'d>,
    root: Node,
    style: Style<'d>,
}

impl AsWritten<'_> {
    fn write(&self, is_wanted: impl Fn(&Event) -> bool, out: &mut dyn io::Write) -> io::Result<()> {
        let (document, mut text) = (self.tree.document, String::new());
        write::stream(document, document.events_with_comments(self.root).filter(is_wanted), self, &mut text, |text| {
            if text.len() >= PIECE_BYTES {
                out.write_all(text.as_bytes())?;
                text.clear();
            }
            io::Result::Ok(())
        })?;
        out.write_all(text.as_bytes())
    }
}

impl Tags for AsWritten<'_> {
    fn start_tag(&self, element: Node, out: &mut String) {
        let document = self.tree.document;
        out.push('<');
        self.name(element, out);
        if element == self.root || document.parent(element) == Some(Node::DOCUMENT) {
            self.style.declare_prefixes(self.tree, element, out, true);
        } else {
            document.declarations(element).into_iter().for_each(|declaration| declare(declaration, out));
        }
        if let (Some(name), Some(id)) = (self.style.id_attribute, document.id(element)) {
            escape::attribute(name, &id.to_string(), out);
        }
        for node in document.attributes(element) {
            escape::attribute(&self.tree.written_name(node), self.tree.text(node), out);
        }
    }

    fn name(&self, element: Node, out: &mut String) {
        self.tree.write_name(element, out);
    }
}
