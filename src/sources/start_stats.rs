//! What the start of an attached document shows, before any pass has seen all of it.

use super::{DocumentStats, Reading, StatsCollector};
use crate::support::Result;

/// So much is parsed in a few milliseconds.
const START_BYTES: usize = 2 << 20;

/// The start of a file, or the first files of a collection.
pub struct StartStats {
    pub stats: DocumentStats,
    pub xml_bytes: usize,
    /// Whether it is known to be all of the document.
    pub is_whole: bool,
}

impl StartStats {
    /// `None` for a pipe, which this would use up.
    pub fn of(reading: &Reading) -> Result<Option<Self>> {
        if reading.file.is_pipe() {
            return Ok(None);
        }
        let mut collector = StatsCollector::default();
        let parsed = reading.pieces(START_BYTES, &mut |piece| collector.add(&piece, reading.control).map(drop))?;
        let is_whole = reading.file.collection.is_none() && parsed.xml_bytes <= START_BYTES;
        Ok(Some(Self { xml_bytes: parsed.xml_bytes, stats: collector.finish(parsed.namespaces), is_whole }))
    }
}
