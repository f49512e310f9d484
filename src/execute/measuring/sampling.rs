//! Chooses the pieces on which a query is run. The more results it has had, the more pieces it skips.

/// A piece stands for at most this fraction of the pieces that had results so far, and of those results. That bounds
/// the error also where the data changes on the way, as in a file that is sorted by date.
const PIECES_FOR_EACH_SKIPPED: u64 = 24;
const RESULTS_FOR_EACH_SKIPPED: u64 = 400;

#[derive(Clone, Default)]
pub struct Sampler {
    /// Both are estimates that include the skipped pieces.
    pieces_with_results: u64,
    results: u64,
    /// Since it was last run.
    skipped: u64,
    has_skipped: bool,
}

impl Sampler {
    /// The number of pieces that the next one stands for, or `None` if it is skipped.
    pub fn weight_of_next_piece(&mut self) -> Option<u64> {
        let stride = (self.pieces_with_results / PIECES_FOR_EACH_SKIPPED).min(self.results / RESULTS_FOR_EACH_SKIPPED);
        if self.skipped + 1 < stride {
            self.skipped += 1;
            self.has_skipped = true;
            return None;
        }
        Some(std::mem::take(&mut self.skipped) + 1)
    }

    pub fn record(&mut self, results: u64, weight: u64) {
        self.results += results * weight;
        self.pieces_with_results += results.min(1) * weight;
    }

    pub fn has_skipped(&self) -> bool {
        self.has_skipped
    }
}
