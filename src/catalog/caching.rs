//! `set cache`: answers that become views, and how often each view has served.

use super::Session;
use super::joining::view_definition;
use super::materialized::{BoundView, listed};
use crate::pattern::Printer;
use crate::sources::ViewData;
use crate::sources::store::Access;
use crate::sources::store::records::{Text, Usage};
use crate::support::control::Control;
use crate::support::error::Result;
use crate::xpath::{Type, View, Xpath};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::slice::from_ref;
use std::sync::Arc;

/// What a view counts for at least, so that empty ones do not pile up.
const LEAST_BYTES: usize = 64;

pub(super) enum Kept {
    As(Arc<View>),
    /// With the reason.
    Not(String),
}

#[derive(Clone, Default)]
pub(super) struct Cache {
    /// The views that the user did not name.
    kept: FxHashSet<Arc<str>>,
    /// Of all views.
    usages: FxHashMap<Arc<str>, Usage>,
    clock: i64,
    last_number: usize,
    /// Hits that the store has not been told of.
    unreported: Vec<Arc<str>>,
}

impl Cache {
    pub fn holds(&self, view: &str) -> bool {
        self.kept.contains(view)
    }

    pub fn mark(&mut self, view: &Arc<str>, is_cached: bool) {
        _ = if is_cached { self.kept.insert(view.clone()) } else { self.kept.remove(view) };
    }

    pub fn forget(&mut self, view: &str) {
        self.kept.remove(view);
        self.usages.remove(view);
    }

    pub fn usage(&self, view: &str) -> Usage {
        self.usages.get(view).copied().unwrap_or_default()
    }

    pub fn set_usage(&mut self, view: Arc<str>, usage: Usage) {
        self.clock = self.clock.max(usage.used);
        self.usages.insert(view, usage);
    }

    pub fn note_hits(&mut self, plan: &Xpath) {
        let used = self.clock.saturating_add(1);
        for name in plan.views().iter().map(|view| view.name.clone()).unique() {
            self.set_usage(name.clone(), Usage { hits: self.usage(&name).hits.saturating_add(1), used });
            self.unreported.push(name);
        }
    }
}

/// The query itself, or the outermost parts of a value that select nodes.
fn node_sets(query: &Xpath) -> Vec<&Xpath> {
    if query.result() == Type::Nodes { vec![query] } else { query.operands().into_iter().flat_map(node_sets).collect() }
}

impl Session {
    /// Keeps as a view what a query selects, or what it makes a value of.
    pub(super) fn keep(&mut self, query: &Xpath, home: &Arc<str>, budget: usize, control: &Control) -> Result<Kept> {
        let Ok(query) = node_sets(query).into_iter().dedup().cloned().exactly_one() else {
            return Ok(Kept::Not("it is a value of several sets of nodes".to_owned()));
        };
        let printer = Printer::new(self.namespaces(Some(home)), None);
        let text = Text::new(printer.xpath(&query), &printer);
        let definition = match query.check_reasoning_limits().and_then(|()| view_definition(&text, Some(home.clone())))
        {
            Ok(definition) => definition,
            Err(error) => return Ok(Kept::Not(error.message)),
        };
        let data = match self.document(Some(home)) {
            Some(document) => Ok(Some(ViewData::materialize(&query, document, control)?)),
            None => self.fill(home, from_ref(&query), budget, control).map(|all| all?.pop()),
        };
        control.check()?;
        let too_large = Kept::Not("it is larger than the whole cache".to_owned());
        let data = match data {
            Ok(Some(data)) => data,
            Ok(None) => return Ok(too_large),
            // The answer does not depend on the store. If the fault lies in the file, the scan will find it.
            Err(error) => return Ok(Kept::Not(error.message)),
        };
        let bytes = data.bytes(control)?.max(LEAST_BYTES);
        if bytes > budget {
            return Ok(too_large);
        }
        self.shrink_cache(budget - bytes, control)?;
        let name = self.fresh_name();
        let bound = BoundView::new(&name, query, Some(data));
        let view = bound.view.clone();
        self.define(&name, definition, Some(bound), control)?;
        self.cache.mark(&name, true);
        self.cache.set_usage(name, Usage { hits: 0, used: self.cache.clock.saturating_add(1) });
        Ok(Kept::As(view))
    }

    fn fresh_name(&mut self) -> Arc<str> {
        loop {
            self.cache.last_number += 1;
            let name = format!("cache{}", self.cache.last_number);
            if !self.names.is_or_was_defined(&name) && self.versions.get(&name).is_none() {
                return name.into();
            }
        }
    }

    /// Drops the cached views that were used longest ago, until the others take at most `budget`.
    pub(super) fn shrink_cache(&mut self, budget: usize, control: &Control) -> Result<()> {
        let latest_first =
            self.cache.kept.iter().cloned().sorted_by_key(|name| (-self.cache.usage(name).used, name.clone()));
        let (mut total, mut evicted) = (0usize, Vec::new());
        for name in latest_first {
            let bytes = self.results(&name).map_or(Ok(0), |data| data.bytes(control))?;
            total = total.saturating_add(bytes.max(LEAST_BYTES));
            if total > budget {
                self.forget_view(&name);
                evicted.push(name);
            }
        }
        if !evicted.is_empty() {
            self.notices
                .push(format!("The cache is full, so it drops what was used longest ago: {}.", listed(&evicted)));
        }
        Ok(())
    }

    /// A count is not worth waiting or failing for, nor keeping other shells from writing while a script runs.
    pub(super) fn report_hits(&mut self, control: &Control) {
        if self.store().is_some_and(|store| store.is_in_script() && !store.is_writing()) {
            return;
        }
        let (views, used) = (std::mem::take(&mut self.cache.unreported), self.cache.clock);
        if let Some(store) = self.store().filter(|_| !views.is_empty()) {
            // A transaction that has read does not wait for a writer.
            let report =
                || store.generation().and_then(|_| views.iter().try_for_each(|view| store.note_hit(view, used)));
            _ = store.transaction(Access::Read, control, report);
        }
    }
}
