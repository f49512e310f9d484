//! A loaded document and the views in memory, as a source with a single partition.

use super::{DocumentScan, Layout, Partition, ResultSet, Source, ViewData, gather};
use crate::document::{Builder, Document, Piece};
use crate::support::{Control, Error, Result};
use std::sync::{Arc, LazyLock};

pub struct Memory<'a> {
    pub document: Option<&'a Arc<Document>>,
    /// Those that lie in the store are read whole by each scan.
    pub views: Vec<(Arc<str>, &'a ViewData)>,
    pub control: &'a Control,
}

pub fn empty_document() -> Arc<Document> {
    static EMPTY: LazyLock<Arc<Document>> = LazyLock::new(|| Builder::default().finish(Default::default()).into());
    EMPTY.clone()
}

impl Source for Memory<'_> {
    fn layout(&self) -> Layout {
        Layout::Whole
    }

    fn documents(&self, visit: &mut dyn FnMut(&dyn DocumentScan) -> Result<()>) -> Result<()> {
        visit(self)
    }
}

impl DocumentScan for Memory<'_> {
    fn scan(&self, visit: &mut dyn FnMut(&Partition) -> Result<()>) -> Result<()> {
        let stored = self.views.iter().filter_map(|(name, data)| Some((name.clone(), data.stored()?)));
        let mut views = gather(stored.collect(), self.control)?;
        views.extend(self.views.iter().filter_map(|(name, data)| Some((name.clone(), data.in_memory()?.clone()))));
        self.check_partial_views_lie_together(&views)?;
        let piece = Piece::whole(self.document.cloned().unwrap_or_else(empty_document));
        visit(&Partition { piece, views, load_content: None })
    }
}

impl Memory<'_> {
    /// Of two copies of a node, an operator takes either one. So none may lack what the other has.
    fn check_partial_views_lie_together(&self, found: &[(Arc<str>, ResultSet)]) -> Result<()> {
        let are_together = found.iter().all(|(_, results)| Arc::ptr_eq(&results.document, &found[0].1.document));
        match self.views.iter().find(|(_, data)| !data.keep.is_whole()) {
            Some((name, _)) if !are_together && self.document.is_none() => {
                let message = format!("{name} is a partial view, and cannot be combined with a view from a view file");
                Err(Error::new(message).hint("`load` the document"))
            }
            _ => Ok(()),
        }
    }
}
