//! Keeps answers as views.

use super::cache::LEAST_BYTES;
use super::changes::Durability;
use super::views::BoundView;
use super::{Catalog, Definition};
use crate::eval::watching_numbers;
use crate::pattern::Printer;
use crate::sources::store::{PortableText, Usage};
use crate::support::{Control, Error, Result};
use crate::xpath::{View, ViewDefinition, Xpath};
use itertools::Itertools;
use std::sync::Arc;

impl Catalog {
    pub fn is_cached(&self, view: &str) -> bool {
        self.cache.holds(view)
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
            let request = ViewDefinition::from(query.clone()).into();
            let (data, unread) = watching_numbers(|| draft.fill(home, &[request], Some(budget), control));
            let data = data?.pop().flatten();
            if unread.is_some() {
                return Err(Error::new("its warning would be lost"));
            }
            let bytes = data.as_ref().map(|data| data.bytes(control)).transpose()?;
            let room = bytes.and_then(|bytes| budget.checked_sub(bytes.max(LEAST_BYTES)));
            draft.evict(room.ok_or_else(|| Error::new("it is larger than the whole cache"))?);
            let name = draft.next_cache_name();
            draft.cache.insert(&name);
            draft.cache.set_usage(&name, Usage { hits: 0, used: draft.cache.clock });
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
}
