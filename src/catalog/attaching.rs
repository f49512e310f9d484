//! Attaching a document that stays in its file, and noticing when that file changes.

use super::Catalog;
use super::changes::{Durability, StoreLink};
use super::documents::{Attached, Content, KnownDocument};
use super::views::listed;
use super::xml_input::XmlInput;
use crate::files::{Pipe, folder_of};
use crate::sources::{DocumentFile, FilesRead, Head, Reading, Store};
use crate::support::{Control, Error, Result};
use crate::syntax::STANDARD_INPUT;
use std::path::Path;
use std::sync::Arc;

impl Catalog {
    pub(super) fn attach_file(&mut self, name: &Arc<str>, input: XmlInput, control: &Control) -> Result<Vec<String>> {
        let pipe = |typed: &str, path, folder| {
            let pipe = Pipe::open(path, control).map_err(|cause| Error::file("read", Path::new(typed), &cause));
            control.check()?;
            pipe.map(|pipe| DocumentFile::of_pipe(typed, pipe, folder))
        };
        let file = match input {
            XmlInput::File { typed, path } => {
                let facts = path.metadata().map_err(|cause| Error::file("read", path, &cause))?;
                if facts.is_file() { DocumentFile::new(typed, path) } else { pipe(typed, Some(path), folder_of(path))? }
            }
            XmlInput::StandardInput { folder } => pipe(STANDARD_INPUT, None, folder)?,
            XmlInput::Text { typed, .. } => {
                let message = format!("{typed} cannot be attached, as it is not a file that can be read again");
                return Err(Error::new(message).hint("`load` it"));
            }
        };
        let head = self.reading_of(&file, control).head()?;
        let mut next = self.with_store()?;
        let notes = next.change(Durability::Expected, control, |draft| draft.put_head(name, head.clone(), control))?;
        *self = next;
        Ok(notes)
    }

    /// Another name under which the same file or collection is attached, if that has views and this one has none.
    pub fn other_name_with_views(&self, name: &str) -> Option<&Arc<str>> {
        let file = self.document(Some(name))?.attached_file().filter(|file| !file.is_pipe())?;
        let is_same = |other: &DocumentFile| {
            other.own.path == file.own.path && (file.collection.is_none() || other.typed == file.typed)
        };
        let same = self.documents().filter(|(_, known)| known.attached_file().is_some_and(is_same));
        let with_views: Vec<_> =
            same.map(|(other, _)| other).filter(|other| self.names.count_views_of(other) > 0).collect();
        with_views.first().copied().filter(|_| with_views.iter().all(|&other| **other != *name))
    }

    /// The results of an attached document's views must lie somewhere.
    pub(super) fn with_store(&self) -> Result<Self> {
        let mut next = self.clone();
        if next.link.is_none() {
            next.link = Some(StoreLink::new(Arc::new(Store::temporary()?)));
        }
        Ok(next)
    }

    pub(super) fn put_head(&mut self, name: &Arc<str>, head: Head, control: &Control) -> Result<Vec<String>> {
        self.check_document_name(name)?;
        let Head { file, namespaces, root, mut notes, .. } = head;
        if let Some(known) = self.documents.get(name)
            && let Some(attached) = known.attached()
            && let Some(same) = known.attached_file().and_then(|known| known.found_as(&file))
            && !same.has_changed(&self.allowed_folders())
        {
            let content = Content::Attached(Attached { is_unloaded: false, ..attached.clone() });
            let known = KnownDocument { content, file: Some(same.clone()), ..known.clone() };
            self.follow_file_name(name, &same);
            self.put_document(name, known);
        } else {
            let is_imported = self.documents.get(name).is_some_and(|known| known.file.is_none());
            let imported = if is_imported { self.views_of(name) } else { Vec::new() };
            let has_moved_views = self.adopt_homeless_views(name);
            self.put_attached(name, Attached { root, ..Attached::default() }, namespaces, file);
            notes.extend(self.empty_views(name, &imported, control)?);
            self.recognize_view_files(name, control)?;
            if has_moved_views {
                notes.extend(self.rebind(&self.typed_views(), control)?);
            }
        }
        self.current = Some(name.clone());
        Ok(notes)
    }

    pub(super) fn reading_of<'c>(&'c self, file: &'c DocumentFile, control: &'c Control) -> Reading<'c> {
        Reading { file, allowed: self.allowed_folders(), files_read: &self.files_read, control }
    }

    /// Starts the count of a command.
    pub fn count_files_anew(&mut self) {
        self.files_read = FilesRead::default();
    }

    /// How many files have been read to their end since then. `None` unless the document is attached or a collection.
    pub fn files_read(&self, document: Option<&str>) -> Option<usize> {
        self.document(document)?.attached().map(|_| self.files_read.count())
    }

    /// `None` unless the document is attached, and its file can be read.
    pub fn reading<'c>(&'c self, document: Option<&str>, control: &'c Control) -> Option<Reading<'c>> {
        Some(self.reading_of(self.document(document)?.readable_file()?, control))
    }

    /// The document has another version now, so its views lose their results, but for those `kept`.
    fn empty_views(&mut self, name: &Arc<str>, kept: &[Arc<str>], control: &Control) -> Result<Vec<String>> {
        let mut views = self.views_of(name);
        views.retain(|view| !kept.contains(view));
        let cached: Vec<Arc<str>> = views.extract_if(.., |view| self.cache.holds(view)).collect();
        let emptied = listed(views.iter().filter(|view| self.results(view).is_some()));
        let mut notes = Vec::new();
        notes.extend(emptied.map(|emptied| format!("These views are empty until they are filled again: {emptied}.")));
        notes.extend(listed(&cached).map(|cached| format!("These leave the cache: {cached}.")));
        cached.iter().for_each(|view| self.forget_name(view));
        views.iter().for_each(|view| self.set_view(view, None));
        let keys = self.remove_keys(|key| key.home() == Some(name) && kept.is_empty());
        notes.extend(self.rebind(&views, control)?);
        if let Some(keys) = listed(&keys) {
            notes.push(format!("These keys are dropped, as they were checked on another version: {keys}."));
        }
        Ok(notes)
    }

    /// Comes before a document is used, so that no view outlives the version of the file that it was filled from.
    pub(super) fn notice_changed_file(&mut self, name: &Arc<str>, control: &Control) -> Result<()> {
        if self.collection(Some(name)).is_some() {
            return self.look_for_changed_members(name, control);
        }
        let allowed = self.allowed_folders();
        let Some(known) = self.documents.get(name) else { return Ok(()) };
        let Some(old) = known.attached_file().filter(|file| file.has_changed(&allowed)) else { return Ok(()) };
        // If it is no longer XML, the first pass will say so.
        let (file, namespaces) = (old.renewed(), (*known.namespaces).clone());
        let head = self.reading_of(&file, control).head();
        let Head { file, namespaces, root, .. } = head.unwrap_or_else(|_| Head::unread(file, namespaces));
        control.check()?;
        let is_unloaded = known.attached().is_some_and(|attached| attached.is_unloaded);
        let file = file.needing_dtds_of(old, &allowed);
        self.put_attached(name, Attached { root, is_unloaded, ..Attached::default() }, namespaces, file);
        self.notice_new_version(name, control)
    }

    pub(super) fn notice_new_version(&mut self, name: &Arc<str>, control: &Control) -> Result<()> {
        let losses = self.empty_views(name, &[], control)?;
        if !losses.is_empty() {
            self.add_notice(format!("The document {name} has changed. {}", losses.join(" ")));
        }
        Ok(())
    }
}
