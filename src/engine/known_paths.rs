//! The label paths that completion and hints draw on, even before a pass has seen an attached document.

use crate::catalog::Catalog;
use crate::document::Outline;
use crate::sources::{DocumentStats, StatsCollector};
use crate::support::Control;

/// So much is read in a few milliseconds.
const START_BYTES: usize = 1 << 20;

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
        let (control, mut collector) = (&Control::default(), StatsCollector::default());
        let reading = catalog.reading(document, control).filter(|reading| !reading.file.is_pipe())?;
        let parsed = reading.pieces(START_BYTES, &mut |piece| collector.add(&piece, control).map(drop)).ok()?;
        Some(Self::FromStart(Box::new(collector.finish(parsed.namespaces))))
    }

    pub fn outline(&self) -> &Outline {
        match self {
            Self::All(outline) => outline,
            Self::FromStart(stats) => stats.outline(),
        }
    }
}
