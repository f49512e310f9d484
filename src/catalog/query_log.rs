//! The queries of this session, with how often each was asked.

use super::collections::{Map, Set};
use crate::sources::store::{Frequency, MOST_LOGGED_QUERIES, PortableText};
use std::sync::Arc;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct LoggedQuery {
    pub document: Arc<str>,
    /// `EXPR`, or `EXPR with COLUMN, …`.
    pub text: PortableText,
}

#[derive(Clone, Default)]
pub struct QueryLog {
    frequencies: Map<Arc<LoggedQuery>, Frequency>,
    by_use: Set<(i64, Arc<LoggedQuery>)>,
    /// The part of each count that the store has not been told of.
    pub unstored: Map<Arc<LoggedQuery>, Frequency>,
}

impl QueryLog {
    pub fn add(&mut self, query: LoggedQuery, used: i64) {
        let query = Arc::new(query);
        if let Some(earlier) = self.frequencies.get(&query) {
            self.by_use.remove_mut(&(earlier.used, query.clone()));
        }
        for counts in [&mut self.frequencies, &mut self.unstored] {
            let count = counts.get(&query).map_or(0, |earlier| earlier.count) + 1;
            counts.insert_mut(query.clone(), Frequency { count, used });
        }
        self.by_use.insert_mut((used, query));
        if let Some(oldest) = self.by_use.first().filter(|_| self.by_use.size() > MOST_LOGGED_QUERIES).cloned() {
            self.by_use.remove_mut(&oldest);
            self.frequencies.remove_mut(&oldest.1);
            self.unstored.remove_mut(&oldest.1);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&LoggedQuery, Frequency)> {
        self.frequencies.iter().map(|(query, &frequency)| (&**query, frequency))
    }
}
