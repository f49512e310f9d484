//! The views that a plan for a query may use, in pools: only views of one version of one document are intersected.

use super::views::{BoundView, listed};
use super::{Catalog, Roster, WhatIf};
use crate::document::{Fingerprint, LabelPaths, MarkupDigest};
use crate::rewrite::why::LeftOut;
use crate::rewrite::{Identity, Pool};
use crate::support::{Control, Error, Result, Stop};
use crate::xpath::{View, Xpath};
use itertools::Itertools;
use std::sync::Arc;

/// With more views than this, `answer` looks only at those that the index gives for its query.
const MOST_VIEWS_WITHOUT_INDEX: usize = 100;

/// What a search needs of the views.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// For `rewrite`.
    Definitions,
    /// For `answer`.
    Results,
    /// For `answer`, to see whether filling the empty views would help.
    ResultsOnceFilled,
}

/// Which views a search is to have.
#[derive(Clone, Copy)]
pub struct Wanted<'w> {
    pub need: Need,
    pub what_if: &'w WhatIf,
    /// Whether plans may match nodes by their ids.
    pub may_use_ids: bool,
}

pub struct Candidates<'s> {
    /// Those of the current version come first.
    pub pools: Vec<Pool<'s>>,
    /// Remarks on the views that are kept apart or left out.
    pub notes: Vec<String>,
    pub roster: Roster,
}

fn note_on<'v>(views: impl IntoIterator<Item = &'v BoundView>, reason: LeftOut) -> Option<String> {
    let words = match reason {
        LeftOut::OtherDocument => "views of different documents are never intersected",
        LeftOut::OtherVersion => "they come from a different version of the document than the loaded one",
        LeftOut::NotMaterialized => "they are not materialized",
        LeftOut::Format1 => "files of format 1 kept no comments or prefixes, and so cannot tell text nodes or names",
        LeftOut::OtherMarkup => "their document had other comments, processing instructions or prefixes",
        LeftOut::SetAside | LeftOut::NoIds | LeftOut::Meaningless => return None,
    };
    listed(views.into_iter().map(BoundView::name)).map(|names| format!("Left out, as {words}: {names}."))
}

/// Without its document, a partial view holds other copies of a node than a view file does. No plan may mix the two.
fn combinable(views: Vec<&BoundView>) -> Vec<Vec<&BoundView>> {
    let whole = views.iter().copied().filter(|view| view.keep().is_whole()).collect_vec();
    let own = views.iter().copied().filter(|view| !view.is_imported).collect_vec();
    if whole.len() < views.len() && own.len() < views.len() { vec![whole, own] } else { vec![views] }
}

impl Catalog {
    pub fn candidates<'s>(&'s self, home: Option<&Arc<str>>, query: &Xpath, wanted: Wanted<'s>) -> Candidates<'s> {
        let Wanted { need, what_if, may_use_ids } = wanted;
        let first_home = || self.names.iter().find_map(|(name, view)| self.view(name).and(view.home.as_ref()));
        let (document, sees_markup) = (home.or_else(first_home), query.sees_markup());
        let other_homes = self.names.homes().filter(|&home| Some(home) != document);
        let foreign = other_homes.flat_map(|home| self.bound_views_of(Some(home)));
        let foreign = foreign.filter(|view| !what_if.sets_aside(view.name()));
        let mut notes = Vec::from_iter(note_on(foreign, LeftOut::OtherDocument));
        let mut own: Vec<&BoundView> = self.bound_views_of(None).collect();
        own.extend(document.map_or(Vec::new(), |document| self.views_to_try(document, query, need)));
        own.extend(&what_if.imagined);
        let set_aside = own.extract_if(.., |view| what_if.sets_aside(view.name()));
        let mut left_out = set_aside.map(|view| (view.name().clone(), LeftOut::SetAside)).collect_vec();
        let versions = self.versions_to_try(document.map(|name| &**name), &own, &mut notes);
        let mut leave_out_if = |reason, is_unfit: &dyn Fn(&BoundView) -> bool| {
            let unfit: Vec<&BoundView> = own.extract_if(.., |view| is_unfit(view)).collect();
            left_out.extend(unfit.iter().map(|view| (view.name().clone(), reason)));
            notes.extend(note_on(unfit, reason));
        };
        let needs_markup = |view: &BoundView| sees_markup || view.query().sees_markup();
        leave_out_if(LeftOut::OtherVersion, &|view| view.version().is_some() && !versions.contains(&view.version()));
        leave_out_if(LeftOut::NotMaterialized, &|view| need == Need::Results && view.data.is_none());
        let is_of_format_1 = |view: &BoundView| view.data.as_ref().is_some_and(|data| data.markup.is_none());
        leave_out_if(LeftOut::Format1, &|view| is_of_format_1(view) && needs_markup(view));
        leave_out_if(LeftOut::OtherMarkup, &|view| {
            let data = view.data.as_ref().filter(|_| needs_markup(view));
            data.is_some_and(|data| data.markup != self.markup_of(document, data.source))
        });
        let groups = if self.loaded(document.map(|name| &**name)).is_some() { vec![own] } else { combinable(own) };
        let pools = versions.into_iter().cartesian_product(&groups);
        let pools = pools.flat_map(|(version, views)| self.pools(views, version, may_use_ids)).collect();
        Candidates { pools, notes, roster: Roster { names: self.names.clone(), document: document.cloned(), left_out } }
    }

