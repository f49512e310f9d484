//! From a file to an indexed document.

use super::{Builder, Document};
use crate::control::Control;
use crate::error::Result;
use crate::limits::Shape;
use crate::pattern::Label;
use crate::pattern::label::Kind;
use crate::xml::{self, Name, Parsed, Sink};
use std::path::Path;
use std::sync::LazyLock;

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
    Ok(finish(xml::read(path, name, shape, control)?))
}

/// Parses a text that has no folder, and so no DTD files.
pub fn parse(text: &str, name: &str, control: &Control) -> Result<Document> {
    parse_within(Shape::DOCUMENT, text, name, control)
}

pub fn parse_within(shape: Shape, text: &str, name: &str, control: &Control) -> Result<Document> {
    Ok(finish(xml::parse(text, name, shape, control)?).document)
}

pub(super) fn finish(parsed: Parsed<Builder>) -> Loaded {
    let Parsed { sink, namespaces, id_attributes, notes } = parsed;
    Loaded { document: Document { id_attributes, ..sink.finish(namespaces) }, notes }
}

impl Sink for Builder {
    fn open(&mut self, name: Name) {
        self.open(name, Some(self.next_id()));
    }

    fn declare(&mut self, prefix: &str, uri: &str) {
        self.declare(prefix, uri);
    }

    fn attribute(&mut self, name: Name, value: &str) {
        self.attribute(name, value);
    }

    fn comment(&mut self, text: &str) {
        static COMMENT: LazyLock<Label> = LazyLock::new(|| Label::new(Kind::Comment, "", ""));
        self.aside(*COMMENT, text);
    }

    fn instruction(&mut self, target: &str, text: &str) {
        self.aside(Label::new(Kind::Instruction, "", target), text);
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
