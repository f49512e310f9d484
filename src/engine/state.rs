//! What an engine holds.

use crate::catalog::Catalog;
use crate::support::control::with_deep_stack;
use std::time::Duration;

#[derive(Default)]
pub struct Engine {
    pub(crate) catalog: Catalog,
    pub(crate) options: Options,
}

/// The settings that bear on results and plans.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// For each search for a proof or a plan.
    pub timeout: Option<Duration>,
    /// Whether plans may match the nodes of two views by their ids. If not, they need keys.
    pub ids: bool,
    /// The bytes that cached answers may take. `None` if none are kept.
    pub cache: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self { timeout: Some(Duration::from_secs(10)), ids: true, cache: None }
    }
}

impl Engine {
    /// A copy that shares the connection to the store. So the two must take turns, and this is not a public `Clone`.
    pub(crate) fn fork(&self) -> Self {
        Self { catalog: self.catalog.clone(), options: self.options }
    }
}

impl Drop for Engine {
    /// Dropping a deeply nested view recurses as deeply.
    fn drop(&mut self) {
        with_deep_stack(|| self.catalog = Catalog::default());
    }
}
