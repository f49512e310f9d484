//! The one way out for results. The executor pushes them into a [`Sink`], one [`Item`] at a time.

use super::Cell;
use crate::document::{MemberFile, Node, Piece, Tree, markup};
use crate::eval::{Atom, Scalar};
use crate::pattern::{Kind, Label, Printer};
use crate::support::Result;
use crate::xml::escape::escape_text;
use std::io::{self, Write};
use std::ops::ControlFlow;

/// Receives the results of one query.
///
/// Nodes come in document order, each once, and are never taken back. An error from any method ends the query with
/// that error. A closure `|item: &Item| …` is a sink that takes all results whole.
pub trait Sink {
    /// Takes one node. `Break` ends the query at once, without an error, and leaves the rest of the source unread.
    fn node(&mut self, item: &Item) -> Result<ControlFlow<()>>;

    /// Takes the result of a query that gives a number, a string or a boolean. Such a query gives no nodes.
    fn value(&mut self, _value: &Scalar) -> Result<()> {
        Ok(())
    }

    /// Says that the query gives a sequence of values, which may be empty, and no nodes.
    fn expect_values(&mut self) {}

    /// Takes the next of those values. A sink that knows only nodes gets it as a text node with no id.
    fn list_value(&mut self, value: &Atom, printer: &Printer) -> Result<ControlFlow<()>> {
        let (label, text, mut xml) = (Label::new(Kind::Text, "", ""), &value.text(), String::new());
        escape_text(text, &mut xml);
        let (end, xml) = (ContentEnd::Complete, XmlSource::Written(xml.as_bytes()));
        self.node(&Item { label, prefix: "", id: None, text, end, file: None, xml, printer })
    }

    /// Takes what the columns give for one result, in place of its node, if the query has columns.
    fn row(&mut self, _cells: &[Cell]) -> Result<ControlFlow<()>> {
        Ok(ControlFlow::Continue(()))
    }

    /// How many nodes or rows it takes. Those after them are only counted, and a store does not even read their content.
    fn limit(&self) -> usize {
        usize::MAX
    }

    /// What it will ask of each node.
    fn content(&self) -> Content {
        Content::Whole
    }

    /// Called after each partition, as the next results may be long in coming.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}

impl<F: FnMut(&Item) -> Result<ControlFlow<()>>> Sink for F {
    fn node(&mut self, item: &Item) -> Result<ControlFlow<()>> {
        self(item)
    }
}

/// What a sink needs of a node, beside its name and id. What it has not asked for may be empty.
///
/// It matters because one result can be as large as an attached file, and because results sometimes have to wait.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// The string value and the XML. A large result is put together in memory.
    Whole,
    /// The string value, of which an element that spans partitions keeps only the first 4 MB.
    Preview,
    /// The string value. An element that spans partitions comes as several items, so memory stays bounded.
    TextInParts,
    /// The same for the XML.
    XmlInParts,
}

/// How the content of an item ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ContentEnd {
    Complete,
    /// The next item holds more of the same node. Only for sinks that take their content in parts.
    Continued,
    /// The rest was left out. Only for `Content::Preview`.
    Cut,
}

/// One node of the result.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    /// Its kind, namespace and local name.
    pub label: Label,
    /// As written in the document, and empty if there is none.
    pub prefix: &'a str,
    /// An element's number in document order, from 1. Other nodes have their parent's, and the document node has 0.
    /// `None` if the plan ran without ids.
    pub id: Option<u64>,
    /// XPath's string value.
    pub text: &'a str,
    pub end: ContentEnd,
    /// Its file, if it lies in a collection.
    pub file: Option<&'a MemberFile>,
    pub(super) xml: XmlSource<'a>,
    pub(super) printer: &'a Printer,
}

/// What travels to a sink.
#[derive(Clone, Copy)]
pub(super) enum Output<'a> {
    Node(&'a Item<'a>),
    Row(&'a [Cell<'a>]),
}

/// Where an item's XML comes from. It is written only if the sink asks.
#[derive(Clone, Copy)]
pub(super) enum XmlSource<'a> {
    Node(Tree<'a>, Node),
    /// The part of a spanning element that lies in this piece.
    Part(&'a Piece, Node),
    Written(&'a [u8]),
}

impl Item<'_> {
    /// Its name as a query would spell it, such as `title`, `@id`, `text()` or `/`.
    pub fn name_in_query(&self) -> String {
        if self.label == Label::document() { "/".to_owned() } else { self.printer.label(self.label) }
    }

    /// Writes it as well-formed XML. `out` gets whole UTF-8 characters in each call.
    pub fn write_xml(&self, out: &mut dyn Write) -> io::Result<()> {
        match self.xml {
            XmlSource::Node(tree, node) => markup::write(tree, node, out),
            XmlSource::Part(piece, row) => markup::write_part(piece, row, out),
            XmlSource::Written(xml) => out.write_all(xml),
        }
    }
}

/// A sink that keeps the string value of the first node, or the first value, for a caller that mostly wants the count.
#[derive(Default)]
pub struct FirstText(pub Option<Scalar>);

impl Sink for FirstText {
    fn node(&mut self, item: &Item) -> Result<ControlFlow<()>> {
        self.0 = Some(Scalar::String(item.text.to_owned()));
        Ok(ControlFlow::Continue(()))
    }

    fn list_value(&mut self, value: &Atom, _: &Printer) -> Result<ControlFlow<()>> {
        self.0 = Some(value.borrowed().into());
        Ok(ControlFlow::Continue(()))
    }

    fn limit(&self) -> usize {
        1
    }

    fn content(&self) -> Content {
        Content::Preview
    }
}
