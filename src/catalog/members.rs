//! Attaching and loading a collection, and noticing when its files change.

use super::Catalog;
use super::changes::Durability;
use super::documents::{Attached, Content, KnownDocument};
use super::transaction::Relisting;
use super::xml_input::Residence;
use crate::pattern::Namespaces;
use crate::sources::{Collection, DocumentFile, Head};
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
        let wanted = DocumentFile::of_collection(typed, wanted);
        let known = self.known_collection(name, &wanted).cloned();
        let is_known = known.is_some();
        let mut file = known.as_ref().map_or(wanted.clone(), |known| known.given_as(&wanted));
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
            if !is_known || draft.documents.get(name).and_then(KnownDocument::attached_file) != known.as_ref() {
                return draft.put_head(name, head.clone(), control);
            }
            draft.put_known_collection(name, &head, control).map(|()| head.notes.clone())
        })?;
        *self = next;
        Ok(notes)
    }

    /// The same files under this name, however they were typed, if no DTD of theirs has changed.
    fn known_collection(&self, name: &str, wanted: &DocumentFile) -> Option<&DocumentFile> {
        let file = self.documents.get(name)?.attached_file().filter(|file| file.collection.is_some())?;
        (file.is_same_file(wanted) && !file.has_changed(&self.allowed_folders())).then_some(file)
    }

    fn put_known_collection(&mut self, name: &Arc<str>, head: &Head, control: &Control) -> Result<()> {
        self.follow_file_name(name, &head.file);
        let attached = self.attached(name).cloned().unwrap_or_default();
        self.set_content(name, Content::Attached(Attached { is_unloaded: false, ..attached }));
        self.current = Some(name.clone());
        self.take_listing(name, head.file.clone(), Some(head.namespaces.clone()), control)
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
            Ok(Some(file)) => self.take_listing(name, file, None, control),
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
    /// `declared` has the prefixes of its first files, if those have just been read.
    fn take_listing(
        &mut self,
        name: &Arc<str>,
        file: DocumentFile,
        declared: Option<Namespaces>,
        control: &Control,
    ) -> Result<()> {
        let Some(known) = self.documents.get(name).cloned() else { return Ok(()) };
        let collections = self.collection(Some(name)).zip(file.collection.as_ref());
        let binds_names_alike = collections.is_some_and(|(old, new)| old.binds_names_like(new));
        let attached = known.attached().cloned().unwrap_or_default().compared_with(&file);
        let declared = match &attached.stats {
            Some(stats) => Some(stats.namespaces.clone()),
            None if attached.is_unloaded => None,
            // If a file is bad, the first pass will say so.
            None => declared.or_else(|| Some(self.reading_of(&file, control).head().ok()?.namespaces)),
        };
        control.check()?;
        // A view may use a prefix whose last file has gone.
        let namespaces = declared.as_ref().unwrap_or(&known.namespaces).with_fallback(&known.namespaces);
        let keeps_meanings = binds_names_alike && known.keeps_prefixes_in(&namespaces);
        self.put_attached(name, attached, namespaces, file);
        if keeps_meanings { Ok(()) } else { self.rebind_to_collection(name, control) }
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
