//! Writes nodes as XML.

use super::{Document, Event, Node};
use crate::pattern::label::XML_NAMESPACE;
use crate::pattern::{Label, Namespaces};
use crate::xml::escape::{attribute, escape_text};
use std::convert::Infallible;

/// Elements take their namespace from `xmlns`, and attributes from the prefixes of `namespaces`,
/// which an enclosing tag must declare.
pub struct Writer<'d> {
    pub document: &'d Document,
    pub namespaces: &'d Namespaces,
    /// The attribute that carries each element's id, if ids are written.
    pub id_attribute: Option<&'d str>,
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

    pub fn id(&self, node: Node, out: &mut String) {
        if let (Some(name), Some(id)) = (self.id_attribute, self.document.id(node)) {
            attribute(name, &id.to_string(), out);
        }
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
        self.id(element, out);
        self.document.attributes(element).for_each(|node| self.attribute(node, out));
        default
    }

    pub fn end_tag(&self, element: Node, out: &mut String) {
        out.push_str("</");
        self.name(self.document.label(element), out);
        out.push('>');
    }

    pub fn subtree(&self, element: Node, outer_default: &str, out: &mut String) {
        let Ok(()) = self.stream_subtree::<Infallible>(element, outer_default, out, |_| Ok(()));
    }

    /// `drain` sees `out` after each tag or text. It may empty it, or stop the writing.
    pub fn stream_subtree<E>(
        &self,
        element: Node,
        outer_default: &str,
        out: &mut String,
        mut drain: impl FnMut(&mut String) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut defaults, mut events) = (vec![outer_default], self.document.events(element).peekable());
        while let Some(event) = events.next() {
            match event {
                Event::Open(node) => {
                    let default = self.start_tag(node, defaults[defaults.len() - 1], out);
                    let is_empty = events.next_if(|next| matches!(next, Event::Close(_))).is_some();
                    out.push_str(if is_empty { "/>" } else { ">" });
                    defaults.extend((!is_empty).then_some(default));
                }
                Event::Text(text) => escape_text(text, out),
                Event::Aside(_) => {}
                Event::Close(node) => {
                    defaults.pop();
                    self.end_tag(node, out);
                }
            }
            drain(out)?;
        }
        Ok(())
    }
}
