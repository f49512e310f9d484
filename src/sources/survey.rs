//! Brings a collection up to date: lists its files, and looks into those that are new or have changed.
//!
//! Bad files are found here, before any pass, so that no result ever comes from the start of one.

use super::collection::InMemory;
use super::members::Members;
use super::parallel::{EmitPart, read_in_order};
use super::{BadFiles, Collection};
use crate::document::Loaded;
use crate::files::ListedFile;
use crate::support::{Control, Error, ErrorKind, Result, memory};
use crate::xml::{self, Growth, Name, OtherFiles, Parsed, Request, Sink};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::sync::Arc;

/// While a collection is loaded, free memory is checked after so many bytes.
const CHECK_EVERY_BYTES: usize = 32 << 20;

impl Members<'_> {
    /// `None` if no file was added, changed or removed. `others` gains the DTDs of the files that it looks into.
    pub fn relisted(&self, others: &mut OtherFiles) -> Result<Option<Collection>> {
        let old = self.collection;
        let listing = old.set.list(&old.listing, old.bad_files, self.control)?;
        if listing == old.listing && old.failure.is_none() {
            return Ok(None);
        }
        let known: FxHashSet<_> = old.listing.files.iter().map(ListedFile::identity).collect();
        let (same, new): (Vec<_>, Vec<_>) = listing.files.iter().partition(|file| known.contains(&file.identity()));
        let still_bad = same.iter().filter_map(|file| Some((file.name.clone(), old.skipped.get(&file.name)?.clone())));
        let skipped = Arc::new(still_bad.collect());
        let listed = Collection { listing: listing.clone(), skipped, failure: None, ..old.clone() };
        if !old.inspects_files() {
            return Ok(Some(listed));
        }
        self.of(&listed).inspected(&new, others).map(Some)
    }

    /// With the default namespaces of all its files known.
    pub fn with_defaults(&self) -> Result<Collection> {
        let (bad_files, defaults) = (self.collection.bad_files, Some(BTreeSet::new()));
        // The bad ones have been left out already.
        let checked = Collection { defaults, bad_files: BadFiles::Fail, ..self.collection.clone() };
        Ok(Collection { bad_files, ..self.of(&checked).inspected(&checked.files(), &mut OtherFiles::default())? })
    }

    fn of<'c>(&'c self, collection: &'c Collection) -> Members<'c> {
        Members { collection, access: self.access.clone(), ..*self }
    }

    /// Learns the default namespaces of these files. If bad files are to be skipped, it reads them through.
    fn inspected(&self, files: &[&ListedFile], others: &mut OtherFiles) -> Result<Collection> {
        let (reader, mut collection) = (self.reader(files), self.collection.clone());
        let skips = collection.bad_files == BadFiles::Skip;
        let head_bytes = if skips { usize::MAX } else { 0 };
        let inspect = |index: usize, _: EmitPart<()>, control: &Control| {
            let read = |head_bytes| {
                let mut root = RootDefault::default();
                let parsed = reader.read(index, |request| {
                    xml::read(&Request { size_limit: usize::MAX, head_bytes, ..request }, &mut root, control)
                })?;
                Ok((root, parsed.other_files))
            };
            read(head_bytes).and_then(|found| if found.0.elements == 0 { read(usize::MAX) } else { Ok(found) })
        };
        read_in_order(files, self.control, inspect, |index, arrivals| {
            let name = &files[index].name;
            match arrivals.take(&mut |()| Ok(())) {
                Ok((root, other_files)) => {
                    others.add(other_files);
                    if let Some(defaults) = &mut collection.defaults {
                        defaults.insert(root.uri);
                    }
                }
                Err(error) if !is_fault_of_file(&error) => return Err(error),
                Err(error) if skips => _ = Arc::make_mut(&mut collection.skipped).insert(name.clone(), error.message),
                // The first pass will report it.
                Err(_) => {}
            }
            if skips {
                self.files_read.add(name);
            }
            Ok(())
        })?;
        // A bad file may become good once its DTD is there, or is mended.
        others.add(reader.dtds.sought());
        Ok(collection)
    }

    /// With all its files in memory.
    pub fn loaded(&self) -> Result<(Collection, Parsed)> {
        let (mut documents, mut all, mut unchecked_bytes) = (Vec::new(), Parsed::of_collection(), 0);
        self.load_each(&self.collection.files(), &mut |Loaded { document, notes, other_files }| {
            unchecked_bytes += document.rough_bytes();
            if unchecked_bytes > CHECK_EVERY_BYTES {
                memory::ensure(std::mem::take(&mut unchecked_bytes))?;
            }
            all.add(Parsed { namespaces: document.namespaces.clone(), notes, other_files, ..Parsed::of_collection() });
            documents.push(Arc::new(document));
            Ok(())
        })?;
        all.namespaces.name_all(documents.iter().flat_map(|document| document.elements().labels()));
        Ok((Collection { in_memory: InMemory(Some(documents.into())), ..self.collection.clone() }, all))
    }
}

/// It is malformed, damaged, unreadable or over a limit. A lack of memory says nothing about it.
fn is_fault_of_file(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Xml | ErrorKind::Io | ErrorKind::Limit)
        && !error.message.ends_with(&memory::exhausted().message)
}

/// Keeps nothing but the default namespace of the root element.
#[derive(Default)]
struct RootDefault {
    elements: u64,
    uri: String,
}

impl Sink for RootDefault {
    fn reserve(&mut self, _: Growth) -> Result<()> {
        Ok(())
    }

    fn open(&mut self, _: Name) {
        self.elements += 1;
    }

    fn declare(&mut self, prefix: &str, uri: &str) {
        if self.elements == 1 && prefix.is_empty() {
            self.uri = uri.to_owned();
        }
    }

    fn attribute(&mut self, _: Name, _: &str) {}
    fn text(&mut self, _: &str) {}
    fn comment(&mut self, _: &str) {}
    fn instruction(&mut self, _: &str, _: &str) {}
    fn close(&mut self) {}
}
