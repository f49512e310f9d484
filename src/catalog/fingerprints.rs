//! Matches view files with attached documents.
//!
//! One version of a document has two fingerprints. A view file holds that of the document loaded whole, and a store
//! that of its pieces, which is all that a pass can compute. So an attached document is loaded once, if a view file
//! asks for it and it fits.

use super::documents::{Attached, Content};
use super::{BoundView, Catalog};
use crate::document;
use crate::sources::{Reading, StatsCollector, ViewData, WholeVersion};
use crate::support::{Control, Result};
use std::sync::Arc;

/// The two fingerprints of one version.
#[derive(Clone, Copy)]
pub(super) struct Fingerprints {
    pub whole: WholeVersion,
    pub in_pieces: WholeVersion,
}

/// If the results are of the version `from`, gives them the fingerprint `to` for it.
pub(super) fn rename_version(data: &mut ViewData, from: WholeVersion, to: WholeVersion) {
    if data.source == from.fingerprint {
        data.source = to.fingerprint;
        data.markup = data.markup.map(|markup| if markup == from.markup { to.markup } else { markup });
    }
}

impl Catalog {
    /// `None` unless the document is attached, and can be loaded or once was.
    pub(super) fn fingerprints(&mut self, name: &Arc<str>, control: &Control) -> Result<Option<Fingerprints>> {
        if self.attached(name).is_some_and(|attached| attached.whole.is_none() || attached.stats.is_none()) {
            self.load_once(name, control)?;
        }
        let Some(Attached { whole: Some(whole), stats: Some(stats), .. }) = self.attached(name) else {
            return Ok(None);
        };
        let in_pieces = WholeVersion { fingerprint: stats.digest, markup: stats.markup() };
        Ok(Some(Fingerprints { whole: *whole, in_pieces }))
    }

    fn load_once(&mut self, name: &Arc<str>, control: &Control) -> Result<()> {
        let load = |reading: Reading| document::load(&reading.file.request(&reading.allowed).ok()?, control).ok();
        let is_one_file = |reading: &Reading| reading.file.own.stamp.is_some();
        let loaded = self.reading(Some(name), control).filter(is_one_file).and_then(load);
        control.check()?;
        let Some(loaded) = loaded else { return Ok(()) };
        let (document, mut collector) = (loaded.document, StatsCollector::default());
        document.split(control, &mut |piece| collector.add(&piece, control).map(drop))?;
        let stats = Arc::new(collector.finish(document.namespaces.clone()));
        self.learn_stats(name, &stats, &loaded.other_files, control)?;
        let whole = Some(WholeVersion::of(&document, control)?);
        if let Some(attached) = self.attached(name).cloned() {
            self.set_content(name, Content::Attached(Attached { whole, ..attached }));
        }
        Ok(())
    }

    /// Gives the document that has just been attached the imported views and keys that come from it.
    pub(super) fn recognize_view_files(&mut self, name: &Arc<str>, control: &Control) -> Result<()> {
        let others = self.documents_of_view_files();
        if others.is_empty() && !self.bound_views_of(Some(name)).any(|view| view.is_imported) {
            return Ok(());
        }
        let Some(Fingerprints { whole, in_pieces }) = self.fingerprints(name, control)? else { return Ok(()) };
        for alias in others {
            if self.is_current_version(Some(&alias), whole.fingerprint) {
                self.merge_document(&alias, name);
            }
        }
        for view in self.clone().bound_views_of(Some(name)).filter(|view| view.is_imported) {
            let mut data = view.data.as_deref().cloned();
            data.iter_mut().for_each(|data| rename_version(data, whole, in_pieces));
            self.set_view(view.name(), Some(BoundView { is_imported: true, ..view.with_results(data) }));
        }
        self.rename_version_of_keys(name, whole.fingerprint, in_pieces.fingerprint);
        Ok(())
    }

    /// The documents that only view files have told of.
    pub(super) fn documents_of_view_files(&self) -> Vec<Arc<str>> {
        let has_no_file = |name: &&Arc<str>| self.documents.get(name).is_some_and(|known| known.file.is_none());
        self.imported_documents.iter().filter(has_no_file).cloned().collect()
    }

    /// `alias`, which a view file told of, has turned out to be the document `name`.
    pub(super) fn merge_document(&mut self, alias: &Arc<str>, name: &Arc<str>) {
        self.names.rehome(alias, name);
        Arc::make_mut(&mut self.keys).iter_mut().for_each(|key| key.definition.rehome(alias, name));
        self.forget_document(alias);
    }
}
