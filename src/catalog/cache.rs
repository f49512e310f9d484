//! Which views belong to the cache, how large they are, and how often and how lately each view has served.

use super::collections::{Map, Set};
use crate::sources::{Usage, ViewData};
use crate::support::Control;
use std::cmp::Reverse;
use std::sync::Arc;

/// What a view counts for at least, so that empty ones do not pile up.
pub const LEAST_BYTES: usize = 64;

/// The start of its name tells the kind of a cached view, also in the store.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CachedKind {
    /// What one query has selected.
    Answer,
    /// All records of some kind. A request for them may end up as `PartialRecords`.
    Records,
    /// As a request, fewer paths of a cached view, which replace it only if the answer needs the room.
    PartialRecords,
    /// Which records pass one condition.
    Ids,
    /// The whole records that pass the conditions of one query.
    Matches,
}

impl CachedKind {
    pub fn prefix(self) -> &'static str {
        match self {
            Self::Answer => "cache",
            Self::Records => "all_",
            Self::PartialRecords => "slim_",
            Self::Ids => "ids_",
            Self::Matches => "some_",
        }
    }

    pub fn holds_records(self) -> bool {
        matches!(self, Self::Records | Self::PartialRecords)
    }

    pub fn of(view: &str) -> Self {
        let wider = [Self::Records, Self::PartialRecords, Self::Ids, Self::Matches];
        wider.into_iter().find(|kind| view.starts_with(kind.prefix())).unwrap_or(Self::Answer)
    }
}

#[derive(Clone, Default)]
pub struct Cache {
    /// The cached views, with their bytes.
    sizes: Map<Arc<str>, usize>,
    pub total_bytes: usize,
    /// The cached views by when they were last used.
    by_use: Set<(i64, Reverse<Arc<str>>)>,
    /// Of all views.
    usages: Map<Arc<str>, Usage>,
    /// It ticks with each query.
    pub clock: i64,
    /// For the start of a name, the number that it was last given, as in `cache3`.
    last_numbers: Map<Arc<str>, usize>,
    /// The hits of each view that the store has not been told of.
    pub unstored_hits: Map<Arc<str>, i64>,
}

impl Cache {
    pub fn holds(&self, view: &str) -> bool {
        self.sizes.contains_key(view)
    }

    /// It takes no room until `resize`.
    pub fn insert(&mut self, view: &Arc<str>) {
        self.remove(view);
        self.sizes.insert_mut(view.clone(), 0);
        self.by_use.insert_mut(self.place_of(view));
    }

    /// The view is no longer in the cache. It keeps its hits.
    pub fn remove(&mut self, view: &Arc<str>) {
        self.total_bytes -= self.sizes.get(view).unwrap_or(&0);
        self.sizes.remove_mut(view);
        self.by_use.remove_mut(&self.place_of(view));
    }

    pub fn forget(&mut self, view: &Arc<str>) {
        self.remove(view);
        self.usages.remove_mut(view);
    }

    pub fn resize(&mut self, view: &Arc<str>, results: Option<&ViewData>) {
        if let Some(&old) = self.sizes.get(view) {
            let bytes = results.and_then(|data| data.bytes(&Control::default()).ok()).unwrap_or(0);
            // While its document is loaded, the store still holds it with its index, for the next session.
            let is_stored = results.is_some_and(|data| data.stored().is_some());
            let bytes = bytes.max(if is_stored { 0 } else { old }).max(LEAST_BYTES);
            self.total_bytes = self.total_bytes - old + bytes;
            self.sizes.insert_mut(view.clone(), bytes);
        }
    }

    pub fn next_number(&mut self, stem: &Arc<str>) -> usize {
        let number = self.last_numbers.get(stem).unwrap_or(&0) + 1;
        self.last_numbers.insert_mut(stem.clone(), number);
        number
    }

    pub fn views(&self) -> impl Iterator<Item = &Arc<str>> {
        self.sizes.keys()
    }

    pub fn bytes(&self, view: &str) -> usize {
        self.sizes.get(view).copied().unwrap_or(0)
    }

    /// The latest first.
    pub fn used_since(&self, time: i64) -> impl Iterator<Item = &Arc<str>> {
        self.by_use.iter().rev().take_while(move |(used, _)| *used >= time).map(|(_, Reverse(view))| view)
    }

    fn place_of(&self, view: &Arc<str>) -> (i64, Reverse<Arc<str>>) {
        (self.usage(view).used, Reverse(view.clone()))
    }

    pub fn usage(&self, view: &str) -> Usage {
        self.usages.get(view).copied().unwrap_or_default()
    }

    pub fn set_usage(&mut self, view: &Arc<str>, usage: Usage) {
        let is_cached = self.by_use.remove_mut(&self.place_of(view));
        self.clock = self.clock.max(usage.used);
        self.usages.insert_mut(view.clone(), usage);
        if is_cached {
            self.by_use.insert_mut(self.place_of(view));
        }
    }
}
