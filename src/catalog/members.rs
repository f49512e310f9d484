//! Attaching and loading a collection, and noticing when its files change.

use super::Catalog;
use super::changes::Durability;
use super::documents::{Attached, Content, KnownDocument};
use super::transaction::Relisting;
use super::xml_input::Residence;
use crate::files::FileSet;
use crate::sources::{BadFiles, Collection, DocumentFile, Head};
use crate::support::{Control, Error, Result};
use std::sync::Arc;

impl Catalog {
    /// `None` unless the document is a collection.
    pub fn collection(&self, name: Option<&str>) -> Option<&Collection> {
        self.document(name)?.attached_file()?.collection.as_ref()
    }

    /// Makes it the current document. Gives what the user should know.
    pub(super) fn open_collection(
        &mut self,
        name: &Arc<str>,
        typed: &str,
        wanted: Collection,
        residence: Residence,
        control: &Control,
    ) -> Result<Vec<String>> {
        self.snapshot(&[], control)?;
        self.check_document_name(name)?;
        let known = self.known_collection(name, &wanted.set, wanted.bad_files).cloned();
        let is_known = known.is_some();
        let mut file = known.unwrap_or_else(|| DocumentFile::of_collection(typed, wanted));
        file.collection.iter_mut().for_each(Collection::unload);
        let listed = self.reading_of(&file, control).relisted()?.unwrap_or_else(|| file.clone());
        check_has_files(&listed)?;
        let reading = self.reading_of(&listed, control);
        let mut head = if residence == Residence::Memory { reading.load()? } else { reading.head()? };
        if is_known && residence == Residence::Disk {
            // It knows the DTDs of more files than the first few.
            head.file = listed;
        } else if !is_known && head.has_prefixed_elements {
            head.file = self.reading_of(&head.file, control).with_defaults()?;
        }
        head.notes.extend(head.file.collection.as_ref().map(Collection::warnings).unwrap_or_default());
        let mut next = self.with_store()?;
        let notes = next.change_with(Relisting::AsSeen, Durability::Expected, control, |draft| {
            if !is_known || draft.documents.get(name).and_then(KnownDocument::attached_file) != Some(&file) {
                return draft.put_head(name, head.clone(), control);
            }
            draft.put_known_collection(name, &file, &head, control).map(|()| head.notes.clone())
        })?;
        *self = next;
        Ok(notes)
    }

    /// The same files under this name, if no DTD of theirs has changed.
    fn known_collection(&self, name: &str, set: &FileSet, bad_files: BadFiles) -> Option<&DocumentFile> {
        let is_same = |known: &Collection| known.set == *set && known.bad_files == bad_files;
        let file = self.documents.get(name)?.attached_file()?;
        (file.collection.as_ref().is_some_and(is_same) && !file.has_changed(&self.allowed_folders())).then_some(file)
    }

    fn put_known_collection(
        &mut self,
        name: &Arc<str>,
        old: &DocumentFile,
        head: &Head,
        control: &Control,
    ) -> Result<()> {
        let (attached, known) = (self.attached(name).cloned().unwrap_or_default(), self.documents.get(name));
        let namespaces =
            known.map_or(head.namespaces.clone(), |known| known.namespaces.with_fallback(&head.namespaces));
        let is_unchanged = head.file.collection == old.collection;
        let file = if is_unchanged { &head.file } else { old };
        self.put_attached(name, Attached { is_unloaded: false, ..attached }, namespaces, file.clone());
        self.current = Some(name.clone());
        if is_unchanged { Ok(()) } else { self.take_listing(name, head.file.clone(), control) }
    }

    /// It takes one `stat` for each file of an attached collection.
    pub(super) fn look_for_changed_members(&mut self, name: &Arc<str>, control: &Control) -> Result<()> {
        let Some(mut known) = self.documents.get(name).cloned() else { return Ok(()) };
        let Some(file) = known.file.as_mut() else { return Ok(()) };
        if file.collection.as_ref().is_some_and(|collection| collection.documents().is_some()) {
            return Ok(());
        } else if file.has_changed(&self.allowed_folders()) {
            *file = file.renewed();
            self.start_afresh(name, file.clone(), control)?;
        }
        let relisted = self.reading_of(file, control).relisted();
        control.check()?;
        match relisted {
            Ok(None) => Ok(()),
            Ok(Some(file)) => self.take_listing(name, file, control),
            // Like a file that has gone, it keeps its views, and stops no command that can do without it.
            Err(error) => {
                if let Some(mut known) = self.documents.get(name).cloned() {
                    let collection = known.file.as_mut().and_then(|file| file.collection.as_mut());
                    collection.into_iter().for_each(|collection| collection.failure = Some(error.message.clone()));
                    if let (Some(attached), Some(file)) = (known.attached().cloned(), &known.file) {
                        known.content = Content::Attached(attached.compared_with(file));
                    }
                    self.documents.insert(name, known);
                }
                Ok(())
            }
        }
    }

    /// `file` lists the files as they are now. The views keep their results, for a refresh to start from.
    fn take_listing(&mut self, name: &Arc<str>, file: DocumentFile, control: &Control) -> Result<()> {
        let Some(known) = self.documents.get(name).cloned() else { return Ok(()) };
        let collections = self.collection(Some(name)).zip(file.collection.as_ref());
        let binds_names_alike = collections.is_some_and(|(old, new)| old.binds_names_like(new));
        self.put_attached(name, known.attached().cloned().unwrap_or_default(), (*known.namespaces).clone(), file);
        if binds_names_alike { Ok(()) } else { self.rebind_to_collection(name, control) }
    }

    /// Nothing that was read from the collection is kept.
    fn start_afresh(&mut self, name: &Arc<str>, file: DocumentFile, control: &Control) -> Result<()> {
        let Some(known) = self.documents.get(name) else { return Ok(()) };
        let Attached { root, is_unloaded, .. } = known.attached().cloned().unwrap_or_default();
        let namespaces = (*known.namespaces).clone();
        self.put_attached(name, Attached { root, is_unloaded, ..Attached::default() }, namespaces, file);
        self.notice_new_version(name, control)
    }
}

fn check_has_files(file: &DocumentFile) -> Result<()> {
    let Some(empty) = file.collection.as_ref().filter(|collection| collection.file_count() == 0) else { return Ok(()) };
    let skipped = empty.notes_on_skipped().join(" ");
    if skipped.is_empty() {
        return Err(empty.set.nothing_found(&file.typed));
    }
    Err(Error::new(format!("{} holds no good file. {}", file.typed, skipped.trim_end_matches('.'))))
}
