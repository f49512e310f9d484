//! From a file to an indexed document.

use super::{Builder, Document};
use crate::support::{Control, Result};
use crate::xml::{self, OtherFiles, Parsed, Request};

pub struct Loaded {
    pub document: Document,
    /// What a user should know about how the file was read.
    pub notes: Vec<String>,
    pub other_files: OtherFiles,
}

pub fn load(request: &Request, control: &Control) -> Result<Loaded> {
    let mut builder = Builder::default();
    let Parsed { namespaces, id_attributes, notes, other_files, .. } = xml::read(request, &mut builder, control)?;
    Ok(Loaded { document: Document { id_attributes, ..builder.finish(namespaces) }, notes, other_files })
}

/// Parses a text that has no folder, and so no DTD files.
pub fn parse(text: &str, name: &str, control: &Control) -> Result<Document> {
    Ok(load(&Request::of_text(text, name), control)?.document)
}
