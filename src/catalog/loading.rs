//! Loading a document into memory, unloading it, and choosing the current one.

use super::changes::Durability;
use super::documents::{Attached, Content, KnownDocument};
use super::xml_input::{Residence, XmlInput};
use super::{BoundView, Catalog};
use crate::document::{self, Document, Loaded};
use crate::files::Location;
use crate::sources::{BadFiles, Collection, DocumentFile, ViewData};
use crate::support::{Control, Error, Result, counted, limits, memory};
use crate::xml::{Access, Request};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A folder from which DTDs and external entities may be read.
#[derive(Clone, Debug)]
pub struct Allowed {
    pub typed: String,
    real: PathBuf,
}

impl Allowed {
    pub fn new(path: &Path, typed: &str) -> Result<Self> {
        let real = path.canonicalize().map_err(|cause| Error::file("allow", Path::new(typed), &cause))?;
        if !real.is_dir() {
            return Err(Error::new(format!("cannot allow {typed}: it is not a folder")));
        }
        Ok(Self { typed: typed.to_owned(), real })
    }
}

/// What is left of a document after `unload`. One without views is forgotten, and so are its keys.
#[derive(Clone)]
pub enum Unloaded {
    WithViews(usize),
    Forgotten { had_keys: bool },
}

impl Catalog {
    pub(super) fn allowed_folders(&self) -> Vec<PathBuf> {
        self.allowed.iter().map(|folder| folder.real.clone()).collect()
    }

