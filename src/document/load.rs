//! From a file to an indexed document.

use super::{Builder, Document};
use crate::control::Control;
use crate::error::Result;
use crate::limits::Shape;
use crate::xml::{self, Parsed, Sink};
use std::path::Path;

pub struct Loaded {
    pub document: Document,
    /// What a user should know about how the file was read.
    pub notes: Vec<String>,
}

/// `name` stands for the file in errors.
pub fn load(path: &Path, name: &str, control: &Control) -> Result<Loaded> {
    load_within(Shape::DOCUMENT, path, name, control)
}

pub fn load_within(shape: Shape, path: &Path, name: &str, control: &Control) -> Result<Loaded> {
    let Parsed { sink, namespaces, notes } = xml::read::<Builder>(path, name, shape, control)?;
    Ok(Loaded { document: sink.finish(namespaces), notes })
}

/// Parses a text that has no folder, and so no DTD files.
pub fn parse(text: &str, name: &str, control: &Control) -> Result<Document> {
    parse_within(Shape::DOCUMENT, text, name, control)
}

pub fn parse_within(shape: Shape, text: &str, name: &str, control: &Control) -> Result<Document> {
    let parsed = xml::parse::<Builder>(text, name, shape, control)?;
    Ok(parsed.sink.finish(parsed.namespaces))
}

impl Sink for Builder {
    fn open(&mut self, namespace: &str, local: &str) {
        self.open(namespace, local, Some(self.next_id()));
    }

    fn attribute(&mut self, namespace: &str, local: &str, value: &str) {
        self.attribute(namespace, local, value);
    }

    fn text(&mut self, text: &str) {
        self.text(text);
    }

    fn close(&mut self) {
        self.close();
    }

    fn depth(&self) -> usize {
        self.depth()
    }
}
