//! `attach` and `materialize`, and keeping an attached document in step with its file.

use super::materialized::{BoundView, listed};
use super::report::FilledRow;
use super::versions::{Attached, Source};
use super::{Environment, Report, Session};
use crate::document::Node;
use crate::execute::fill::fill;
use crate::execute::obstacle;
use crate::pattern::{Label, Namespaces};
use crate::sources::ViewData;
use crate::sources::attached::Reading;
use crate::sources::document_file::DocumentFile;
use crate::sources::document_stats::{DocumentStats, StatsCollector};
use crate::sources::store::StoredResults;
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::syntax::Word;
use crate::syntax::file_name::STANDARD_INPUT;
use crate::xml::OtherFiles;
use crate::xpath::Xpath;
use std::sync::Arc;

/// So much is read at once, for the prefixes and to see that it is XML.
const HEAD_BYTES: usize = 1 << 20;

struct Head {
    file: DocumentFile,
    namespaces: Namespaces,
    root: Option<Label>,
    notes: Vec<String>,
}

impl Session {
    pub(super) fn attach(&mut self, chosen: Option<&Word>, path: &Word, environment: Environment) -> Result<Report> {
        let (name, control) = (self.document_name(chosen, path)?, environment.control);
        let only_once = || {
            Error::new(format!("{} cannot be attached, as it is not a file that can be read again", path.text))
                .hint("`load` it")
        };
        if path.text == STANDARD_INPUT || Self::built_in_documents().any(|known| known == path.text) {
            return Err(only_once());
        }
        let real = environment
            .with_path(path, |file| file.canonicalize().map_err(|cause| Error::file("read", file, &cause)))?;
        if !real.is_file() && !real.is_dir() {
            return Err(only_once());
        }
        let file = DocumentFile::new(&path.text, &environment.path(path));
        let Head { file, namespaces, root, mut notes } = self.read_head(file, control)?;
        let known = self.versions.get(&name).and_then(|source| source.attached_file()?.found_as(&file));
        if let Some(known) = known.filter(|known| !known.has_changed(&self.allowed_folders())) {
            self.versions.attach_again(&name, known);
        } else {
            for view in self.views_of(None) {
                self.names.set_home(&view, Some(name.clone()));
            }
            let imported = self.views_of_view_files(&name);
            self.versions.attach(&name, Attached { root, ..Attached::default() }, namespaces, file);
            notes.extend(self.start_afresh(&name, &imported, control)?);
            self.recognize_view_files(&name, control)?;
        }
        self.versions.current = Some(name.clone());
        Ok(Report::Attached { name, notes })
    }

    fn read_head(&self, file: DocumentFile, control: &Control) -> Result<Head> {
        let mut root = None;
        let parsed = self.reading_of(&file, control).pieces(HEAD_BYTES, &mut |piece| {
            root = piece.document.child_elements(Node::DOCUMENT).next().map(|element| piece.document.label(element));
            Ok(())
        })?;
        Ok(Head {
            file: file.with_others(&parsed.other_files),
            namespaces: parsed.namespaces,
            root,
            notes: parsed.notes,
        })
    }

    /// The document has another version now, so its views lose their results, but for those `kept`.
    fn start_afresh(&mut self, name: &Arc<str>, kept: &[Arc<str>], control: &Control) -> Result<Vec<String>> {
        let mut views = self.views_of(Some(name));
        views.retain(|view| !kept.contains(view));
        let cached: Vec<Arc<str>> = views.extract_if(.., |view| self.cache.holds(view)).collect();
        let emptied: Vec<&Arc<str>> = views.iter().filter(|view| self.results(view).is_some()).collect();
        let mut notes = Vec::new();
        if !emptied.is_empty() {
            notes.push(format!("These views are empty until they are filled again: {}.", listed(emptied)));
        }
        if !cached.is_empty() {
            notes.push(format!("These leave the cache: {}.", listed(&cached)));
        }
        cached.iter().for_each(|view| self.forget_view(view));
        for view in &views {
            self.views.remove(view);
        }
        let keys = self.keys.extract_if(.., |key| key.home() == Some(name) && kept.is_empty());
        let keys: Vec<Arc<str>> = keys.map(|key| key.proof.name.clone()).collect();
        notes.extend(self.rebind(&views, control)?);
        if !keys.is_empty() {
            notes.push(format!("These keys are dropped, as only a loaded document can be checked: {}.", listed(&keys)));
        }
        Ok(notes)
    }

