//! The documents of a session, and the current version of each.

use crate::document::{Document, Fingerprint, MarkupDigest};
use crate::pattern::{Label, Namespaces};
use crate::sources::document_file::DocumentFile;
use crate::sources::document_stats::DocumentStats;
use crate::sources::store::records::WholeVersion;
use crate::support::control::{Control, Stop};
use indexmap::IndexMap;
use std::sync::Arc;

/// A document that is loaded or attached, or that views still speak of.
#[derive(Clone)]
pub struct Source {
    pub content: Content,
    /// Those of the current version.
    pub namespaces: Arc<Namespaces>,
    /// `None` if only view files have told of it.
    pub file: Option<DocumentFile>,
}

/// The current version: the one loaded last, or else that of the view imported last.
#[derive(Clone)]
pub enum Content {
    Loaded(Arc<Document>),
    Attached(Attached),
    /// The digest is missing if only view files of format 1 have told of it.
    Absent(Fingerprint, Option<MarkupDigest>),
}

/// A document that stays in its file.
#[derive(Clone, Default)]
pub struct Attached {
    /// `None` until a pass has seen all of it.
    pub stats: Option<Arc<DocumentStats>>,
    /// `None` until a view file has needed it.
    pub whole: Option<WholeVersion>,
    /// The name of its root element, which is known before any pass.
    pub root: Option<Label>,
    /// After `unload`, the file is not read.
    pub is_released: bool,
}

impl Source {
    pub fn document(&self) -> Option<&Arc<Document>> {
        match &self.content {
            Content::Loaded(document) => Some(document),
            Content::Attached(_) | Content::Absent(..) => None,
        }
    }

    pub fn attached(&self) -> Option<&Attached> {
        if let Content::Attached(attached) = &self.content { Some(attached) } else { None }
    }

    pub fn attached_file(&self) -> Option<&DocumentFile> {
        self.attached().and(self.file.as_ref())
    }

    /// That of an attached document, if it may be read and is still there.
    pub fn readable_file(&self) -> Option<&DocumentFile> {
        self.attached().filter(|attached| !attached.is_released)?;
        self.file.as_ref().filter(|file| !file.is_gone())
    }

    pub fn stats(&self) -> Option<&Arc<DocumentStats>> {
        self.attached()?.stats.as_ref()
    }

    /// As far as that is known without a pass.
    pub fn has_label(&self, label: Label) -> bool {
        match &self.content {
            Content::Loaded(document) => document.elements().name_id(label).is_some(),
            Content::Attached(Attached { stats: Some(stats), .. }) => {
                stats.paths.iter().any(|(_, branch)| branch.label == label)
            }
            Content::Attached(attached) => attached.root == Some(label),
            Content::Absent(..) => false,
        }
    }

    /// Whatever stores a version has computed the document's fingerprint on the way.
    pub fn version(&self) -> Option<Fingerprint> {
        match &self.content {
            Content::Loaded(document) => document.known_fingerprint(),
            Content::Attached(_) => self.stats().map(|stats| stats.digest),
            Content::Absent(version, _) => Some(*version),
        }
    }

    pub fn markup(&self) -> Option<MarkupDigest> {
        match &self.content {
            Content::Loaded(document) => Some(document.markup_digest()),
            Content::Attached(_) => self.stats().map(|stats| stats.markup()),
            Content::Absent(_, markup) => *markup,
        }
    }
}

#[derive(Clone, Default)]
pub struct Versions {
    sources: IndexMap<Arc<str>, Source>,
    /// The document at which bare paths start.
    pub current: Option<Arc<str>>,
}

impl Versions {
    pub fn iter(&self) -> impl Iterator<Item = (&Arc<str>, &Source)> {
        self.sources.iter()
    }

    pub fn get(&self, name: &str) -> Option<&Source> {
        self.sources.get(name)
    }

    pub fn get_or_current(&self, name: Option<&str>) -> Option<&Source> {
        self.get(name.or(self.current.as_deref())?)
    }

    pub fn is_current(&self, name: Option<&str>, version: Fingerprint) -> bool {
        self.get_or_current(name).and_then(Source::version) == Some(version)
    }

    /// Makes it the current document.
    pub fn load(&mut self, name: &Arc<str>, document: Arc<Document>, file: DocumentFile) {
        let namespaces = Arc::new(document.namespaces.clone());
        self.sources.shift_remove(name);
        self.sources.insert(name.clone(), Source { content: Content::Loaded(document), namespaces, file: Some(file) });
        self.current = Some(name.clone());
    }

    /// The current document stays, if there is one.
    pub fn attach(&mut self, name: &Arc<str>, attached: Attached, namespaces: Namespaces, file: DocumentFile) {
        let source =
            Source { content: Content::Attached(attached), namespaces: Arc::new(namespaces), file: Some(file) };
        self.sources.insert(name.clone(), source);
        self.current.get_or_insert_with(|| name.clone());
    }

    /// The version stays, and its file may be read again.
    pub fn attach_again(&mut self, name: &str, file: DocumentFile) {
        if let Some(Source { content: Content::Attached(attached), file: known, .. }) = self.sources.get_mut(name) {
            (attached.is_released, *known) = (false, Some(file));
        }
    }

    pub fn attached_mut(&mut self, name: &str) -> Option<&mut Attached> {
        if let Content::Attached(attached) = &mut self.sources.get_mut(name)?.content { Some(attached) } else { None }
    }

    /// Keeps of a loaded document only which version it was.
    pub fn unload(&mut self, name: &str, version: Fingerprint, markup: MarkupDigest) {
        if let Some(source) = self.sources.get_mut(name) {
            source.content = Content::Absent(version, Some(markup));
        }
    }

    pub fn forget(&mut self, name: &str) {
        self.sources.shift_remove(name);
        if self.current.as_deref() == Some(name) {
            self.current = self.sources.keys().last().cloned();
        }
    }

    /// Takes note of a version that a view file tells of. It never outranks one that was loaded.
    pub fn learn(
        &mut self,
        name: &Arc<str>,
        version: Fingerprint,
        mut markup: Option<MarkupDigest>,
        namespaces: &Namespaces,
    ) {
        let mut namespaces = namespaces.clone();
        if let Some(known) = self.sources.get(name) {
            if known.file.is_some() {
                return;
            } else if known.version() == Some(version) {
                namespaces = known.namespaces.with_fallback(&namespaces);
                markup = markup.or(known.markup());
            }
        }
        let source = Source { content: Content::Absent(version, markup), namespaces: Arc::new(namespaces), file: None };
        self.sources.insert(name.clone(), source);
        self.current.get_or_insert_with(|| name.clone());
    }

    /// The name under which this version is known here. The current document goes first.
    pub fn name_of(&self, version: Fingerprint, control: &Control) -> Result<Option<Arc<str>>, Stop> {
        for name in self.current.iter().chain(self.sources.keys()) {
            if let Some(document) = self.get(name).and_then(Source::document) {
                document.fingerprint(control)?;
            }
            if self.is_current(Some(name), version) {
                return Ok(Some(name.clone()));
            }
        }
        Ok(None)
    }

    /// The names under which view files have told of this very document.
    pub fn aliases(&self, document: &Document, control: &Control) -> Result<Vec<Arc<str>>, Stop> {
        let mut aliases = Vec::new();
        for (name, source) in self.sources.iter().filter(|(_, source)| source.file.is_none()) {
            if source.version() == Some(document.fingerprint(control)?) {
                aliases.push(name.clone());
            }
        }
        Ok(aliases)
    }
}
