//! From a file to an indexed document.

use super::{Builder, Document};
use crate::pattern::Label;
use crate::pattern::label::Kind;
use crate::support::control::Control;
use crate::support::error::Result;
use crate::xml::{self, Growth, Name, OtherFiles, Parsed, Request, Sink};
use std::sync::LazyLock;

pub struct Loaded {
    pub document: Document,
    /// What a user should know about how the file was read.
    pub notes: Vec<String>,
    pub other_files: OtherFiles,
}

pub fn load(request: &Request, control: &Control) -> Result<Loaded> {
    let mut builder = Builder::default();
    let Parsed { namespaces, id_attributes, notes, other_files } = xml::read(request, &mut builder, control)?;
    Ok(Loaded { document: Document { id_attributes, ..builder.finish(namespaces) }, notes, other_files })
}

/// Parses a text that has no folder, and so no DTD files.
pub fn parse(text: &str, name: &str, control: &Control) -> Result<Document> {
    Ok(load(&Request::of_text(text, name), control)?.document)
}

impl Sink for Builder {
    fn reserve(&mut self, growth: Growth) -> Result<()> {
        self.reserve(growth)
    }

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
        self.comment_or_pi(*COMMENT, text);
    }

    fn instruction(&mut self, target: &str, text: &str) {
        self.comment_or_pi(Label::new(Kind::Instruction, "", target), text);
    }

    fn text(&mut self, text: &str) {
        self.text(text);
    }

    fn close(&mut self) {
        self.close();
    }
}