    /// Comes before each command, so that no view outlives the version of the file that it was filled from.
    pub(super) fn notice_changed_files(&mut self, control: &Control) -> Result<()> {
        let allowed = self.allowed_folders();
        let has_changed = |source: &Source| source.attached_file().is_some_and(|file| file.has_changed(&allowed));
        let changed: Vec<_> = self
            .versions
            .iter()
            .filter(|(_, source)| has_changed(source))
            .map(|(name, source)| (name.clone(), source.clone()))
            .collect();
        for (name, source) in changed {
            let (Some(old), Some(attached)) = (&source.file, source.attached()) else { continue };
            let file = old.renewed();
            // If it is no longer XML, the first pass will say so.
            let unread = |_| Head {
                file: file.clone(),
                namespaces: (*source.namespaces).clone(),
                root: None,
                notes: Vec::new(),
            };
            let head = self.read_head(file.clone(), control).unwrap_or_else(unread);
            control.check()?;
            let renewed = Attached { root: head.root, is_released: attached.is_released, ..Attached::default() };
            self.versions.attach(&name, renewed, head.namespaces, head.file.needing_dtds_of(old, &allowed));
            self.notice_new_version(&name, control)?;
        }
        Ok(())
    }

    fn notice_new_version(&mut self, name: &Arc<str>, control: &Control) -> Result<()> {
        let losses = self.start_afresh(name, &[], control)?;
        if !losses.is_empty() {
            self.notices.push(format!("The document {name} has changed. {}", losses.join(" ")));
        }
        Ok(())
    }

    fn reading_of<'s>(&self, file: &'s DocumentFile, control: &'s Control) -> Reading<'s> {
        Reading { file, allowed: self.allowed_folders(), control }
    }

    /// `None` unless the document is attached, and its file can be read.
    pub(super) fn reading<'s>(&'s self, document: Option<&str>, control: &'s Control) -> Option<Reading<'s>> {
        Some(self.reading_of(self.versions.get_or_current(document)?.readable_file()?, control))
    }

    /// Whether the document itself can answer.
    pub(super) fn has_document(&self, name: Option<&str>) -> bool {
        self.versions
            .get_or_current(name)
            .is_some_and(|source| source.document().is_some() || source.readable_file().is_some())
    }

    /// Makes a pass, unless one has been made.
    pub(super) fn stats(&mut self, name: &Arc<str>, control: &Control) -> Result<Arc<DocumentStats>> {
        if let Some(known) = self.versions.get(name).and_then(Source::stats) {
            return Ok(known.clone());
        }
        let (reading, mut collector) =
            (self.reading(Some(name), control).ok_or_else(|| self.not_loaded(Some(name)))?, StatsCollector::default());
        let parsed = reading.pieces(usize::MAX, &mut |piece| collector.add(&piece, control).map(drop))?;
        let stats = Arc::new(collector.finish(parsed.namespaces));
        self.learn_stats(name, &stats, &parsed.other_files, control).map(|()| stats)
    }

