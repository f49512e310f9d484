//! `load`, `unload`, `use`, `docs`, `outline` and `namespace`.

use super::definitions::with_notes;
use super::materialized::BoundView;
use super::report::{DocumentRow, Outlined};
use super::versions::Source;
use super::{Environment, Report, Session};
use crate::document::{self, Document, Loaded, Outline};
use crate::pattern::Printer;
use crate::sources::ViewData;
use crate::sources::document_file::DocumentFile;
use crate::support::control::Control;
use crate::support::error::{Error, Result, counted};
use crate::support::{limits, memory};
use crate::syntax::{Word, file_name, quoted};
use crate::xml::Request;
use crate::xpath::View;
use std::path::Path;
use std::sync::Arc;

const BUILT_IN: [(&str, &str); 2] = [
    ("builtin:library", include_str!("../../sessions/library.xml")),
    ("builtin:hospital", include_str!("../../sessions/hospital.xml")),
];

impl Session {
    pub fn built_in_documents() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|entry| entry.0)
    }

    pub fn document_names(&self) -> impl Iterator<Item = &str> {
        self.versions.iter().map(|(name, _)| &**name)
    }

    pub(super) fn document_name(&self, chosen: Option<&Word>, path: &Word) -> Result<Arc<str>> {
        let name: Arc<str> = chosen.map_or(file_name::document_name(&path.text), |name| &name.text).into();
        if self.is_view(&name) {
            return Err(Error::new(format!("`{name}` is the name of a view")).hint("give the document another name"));
        }
        Ok(name)
    }

    pub(super) fn load(&mut self, chosen: Option<&Word>, path: &Word, environment: Environment) -> Result<Report> {
        let (name, control) = (self.document_name(chosen, path)?, environment.control);
        let file = DocumentFile::new(&path.text, &environment.path(path));
        let loaded = match BUILT_IN.iter().find(|entry| entry.0 == path.text) {
            Some((_, text)) => document::load(&Request::of_text(text, &path.text), control),
            None => self.read_xml(path, environment, |request| document::load(request, control)),
        };
        let Loaded { document, mut notes, other_files } = loaded.map_err(pointing_to_attach)?;
        let file = file.with_others(&other_files);
        let previous = self.versions.get(&name).and_then(|source| source.file.as_ref());
        let displaced = previous.filter(|previous| chosen.is_none() && previous.real() != file.real());
        let displaced = displaced
            .map(|other| format!("It replaces {}, which had the same name. `load NAME PATH` keeps both.", other.typed));
        let elements = document.element_count();
        notes.extend(self.atomically(|session| session.adopt(&name, Arc::new(document), file, control))?);
        notes.extend(displaced);
        Ok(Report::Loaded { name, elements, notes })
    }

    /// Makes `document` the current version, and brings its views and keys up to it.
    fn adopt(
        &mut self,
        name: &Arc<str>,
        document: Arc<Document>,
        file: DocumentFile,
        control: &Control,
    ) -> Result<Vec<String>> {
        for alias in self.versions.aliases(&document, control)?.iter().filter(|&alias| alias != name) {
            self.merge_into(alias, name);
        }
        for view in self.views_of(None) {
            self.names.set_home(&view, Some(name.clone()));
        }
        self.forget_hidden_keys(name);
        self.versions.load(name, document, file);
        let views = self.views_of(Some(name));
        for view in &views {
            self.views.remove(view);
        }
        let mut notes = self.rebind(&views, control)?;
        notes.extend(self.rebind(&self.typed_views(Some(name)), control)?);
        let materialized = views.iter().filter(|view| self.results(view).is_some()).count();
        if materialized > 0 {
            notes.insert(0, format!("Materialized {} on it.", counted(materialized, "view")));
        }
        notes.extend(self.rebind_keys(|_, key| key.home.as_ref() == Some(name), control)?);
        Ok(notes)
    }

    /// `alias` has turned out to be the document `name`.
    pub(super) fn merge_into(&mut self, alias: &str, name: &Arc<str>) {
        self.names.rehome(alias, name);
        self.keys.iter_mut().for_each(|key| key.definition.rehome(alias, name));
        self.versions.forget(alias);
    }

    fn known_document(&self, word: &Word) -> Result<Arc<str>> {
        if self.versions.get(&word.text).is_none() {
            let error = Error::new(format!("no document is named `{}`", word.text)).at(word.span.clone());
            return Err(error.hint("`docs` lists the documents").did_you_mean(&word.text, self.document_names()));
        }
        Ok(word.text.as_str().into())
    }

    pub(super) fn loaded(&self, name: Option<&str>) -> Result<&Arc<Document>> {
        self.document(name).ok_or_else(|| self.not_loaded(name))
    }

    pub(super) fn not_loaded(&self, name: Option<&str>) -> Error {
        let give_again = |name| format!("give it again with `attach {0} PATH` or `load {0} PATH`", quoted(name));
        match name.or(self.versions.current.as_deref()) {
            Some(name) if let Some(file) = self.missing_file(Some(name)) => {
                Error::new(file.absence()).hint(give_again(name))
            }
            Some(name) if self.has_document(Some(name)) => {
                Error::new(format!("the document {name} is attached, and this needs it loaded"))
                    .hint(format!("load it with `load {} PATH`", quoted(name)))
            }
            Some(name) if self.versions.get(name).and_then(Source::attached).is_some() => {
                Error::new(format!("the document {name} was unloaded")).hint(give_again(name))
            }
            Some(name) => {
                let error = Error::new(format!("the document {name} is not loaded"))
                    .hint(format!("load it with `load {} PATH`", quoted(name)));
                error.did_you_mean(name, self.document_names().filter(|other| *other != name))
            }
            None => Error::new("no document is loaded").hint("try `load NAME PATH`, or `load L builtin:library`"),
        }
    }

    pub(super) fn unload(&mut self, word: &Word, control: &Control) -> Result<Report> {
        let name = self.known_document(word)?;
        let views = self.views_of(Some(&name));
        if let Some(attached) = self.versions.attached_mut(&name) {
            attached.is_released = true;
        } else {
            self.loaded(Some(&name))?;
        }
        if views.is_empty() {
            let has_keys = self.keys.extract_if(.., |key| key.home() == Some(&name)).count() > 0;
            self.versions.forget(&name);
            let keys = if has_keys { " It had no views, so its keys go with it." } else { "" };
            return Ok(Report::Done(format!("Unloaded {name}.{keys}")));
        }
        let done = Report::Done(format!("Unloaded {name}, and kept {} of it.", counted(views.len(), "view")));
        let Some(document) = self.document(Some(&name)).cloned() else { return Ok(done) };
        let inside = views.iter().filter_map(|view| Some((self.view(view)?, self.results(view)?)));
        let (inside, data): (Vec<&Arc<View>>, Vec<&ViewData>) = inside
            .filter(|(_, data)| data.in_memory().is_some_and(|results| Arc::ptr_eq(&results.document, &document)))
            .unzip();
        let detached = inside.iter().zip(ViewData::detach(&data, control)?);
        let detached: Vec<BoundView> =
            detached.map(|(view, data)| BoundView::new(&view.name, view.definition.clone(), Some(data))).collect();
        self.versions.unload(&name, document.fingerprint(control)?, document.markup_digest());
        self.views.extend(detached.into_iter().map(|bound| (bound.view.name.clone(), bound)));
        Ok(done)
    }

    pub(super) fn use_document(&mut self, word: &Word) -> Result<Report> {
        self.versions.current = Some(self.known_document(word)?);
        Ok(Report::Done(format!("{} is the current document.", word.text)))
    }

    pub(super) fn list_documents(&self) -> Report {
        let row = |(name, source): (&Arc<str>, &Source)| DocumentRow {
            name: name.clone(),
            is_current: self.versions.current.as_ref() == Some(name),
            elements: source
                .document()
                .map(|document| document.element_count())
                .or(source.stats().map(|stats| stats.elements())),
            is_attached: source.readable_file().is_some(),
            views: self.views_of(Some(name)).len(),
            file: source.file.as_ref().map(|file| file.typed.clone()),
        };
        Report::Documents(self.versions.iter().map(row).collect())
    }

    /// The outline of a document, or of the current one, unless it would take a pass.
    pub fn known_outline(&self, name: Option<&str>) -> Option<&Outline> {
        let source = self.versions.get_or_current(name)?;
        source.stats().map(|stats| stats.outline()).or_else(|| source.document()?.outline(&Control::default()).ok())
    }

    pub(super) fn outline(&mut self, control: &Control) -> Result<Report> {
        let attached =
            self.versions.current.clone().filter(|name| self.versions.get(name).and_then(Source::attached).is_some());
        let outlined = match attached {
            Some(name) => Outlined::Attached(self.stats(&name, control)?),
            None => Outlined::Loaded(self.loaded(None)?.clone()),
        };
        Ok(Report::Outline(outlined, Printer::new(self.namespaces(None), None)))
    }

    pub(super) fn namespace(&mut self, binding: Option<&(Word, Word)>, control: &Control) -> Result<Report> {
        let Some((prefix, uri)) = binding else { return Ok(Report::Namespaces(self.namespaces(None))) };
        if prefix.text == "xml" || prefix.text == "xmlns" {
            return Err(Error::new(format!("the prefix `{}` is reserved", prefix.text)).at(prefix.span.clone()));
        } else if uri.text.contains(['{', '}', '\0']) {
            return Err(Error::new("a URI cannot hold braces or U+0000").at(uri.span.clone()));
        }
        let notes = self.atomically(|session| {
            session.prefixes.retain(|(known, _)| *known != prefix.text);
            session.prefixes.push((prefix.text.clone(), uri.text.clone()));
            session.rebind_typed(control)
        })?;
        let meaning = if uri.text.is_empty() { "no namespace" } else { &uri.text };
        Ok(Report::Done(with_notes(format!("{} means {meaning}.", prefix.text), &notes)))
    }

    /// Runs `write` on a file, unless that is a document which is loaded or still has views.
    pub fn write_file<T>(
        &self,
        path: &Word,
        environment: Environment,
        write: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<T> {
        let target = environment.path(path).canonicalize().ok();
        let is_target =
            |source: &Source| source.file.as_ref().is_some_and(|file| Some(file.real()) == target.as_deref());
        if let Some((name, _)) = self.versions.iter().find(|entry| is_target(entry.1)) {
            return Err(Error::new(format!(
                "{} holds the document {name}, which is in use, and will not be overwritten",
                path.text
            ))
            .at(path.span.clone()));
        }
        environment.with_path(path, write)
    }
}

/// A file that is too large to load can still be queried.
fn pointing_to_attach(error: Error) -> Error {
    let causes = [Error::over_limit("", limits::DOCUMENT_BYTES, "bytes"), memory::exhausted()];
    let is_too_large = causes.iter().any(|cause| error.message.ends_with(&cause.message));
    if is_too_large { error.hint("`attach NAME PATH` queries a file without loading it") } else { error }
}
