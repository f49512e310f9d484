//! Which views may be intersected with each other: those of one version of one document.

use super::Session;
use super::materialized::{BoundView, listed};
use crate::document::Fingerprint;
use crate::rewrite::{Identity, Plan, View};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    Definitions,
    Results,
}

/// Views that may be intersected with each other, and how.
pub(super) struct Pool {
    pub views: Vec<Rc<View>>,
    pub identity: Identity,
}

pub(super) struct Candidates {
    /// The pools of each version. The current one comes first.
    pub by_version: Vec<Vec<Pool>>,
    /// Remarks on the views that are kept apart or left out.
    pub notes: Vec<String>,
}

impl BoundView {
    fn version(&self) -> Option<Fingerprint> {
        self.data.as_ref().map(|data| data.source)
    }
}

fn names<'v>(views: impl IntoIterator<Item = &'v BoundView>) -> String {
    listed(views.into_iter().map(|bound| &bound.view.name))
}

fn leave_out<'v>(notes: &mut Vec<String>, reason: &str, views: impl IntoIterator<Item = &'v BoundView>) {
    let names = names(views);
    if !names.is_empty() {
        notes.push(format!("Left out, as {reason}: {names}."));
    }
}

impl Session {
    pub(super) fn candidates(&self, document: Option<&Rc<str>>, need: Need) -> Candidates {
        let document = document.or_else(|| self.bound_views().find_map(|(home, _)| home));
        let (mut own, mut foreign, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        for (home, view) in self.bound_views() {
            if home.is_none() || home == document { own.push(view) } else { foreign.push(view) }
        }
        leave_out(&mut notes, "views of different documents are never intersected", foreign);
        let versions = self.versions_to_try(document.map(|name| &**name), &own, &mut notes);
        if need == Need::Results {
            leave_out(&mut notes, "they are not materialized", own.iter().copied().filter(|view| view.data.is_none()));
            own.retain(|view| view.data.is_some());
        }
        Candidates { by_version: versions.into_iter().map(|version| self.pools(&own, version)).collect(), notes }
    }

    /// With the document loaded, only its own version. `None` if no version is known.
    fn versions_to_try(
        &self,
        document: Option<&str>,
        views: &[&BoundView],
        notes: &mut Vec<String>,
    ) -> Vec<Option<Fingerprint>> {
        let current = self.versions.get_or_current(document).and_then(|source| source.version());
        let mut others = Vec::new();
        for version in views.iter().rev().map(|view| view.version()) {
            if version.is_some() && version != current && !others.contains(&version) {
                others.push(version);
            }
        }
        let of_version = |version| views.iter().copied().filter(move |view| view.version() == version);
        if self.document(document).is_some() {
            let outdated = others.iter().flat_map(|&version| of_version(version));
            leave_out(notes, "they come from a different version of the document than the loaded one", outdated);
            return vec![current];
        }
        let versions = [vec![current], others].concat();
        let groups: Vec<String> =
            versions.iter().map(|&version| names(of_version(version))).filter(|group| !group.is_empty()).collect();
        if groups.len() > 1 {
            notes.push(format!(
                "These views come from different documents, or different versions of one, and are never intersected: {}.",
                groups.join(" against ")
            ));
        }
        versions
    }

    /// By ids where the views have them, and then by keys.
    fn pools(&self, views: &[&BoundView], version: Option<Fingerprint>) -> Vec<Pool> {
        let (mut all, mut with_ids) = (Vec::new(), Vec::new());
        for bound in views.iter().filter(|view| view.data.is_none() || view.version() == version) {
            all.push(bound.view.clone());
            if bound.data.as_ref().is_none_or(|data| data.has_ids) {
                with_ids.push(bound.view.clone());
            }
        }
        let needs_keys = !self.settings.ids || with_ids.len() < all.len();
        let mut pools = Vec::new();
        if self.settings.ids {
            pools.push(Pool { views: with_ids, identity: Identity::Ids });
        }
        if needs_keys {
            pools.push(Pool { views: all, identity: self.keys_for(version) });
        }
        pools
    }

    /// What to say with the results of a plan that reads another version than the current one.
    pub(super) fn caveat(&self, plan: &Plan) -> Option<String> {
        let (name, home) = plan.views().find_map(|view| {
            let home = self.names.get(&view.name)?.home.as_ref()?;
            (!self.versions.is_current(Some(home), self.results(&view.name)?.source)).then_some((&view.name, home))
        })?;
        let was_loaded = self.versions.get(home).is_some_and(|source| source.file.is_some());
        let current = if was_loaded { "loaded" } else { "imported" };
        Some(format!("The view {name} comes from a different version of {home} than the one {current} last."))
    }
}