    pub(super) fn learn_stats(
        &mut self,
        name: &Arc<str>,
        stats: &Arc<DocumentStats>,
        others: &OtherFiles,
        control: &Control,
    ) -> Result<()> {
        let Some((source, file)) = self.versions.get(name).and_then(|source| Some((source, source.file.clone()?)))
        else {
            return Ok(());
        };
        let known = source.stats().map(|known| known.digest);
        if known != Some(stats.digest) {
            let attached = Attached { stats: Some(stats.clone()), ..Attached::default() };
            self.versions.attach(name, attached, stats.namespaces.clone(), file.with_others(others));
        }
        // The file has changed in a way that its stamp did not show.
        if known.is_some_and(|known| known != stats.digest) {
            self.notice_new_version(name, control)?;
        }
        Ok(())
    }

    /// Those of an attached document that a pass could fill.
    pub(super) fn pending_views(&self, document: &str) -> Vec<Arc<str>> {
        let is_current = |data: &Arc<ViewData>| self.versions.is_current(Some(document), data.source);
        let is_pending = |bound: &BoundView| {
            !bound.data.as_ref().is_some_and(is_current) && obstacle(&bound.view.definition).is_none()
        };
        let mut views = self.views_of(Some(document));
        views.retain(|name| self.views.get(name).is_some_and(is_pending));
        views
    }

    /// The results of the queries on an attached document, in the store. `None` if they pass `budget`.
    pub(super) fn fill(
        &mut self,
        document: &Arc<str>,
        queries: &[Xpath],
        budget: usize,
        control: &Control,
    ) -> Result<Option<Vec<ViewData>>> {
        let (Some(reading), Some(store)) = (self.reading(Some(document), control), self.store().cloned()) else {
            return Err(self.not_loaded(Some(document)));
        };
        let Some(filled) = fill(queries, &reading, &store, budget)? else { return Ok(None) };
        self.learn_stats(document, &filled.stats, &filled.other_files, control)?;
        let stats = self.stats(document, control)?;
        let data = |record| {
            ViewData::of_stored(StoredResults { store: store.clone(), stats: stats.clone(), record: Arc::new(record) })
        };
        Ok(Some(filled.results.into_iter().map(data).collect()))
    }

    pub(super) fn fill_pending(&mut self, document: &Arc<str>, control: &Control) -> Result<Vec<FilledRow>> {
        let views: Vec<_> = self.pending_views(document).iter().filter_map(|name| self.view(name).cloned()).collect();
        if views.is_empty() {
            return Ok(Vec::new());
        }
        let queries: Vec<Xpath> = views.iter().map(|view| view.definition.clone()).collect();
        let mut rows = Vec::new();
        for (view, data) in views.iter().zip(self.fill(document, &queries, usize::MAX, control)?.unwrap_or_default()) {
            rows.push(FilledRow { name: view.name.clone(), count: data.extent.count, bytes: data.bytes(control)? });
            self.views.insert(view.name.clone(), BoundView::new(&view.name, view.definition.clone(), Some(data)));
        }
        Ok(rows)
    }

    pub(super) fn materialize_all(&mut self, control: &Control) -> Result<Report> {
        let document = self.versions.current.clone().ok_or_else(|| self.not_loaded(None))?;
        let mut views = Vec::new();
        if self.document(Some(&document)).is_none() {
            views = self.fill_pending(&document, control)?;
        }
        let mut left = self.views_of(Some(&document));
        left.retain(|name| self.results(name).is_none());
        let note = format!("These views stay empty, as only a loaded document can answer them: {}.", listed(&left));
        Ok(Report::Materialized { views, notes: if left.is_empty() { Vec::new() } else { vec![note] } })
    }

    /// That of an attached document, if it has gone.
    pub(super) fn missing_file(&self, document: Option<&str>) -> Option<&DocumentFile> {
        self.versions.get_or_current(document)?.attached_file().filter(|file| file.is_gone())
    }

    /// What to say with an answer from the views of a document whose file has gone.
    pub(super) fn note_on_missing_file(&self, document: Option<&str>) -> Option<String> {
        let file = self.missing_file(document)?;
        Some(format!("The views answer for the version that they were filled from, as {}.", file.absence()))
    }
}
