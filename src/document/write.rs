//! Serializes nodes as XML with made-up prefixes, as a witness needs, and the event loop that `markup.rs` shares.

use super::{Document, Event, Node};
use crate::pattern::{Kind, Label, Namespaces, XML_NAMESPACE};
use crate::xml::escape::{attribute, escape_text};
use std::convert::Infallible;

/// Elements take their namespace from `xmlns`, and attributes from the prefixes of `namespaces`,
/// which an enclosing tag must declare.
pub struct Writer<'d> {
    pub document: &'d Document,
    pub namespaces: &'d Namespaces,
}

impl Writer<'_> {
    pub fn declare_prefixes(&self, out: &mut String) {
        self.namespaces.prefixes.iter().for_each(|(prefix, uri)| attribute(&format!("xmlns:{prefix}"), uri, out));
    }

    /// The default namespace inside a node. It cannot be that of `xml:`, so such an element keeps its parent's.
    fn default_inside(&self, node: Option<Node>) -> &str {
        let upwards = std::iter::successors(node, |&node| self.document.parent(node));
        upwards.map(|node| self.document.label(node).namespace()).find(|&uri| uri != XML_NAMESPACE).unwrap_or_default()
    }

    pub fn subtree(&self, element: Node, out: &mut String) {
        let events = self.document.events_with_comments(element);
        let Ok(()) = stream::<Infallible>(self.document, events, self, out, |_| Ok(()));
    }
}

/// Decides how the names and namespace declarations of elements are written.
pub trait Tags {
    /// A start tag without its `>`.
    fn start_tag(&self, element: Node, out: &mut String);
    fn name(&self, node: Node, out: &mut String);

    fn end_tag(&self, element: Node, out: &mut String) {
        out.push_str("</");
        self.name(element, out);
        out.push('>');
    }
}

impl Tags for Writer<'_> {
    fn start_tag(&self, element: Node, out: &mut String) {
        out.push('<');
        self.name(element, out);
        let default = self.default_inside(Some(element));
        if default != self.default_inside(self.document.parent(element)) {
            attribute("xmlns", default, out);
        }
        for node in self.document.attributes(element) {
            let mut name = String::new();
            self.name(node, &mut name);
            attribute(&name, self.document.text(node), out);
        }
    }

    fn name(&self, node: Node, out: &mut String) {
        let label = self.document.label(node);
        if !label.namespace().is_empty() && (label.is_attribute() || label.namespace() == XML_NAMESPACE) {
            out.extend([self.namespaces.prefix(label.namespace()).unwrap_or_default(), ":"]);
        }
        out.push_str(label.local());
    }
}

/// Appends `events` to `out` as XML. `drain` is called after each event, and may flush `out`.
pub(super) fn stream<'d, E>(
    document: &Document,
    events: impl Iterator<Item = Event<'d>>,
    tags: &impl Tags,
    out: &mut String,
    mut drain: impl FnMut(&mut String) -> Result<(), E>,
) -> Result<(), E> {
    let mut events = events.peekable();
    while let Some(event) = events.next() {
        match event {
            Event::Open(Node::DOCUMENT) | Event::Close(Node::DOCUMENT) => {}
            Event::Open(element) => {
                tags.start_tag(element, out);
                let is_empty = events.next_if(|next| matches!(next, Event::Close(_))).is_some();
                out.push_str(if is_empty { "/>" } else { ">" });
            }
            Event::Text(text) => escape_text(text, out),
            Event::CommentOrPi(found) => comment_or_pi(found.label, document.comments.text_of(found), out),
            Event::Close(element) => tags.end_tag(element, out),
        }
        drain(out)?;
    }
    Ok(())
}

/// A comment or a processing instruction. XML has no escapes in either.
pub(super) fn comment_or_pi(label: Label, text: &str, out: &mut String) {
    if label.kind() == Kind::Comment {
        out.extend(["<!--", text, "-->"]);
    } else {
        let space = if text.is_empty() { "" } else { " " };
        out.extend(["<?", label.local(), space, text, "?>"]);
    }
}
