//! Chooses which cached views go when they take more than the budget: those that save the least for each byte.

use super::Catalog;
use super::cache::CachedKind;
use super::changes::Durability;
use super::views::listed;
use crate::support::{Control, Result};
use itertools::Itertools;
use std::sync::Arc;

/// A view that has not served for so many queries is idle, whatever its hits.
const QUERIES_UNTIL_IDLE: i64 = 50;

/// No view goes while one of a lower standing stays in its place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    /// Other views give all that it holds.
    Redundant,
    Idle,
    /// It has served lately, or is a wider view that has not had the time to.
    InUse,
    /// The running query has just filled it.
    New,
}

/// What the miss that needs room knows about some of the cached views.
#[derive(Clone, Copy, Default)]
pub(super) struct Newcomers<'n> {
    pub views: &'n [Arc<str>],
    pub made_redundant: &'n [Arc<str>],
}

impl Catalog {
    pub fn shrink_cache(&mut self, budget: usize, control: &Control) -> Result<()> {
        self.change(Durability::Expected, control, |draft| {
            draft.evict(budget);
            Ok(())
        })
    }

    /// The cached views that new ones may not push out, with their bytes.
    pub fn cached_in_use(&self) -> impl Iterator<Item = (&Arc<str>, usize)> {
        let recent = self.cache.used_since(self.cache.clock.saturating_sub(QUERIES_UNTIL_IDLE));
        recent.filter(|view| self.is_in_use(view)).map(|view| (view, self.cache.bytes(view)))
    }

    fn is_in_use(&self, view: &str) -> bool {
        let usage = self.cache.usage(view);
        let is_recent = usage.used >= self.cache.clock.saturating_sub(QUERIES_UNTIL_IDLE);
        is_recent && (usage.hits > 0 || CachedKind::of(view) == CachedKind::Wider)
    }

    /// Drops cached views until the others take at most `budget` bytes.
    pub(super) fn evict(&mut self, budget: usize) {
        self.evict_for(Newcomers::default(), budget);
    }

    pub(super) fn evict_for(&mut self, newcomers: Newcomers, budget: usize) {
        if self.cache.total_bytes <= budget {
            return;
        }
        let standing = |view: &Arc<str>| match view {
            _ if newcomers.views.contains(view) => Standing::New,
            _ if newcomers.made_redundant.contains(view) => Standing::Redundant,
            _ if self.is_in_use(view) => Standing::InUse,
            _ => Standing::Idle,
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
