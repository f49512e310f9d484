//! Takes note of the queries that are asked and of the views that serve them, in the session and in the store.

use super::query_log::LoggedQuery;
use super::{BindFor, Catalog, Scope};
use crate::pattern::{Namespaces, Printer};
use crate::sources::store::{Access, Frequency, MOST_LOGGED_QUERIES, PortableText, Usage};
use crate::support::Control;
use crate::syntax::Source;
use crate::xpath::Xpath;
use itertools::Itertools;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A longer query is not logged.
const MOST_LOGGED_BYTES: usize = 4_000;

/// A query of the log, over the document.
pub struct SeenQuery {
    pub query: Xpath,
    /// What `rows` or `tally` read from each result.
    pub columns: Vec<Xpath>,
    /// `EXPR`, or `EXPR with COLUMN, …`.
    pub text: String,
    pub count: usize,
}

impl Catalog {
    /// How many plans have read the view.
    pub fn hits(&self, view: &str) -> usize {
        self.cache.usage(view).hits as usize
    }

    /// Advances the clock by which views and queries age. It goes on from the last query of any shell on the store.
    pub fn start_query(&mut self) {
        let stored =
            self.store().filter(|store| store.path.is_some()).and_then(|store| store.time_of_last_query().ok());
        self.cache.clock = self.cache.clock.max(stored.unwrap_or(0)).saturating_add(1);
    }

    /// Counts a hit for each view that the plan has read.
    pub fn record_hits(&mut self, plan: &Xpath) {
        for name in plan.views().iter().map(|view| view.name.clone()).unique() {
            let used = self.time_of_hit(&name);
            let cache = &mut self.cache;
            cache.set_usage(&name, Usage { hits: cache.usage(&name).hits.saturating_add(1), used });
            cache.unstored_hits.insert_mut(name.clone(), cache.unstored_hits.get(&name).unwrap_or(&0) + 1);
        }
    }

    pub fn log_query(&mut self, query: &Xpath, columns: &[Xpath], document: &Arc<str>) {
        // Names that use names can make an expression far larger than anything typed, too large even to print.
        let is_too_large = [query].into_iter().chain(columns).any(|part| part.traits().size > MOST_LOGGED_BYTES);
        if is_too_large || !query.traits().reads_document {
            return;
        }
        let printer = Printer::new(self.namespaces(Some(document)), None);
        let mut text = printer.xpath(query);
        if !columns.is_empty() {
            // Without parentheses, `a="x"` would be a column named `a`.
            let written = columns.iter().map(|column| printer.xpath(column));
            let mut written = written.map(|column| if column.contains('=') { format!("({column})") } else { column });
            text += &format!(" with {}", written.join(", "));
        }
        if text.len() <= MOST_LOGGED_BYTES {
            let query = LoggedQuery { document: document.clone(), text: PortableText::new(text, &printer) };
            self.query_log.add(query, self.cache.clock);
        }
    }

    /// Counts are not worth waiting or failing for, nor keeping other shells from writing while a script runs.
    pub fn store_usage(&mut self, control: &Control) {
        let Some(link) = self.link.as_ref().filter(|link| link.store.path.is_some()) else { return };
        let store = &link.store;
        if store.is_in_script() && !store.is_writing() {
            return;
        }
        let hits = std::mem::take(&mut self.cache.unstored_hits);
        let queries = self.query_log.unstored.iter().filter(|(query, _)| link.documents.contains_key(&query.document));
        let mut queries = queries.map(|(query, &frequency)| (&*query.document, &query.text, frequency)).peekable();
        if hits.is_empty() && queries.peek().is_none() {
            return;
        }
        let outcome = store.transaction(Access::Read, control, || {
            // A transaction that has read does not wait for a writer.
            store.generation()?;
            hits.iter().try_for_each(|(view, &hits)| store.add_hits(view, hits, self.cache.usage(view).used))?;
            store.log_queries(queries)
        });
        if outcome.is_ok() {
            self.query_log.unstored = Default::default();
        }
    }

    /// The queries that the session and its store have seen, the latest first. Each is bound only once it is asked for.
    pub fn seen_queries<'c>(&'c self, document: &'c Arc<str>) -> impl Iterator<Item = SeenQuery> {
        let stored = self.store().and_then(|store| store.logged_queries(document).ok());
        let mut all: BTreeMap<PortableText, Frequency> = stored.into_iter().flatten().collect();
        for (query, own) in self.query_log.iter().filter(|(query, _)| query.document == *document) {
            let unstored = self.query_log.unstored.get(query).map_or(0, |unstored| unstored.count);
            let merged = all.entry(query.text.clone()).or_default();
            let count = own.count.max(merged.count.saturating_add(unstored));
            *merged = Frequency { count, used: own.used.max(merged.used) };
        }
        let latest = all.into_iter().sorted_by_key(|(_, frequency)| Reverse(frequency.used)).take(MOST_LOGGED_QUERIES);
        latest.filter_map(|(text, frequency)| self.bind_logged(text, frequency, document))
    }

    /// `None` if the text has no meaning now.
    fn bind_logged(&self, logged: PortableText, frequency: Frequency, document: &Arc<str>) -> Option<SeenQuery> {
        let PortableText { text, prefixes } = logged;
        let namespaces = Namespaces { default: self.namespaces(Some(document)).default.clone(), prefixes };
        let scope = Scope::of_document(document, Printer::new(Arc::new(namespaces), None));
        let (query, columns) = match Source::whole(&text).rows() {
            Ok(table) => (table.records, table.columns),
            Err(_) => (Source::whole(&text).xpath().ok()?, Vec::new()),
        };
        let bind = |expression| self.bind_in(expression, &scope, BindFor::Reasoning).ok();
        let (query, columns) = (bind(&query)?, columns.iter().map(bind).collect::<Option<_>>()?);
        Some(SeenQuery { query, columns, text, count: usize::try_from(frequency.count).ok()? })
    }
}
