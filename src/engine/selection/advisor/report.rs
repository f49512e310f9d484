//! What `advise` found.

use std::sync::Arc;

pub struct Advice {
    pub views: Vec<AdvisedView>,
    /// The views that are there already. Those that serve no query are idle.
    pub existing: Vec<AdvisedView>,
    pub unserved: Vec<Unserved>,
    /// The text of each query, with repeats. The other fields name queries by their places here.
    pub queries: Vec<String>,
    pub budget: Option<u64>,
    pub is_applied: bool,
    pub files_read: Option<usize>,
    pub notes: Vec<String>,
}

pub struct AdvisedView {
    pub name: Arc<str>,
    /// What follows `view NAME =`.
    pub definition: String,
    /// `None` for a view that exists, but is not filled.
    pub bytes: Option<u64>,
    pub serves: Vec<usize>,
}

pub struct Unserved {
    pub query: usize,
    pub reason: String,
}

impl Advice {
    pub fn served(&self) -> usize {
        self.queries.len() - self.unserved.len()
    }

    /// Of the new views.
    pub fn bytes(&self) -> u64 {
        self.views.iter().filter_map(|view| view.bytes).sum()
    }

    pub fn idle(&self) -> impl Iterator<Item = &AdvisedView> {
        self.existing.iter().filter(|view| view.serves.is_empty())
    }
}