    /// The index may miss a plan, so it serves only where the document could answer in its place.
    fn views_to_try(&self, document: &Arc<str>, query: &Xpath, need: Need) -> Vec<&BoundView> {
        let is_few = self.names.count_views_of(document) <= MOST_VIEWS_WITHOUT_INDEX;
        if is_few || need == Need::Definitions || !self.can_read(Some(document)) {
            return self.bound_views_of(Some(document)).collect();
        }
        // With one view at least, the reason for reading the document is not that there are none.
        let names = self.view_index.views_for(query).chain(self.names.views_of(Some(document)).next());
        let own = names.filter(|name| self.names.get(name).is_some_and(|view| view.home.as_ref() == Some(document)));
        own.sorted_by_cached_key(|name| self.names.rank(name)).dedup().filter_map(|name| self.view(name)).collect()
    }

    /// The views with current results that `answer` would try for the query.
    pub fn filled_views_for(&self, document: &Arc<str>, query: &Xpath) -> Vec<Arc<View>> {
        let is_filled =
            |view: &&BoundView| view.version().is_some_and(|own| self.is_current_version(Some(document), own));
        self.views_to_try(document, query, Need::Results)
            .into_iter()
            .filter(is_filled)
            .map(|view| view.view().clone())
            .collect()
    }

    /// Whether a pass over the attached document would fill a view that may serve the query.
    pub fn has_pending_candidates(&self, document: &Arc<str>, query: &Xpath) -> bool {
        self.views_to_try(document, query, Need::ResultsOnceFilled).iter().any(|view| self.is_pending(view, document))
    }

    /// With the document loaded, only its own version. `None` if no version is known.
    fn versions_to_try(
        &self,
        document: Option<&str>,
        views: &[&BoundView],
        notes: &mut Vec<String>,
    ) -> Vec<Option<Fingerprint>> {
        let current = self.document(document).and_then(|known| known.version());
        if self.can_read(document) {
            return vec![current];
        }
        let mut others = Vec::new();
        for version in views.iter().rev().map(|view| view.version()) {
            if version.is_some() && version != current && !others.contains(&version) {
                others.push(version);
            }
        }
        let of_version = |version| views.iter().copied().filter(move |view| view.version() == version);
        let versions = [vec![current], others].concat();
        let names_of = |&version| listed(of_version(version).map(BoundView::name));
        let groups: Vec<String> = versions.iter().filter_map(names_of).collect();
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
        let current = self.document(document.map(|name| &**name)).filter(|known| known.version() == Some(version));
        let latest_first = self.bound_views_of(document).rev().filter_map(|view| view.data.as_ref());
        let mut markups = latest_first.filter(|data| data.source == version).filter_map(|data| data.markup);
        current.and_then(|known| known.markup()).or_else(|| markups.next())
    }

    /// By ids where the views have them, and then by keys.
    fn pools<'s>(&self, views: &[&'s BoundView], version: Option<Fingerprint>, may_use_ids: bool) -> Vec<Pool<'s>> {
        let (mut all, mut with_ids) = (Vec::new(), Vec::new());
        for view in views.iter().filter(|view| view.data.is_none() || view.version() == version) {
            all.push(&view.prepared);
            with_ids.extend(view.data.as_ref().is_none_or(|data| data.has_ids).then_some(&view.prepared));
        }
        let needs_keys = !may_use_ids || with_ids.len() < all.len();
        let by_ids = may_use_ids.then_some(Pool { views: with_ids, identity: Identity::Ids, version });
        let by_keys = needs_keys.then(|| Pool { views: all, identity: self.keys_for(version), version });
        by_ids.into_iter().chain(by_keys).collect()
    }

    /// The label paths of a loaded document, or else those that the views of this version have kept.
    pub fn label_paths(
        &self,
        document: Option<&str>,
        version: Option<Fingerprint>,
        control: &Control,
    ) -> Result<Option<&LabelPaths>, Stop> {
        let stats = self.document(document).and_then(|known| known.stats());
        if let Some(loaded) = self.loaded(document) {
            return Ok(Some(loaded.label_paths(control)?));
        } else if let Some(stats) = stats.filter(|stats| Some(stats.digest) == version) {
            return Ok(Some(stats.label_paths()));
        }
        for data in self.views.values().filter(|view| view.version() == version).flat_map(|view| &view.data) {
            if let Some(outline) = data.outline(control)? {
                return Ok(Some(outline));
            }
        }
        Ok(None)
    }

    /// For `--outline`.
    pub fn current_label_paths(&self, document: Option<&str>, control: &Control) -> Result<&LabelPaths> {
        let source = self.document(document);
        self.label_paths(document, source.and_then(|known| known.version()), control)?.ok_or_else(|| {
            let cause = if self.can_read(document) {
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
    pub fn caveat(&self, plan: &Xpath) -> Option<String> {
        let (views, sees_markup) = (plan.views(), plan.unfold().sees_markup());
        let (name, home) = views.iter().find_map(|view| {
            let (home, data) = (self.names.get(&view.name)?.home.as_ref()?, self.results(&view.name)?);
            let has_other_markup = sees_markup && data.markup != self.markup_of(Some(home), data.source);
            (has_other_markup || !self.is_current_version(Some(home), data.source)).then_some((&view.name, home))
        })?;
        let was_loaded = self.documents.get(home).is_some_and(|known| known.file.is_some());
        let current = if was_loaded { "loaded" } else { "imported" };
        Some(format!("The view {name} comes from a different version of {home} than the one {current} last."))
    }
}
