//! The file that a document or a piece comes from.

use crate::pattern::{DEFAULT_OF_EACH_FILE, Label};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum SourceFile {
    /// A file that was loaded or attached by itself, under the name that was typed.
    Single(Arc<str>),
    Member(MemberFile),
}

/// One file of a collection.
#[derive(Clone, Debug)]
pub struct MemberFile {
    pub name: Arc<str>,
    /// What `DEFAULT_OF_EACH_FILE` stands for in its labels.
    default_namespace: Arc<str>,
}

impl MemberFile {
    pub(super) fn new(name: &Arc<str>, default_namespace: &str) -> Self {
        Self { name: name.clone(), default_namespace: default_namespace.into() }
    }

    /// The namespace of a label as the file has it.
    pub fn namespace_of(&self, label: Label) -> &str {
        if label.namespace() == DEFAULT_OF_EACH_FILE { &self.default_namespace } else { label.namespace() }
    }
}
