//! The documents that the catalog knows, and the current version of each.

use super::Catalog;
use crate::document::{Document, Fingerprint, MarkupDigest, Outline};
use crate::pattern::{Label, Namespaces};
use crate::sources::{DocumentFile, DocumentStats, WholeVersion};
use crate::support::{Control, Error, Result};
use crate::syntax::quoted;
use std::sync::Arc;

/// A document that is loaded or attached, or that views still speak of.
#[derive(Clone)]
pub struct KnownDocument {
    pub(super) content: Content,
    /// Those of the current version.
    pub(super) namespaces: Arc<Namespaces>,
    /// `None` if only view files have told of it.
    pub file: Option<DocumentFile>,
}

/// The current version: the one loaded last, the one in the attached file, or that of the view imported last.
#[derive(Clone)]
pub(super) enum Content {
    Loaded(Arc<Document>),
    Attached(Attached),
    /// Only its views are here. The digest is missing if only view files of format 1 have told of it.
    Absent(Fingerprint, Option<MarkupDigest>),
}

/// A document that stays in its file.
#[derive(Clone, Default)]
pub(super) struct Attached {
    /// `None` until a pass has seen all of it.
    pub stats: Option<Arc<DocumentStats>>,
    /// In place of `stats`, if the files of a collection have changed since that pass.
    pub outdated_stats: Option<Arc<DocumentStats>>,
    /// `None` until a view file has needed it.
    pub whole: Option<WholeVersion>,
    /// The name of its root element, which is known before any pass.
    pub root: Option<Label>,
    /// After `unload`, the file is not read.
    pub is_unloaded: bool,
}

impl Attached {
    /// Those of the version that was read last, and that its views come from.
    pub fn last_stats(&self) -> Option<&Arc<DocumentStats>> {
        self.stats.as_ref().or(self.outdated_stats.as_ref())
    }

    /// The statistics of a collection are current exactly if they are of the listed files, or none can be listed.
    pub fn compared_with(self, file: &DocumentFile) -> Self {
        let (Some(collection), Some(last)) = (&file.collection, self.last_stats().cloned()) else { return self };
        if file.is_gone() || last.manifest.as_ref().is_some_and(|manifest| manifest.matches(&collection.files())) {
            Self { stats: Some(last), outdated_stats: None, ..self }
        } else {
            Self { stats: None, outdated_stats: Some(last), ..self }
        }
    }
}

impl KnownDocument {
    pub fn loaded(&self) -> Option<&Arc<Document>> {
        if let Content::Loaded(document) = &self.content { Some(document) } else { None }
    }

    pub(super) fn attached(&self) -> Option<&Attached> {
        if let Content::Attached(attached) = &self.content { Some(attached) } else { None }
    }

    pub fn attached_file(&self) -> Option<&DocumentFile> {
        self.attached().and(self.file.as_ref())
    }

    /// The file of an attached document, if it may be read and is still there.
    pub fn readable_file(&self) -> Option<&DocumentFile> {
        self.attached().filter(|attached| !attached.is_unloaded)?;
        self.file.as_ref().filter(|file| !file.is_gone())
    }

    /// Whether each of its prefixes means the same in `namespaces`.
    pub(super) fn keeps_prefixes_in(&self, namespaces: &Namespaces) -> bool {
        self.namespaces.prefixes.iter().all(|(prefix, uri)| namespaces.uri(prefix) == Some(uri))
    }

    pub(super) fn is_loaded_collection(&self) -> bool {
        self.file.as_ref().and_then(|file| file.collection.as_ref()).is_some_and(|files| files.documents().is_some())
    }

    /// Whether it follows what other shells store under its name. What is loaded or piped in exists only here.
    pub(super) fn follows_store(&self) -> bool {
        self.attached().is_some()
            && !self.is_loaded_collection()
            && !self.file.as_ref().is_some_and(DocumentFile::is_pipe)
    }

    pub fn stats(&self) -> Option<&Arc<DocumentStats>> {
        self.attached()?.stats.as_ref()
    }

    /// `None` if it would take a pass.
    pub fn outline(&self) -> Option<&Outline> {
        self.stats().map(|stats| stats.outline()).or_else(|| self.loaded()?.outline(&Control::default()).ok())
    }

    /// As far as that is known without a pass.
    pub(super) fn has_label(&self, label: Label) -> bool {
        match &self.content {
            Content::Loaded(document) => document.elements().name_id(label).is_some(),
            Content::Attached(Attached { stats: Some(stats), .. }) => {
                stats.paths.occurring().any(|(_, branch)| branch.label == label)
            }
            Content::Attached(attached) => attached.root == Some(label),
            Content::Absent(..) => false,
        }
    }

    /// `None` until a view or key has needed the version, and so has computed it.
    pub(super) fn version(&self) -> Option<Fingerprint> {
        match &self.content {
            Content::Loaded(document) => document.known_fingerprint(),
            Content::Attached(_) => self.stats().map(|stats| stats.digest),
            Content::Absent(version, _) => Some(*version),
        }
    }

    /// The same, but for a collection whose files have changed, the version that a refresh would start from.
    pub(super) fn last_version(&self) -> Option<Fingerprint> {
        self.version().or_else(|| Some(self.attached()?.last_stats()?.digest))
    }

    /// As `version`, but it computes the fingerprint of a loaded document if nothing has needed it yet.
    pub(super) fn compute_version(&self, control: &Control) -> Result<Option<Fingerprint>> {
        Ok(self.loaded().map(|document| document.fingerprint(control)).transpose()?.or(self.version()))
    }

