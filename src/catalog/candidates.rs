//! Which views may be intersected with each other: those of one version of one document.

use super::Session;
use super::materialized::{BoundView, listed};
use crate::document::label_paths::LabelPaths;
use crate::document::{Fingerprint, MarkupDigest};
use crate::rewrite::{Identity, Pool};
use crate::support::control::{Control, Stop};
use crate::support::error::{Error, Result};
use crate::xpath::Xpath;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    Definitions,
    Results,
}

pub(super) struct Candidates<'s> {
    /// Those of the current version come first.
    pub pools: Vec<Pool<'s>>,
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
    /// `sees_markup` says whether the query does.
    pub(super) fn candidates(&self, document: Option<&Arc<str>>, need: Need, sees_markup: bool) -> Candidates<'_> {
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
        let lacks_markup = |view: &mut &BoundView| {
            let data = view.data.as_ref().filter(|_| sees_markup || view.view.definition.sees_markup());
            data.is_some_and(|data| data.markup.is_none() || data.markup != self.markup_of(document, data.source))
        };
        let (of_format_1, others): (Vec<_>, Vec<_>) = own
            .extract_if(.., lacks_markup)
            .partition(|view| view.data.as_ref().is_some_and(|data| data.markup.is_none()));
        leave_out(
            &mut notes,
            "files of format 1 kept no comments or prefixes, and so cannot tell text nodes or names",
            of_format_1,
        );
        leave_out(&mut notes, "their document had other comments, processing instructions or prefixes", others);
        Candidates { pools: versions.into_iter().flat_map(|version| self.pools(&own, version)).collect(), notes }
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
        if self.has_document(document) {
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

    /// The markup that counts for a version: that of the current one, or else of its latest view.
    fn markup_of(&self, document: Option<&Arc<str>>, version: Fingerprint) -> Option<MarkupDigest> {
        let current = self
            .versions
            .get_or_current(document.map(|name| &**name))
            .filter(|source| source.version() == Some(version));
        let mut latest = self
            .bound_views()
            .rev()
            .filter_map(|(_, view)| view.data.as_ref().filter(|data| data.source == version)?.markup);
        current.and_then(|source| source.markup()).or_else(|| latest.next())
    }

    /// By ids where the views have them, and then by keys.
    fn pools<'s>(&self, views: &[&'s BoundView], version: Option<Fingerprint>) -> Vec<Pool<'s>> {
        let all: Vec<&BoundView> =
            views.iter().copied().filter(|view| view.data.is_none() || view.version() == version).collect();
        let with_ids: Vec<&BoundView> =
            all.iter().copied().filter(|view| view.data.as_ref().is_none_or(|data| data.has_ids)).collect();
        let pool = |views: &[&'s BoundView], identity| Pool {
            views: views.iter().map(|bound| &bound.prepared).collect(),
            identity,
            version,
        };
        let mut pools = Vec::new();
        if self.settings.ids {
            pools.push(pool(&with_ids, Identity::Ids));
        }
        if !self.settings.ids || with_ids.len() < all.len() {
            pools.push(pool(&all, self.keys_for(version)));
        }
        pools
    }

    /// The label paths of a loaded document, or else those that the views of this version have kept.
    pub(super) fn label_paths(
        &self,
        document: Option<&str>,
        version: Option<Fingerprint>,
        control: &Control,
    ) -> Result<Option<&LabelPaths>, Stop> {
        if let Some(loaded) = self.document(document) {
            return Ok(Some(loaded.label_paths(control)?));
        } else if let Some(stats) = self
            .versions
            .get_or_current(document)
            .and_then(|source| source.stats())
            .filter(|stats| Some(stats.digest) == version)
        {
            return Ok(Some(stats.label_paths()));
        }
        for data in
            self.bound_views().filter_map(|(_, view)| view.data.as_ref()).filter(|data| Some(data.source) == version)
        {
            if let Some(outline) = data.outline(control)? {
                return Ok(Some(outline));
            }
        }
        Ok(None)
    }

    /// For `--outline`.
    pub(super) fn current_label_paths(&self, document: Option<&str>, control: &Control) -> Result<&LabelPaths> {
        let source = self.versions.get_or_current(document);
        self.label_paths(document, source.and_then(|source| source.version()), control)?.ok_or_else(|| {
            let cause = if self.has_document(document) {
                "no pass has seen the attached document yet; `outline` makes one"
            } else if source.is_some() {
                "the document is not loaded, and none of its views has kept one"
            } else {
                "no document is loaded"
            };
            Error::new(format!("there is no outline, as {cause}")).hint("`load` the document, or leave out `--outline`")
        })
    }

    /// What to say with the results of a plan that reads another version than the current one.
    pub(super) fn caveat(&self, plan: &Xpath) -> Option<String> {
        let (views, sees_markup) = (plan.views(), plan.unfold().sees_markup());
        let (name, home) = views.iter().find_map(|view| {
            let (home, data) = (self.names.get(&view.name)?.home.as_ref()?, self.results(&view.name)?);
            let has_other_markup = sees_markup && data.markup != self.markup_of(Some(home), data.source);
            (has_other_markup || !self.versions.is_current(Some(home), data.source)).then_some((&view.name, home))
        })?;
        let was_loaded = self.versions.get(home).is_some_and(|source| source.file.is_some());
        let current = if was_loaded { "loaded" } else { "imported" };
        Some(format!("The view {name} comes from a different version of {home} than the one {current} last."))
    }
}
