//! Many files that are queried as one, as they were when they were last listed.

use crate::document::Document;
use crate::files::{BadFiles, FileSet, ListedFile, Listing};
use crate::support::counted;
use serde::{Deserialize, Serialize, Serializer};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

const SKIPPED_SHOWN: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Collection {
    pub set: FileSet,
    pub bad_files: BadFiles,
    pub(super) listing: Arc<Listing>,
    /// The listed files that are left out, each with its error.
    pub(super) skipped: Arc<BTreeMap<Arc<str>, String>>,
    /// All default namespaces that its files have had. `None` unless the start of each file was read to learn them.
    pub(super) defaults: Option<BTreeSet<String>>,
    /// Why its files could not be listed at the last try. The listing is then an earlier one.
    #[serde(skip)]
    pub failure: Option<String>,
    #[serde(skip)]
    pub(super) in_memory: InMemory,
}

/// The documents of a loaded collection, in the order of their names. They are no part of what it is compared by.
#[derive(Clone, Default)]
pub(super) struct InMemory(pub Option<Arc<[Arc<Document>]>>);

impl PartialEq for InMemory {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for InMemory {}

impl fmt::Debug for InMemory {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:?} documents", self.0.as_deref().map(<[_]>::len))
    }
}

impl Collection {
    /// It has no files until it is listed.
    pub fn new(set: FileSet, bad_files: BadFiles) -> Self {
        let (listing, skipped, in_memory) = Default::default();
        Self { set, bad_files, listing, skipped, defaults: None, failure: None, in_memory }
    }

    /// As it was before it was listed.
    pub(super) fn unlisted(&self) -> Self {
        Self {
            defaults: self.defaults.as_ref().map(|_| BTreeSet::new()),
            ..Self::new(self.set.clone(), self.bad_files)
        }
    }

    /// The same files as `wanted` spells and treats them. If that differs, they must be listed again.
    pub(super) fn given_as(&self, wanted: &Self) -> Self {
        if self.set == wanted.set && self.bad_files == wanted.bad_files {
            return self.clone();
        }
        Self { defaults: self.defaults.clone(), ..Self::new(wanted.set.clone(), wanted.bad_files) }
    }

    /// Whether each new file is opened when it is listed.
    pub(super) fn inspects_files(&self) -> bool {
        self.bad_files == BadFiles::Skip || self.defaults.is_some()
    }

    /// A listing is left out if it takes nothing but a `stat` of each file to make it again.
    pub(super) fn serialize_briefly<S: Serializer>(collection: &Option<Self>, out: S) -> Result<S::Ok, S::Error> {
        match collection {
            Some(cheap) if !cheap.inspects_files() && !cheap.listing.is_of_archive() => {
                Some(cheap.unlisted()).serialize(out)
            }
            _ => collection.serialize(out),
        }
    }

    /// In the order of their names, without those that are skipped.
    pub fn files(&self) -> Vec<&ListedFile> {
        self.listing.files.iter().filter(|file| !self.skipped.contains_key(&file.name)).collect()
    }

    pub fn file_count(&self) -> usize {
        self.listing.files.len() - self.skipped.len()
    }

    /// `None` unless it is loaded.
    pub fn documents(&self) -> Option<&[Arc<Document>]> {
        self.in_memory.0.as_deref()
    }

    pub fn unload(&mut self) {
        self.in_memory = InMemory(None);
    }

    /// If so, an element in this namespace may have `DEFAULT_OF_EACH_FILE` in its label.
    pub fn may_have_default(&self, uri: &str) -> bool {
        self.defaults.as_ref().is_none_or(|defaults| defaults.contains(uri))
    }

    /// Whether a query is bound to the same labels in both.
    pub fn binds_names_like(&self, other: &Self) -> bool {
        self.defaults == other.defaults
    }

    /// What each answer must say of the files that it lacks.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.notes_on_skipped();
        if self.file_count() == 0 && self.failure.is_none() {
            warnings.push("The collection has no files now.".to_owned());
        }
        warnings
    }

    pub fn notes_on_skipped(&self) -> Vec<String> {
        let files = note_on_skipped(self.skipped.values(), "bad file");
        files.into_iter().chain(note_on_skipped(self.listing.unreadable.iter(), "unreadable path")).collect()
    }
}

fn note_on_skipped<'e>(errors: impl ExactSizeIterator<Item = &'e String>, noun: &'static str) -> Option<String> {
    let count = errors.len();
    let mut shown: Vec<String> = errors.take(SKIPPED_SHOWN).cloned().collect();
    if count > SKIPPED_SHOWN {
        shown.push(format!("and {} more", count - SKIPPED_SHOWN));
    }
    (count > 0).then(|| format!("Skipped {}: {}.", counted(count, noun), shown.join("; ")))
}
