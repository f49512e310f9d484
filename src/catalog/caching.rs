//! Keeps answers as views, drops those used longest ago, and counts the hits of all views.

use super::cache::LEAST_BYTES;
use super::changes::Durability;
use super::views::{BoundView, listed};
use super::{Catalog, Definition};
use crate::eval::watching_numbers;
use crate::pattern::Printer;
use crate::sources::ViewData;
use crate::sources::store::{Access, PortableText, Usage};
use crate::support::{Control, Error, Result};
use crate::xpath::{View, Xpath};
use itertools::Itertools;
use std::sync::Arc;

impl Catalog {
    pub fn is_cached(&self, view: &str) -> bool {
        self.cache.holds(view)
    }

    /// How many plans have read the view.
    pub fn hits(&self, view: &str) -> usize {
        self.cache.usage(view).hits as usize
    }

    /// Keeps as a view what a query selects, or what it makes a value of.
    /// The cached answers may take `budget` bytes together. An error says why this one is not kept.
    pub fn cache(&mut self, query: &Xpath, home: &Arc<str>, budget: usize, control: &Control) -> Result<Arc<View>> {
        let several = |_| Error::new("it is a value of several sets of nodes");
        let query = query.selections().into_iter().dedup().exactly_one().map_err(several)?.clone().normalized()?;
        query.check_reasoning_limits()?;
        self.check_holds_file_by_file(&query, Some(home))?;
        self.change(Durability::Optional, control, |draft| {
            let printer = Printer::new(draft.namespaces(Some(home)), None);
            let PortableText { text, prefixes } = PortableText::new(printer.xpath(&query), &printer);
            let definition = Definition::of_portable_view(&text, &prefixes, Some(home.clone()))?;
            let (data, unread) = watching_numbers(|| match draft.loaded(Some(home)) {
                Some(document) => ViewData::materialize(&query, document, control).map(Some),
                None => {
                    Ok(draft.fill(home, std::slice::from_ref(&query), budget, control)?.and_then(|mut all| all.pop()))
                }
            });
            let data = data?;
            if unread.is_some() {
                return Err(Error::new("its warning would be lost"));
            }
            let bytes = data.as_ref().map(|data| data.bytes(control)).transpose()?;
            let room = bytes.and_then(|bytes| budget.checked_sub(bytes.max(LEAST_BYTES)));
            draft.evict(room.ok_or_else(|| Error::new("it is larger than the whole cache"))?);
            let name = draft.next_cache_name();
            draft.cache.insert(&name);
            draft.cache.set_usage(&name, Usage { hits: 0, used: draft.cache.clock.saturating_add(1) });
            let view = BoundView::new(&name, query.clone(), data);
            draft.define(&name, definition, Some(view.clone()), control)?;
            Ok(view.view().clone())
        })
    }

    fn next_cache_name(&mut self) -> Arc<str> {
        loop {
            self.cache.last_number += 1;
            let name = format!("cache{}", self.cache.last_number);
            if !self.names.is_or_was_defined(&name) && self.documents.get(&name).is_none() {
                return name.into();
            }
        }
    }

    pub fn shrink_cache(&mut self, budget: usize, control: &Control) -> Result<()> {
        self.change(Durability::Expected, control, |draft| {
            draft.evict(budget);
            Ok(())
        })
    }

    /// Drops the cached views that were used longest ago, until the others take at most `budget` bytes.
    pub(super) fn evict(&mut self, budget: usize) {
        let mut evicted = Vec::new();
        while let Some(name) = self.cache.least_recently_used().filter(|_| self.cache.total_bytes > budget) {
            self.forget_name(&name);
            evicted.push(name);
        }
        if let Some(evicted) = listed(evicted.iter().rev()) {
            self.add_notice(format!("The cache is full, so it drops what was used longest ago: {evicted}."));
        }
    }

    /// Counts a hit for each view that the plan has read.
    pub fn record_hits(&mut self, plan: &Xpath, control: &Control) {
        let (used, cache) = (self.cache.clock.saturating_add(1), &mut self.cache);
        for name in plan.views().iter().map(|view| view.name.clone()).unique() {
            cache.set_usage(&name, Usage { hits: cache.usage(&name).hits.saturating_add(1), used });
            cache.unstored_hits.insert_mut(name.clone(), cache.unstored_hits.get(&name).unwrap_or(&0) + 1);
        }
        self.store_hits(control);
    }

    /// A count is not worth waiting or failing for, nor keeping other shells from writing while a script runs.
    pub(super) fn store_hits(&mut self, control: &Control) {
        if self.store().is_some_and(|store| store.is_in_script() && !store.is_writing()) {
            return;
        }
        let hits = std::mem::take(&mut self.cache.unstored_hits);
        if let Some(store) = self.store().filter(|store| store.path.is_some() && !hits.is_empty()) {
            _ = store.transaction(Access::Read, control, || {
                // A transaction that has read does not wait for a writer.
                store.generation()?;
                hits.iter().try_for_each(|(view, &hits)| store.add_hits(view, hits, self.cache.usage(view).used))
            });
        }
    }
}
