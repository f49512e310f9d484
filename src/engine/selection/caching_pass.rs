//! What the pass for a miss is asked to fill: the literal answer among the wider views, the most important first.

use super::caching::{Miss, WiderViews};
use crate::catalog::{CacheRequest, Claim, Overlap, lack_of_room};
use crate::support::Error;
use crate::xpath::Keep;

/// A larger answer is not written a second time, if a wider view of the same pass holds it.
const MOST_REDUNDANT_BYTES: u64 = 1 << 20;

pub struct CachingPass<'m> {
    miss: &'m Miss<'m>,
    /// What the cached views in use leave of the budget.
    free_room: usize,
    wider: WiderViews,
    answer: Option<CacheRequest>,
    /// A cached view without its guessed paths. It takes that view's place if the answer needs the room.
    narrower: Option<CacheRequest>,
}

impl<'m> CachingPass<'m> {
    pub fn new(miss: &'m Miss<'m>, answer: Option<CacheRequest>) -> Self {
        let free_room = miss.catalog.room_in_cache(miss.budget, miss.document, &|_| Overlap::None);
        let mut pass = Self { miss, free_room, wider: miss.wider_views(), answer, narrower: None };
        pass.avoid_writing_answer_twice();
        pass.find_room_for_answer();
        pass
    }

    fn avoid_writing_answer_twice(&mut self) {
        let Some(answer) = &self.answer else { return };
        let is_answer = |request: &CacheRequest| request.query == answer.query && request.keeps == answer.keeps;
        let is_large = || self.miss.known_bytes(&answer.query).is_some_and(|bytes| bytes > MOST_REDUNDANT_BYTES);
        if let Some(same) = self.wider.essential.iter().position(is_answer) {
            self.wider.essential.remove(same);
        } else if self.wider.cover_query && is_large() {
            self.answer = None;
        }
    }

    /// If the wider views do not hold the answer, the query would miss again without it.
    fn find_room_for_answer(&mut self) {
        let (miss, Some(answer)) = (self.miss, &mut self.answer) else { return };
        let most_bytes = miss.sizes.view_bytes(&answer.query, &Keep::Whole);
        answer.most_bytes = Some(most_bytes);
        if self.wider.cover_query {
            return;
        }
        let may_fit = miss.known_bytes(&answer.query).is_none_or(|bytes| bytes <= miss.budget as u64);
        if may_fit && miss.is_repeated() {
            answer.claim = Claim::WholeBudget;
            self.wider.essential.retain(|request| !request.kind.holds_records());
        }
        if most_bytes > self.free_room as u64 {
            self.narrower = miss.without_guessed_paths().filter(|narrower| !self.replaces(narrower));
        }
    }

    /// Whether the new records would take the place of this view anyway.
    fn replaces(&self, view: &CacheRequest) -> bool {
        let mut records = self.wider.essential.iter().filter(|request| request.kind.holds_records());
        records.any(|new| self.miss.overlap(&new.widest_view(), &view.widest_view()) == Overlap::Replaced)
    }

    /// A pass that is known to keep nothing would only come before the scan. Gives why the answer cannot be kept.
    pub fn give_up_hopeless_answer(&mut self) -> Option<Error> {
        let miss = self.miss;
        if !miss.sizes.is_exact() || !self.wider.essential.is_empty() {
            return None;
        }
        let room = match (&self.answer, &self.narrower) {
            (Some(answer), _) if answer.claim == Claim::WholeBudget => miss.budget,
            (_, Some(narrower)) => miss.room_beside(narrower),
            _ => self.free_room,
        };
        let is_too_large = |bytes| bytes > room as u64;
        let answer = self.answer.take_if(|answer| miss.known_bytes(&answer.query).is_some_and(is_too_large))?;
        self.narrower = None;
        Some(lack_of_room(&answer, room, miss.budget))
    }

    pub fn into_requests(self) -> Vec<CacheRequest> {
        let WiderViews { essential, optional, .. } = self.wider;
        essential.into_iter().chain(self.answer).chain(self.narrower).chain(optional).collect()
    }
}
