//! Serializes nodes as XML with made-up prefixes, as a witness needs, and the event loop that `markup.rs` shares.

use super::{Document, Event, Node};
use crate::pattern::label::{Kind, XML_NAMESPACE};
use crate::pattern::{Label, Namespaces};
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

    pub fn name(&self, label: Label, out: &mut String) {
        if !label.namespace().is_empty() && (label.is_attribute() || label.namespace() == XML_NAMESPACE) {
            out.extend([self.namespaces.prefix(label.namespace()).unwrap_or_default(), ":"]);
        }
        out.push_str(label.local());
    }

    pub fn attribute(&self, node: Node, out: &mut String) {
        let mut name = String::new();
        self.name(self.document.label(node), &mut name);
        attribute(&name, self.document.text(node), out);
    }

    /// A start tag without its `>`. Gives the default namespace inside the element.
    pub fn start_tag<'n>(&self, element: Node, outer_default: &'n str, out: &mut String) -> &'n str {
        let label = self.document.label(element);
        let default = if label.namespace() == XML_NAMESPACE { outer_default } else { label.namespace() };
        out.push('<');
        self.name(label, out);
        if default != outer_default {
            attribute("xmlns", default, out);
        }
        self.document.attributes(element).for_each(|node| self.attribute(node, out));
        default
    }

    pub fn end_tag(&self, element: Node, out: &mut String) {
        out.push_str("</");
        self.name(self.document.label(element), out);
        out.push('>');
    }

    pub fn subtree(&self, element: Node, outer_default: &str, out: &mut String) {
        let mut tags = ByDefaults { writer: self, defaults: vec![outer_default] };
        let Ok(()) = stream::<Infallible>(
            self.document,
            self.document.events_with_comments(element),
            &mut tags,
            out,
            |_| Ok(()),
        );
    }
}

/// Decides how the names and namespace declarations of elements are written.
pub(super) trait Tags {
    /// A start tag without its `>`.
    fn open(&mut self, element: Node, out: &mut String);
    fn name(&self, element: Node, out: &mut String);
    /// The element that was opened last has ended.
    fn leave(&mut self) {}
}

struct ByDefaults<'w> {
    writer: &'w Writer<'w>,
    /// The default namespace around the root, and then that inside each open element.
    defaults: Vec<&'w str>,
}

impl Tags for ByDefaults<'_> {
    fn open(&mut self, element: Node, out: &mut String) {
        let outer = self.defaults.last().copied().unwrap_or_default();
        self.defaults.push(self.writer.start_tag(element, outer, out));
    }

    fn name(&self, element: Node, out: &mut String) {
        self.writer.name(self.writer.document.label(element), out);
    }

    fn leave(&mut self) {
        self.defaults.pop();
    }
}

/// Appends `events` to `out` as XML. `drain` is called after each event, and may flush `out`.
pub(super) fn stream<'d, E>(
    document: &Document,
    events: impl Iterator<Item = Event<'d>>,
    tags: &mut impl Tags,
    out: &mut String,
    mut drain: impl FnMut(&mut String) -> Result<(), E>,
) -> Result<(), E> {
    let mut events = events.peekable();
    while let Some(event) = events.next() {
        match event {
            Event::Open(Node::DOCUMENT) | Event::Close(Node::DOCUMENT) => {}
            Event::Open(element) => {
                tags.open(element, out);
                if events.next_if(|next| matches!(next, Event::Close(_))).is_some() {
                    out.push_str("/>");
                    tags.leave();
                } else {
                    out.push('>');
                }
            }
            Event::Text(text) => escape_text(text, out),
            Event::CommentOrPi(found) => comment_or_pi(found.label, document.comments.text_of(found), out),
            Event::Close(element) => {
                out.push_str("</");
                tags.name(element, out);
                out.push('>');
                tags.leave();
            }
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
