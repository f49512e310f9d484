//! `load`, `attach`, `unload`, `use`, `store`, `docs` and `outline`.

use super::environment::{built_in_text, pointing_at};
use super::report::{AttachedInput, DocumentRow, Outlined};
use super::{Environment, Report, Session};
use crate::catalog::{KnownDocument, Residence, Unloaded, XmlInput};
use crate::pattern::Printer;
use crate::sources::{BadFiles, Collection, DocumentFile};
use crate::support::{Control, Error, Result, counted};
use crate::syntax::{STANDARD_INPUT, Word, file_name};
use std::sync::Arc;

/// Without a chosen name, a document is named after its file.
fn document_name(chosen: Option<&Word>, path: &Word) -> Arc<str> {
    chosen.map_or(file_name::document_name(&path.text), |name| &name.text).into()
}

/// `None` unless it is a loaded document or collection.
fn loaded_elements(known: &KnownDocument) -> Option<usize> {
    let documents = match known.loaded() {
        Some(document) => std::slice::from_ref(document),
        None => known.file.as_ref()?.collection.as_ref()?.documents()?,
    };
    Some(documents.iter().map(|document| document.element_count()).sum())
}

impl Session {
    pub(super) fn load(
        &mut self,
        chosen: Option<&Word>,
        path: &Word,
        bad_files: BadFiles,
        environment: Environment,
    ) -> Result<Report> {
        let name = document_name(chosen, path);
        let previous = self.catalog().document(Some(&name)).and_then(|known| known.file.clone());
        let mut notes = self.open_document(&name, path, Residence::Memory, bad_files, environment)?;
        let catalog = self.catalog();
        let now = catalog.document(None).and_then(|known| known.file.as_ref());
        let is_other = |previous: &DocumentFile| now.is_some_and(|now| now.real() != previous.real());
        if let (None, Some(DocumentFile { typed, .. })) = (chosen, previous.filter(is_other)) {
            notes.push(format!("It replaces {typed}, which had the same name. `load NAME PATH` keeps both."));
        }
        let elements = catalog.document(None).and_then(loaded_elements).unwrap_or(0);
        Ok(Report::Loaded { name, elements, files: catalog.collection(None).map(Collection::file_count), notes })
    }

    fn open_document(
        &mut self,
        name: &Arc<str>,
        path: &Word,
        residence: Residence,
        bad_files: BadFiles,
        environment: Environment,
    ) -> Result<Vec<String>> {
        self.check_input_is_free(path)?;
        let mut open =
            |input: XmlInput| self.engine.open_document(name, input, residence, bad_files, environment.control);
        match built_in_text(&path.text) {
            Some(text) => open(XmlInput::Text { typed: &path.text, text }),
            None => environment.with_xml(path, open),
        }
    }

    pub(super) fn check_input_is_free(&self, path: &Word) -> Result<()> {
        if path.text == STANDARD_INPUT && self.input_holds_commands {
            return Err(Error::new("standard input holds the commands, and so cannot hold a document too")
                .at(path.span.clone())
                .hint("give the commands with `-e` or in a script"));
        }
        Ok(())
    }

    pub(super) fn attach(
        &mut self,
        chosen: Option<&Word>,
        path: &Word,
        bad_files: BadFiles,
        environment: Environment,
    ) -> Result<Report> {
        let name = document_name(chosen, path);
        let mut notes = self.open_document(&name, path, Residence::Disk, bad_files, environment)?;
        notes.extend(self.catalog().other_name_with_views(&name).map(|other| {
            format!("The same input is attached as {other}, whose views do not serve {name}. `use {other}` goes back to them.")
        }));
        let catalog = self.catalog();
        let is_pipe = catalog.document(None).and_then(KnownDocument::attached_file).is_some_and(DocumentFile::is_pipe);
        let what = match catalog.collection(None) {
            Some(collection) => AttachedInput::Files(collection.file_count()),
            None if is_pipe => AttachedInput::Pipe,
            None => AttachedInput::File,
        };
        Ok(Report::Attached { name, what, notes })
    }

    pub(super) fn materialize(&mut self, control: &Control) -> Result<Report> {
        self.engine.catalog.count_files_anew();
        let mut filled = self.engine.fill_views(control)?;
        filled.notes.extend(self.engine.catalog.collection(None).map(Collection::warnings).unwrap_or_default());
        let absent = filled.views.iter().flat_map(|view| self.engine.warnings_of_absent_paths(&view.name, control));
        filled.notes.extend(absent);
        Ok(Report::Materialized { filled, files_read: self.engine.catalog.files_read(None) })
    }

    pub(super) fn unload(&mut self, word: &Word, control: &Control) -> Result<Report> {
        let name = word.text.as_str();
        Ok(Report::Done(match self.engine.catalog.unload(&name.into(), control).map_err(pointing_at(word))? {
            Unloaded::WithViews(views) => format!("Unloaded {name}, and kept {} of it.", counted(views, "view")),
            Unloaded::Forgotten { had_keys: true } => {
                format!("Unloaded {name}. It had no views, so its keys go with it.")
            }
            Unloaded::Forgotten { had_keys: false } => format!("Unloaded {name}."),
        }))
    }

    pub(super) fn use_document(&mut self, word: &Word, control: &Control) -> Result<Report> {
        self.engine.catalog.use_document(&word.text, control).map_err(pointing_at(word))?;
        Ok(Report::Done(format!("{} is the current document.", word.text)))
    }

    pub(super) fn open_store(&mut self, path: &Word, environment: Environment) -> Result<Report> {
        let engine = &mut self.engine;
        let notes = environment.with_path(path, |file| engine.switch_store(&path.text, file, environment.control))?;
        let views = engine.catalog.count_stored_views();
        let message = format!("The store {} holds {}.", path.text, counted(views, "view"));
        Ok(Report::Store { message, views, notes })
    }

    pub(super) fn list_documents(&mut self, control: &Control) -> Result<Report> {
        self.engine.catalog.snapshot_of_all(control)?;
        let catalog = self.catalog();
        let row = |(name, known): (&Arc<str>, &KnownDocument)| DocumentRow {
            name: name.clone(),
            is_current: catalog.current_document() == Some(name),
            elements: known.stats().map(|stats| stats.elements()).or_else(|| loaded_elements(known)),
            is_attached: known.readable_file().is_some() && loaded_elements(known).is_none(),
            views: catalog.count_views_of(name),
            file: known.file.as_ref().map(|file| file.typed.clone()),
        };
        Ok(Report::Documents(catalog.documents().map(row).collect()))
    }

    pub(super) fn outline(&mut self, control: &Control) -> Result<Report> {
        let catalog = &mut self.engine.catalog;
        let outlined = match catalog.collect_stats(control)? {
            Some(stats) => Outlined::Attached(stats),
            None => Outlined::Loaded(catalog.require_loaded(None)?.clone()),
        };
        Ok(Report::Outline(outlined, Printer::new(catalog.namespaces(None), None)))
    }
}
