//! Matches view files with attached documents.
//!
//! A view file holds the fingerprint of a document that is loaded whole, which a pass cannot compute. So an
//! attached document is loaded once, if a view file asks for it and it fits.

use super::Session;
use super::materialized::BoundView;
use super::versions::Source;
use crate::document::{self, Fingerprint};
use crate::rewrite::Key;
use crate::sources::ViewData;
use crate::sources::document_stats::{DocumentStats, StatsCollector};
use crate::sources::store::records::WholeVersion;
use crate::support::control::Control;
use crate::support::error::Result;
use std::sync::Arc;

/// The two names of one version.
pub(super) struct Twins {
    pub whole: WholeVersion,
    stats: Arc<DocumentStats>,
}

impl Twins {
    /// Whether they come from this version. If so, they now go by its name here.
    pub fn adopt(&self, data: &mut ViewData) -> bool {
        let is_own = data.source == self.whole.fingerprint;
        if is_own {
            data.source = self.stats.digest;
            data.markup =
                data.markup.map(|markup| if markup == self.whole.markup { self.stats.markup() } else { markup });
        }
        is_own
    }

    /// The reverse of `adopt`.
    pub fn rename_for_file(&self, data: &mut ViewData) {
        if data.source == self.stats.digest {
            data.source = self.whole.fingerprint;
            data.markup =
                data.markup.map(|markup| if markup == self.stats.markup() { self.whole.markup } else { markup });
        }
    }

    pub fn digest(&self) -> Fingerprint {
        self.stats.digest
    }
}

impl Session {
    /// `None` unless the document is attached, and can be loaded or once was.
    pub(super) fn twins(&mut self, name: &Arc<str>, control: &Control) -> Result<Option<Twins>> {
        let Some(attached) = self.versions.get(name).and_then(Source::attached) else { return Ok(None) };
        if let (Some(whole), Some(stats)) = (attached.whole, attached.stats.clone()) {
            return Ok(Some(Twins { whole, stats }));
        }
        let loaded = self
            .reading(Some(name), control)
            .and_then(|reading| document::load(&reading.file.request(&reading.allowed).ok()?, control).ok());
        control.check()?;
        let Some(loaded) = loaded else { return Ok(None) };
        let (document, mut collector) = (loaded.document, StatsCollector::default());
        document.split(control, &mut |piece| collector.add(&piece, control).map(drop))?;
        let stats = Arc::new(collector.finish(document.namespaces.clone()));
        self.learn_stats(name, &stats, &loaded.other_files, control)?;
        let whole = WholeVersion::of(&document, control)?;
        self.versions.attached_mut(name).into_iter().for_each(|attached| attached.whole = Some(whole));
        Ok(Some(Twins { whole, stats }))
    }

    /// The views of a document that only view files have told of.
    pub(super) fn views_of_view_files(&self, document: &str) -> Vec<Arc<str>> {
        let is_imported = self.versions.get(document).is_some_and(|source| source.file.is_none());
        if is_imported { self.views_of(Some(document)) } else { Vec::new() }
    }

    /// Gives the document that has just been attached the imported views and keys that come from it.
    pub(super) fn recognize_view_files(&mut self, name: &Arc<str>, control: &Control) -> Result<()> {
        let others: Vec<Arc<str>> =
            self.versions.iter().filter(|(_, source)| source.file.is_none()).map(|(other, _)| other.clone()).collect();
        if others.is_empty() && self.views_of(Some(name)).iter().all(|view| self.results(view).is_none()) {
            return Ok(());
        }
        let Some(twins) = self.twins(name, control)? else { return Ok(()) };
        for alias in others
            .iter()
            .filter(|other| self.versions.is_current(Some(other), twins.whole.fingerprint))
            .collect::<Vec<_>>()
        {
            self.merge_into(alias, name);
        }
        for view in self.views_of(Some(name)) {
            let Some(BoundView { view, data: Some(data), .. }) = self.views.get(&view).cloned() else { continue };
            let mut data = (*data).clone();
            if twins.adopt(&mut data) {
                self.views.insert(view.name.clone(), BoundView::new(&view.name, view.definition.clone(), Some(data)));
            }
        }
        for key in
            self.keys.iter_mut().filter(|key| key.home() == Some(name) && key.proof.source == twins.whole.fingerprint)
        {
            key.proof = Arc::new(Key { source: twins.digest(), ..(*key.proof).clone() });
        }
        Ok(())
    }
}
