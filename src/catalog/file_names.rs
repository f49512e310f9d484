//! The same files may be given under another name. Their views stay, but for those that depend on that name.

use super::Catalog;
use super::documents::Attached;
use super::views::listed;
use crate::sources::{DocumentFile, DocumentStats};
use crate::support::{Error, Result};
use crate::xpath::Xpath;
use std::sync::Arc;

impl Catalog {
    /// The name that the results of a view hold for. `None` if they hold for any.
    pub(super) fn base_uri_seen_by(&self, query: &Xpath, home: Option<&str>) -> Option<&str> {
        let file = self.documents.get(home?)?.file.as_ref()?;
        query.sees_file_names().then(|| file.base_uri())
    }

    /// `file` is the file or collection that is attached under `name` already, as it has been given now.
    pub(super) fn follow_file_name(&mut self, name: &Arc<str>, file: &DocumentFile) {
        let before = self.clone();
        let Some(known) = before.documents.get(name) else { return };
        let (Some(attached), Some(old)) = (known.attached(), &known.file) else { return };
        let Some(stats) = attached.last_stats().filter(|_| old.base_uri() != file.base_uri()) else { return };
        let manifest = stats.manifest.as_ref().map(|manifest| manifest.renamed(old.base_uri(), file.base_uri()));
        let stats = DocumentStats::new(stats.digest, stats.paths.clone(), stats.namespaces.clone());
        let stats = Arc::new(stats.with_manifest(manifest));
        let attached = Attached { stats: Some(stats.clone()), outdated_stats: None, ..attached.clone() };
        self.put_attached(name, attached, (*known.namespaces).clone(), file.clone());
        let mut emptied = Vec::new();
        for view in before.stored_views(name) {
            let Some(stored) = view.data.as_deref().and_then(|data| data.stored()) else { continue };
            if !view.query().sees_file_names() {
                let data = self.stored_data(name, &stored.store, &stats, (*stored.record).clone());
                self.set_view(view.name(), Some(view.with_results(Some(data))));
            } else if self.cache.holds(view.name()) {
                self.forget_name(view.name());
            } else {
                self.set_view(view.name(), Some(view.with_results(None)));
                emptied.push(view.name());
            }
        }
        if let Some(views) = listed(emptied) {
            self.add_notice(format!(
                "These views use `base-uri()`, and are empty until they are filled again: {views}."
            ));
        }
    }

    /// Refuses the parts of a plan if they ask for the file of nodes that come from a view file.
    pub fn check_file_names_are_known(&self, parts: &[&Xpath]) -> Result<()> {
        let mut views = parts.iter().filter(|part| part.traits().reads_views).flat_map(|part| part.views());
        match views.find(|read| self.view(&read.name).is_some_and(|view| view.is_imported)) {
            Some(view) if parts.iter().any(|part| part.sees_file_names()) => {
                let message = format!("`base-uri()` is not known in {}, as a view file does not keep it", view.name);
                Err(Error::new(message).hint(format!("`drop {}`, and ask the document", view.name)))
            }
            _ => Ok(()),
        }
    }
}
