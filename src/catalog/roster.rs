//! The views that there were at the time of a search, so that `why` can tell of each, even much later.

use super::names::Names;
use super::{Catalog, Definition};
use crate::rewrite::why::LeftOut;
use crate::rewrite::{Pool, PreparedView, Rewriting};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// It holds no results, and takes no longer to make with many views of other documents.
#[derive(Clone)]
pub struct Roster {
    pub(super) names: Names,
    pub(super) document: Option<Arc<str>>,
    pub(super) left_out: Vec<(Arc<str>, LeftOut)>,
}

/// The views that a search was not given.
#[derive(Default)]
pub struct Absent {
    pub left_out: Vec<(Arc<str>, LeftOut)>,
    /// Those that the index did not give.
    pub not_looked_at: Vec<PreparedView>,
}

impl Roster {
    /// Notes the views of the pools that did not decide.
    pub fn add_other_pools(&mut self, pools: &[Pool], rewriting: &Rewriting) {
        if pools.len() > 1 {
            let mut known: FxHashSet<&str> = rewriting.views.iter().map(|prepared| &*prepared.view.name).collect();
            for pool in pools {
                let reason = if pool.version == rewriting.version { LeftOut::NoIds } else { LeftOut::OtherVersion };
                let names = pool.views.iter().map(|prepared| &prepared.view.name);
                self.left_out.extend(names.filter(|name| known.insert(name)).map(|name| (name.clone(), reason)));
            }
        }
    }

    /// For sorting views as `views` lists them.
    pub fn rank(&self, view: &str) -> impl Ord + use<> {
        self.names.rank(view)
    }
}

impl Catalog {
    /// Whether any view of the roster has been redefined or dropped.
    pub fn has_changed_views(&self, roster: &Roster) -> bool {
        let is_as_it_was = |name, then: &Definition| self.definition(name).is_some_and(|now| now.text == then.text);
        roster.names.iter().any(|(name, then)| then.is_view() && !is_as_it_was(name, then))
    }

    pub fn absent_views(&self, roster: &Roster, rewriting: &Rewriting) -> Absent {
        let searched: FxHashSet<&str> = rewriting.views.iter().map(|prepared| &*prepared.view.name).collect();
        let reasons: FxHashMap<&str, LeftOut> = roster.left_out.iter().map(|(name, why)| (&**name, *why)).collect();
        let mut absent = Absent::default();
        for (name, definition) in roster.names.iter().filter(|(name, it)| it.is_view() && !searched.contains(&***name))
        {
            let is_unchanged = self.names.get(name).is_some_and(|now| Arc::ptr_eq(now, definition));
            let reason = match (reasons.get(&**name), self.view(name)) {
                (Some(&reason), _) => reason,
                _ if definition.home.is_some() && definition.home != roster.document => LeftOut::OtherDocument,
                _ if !is_unchanged => continue,
                (None, None) => LeftOut::Meaningless,
                (None, Some(view)) => {
                    absent.not_looked_at.push(view.prepared.clone());
                    continue;
                }
            };
            absent.left_out.push((name.clone(), reason));
        }
        absent
    }
}
