//! Chooses which cached views go when they take more than the budget: those that save the least for each byte.

use super::Catalog;
use super::cache::CachedKind;
use super::changes::Durability;
use super::views::listed;
use crate::sources::store::Usage;
use crate::support::{Control, Result};
use crate::xpath::View;
use itertools::Itertools;
use std::sync::Arc;

/// A view that has not served for so many queries is idle, whatever its hits.
const QUERIES_UNTIL_IDLE: i64 = 50;

/// A redundant view counts as last used before the first query.
const USED_IF_REDUNDANT: i64 = 0;

/// No view goes while one of a lower standing stays in its place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    /// Other views give all that it holds.
    Redundant,
    Idle,
    /// The running query has just filled it.
    New,
    /// It has served lately, or is meant for later queries and has not had the time to.
    InUse,
    /// The answer to a query that has missed again.
    Claimed,
}

/// What a new view makes of an earlier cached one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overlap {
    None,
    /// The new one holds all that it does. It stays while there is room, as it answers its own query faster.
    Redundant,
    /// The new one is a wider or better choice of the same records.
    Replaced,
}

impl Catalog {
    pub fn shrink_cache(&mut self, budget: usize, control: &Control) -> Result<()> {
        self.change(Durability::Expected, control, |draft| {
            draft.evict(budget);
            Ok(())
        })
    }

    /// What the cached views in use leave of the budget, once a new view of `home` has made some of them needless.
    pub fn room_in_cache(&self, budget: usize, home: &Arc<str>, overlap: &dyn Fn(&View) -> Overlap) -> usize {
        let recent = self.cache.used_since(self.cache.clock.saturating_sub(QUERIES_UNTIL_IDLE));
        let in_use = recent.filter(|view| self.standing(view) == Standing::InUse);
        let staying = in_use.filter(|view| self.overlap_with(view, home, overlap) == Overlap::None);
        staying.fold(budget, |room, view| room.saturating_sub(self.cache.bytes(view)))
    }

    fn overlap_with(&self, view: &str, home: &Arc<str>, overlap: &dyn Fn(&View) -> Overlap) -> Overlap {
        let is_own = self.names.get(view).is_some_and(|definition| definition.home.as_ref() == Some(home));
        self.view(view).filter(|_| is_own).map_or(Overlap::None, |view| overlap(view.view()))
    }

    fn standing(&self, view: &str) -> Standing {
        let Usage { hits, used } = self.cache.usage(view);
        let is_for_later = !matches!(CachedKind::of(view), CachedKind::Answer | CachedKind::Matches);
        if used == USED_IF_REDUNDANT {
            Standing::Redundant
        } else if used >= self.cache.clock.saturating_sub(QUERIES_UNTIL_IDLE) && (hits > 0 || is_for_later) {
            Standing::InUse
        } else {
            Standing::Idle
        }
    }

    fn cached_with(&self, wanted: Overlap, home: &Arc<str>, overlap: &dyn Fn(&View) -> Overlap) -> Vec<Arc<str>> {
        self.cache.views().filter(|view| self.overlap_with(view, home, overlap) == wanted).cloned().collect()
    }

    pub(super) fn drop_replaced(&mut self, home: &Arc<str>, overlap: &dyn Fn(&View) -> Overlap) {
        let replaced = self.cached_with(Overlap::Replaced, home, overlap);
        replaced.iter().for_each(|view| self.forget_name(view));
        if let Some(replaced) = listed(&replaced) {
            self.add_notice(format!("The cache keeps other paths of the same records, and so drops {replaced}."));
        }
    }

    /// A redundant view stays so while the cache has records, however often a plan prefers it to them.
    pub(super) fn time_of_hit(&self, view: &str) -> i64 {
        let holds_records = |other: &Arc<str>| CachedKind::of(other).holds_records();
        let is_redundant = self.is_cached(view) && self.standing(view) == Standing::Redundant;
        if is_redundant && self.cache.views().any(holds_records) { USED_IF_REDUNDANT } else { self.cache.clock }
    }

    /// Makes them the first to go.
    pub(super) fn demote_redundant(&mut self, home: &Arc<str>, overlap: &dyn Fn(&View) -> Overlap) {
        for view in self.cached_with(Overlap::Redundant, home, overlap) {
            self.cache.set_usage(&view, Usage { used: USED_IF_REDUNDANT, ..self.cache.usage(&view) });
            // No hit is added, but the store learns the time with the next ones.
            let unstored = self.cache.unstored_hits.get(&view).copied().unwrap_or(0);
            self.cache.unstored_hits.insert_mut(view, unstored);
        }
    }

    /// Drops cached views until the others take at most `budget` bytes.
    pub(super) fn evict(&mut self, budget: usize) {
        self.evict_for(&[], None, budget);
    }

    pub(super) fn evict_for(&mut self, new: &[Arc<str>], claimed: Option<&Arc<str>>, budget: usize) {
        if self.cache.total_bytes <= budget {
            return;
        }
        let standing = |view: &Arc<str>| match self.standing(view) {
            _ if claimed == Some(view) => Standing::Claimed,
            Standing::Idle if new.contains(view) => Standing::New,
            standing => standing,
        };
        // Each hit has saved one pass over the document. The bits of a positive float are ordered as it is.
        let benefit = |view: &str| ((self.hits(view) as f64 + 1.0) / self.cache.bytes(view) as f64).to_bits();
        let worth = |view: &&Arc<str>| (standing(view), benefit(view), self.cache.usage(view).used);
        let (mut room, mut evicted) = (budget, Vec::new());
        for view in self.cache.views().sorted_by_cached_key(worth).rev() {
            match room.checked_sub(self.cache.bytes(view)) {
                Some(left) => room = left,
                None => evicted.push(view.clone()),
            }
        }
        evicted.iter().for_each(|view| self.forget_name(view));
        if let Some(evicted) = listed(&evicted) {
            self.add_notice(format!("The cache is full, so it drops what saves the least: {evicted}."));
        }
    }
}
