//! What an engine holds.

use super::{Canceller, Widening};
use crate::catalog::{Catalog, Materialized, Residence, XmlInput};
use crate::eval::{UnreadNumbers, watching_numbers};
use crate::sources::BadFiles;
use crate::support::{Control, Result, with_deep_stack};
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// Documents, views of them, and the queries that they answer. The [crate's page](crate) has an example.
///
/// A call that fails changes nothing. An engine can move to another thread. To work on several threads at once, give
/// each its own engine, and open the same store in all of them.
#[derive(Default)]
pub struct Engine {
    pub(crate) catalog: Catalog,
    pub(crate) options: Options,
    pub(super) canceller: Canceller,
}

/// The settings that bear on results and plans.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// For each search for a proof or a plan.
    pub timeout: Option<Duration>,
    /// Whether plans may match the nodes of two views by their ids. If not, they need keys.
    pub ids: bool,
    /// The bytes that cached views may take. `None` if none are kept.
    pub cache: Option<usize>,
    /// Only the experiments narrow it, to show what each mechanism adds.
    pub widening: Widening,
}

impl Default for Options {
    fn default() -> Self {
        Self { timeout: Some(Duration::from_secs(10)), ids: true, cache: None, widening: Widening::default() }
    }
}

impl Engine {
    /// A copy that shares the connection to the store. So the two must take turns, and this is not a public `Clone`.
    pub(crate) fn fork(&self) -> Self {
        Self { catalog: self.catalog.clone(), options: self.options, canceller: self.canceller.clone() }
    }

    /// `materialize`. The predicates of a view run only now, so this is when its unread numbers come to light.
    pub(crate) fn fill_views(&mut self, control: &Control) -> Result<Materialized> {
        let (filled, unread) = watching_numbers(|| self.catalog.materialize(self.options.cache, control));
        let unread = unread.and_then(UnreadNumbers::warning);
        let mut filled = filled?;
        filled.notes.extend(unread);
        Ok(filled)
    }

    /// The cached views of a name that is loaded again are filled from the new document, which may be larger.
    pub(crate) fn open_document(
        &mut self,
        name: &Arc<str>,
        input: XmlInput,
        residence: Residence,
        bad_files: BadFiles,
        control: &Control,
    ) -> Result<Vec<String>> {
        let mut notes = self.catalog.open(name, input, residence, bad_files, control)?;
        if let Some(budget) = self.options.cache
            && residence == Residence::Memory
            && let Err(error) = self.catalog.shrink_cache(budget, control)
        {
            notes.push(format!("The cache may be over its budget: {}.", error.message));
        }
        Ok(notes)
    }

    pub(crate) fn resize_cache(&mut self, budget: Option<usize>, control: &Control) -> Result<()> {
        self.catalog.shrink_cache(budget.unwrap_or(usize::MAX), control)?;
        self.options.cache = budget;
        Ok(())
    }

    /// As `resize_cache`, and the store keeps the budget and the prefixes. With no budget, it forgets them.
    pub(crate) fn remember_cache(&mut self, budget: Option<usize>, control: &Control) -> Result<()> {
        self.catalog.remember_cache(budget, control)?;
        self.options.cache = budget;
        Ok(())
    }

    /// Opens a store, and takes up the settings that it remembers and the session lacks. Gives what the user should know.
    pub(crate) fn switch_store(&mut self, typed: &str, path: &Path, control: &Control) -> Result<Vec<String>> {
        let mut catalog = self.catalog.clone();
        let notes = catalog.open_store(typed, path, control)?;
        let remembered = catalog.recall_settings(control)?;
        (self.catalog, self.options.cache) = (catalog, self.options.cache.or(remembered));
        Ok(notes)
    }

    pub(crate) fn declare_prefix(&mut self, prefix: &str, uri: &str, control: &Control) -> Result<Vec<String>> {
        let notes = self.catalog.bind_prefix(prefix, uri, control)?;
        self.catalog.remember_prefix(prefix, uri, control);
        Ok(notes)
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Engine").field("current_document", &self.catalog.current_document()).finish_non_exhaustive()
    }
}

impl Drop for Engine {
    /// Dropping a deeply nested view recurses as deeply.
    fn drop(&mut self) {
        with_deep_stack(|| self.catalog = Catalog::default());
    }
}
