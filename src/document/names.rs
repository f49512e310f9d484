//! The dictionary of a document's labels, and the label of each class.

use super::summary::ClassId;
use crate::pattern::{Kind, Label};
use rustc_hash::FxHashMap;

/// A label's number within one document. It is the same at both levels of `Detail`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NameId(u32);

impl NameId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct NameTable {
    /// In the order of their first occurrence.
    pub labels: Vec<Label>,
    pub ids: FxHashMap<Label, NameId>,
    pub of_class: Vec<NameId>,
    pub kind_of_class: Vec<Kind>,
}

impl NameTable {
    pub fn add_class(&mut self, label: Label) -> ClassId {
        let name = *self.ids.entry(label).or_insert_with(|| {
            self.labels.push(label);
            NameId(self.labels.len() as u32 - 1)
        });
        self.of_class.push(name);
        self.kind_of_class.push(label.kind());
        ClassId(self.of_class.len() as u32 - 1)
    }

    /// Replaces the classes. The labels keep their numbers.
    pub fn set_classes(&mut self, labels: impl IntoIterator<Item = Label>) {
        (self.of_class, self.kind_of_class) = (Vec::new(), Vec::new());
        for label in labels {
            self.add_class(label);
        }
    }

    pub fn label(&self, class: ClassId) -> Label {
        self.labels[self.of_class[class.index()].index()]
    }
}
