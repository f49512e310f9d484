//! Attaching a document that stays in its file, and noticing when that file changes.

use super::Catalog;
use super::changes::{Durability, StoreLink};
use super::documents::{Attached, Content, KnownDocument};
use super::views::listed;
use crate::document::Node;
use crate::pattern::{Label, Namespaces};
use crate::sources::{DocumentFile, Reading, Store};
use crate::support::{Control, Error, Result};
use crate::xml::Parsed;
use std::path::Path;
use std::sync::Arc;

/// So much is read at once, for the prefixes and to see that it is XML.
const HEAD_BYTES: usize = 1 << 20;

/// What the start of a file tells.
#[derive(Clone)]
struct Head {
    file: DocumentFile,
    namespaces: Namespaces,
    root: Option<Label>,
    notes: Vec<String>,
}

pub fn cannot_attach(typed: &str) -> Error {
    Error::new(format!("{typed} cannot be attached, as it is not a file that can be read again")).hint("`load` it")
}

impl Catalog {
    /// Makes it the current document. Gives what the user should know.
    pub fn attach(&mut self, name: &Arc<str>, typed: &str, path: &Path, control: &Control) -> Result<Vec<String>> {
        let real = path.canonicalize().map_err(|cause| Error::file("read", path, &cause))?;
        if !real.is_file() && !real.is_dir() {
            return Err(cannot_attach(typed));
        }
        let head = self.read_head(DocumentFile::new(typed, path), control)?;
        let mut next = self.clone();
        if next.link.is_none() {
            // The results of its views must lie somewhere.
            next.link = Some(StoreLink::new(Arc::new(Store::temporary()?)));
        }
        let notes = next.change(Durability::Expected, control, |draft| draft.put_head(name, head.clone(), control))?;
        *self = next;
        Ok(notes)
    }

    fn put_head(&mut self, name: &Arc<str>, head: Head, control: &Control) -> Result<Vec<String>> {
        self.check_document_name(name)?;
        let Head { file, namespaces, root, mut notes } = head;
        if let Some(known) = self.documents.get(name)
            && let Some(attached) = known.attached()
            && let Some(same) = known.attached_file().and_then(|known| known.found_as(&file))
            && !same.has_changed(&self.allowed_folders())
        {
            let content = Content::Attached(Attached { is_unloaded: false, ..attached.clone() });
            self.put_document(name, KnownDocument { content, file: Some(same), ..known.clone() });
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

    fn read_head(&self, file: DocumentFile, control: &Control) -> Result<Head> {
        let mut root = None;
        let reading = Reading { file: &file, allowed: self.allowed_folders(), control };
        let Parsed { namespaces, notes, other_files, .. } = reading.pieces(HEAD_BYTES, &mut |piece| {
            root = piece.document.child_elements(Node::DOCUMENT).next().map(|element| piece.document.label(element));
            Ok(())
        })?;
        Ok(Head { file: file.with_others(&other_files), namespaces, root, notes })
    }

    /// `None` unless the document is attached, and its file can be read.
    pub fn reading<'c>(&'c self, document: Option<&str>, control: &'c Control) -> Option<Reading<'c>> {
        Some(Reading { file: self.document(document)?.readable_file()?, allowed: self.allowed_folders(), control })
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
            notes.push(format!("These keys are dropped, as only a loaded document can be checked: {keys}."));
        }
        Ok(notes)
    }

    /// Comes before a document is used, so that no view outlives the version of the file that it was filled from.
    pub(super) fn notice_changed_file(&mut self, name: &Arc<str>, control: &Control) -> Result<()> {
        let allowed = self.allowed_folders();
        let Some(known) = self.documents.get(name) else { return Ok(()) };
        let Some(old) = known.attached_file().filter(|file| file.has_changed(&allowed)) else { return Ok(()) };
        // If it is no longer XML, the first pass will say so.
        let (file, namespaces) = (old.renewed(), (*known.namespaces).clone());
        let unread = Head { file: file.clone(), namespaces, root: None, notes: Vec::new() };
        let Head { file, namespaces, root, .. } = self.read_head(file, control).unwrap_or(unread);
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