    pub fn xml_request<'a>(&self, input: XmlInput<'a>) -> Request<'a> {
        let allowed = self.allowed_folders();
        match input {
            XmlInput::File { typed, path } => {
                Request::new(Location::File(path), typed, Access::at_home(Access::home_of(path), allowed))
            }
            XmlInput::Text { typed, text } => Request::of_text(text, typed),
            XmlInput::StandardInput { folder } => {
                let access = Access { base: folder.join(".").canonicalize().ok(), home: None, allowed };
                Request::new(Location::StandardInput, "standard input", access)
            }
        }
    }

    pub(super) fn check_document_name(&self, name: &str) -> Result<()> {
        if self.is_view(name) {
            return Err(Error::new(format!("`{name}` is the name of a view")).hint("give the document another name"));
        }
        Ok(())
    }

    /// `load` and `attach`. Makes it the current document. Gives what the user should know.
    pub fn open(
        &mut self,
        name: &Arc<str>,
        input: XmlInput,
        residence: Residence,
        bad_files: BadFiles,
        control: &Control,
    ) -> Result<Vec<String>> {
        let notes = match (input.collection(bad_files)?, residence) {
            (Some((typed, collection)), _) => self.open_collection(name, typed, collection, residence, control),
            (None, Residence::Disk) => self.attach_file(name, input, control),
            (None, Residence::Memory) => self.load_file(name, input, control),
        };
        if residence == Residence::Memory { notes.map_err(pointing_to_attach) } else { notes }
    }

    fn load_file(&mut self, name: &Arc<str>, input: XmlInput, control: &Control) -> Result<Vec<String>> {
        self.snapshot(&[], control)?;
        self.check_document_name(name)?;
        let file = match input {
            XmlInput::File { typed, path } => DocumentFile::new(typed, path),
            XmlInput::Text { typed, .. } => DocumentFile::new(typed, Path::new("")),
            XmlInput::StandardInput { .. } => DocumentFile::new("-", Path::new("")),
        };
        let Loaded { document, mut notes, other_files } = document::load(&self.xml_request(input), control)?;
        document.set_file(&file.typed.as_str().into());
        let namespaces = Arc::new(document.namespaces.clone());
        let (content, file) = (Content::Loaded(Arc::new(document)), Some(file.with_others(&other_files)));
        let known = KnownDocument { content, namespaces, file };
        notes.extend(self.change(Durability::Expected, control, |draft| draft.put_loaded(name, &known, control))?);
        Ok(notes)
    }

    /// Takes a document that another catalog has loaded, without a copy, and makes it the current one.
    pub fn share_loaded(&mut self, name: &Arc<str>, document: &Arc<Document>, control: &Control) -> Result<()> {
        let (namespaces, file) = (Arc::new(document.namespaces.clone()), Some(DocumentFile::new(name, Path::new(""))));
        let known = KnownDocument { content: Content::Loaded(document.clone()), namespaces, file };
        self.change(Durability::Expected, control, |draft| draft.put_loaded(name, &known, control)).map(drop)
    }

    /// Makes a loaded document the current version, and brings its views and keys up to it.
    fn put_loaded(&mut self, name: &Arc<str>, known: &KnownDocument, control: &Control) -> Result<Vec<String>> {
        self.check_document_name(name)?;
        let mut has_moved_views = self.adopt_homeless_views(name);
        for alias in self.documents_of_view_files().iter().filter(|&alias| alias != name) {
            if known.compute_version(control)?.is_some_and(|version| self.is_current_version(Some(alias), version)) {
                self.merge_document(alias, name);
                has_moved_views = true;
            }
        }
        // The views of other documents change only if they use a view that has moved, or `doc("name")`.
        let mut users = if has_moved_views { self.typed_views() } else { self.names.views_using(name) };
        self.forget_hidden_keys(name);
        // It moves to the end of the list.
        self.forget_document(name);
        self.put_document(name, known.clone());
        self.current = Some(name.clone());
        let views = self.views_of(name);
        views.iter().for_each(|view| self.set_view(view, None));
        users.retain(|user| self.names.get(user).is_some_and(|user| user.home.as_ref() != Some(name)));
        let mut notes = self.rebind(&views, control)?;
        notes.extend(self.rebind(&users, control)?);
        let materialized = views.iter().filter(|view| self.results(view).is_some()).count();
        if materialized > 0 {
            notes.insert(0, format!("Materialized {} on it.", counted(materialized, "view")));
        }
        notes.extend(self.rebind_keys(self.keys_where(|key| key.home.as_ref() == Some(name)), control)?);
        Ok(notes)
    }

    /// Views that were defined before any document belong to the first one that comes. Gives whether there were any.
    pub(super) fn adopt_homeless_views(&mut self, document: &Arc<str>) -> bool {
        let homeless: Vec<Arc<str>> = self.names.views_of(None).cloned().collect();
        homeless.iter().for_each(|view| self.names.set_home(view, Some(document.clone())));
        !homeless.is_empty()
    }

    pub fn unload(&mut self, name: &Arc<str>, control: &Control) -> Result<Unloaded> {
        self.change(Durability::Required, control, |draft| {
            draft.check_document_is_known(name)?;
            let views = draft.names.count_views_of(name) + draft.count_hidden_views_of(name)?;
            if let Some(attached) = draft.attached(name).cloned() {
                let content = Content::Attached(Attached { is_unloaded: true, ..attached });
                if let Some(mut known) = draft.documents.get(name).cloned() {
                    known.file.iter_mut().flat_map(|file| &mut file.collection).for_each(Collection::unload);
                    draft.put_document(name, KnownDocument { content, ..known });
                }
            } else if views > 0 {
                draft.detach_views(name, control)?;
            } else {
                draft.require_loaded(Some(name))?;
            }
            if views > 0 {
                return Ok(Unloaded::WithViews(views));
            }
            draft.forget_document(name);
            Ok(Unloaded::Forgotten { had_keys: !draft.remove_keys(|key| key.home() == Some(name)).is_empty() })
        })
    }

    /// Copies the results of the views out of a loaded document, and keeps of it only which version it was.
    fn detach_views(&mut self, name: &Arc<str>, control: &Control) -> Result<()> {
        let before = self.clone();
        let document = before.require_loaded(Some(name))?;
        let own = before.bound_views_of(Some(name)).filter(|view| !view.is_imported);
        let (views, data): (Vec<&BoundView>, Vec<&ViewData>) =
            own.filter_map(|view| Some((view, view.data.as_deref()?))).unzip();
        for (view, data) in views.iter().zip(ViewData::detach(&data, control)?) {
            self.set_view(view.name(), Some(view.with_results(Some(data))));
        }
        self.set_content(name, Content::Absent(document.fingerprint(control)?, Some(document.markup_digest())));
        Ok(())
    }

    pub fn use_document(&mut self, name: &str, control: &Control) -> Result<()> {
        self.snapshot(&[], control)?;
        self.check_document_is_known(name)?;
        self.current = Some(name.into());
        Ok(())
    }
}

/// A file that is too large to load can still be queried.
fn pointing_to_attach(error: Error) -> Error {
    let causes = [Error::over_limit("", limits::DOCUMENT_BYTES, "bytes"), memory::exhausted()];
    let is_too_large = causes.iter().any(|cause| error.message.ends_with(&cause.message));
    if is_too_large { error.hint("`attach NAME PATH` queries a file without loading it") } else { error }
}
