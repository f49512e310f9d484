//! The label paths that completion and hints draw on, even before a pass has seen an attached document.

use crate::catalog::Catalog;
use crate::document::Outline;
use crate::sources::{DocumentStats, StartStats};
use crate::support::Control;

pub enum KnownPaths<'c> {
    All(&'c Outline),
    /// Those near the start of the file, or of the first files.
    FromStart(Box<DocumentStats>),
}

impl<'c> KnownPaths<'c> {
    /// `None` if the document cannot be read, or only once.
    pub fn of(catalog: &'c Catalog, document: Option<&str>) -> Option<Self> {
        if let Some(outline) = catalog.document(document)?.outline() {
            return Some(Self::All(outline));
        }
        let head = StartStats::of(&catalog.reading(document, &Control::default())?).ok()??;
        Some(Self::FromStart(Box::new(head.stats)))
    }

    pub fn outline(&self) -> &Outline {
        match self {
            Self::All(outline) => outline,
            Self::FromStart(stats) => stats.outline(),
        }
    }
}
