//! `load`, `unload`, `use`, `docs`, `outline` and `namespace`.

use super::report::DocumentRow;
use super::{Body, Definition, Environment, Report, Session, Source};
use crate::control::Control;
use crate::document::{self, Document, Loaded};
use crate::error::{Error, Result, counted};
use crate::pattern::Printer;
use crate::rewrite::{View, ViewData};
use crate::syntax::{Word, quoted};
use crate::views::key_values;
use std::path::Path;
use std::rc::Rc;

const BUILT_IN: [(&str, &str); 2] = [
    ("builtin:library", include_str!("../../sessions/library.xml")),
    ("builtin:hospital", include_str!("../../sessions/hospital.xml")),
];

impl Session {
    pub fn built_in_documents() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|entry| entry.0)
    }

    pub fn document_names(&self) -> impl Iterator<Item = &str> {
        self.sources.keys().map(|name| &**name)
    }

    pub(super) fn load(&mut self, name: Option<&Word>, path: &Word, environment: Environment) -> Result<Report> {
        let stem = || {
            Path::new(path.text.trim_start_matches("builtin:")).file_stem().unwrap_or_default().to_string_lossy().into()
        };
        let name: Rc<str> = name.map_or_else(stem, |name| name.text.as_str().into());
        if self.view(&name).is_some() {
            return Err(Error::new(format!("`{name}` is the name of a view")).hint("give the document another name"));
        }
        let control = environment.control;
        let Loaded { document, mut notes } = match BUILT_IN.iter().find(|entry| entry.0 == path.text) {
            Some((_, text)) => Loaded { document: document::parse(text, &path.text, control)?, notes: Vec::new() },
            None => environment.with_path(path, |file| document::load(file, &path.text, control))?,
        };
        let document = Rc::new(document);
        let mut next = self.clone();
        let file = Some((path.text.clone(), environment.path(path).canonicalize().unwrap_or_default()));
        let source = Source {
            document: Some(document.clone()),
            fingerprint: None,
            namespaces: Rc::new(document.namespaces.clone()),
            file,
        };
        next.sources.shift_remove(&name);
        next.sources.insert(name.clone(), source);
        next.current = Some(name.clone());
        next.refresh(&name, &document, &mut notes, control)?;
        *self = next;
        Ok(Report::Loaded { name, elements: document.element_count(), notes })
    }

    /// Materializes the views of a document that was just loaded, and checks its keys again.
    fn refresh(
        &mut self,
        name: &Rc<str>,
        document: &Rc<Document>,
        notes: &mut Vec<String>,
        control: &Control,
    ) -> Result<()> {
        let is_twin = |source: &Source| source.document.is_none() && source.fingerprint == Some(document.fingerprint());
        let twins: Vec<Rc<str>> = self
            .sources
            .iter()
            .filter(|entry| entry.1.file.is_none() && is_twin(entry.1))
            .map(|entry| entry.0.clone())
            .collect();
        let belongs = |own: &Rc<str>| own == name || twins.contains(own);
        let mut refreshed = 0;
        for definition in
            self.definitions.values_mut().filter(|definition| definition.document.as_ref().is_none_or(belongs))
        {
            let Body::View(view) = &definition.body else {
                definition.document = definition.document.as_ref().map(|_| name.clone());
                continue;
            };
            control.progress(|| format!("materializing {}", view.name));
            let query = definition.rebased(view.query.clone(), &document.namespaces.default);
            let data = Some(ViewData::materialize(&query, document, control)?);
            let body = Body::View(Rc::new(View { name: view.name.clone(), query, data }));
            let default_namespace = document.namespaces.default.clone();
            *definition =
                Definition { document: Some(name.clone()), body, default_namespace, pinned: definition.pinned.clone() };
            refreshed += 1;
        }
        notes.extend((refreshed > 0).then(|| format!("Materialized {} on it.", counted(refreshed, "view"))));
        let printer = Printer::new(self.namespaces(Some(name)), None);
        for (_, key) in self.keys.extract_if(.., |(own, _)| belongs(own)).collect::<Vec<_>>() {
            match key_values::verify(&key.name, key.target.clone(), key.fields.clone(), document, &printer, control) {
                Ok((key, _)) => self.keys.push((name.clone(), Rc::new(key))),
                Err(error) => notes.push(format!("The key is dropped, as {error}.")),
            }
            control.check()?;
        }
        self.sources.retain(|own, _| !twins.contains(own));
        self.refresh_last_plan();
        Ok(())
    }

    /// An old plan must not keep an old document in memory.
    fn refresh_last_plan(&mut self) {
        self.last_plan = self.last_plan.take().map(|(plan, identity)| (self.refreshed(&plan), identity));
    }

    fn source(&self, name: &Word) -> Result<(Rc<str>, &Source)> {
        let (name, source) = self.sources.get_key_value(name.text.as_str()).ok_or_else(|| {
            let error = Error::new(format!("no document is named `{}`", name.text)).at(name.span.clone());
            error.hint("`docs` lists the documents").did_you_mean(&name.text, self.document_names())
        })?;
        Ok((name.clone(), source))
    }

    pub(super) fn loaded(&self, name: Option<&str>) -> Result<&Rc<Document>> {
        self.document(name).ok_or_else(|| match name.or(self.current.as_deref()) {
            Some(name) => {
                let error = Error::new(format!("the document {name} is not loaded"))
                    .hint(format!("load it with `load {} PATH`", quoted(name)));
                error.did_you_mean(name, self.document_names().filter(|other| *other != name))
            }
            None => Error::new("no document is loaded").hint("try `load NAME PATH`, or `load L builtin:library`"),
        })
    }

    fn views_of<'s>(&'s self, name: &'s str) -> impl Iterator<Item = &'s Rc<View>> {
        self.views().filter(move |(document, _)| document.is_some_and(|own| **own == *name)).map(|(_, view)| view)
    }

    pub(super) fn unload(&mut self, word: &Word) -> Result<Report> {
        let name = self.source(word)?.0;
        let document = self.loaded(Some(&name))?.clone();
        let shares_store = |data: &&ViewData| Rc::ptr_eq(&data.store, &document);
        let (views, data): (Vec<&Rc<View>>, Vec<&ViewData>) =
            self.views_of(&name).filter_map(|view| Some((view, view.data.as_ref().filter(shares_store)?))).unzip();
        let detached = views.iter().zip(ViewData::detach(&data, &document));
        let detached: Vec<View> = detached
            .map(|(view, data)| View { name: view.name.clone(), query: view.query.clone(), data: Some(data) })
            .collect();
        for view in detached {
            let name = view.name.clone();
            self.definitions[&name].body = Body::View(Rc::new(view));
        }
        self.refresh_last_plan();
        let kept = self.views_of(&name).count();
        if kept > 0 {
            let source = &mut self.sources[&name];
            (source.document, source.fingerprint) = (None, Some(document.fingerprint()));
            return Ok(Report::Done(format!("Unloaded {name}, and kept {} of it.", counted(kept, "view"))));
        }
        self.sources.shift_remove(&name);
        self.keys.retain(|(own, _)| *own != name);
        if self.current.as_ref() == Some(&name) {
            self.current = self.sources.keys().last().cloned();
        }
        Ok(Report::Done(format!("Unloaded {name}.")))
    }

    pub(super) fn use_document(&mut self, word: &Word) -> Result<Report> {
        self.current = Some(self.source(word)?.0);
        Ok(Report::Done(format!("{} is the current document.", word.text)))
    }

    pub(super) fn list_documents(&self) -> Report {
        let row = |(name, source): (&Rc<str>, &Source)| DocumentRow {
            name: name.clone(),
            is_current: self.current.as_ref() == Some(name),
            elements: source.document.as_ref().map(|document| document.element_count()),
            views: self.views_of(name).count(),
            file: source.file.as_ref().map(|file| file.0.clone()),
        };
        Report::Documents(self.sources.iter().map(row).collect())
    }

    pub(super) fn outline(&self) -> Result<Report> {
        Ok(Report::Outline(self.loaded(None)?.clone(), Printer::new(self.namespaces(None), None)))
    }

    pub(super) fn namespace(&mut self, binding: Option<&(Word, Word)>) -> Result<Report> {
        let Some((prefix, uri)) = binding else { return Ok(Report::Namespaces(self.namespaces(None))) };
        if prefix.text == "xml" || prefix.text == "xmlns" {
            return Err(Error::new(format!("the prefix `{}` is reserved", prefix.text)).at(prefix.span.clone()));
        } else if uri.text.contains(['{', '}']) {
            return Err(Error::new("a URI cannot hold braces").at(uri.span.clone()));
        }
        self.prefixes.retain(|known| known.0 != prefix.text);
        self.prefixes.push((prefix.text.clone(), uri.text.clone()));
        Ok(Report::Done(format!(
            "{} means {}.",
            prefix.text,
            if uri.text.is_empty() { "no namespace" } else { &uri.text }
        )))
    }

    /// Runs `write` on a file, unless that is a document which is loaded or still has views.
    pub fn write_file<T>(
        &self,
        path: &Word,
        environment: Environment,
        write: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<T> {
        let target = environment.path(path).canonicalize().ok();
        let is_target = |source: &Source| source.file.as_ref().is_some_and(|file| Some(&file.1) == target.as_ref());
        if let Some((name, _)) = self.sources.iter().find(|entry| is_target(entry.1)) {
            return Err(Error::new(format!(
                "{} holds the document {name}, which is in use, and will not be overwritten",
                path.text
            ))
            .at(path.span.clone()));
        }
        environment.with_path(path, write)
    }
}