    pub(super) fn markup(&self) -> Option<MarkupDigest> {
        match &self.content {
            Content::Loaded(document) => Some(document.markup_digest()),
            Content::Attached(_) => self.stats().map(|stats| stats.markup()),
            Content::Absent(_, markup) => *markup,
        }
    }
}

/// Where a method takes an `Option` for a document's name, `None` means the current document.
impl Catalog {
    pub fn documents(&self) -> impl Iterator<Item = (&Arc<str>, &KnownDocument)> {
        self.documents.iter()
    }

    pub fn document_names(&self) -> impl Iterator<Item = &str> {
        self.documents.iter().map(|(name, _)| &**name)
    }

    pub fn current_document(&self) -> Option<&Arc<str>> {
        self.current.as_ref()
    }

    pub fn document(&self, name: Option<&str>) -> Option<&KnownDocument> {
        self.documents.get(name.or(self.current.as_deref())?)
    }

    pub fn loaded(&self, name: Option<&str>) -> Option<&Arc<Document>> {
        self.document(name)?.loaded()
    }

    pub fn require_loaded(&self, name: Option<&str>) -> Result<&Arc<Document>> {
        self.loaded(name).ok_or_else(|| self.not_loaded(name))
    }

    /// False of a loaded collection too.
    pub fn is_attached(&self, name: &str) -> bool {
        self.documents.get(name).is_some_and(|known| known.attached().is_some() && !known.is_loaded_collection())
    }

    pub(super) fn attached(&self, name: &str) -> Option<&Attached> {
        self.documents.get(name)?.attached()
    }

    /// Whether the document itself can answer, and not only its views.
    pub fn can_read(&self, name: Option<&str>) -> bool {
        self.document(name).is_some_and(|known| known.loaded().is_some() || known.readable_file().is_some())
    }

    /// The file of an attached document, if it has gone.
    pub fn missing_file(&self, name: Option<&str>) -> Option<&DocumentFile> {
        self.document(name)?.attached_file().filter(|file| file.is_gone())
    }

    pub fn is_current_version(&self, name: Option<&str>, version: Fingerprint) -> bool {
        self.document(name).and_then(KnownDocument::version) == Some(version)
    }

    /// The prefixes of a document, with those that the user bound.
    pub fn namespaces(&self, name: Option<&str>) -> Arc<Namespaces> {
        self.with_prefixes(self.document(name).map(|known| known.namespaces.clone()).unwrap_or_default())
    }

    pub(super) fn with_prefixes(&self, own: Arc<Namespaces>) -> Arc<Namespaces> {
        if self.prefixes.is_empty() {
            return own;
        }
        Arc::new(Namespaces { default: own.default.clone(), prefixes: self.prefixes.to_vec() }.with_fallback(&own))
    }

    /// It becomes the current document if there is none.
    pub(super) fn put_document(&mut self, name: &Arc<str>, document: KnownDocument) {
        self.documents.insert(name, document);
        self.changes.documents.insert_mut(name.clone());
        self.current.get_or_insert_with(|| name.clone());
    }

    pub(super) fn put_attached(&mut self, name: &Arc<str>, state: Attached, prefixes: Namespaces, file: DocumentFile) {
        let (content, namespaces) = (Content::Attached(state.compared_with(&file)), Arc::new(prefixes));
        self.put_document(name, KnownDocument { content, namespaces, file: Some(file) });
    }

    pub(super) fn set_content(&mut self, name: &Arc<str>, content: Content) {
        if let Some(known) = self.documents.get(name).cloned() {
            self.put_document(name, KnownDocument { content, ..known });
        }
    }

    pub(super) fn forget_document(&mut self, name: &Arc<str>) {
        self.documents.remove(name);
        self.imported_documents.remove_mut(name);
        self.changes.documents.insert_mut(name.clone());
        if self.current.as_ref() == Some(name) {
            self.current = self.documents.iter().next_back().map(|(last, _)| last.clone());
        }
    }

    pub(super) fn check_document_is_known(&self, name: &str) -> Result<()> {
        self.documents.get(name).map(drop).ok_or_else(|| {
            let error = Error::not_found(format!("no document is named `{name}`")).hint("`docs` lists the documents");
            error.did_you_mean(name, self.document_names())
        })
    }

    /// Says why the document is not there to be read, and what to do.
    pub fn not_loaded(&self, name: Option<&str>) -> Error {
        let Some(name) = name.or(self.current.as_deref()) else {
            return Error::not_found("no document is loaded").hint("try `load NAME PATH`, or `load L builtin:library`");
        };
        let load = format!("load it with `load {} PATH`", quoted(name));
        let give_again = format!("give it again with `attach {0} PATH` or `load {0} PATH`", quoted(name));
        if let Some(file) = self.missing_file(Some(name)) {
            Error::not_found(file.absence()).hint(give_again)
        } else if self.can_read(Some(name)) {
            Error::new(format!("the document {name} is attached, and this needs it loaded")).hint(load)
        } else if self.attached(name).is_some() {
            Error::not_found(format!("the document {name} was unloaded")).hint(give_again)
        } else {
            let error = Error::not_found(format!("the document {name} is not loaded")).hint(load);
            error.did_you_mean(name, self.document_names().filter(|other| *other != name))
        }
    }
}
