//! The cache's policy: which wider views the pass for a miss fills beside the answer.
//!
//! People refine their queries: they change a constant, add a condition, or pick another child. So it keeps the records
//! that a query is about with their siblings, whole or with as many paths as fit, and the ids that have passed each
//! condition on what does not fit. It goes by label paths and estimates, which cannot make a result wrong: the fill
//! holds the budget, and the rewriter proves each plan.

use super::caching_paths::{Demand, Fields};
use super::caching_records::{Need, Records};
use super::path_sizes::{KeptLabelPaths, PathSizes};
use crate::catalog::{CacheRequest, CachedKind, Catalog, Overlap};
use crate::document::PathId;
use crate::xpath::{Keep, KeptPath, View, Xpath};
use itertools::Itertools;
use std::sync::Arc;

/// With fewer records than this, parts of them are not worth a view.
const FEWEST_RECORDS_FOR_PARTS: u64 = 8;
/// A pass over a larger document is too dear to leave only an answer behind, whatever the query is about.
const MOST_BYTES_OF_SMALL_DOCUMENT: u64 = 1 << 20;
const MOST_ID_LISTS: usize = 4;

/// So many of the latest queries tell which paths are wanted. Each counts for `DECAY` times as much as the next.
const QUERIES_FOR_DEMAND: usize = 100;
const DECAY: f64 = 0.8;
/// Even the oldest of them counts for more than a guess.
const LEAST_DEMAND: f64 = 0.05;
/// A path that is kept already counts this much more, so that queries that take turns do not swap it in and out.
const PREFERENCE_FOR_KEPT: f64 = 2.0;
/// A query whose paths do not fit together counts for this much, so that they do not push out sets that serve.
const DEMAND_IF_TOO_LARGE: f64 = 0.1;

/// The shares of the room for which paths are chosen, in percent. The pass keeps the first choice that turns out to fit.
/// Even exact sizes lack the value index, and each choice leaves some room for answers and ids.
const SHARES_IF_EXACT: &[u64] = &[98, 92, 80];
const SHARES_IF_ESTIMATED: &[u64] = &[120, 96, 86, 55];
/// The share up to which the pass tries whole records, when their size is only estimated.
const SHARE_FOR_WHOLE_IF_ESTIMATED: u64 = 150;

/// How much the cache keeps beside literal answers. Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Widening {
    Off,
    WholeRecords,
    /// And lists of ids.
    #[default]
    PartialViews,
}

/// A query that no view serves, and what the policy needs to know for it.
pub struct Miss<'m> {
    pub catalog: &'m Catalog,
    pub document: &'m Arc<str>,
    pub query: &'m Xpath,
    pub columns: &'m [Xpath],
    pub sizes: &'m PathSizes,
    pub budget: usize,
    pub widening: Widening,
}

/// The wider views for one miss, each list with the most important first.
#[derive(Default)]
pub struct WiderViews {
    /// These go before the literal answer.
    pub essential: Vec<CacheRequest>,
    /// These get what it leaves.
    pub optional: Vec<CacheRequest>,
    /// Whether the essential ones should hold all that the query reads.
    pub cover_query: bool,
}

/// One way to keep some records.
struct Layout {
    records: Records,
    /// The alternatives for the pass, the widest first.
    keeps: Vec<Keep>,
    /// What it will hold if the sizes are right.
    expected: KeptLabelPaths,
}

impl Miss<'_> {
    pub fn wider_views(&self) -> WiderViews {
        let needs = Need::all_of(self.query, self.columns, self.sizes);
        let views = self.catalog.filled_views_for(self.document, self.query);
        let mut held = views.iter().filter_map(|view| self.holdings(view)).collect_vec();
        let (mut wider, mut of_records) = (WiderViews::default(), Vec::<CacheRequest>::new());
        for need in needs.iter().filter(|need| self.is_about_records(need)) {
            let is_held = |held: &[KeptLabelPaths], reads: &KeptLabelPaths| held.iter().any(|kept| kept.covers(reads));
            if is_held(&held, &need.reads) {
                continue;
            }
            if let Some(Layout { records, keeps, expected }) = self.best_layout(need, &held)
                && of_records.iter().all(|request| request.query != records.nodes)
            {
                of_records.push(request(CachedKind::Records, &records, records.nodes.clone(), keeps));
                held.push(expected);
            }
            if self.may_keep_parts(&need.records) && need.split.records == need.records.nodes {
                let is_kept = |keep: &Keep| is_held(&held, &self.sizes.kept(&need.records.paths, keep));
                self.add_views_of_conditions(need, &is_kept, &views, &mut wider);
            }
        }
        wider.cover_query =
            !of_records.is_empty() && needs.iter().all(|need| held.iter().any(|kept| kept.covers(&need.reads)));
        wider.essential.extend(of_records);
        wider
    }

    /// What a new view of records makes of an earlier cached view.
    pub fn overlap(&self, new: &View, old: &View) -> Overlap {
        let (Some(records), Some(held)) = (Records::of_view(&new.definition, self.sizes), self.holdings(new)) else {
            return Overlap::None;
        };
        let results = self.sizes.paths_of(&old.definition).into_iter().collect();
        let mut reads = self.sizes.kept(&results, &old.keep);
        for need in Need::all_of(&old.definition, &[], self.sizes) {
            let conditions = need.split.conditions.iter();
            reads.whole.extend(conditions.flat_map(|own| self.sizes.kept(&need.records.paths, &own.reads).whole));
            reads.bare.extend(need.records.paths);
        }
        let is_covered = !results.is_empty() && held.covers(&reads);
        match CachedKind::of(&old.name) {
            CachedKind::Records | CachedKind::PartialRecords if is_covered || results.is_subset(&records.paths) => {
                Overlap::Replaced
            }
            _ if is_covered => Overlap::Redundant,
            _ => Overlap::None,
        }
    }

    pub fn is_repeated(&self) -> bool {
        self.catalog.seen_queries(self.document).any(|seen| seen.query == *self.query && seen.columns == self.columns)
    }

    /// A cached partial view with only the paths that queries have read. Of several, the one that this frees the most of.
    pub fn without_guessed_paths(&self) -> Option<CacheRequest> {
        let demand = self.demand(&[], &|_| true);
        let narrowed = |view: &Arc<View>| {
            let records = Records::of_view(&view.definition, self.sizes)?;
            let is_read = |path: &&KeptPath| {
                let kept = self.sizes.kept(&records.paths, &Keep::of([(*path).clone()]));
                kept.whole.iter().any(|path| demand.contains_key(path))
            };
            let keep = Keep::of(view.keep.paths()?.iter().filter(is_read).cloned());
            let freed = records.bytes(&view.keep, self.sizes).saturating_sub(records.bytes(&keep, self.sizes));
            (freed > 0)
                .then(|| (freed, request(CachedKind::PartialRecords, &records, records.nodes.clone(), vec![keep])))
        };
        let mut views = self.catalog.filled_views_for(self.document, self.query);
        views.retain(|view| self.catalog.is_cached(&view.name) && CachedKind::of(&view.name).holds_records());
        views.iter().filter_map(narrowed).max_by_key(|(freed, _)| *freed).map(|(_, request)| request)
    }

    /// The room that is left once a request from `without_guessed_paths` has replaced its view.
    pub fn room_beside(&self, narrower: &CacheRequest) -> usize {
        let (Some(records), [keep]) = (Records::of_view(&narrower.query, self.sizes), &narrower.keeps[..]) else {
            return 0;
        };
        self.room_for(&records, keep).saturating_sub(records.bytes(keep, self.sizes)) as usize
    }

    /// The size of a whole view of these nodes. `None` if it depends on conditions, or on text nodes.
    pub fn known_bytes(&self, nodes: &Xpath) -> Option<u64> {
        Records::of_view(nodes, self.sizes)
            .filter(|_| !nodes.traits().meets_leaves)
            .map(|records| records.bytes(&Keep::Whole, self.sizes))
    }

    /// `None` for a view with conditions, which serves only queries that imply them.
    fn holdings(&self, view: &View) -> Option<KeptLabelPaths> {
        Records::of_view(&view.definition, self.sizes).map(|records| self.sizes.kept(&records.paths, &view.keep))
    }

    /// A query about a single element is no sign of others like it. What the start of a file lacks may follow in plenty.
    fn is_about_records(&self, need: &Need) -> bool {
        match need.records.count(self.sizes) {
            0 => !self.sizes.is_exact(),
            1 => self.sizes.total() > MOST_BYTES_OF_SMALL_DOCUMENT,
            _ => true,
        }
    }

    fn may_keep_parts(&self, records: &Records) -> bool {
        let are_many = records.count(self.sizes) >= FEWEST_RECORDS_FOR_PARTS || records.paths.is_empty();
        self.widening >= Widening::PartialViews && are_many
    }

    /// The widest that holds all that the query reads. Failing that, the one that serves the most of its records,
    /// conditions and output, if that is more than some view does already.
    fn best_layout(&self, need: &Need, held: &[KeptLabelPaths]) -> Option<Layout> {
        let outermost = need.records.outermost(self.sizes);
        let whole = outermost.as_ref().and_then(|records| self.whole_layout(records, held));
        if need.records.paths.is_empty() {
            return whole.or_else(|| self.layout_of_unseen(need));
        }
        let covers = |layout: &Layout| layout.expected.covers(&need.reads);
        if whole.as_ref().is_some_and(covers) {
            return whole;
        }
        let repeated = outermost.and_then(|records| {
            let may_hide_others = !self.sizes.is_exact() && self.sizes.total() > MOST_BYTES_OF_SMALL_DOCUMENT;
            if may_hide_others && records.are_all_alike(self.sizes) {
                Some(records)
            } else {
                records.without_header(self.sizes)
            }
        });
        let narrower = repeated.into_iter().chain([need.records.clone()]);
        let layouts = narrower
            .filter_map(|records| self.whole_layout(&records, held).or_else(|| self.partial_layout(records, held)));
        let conditions = need.split.conditions.iter().map(|condition| &condition.reads);
        let parts = conditions.chain([&need.split.output]).map(|keep| self.sizes.kept(&need.records.paths, keep));
        let parts = parts.chain([self.sizes.kept(&need.records.paths, &Keep::nothing())]).collect_vec();
        let missing = |kept: &KeptLabelPaths| parts.iter().filter(|part| !kept.covers(part)).count();
        let missing_now = held.iter().map(missing).fold(parts.len(), usize::min);
        let best = whole.into_iter().chain(layouts).min_by_key(|layout| missing(&layout.expected));
        best.filter(|layout| missing(&layout.expected) < missing_now)
    }

    /// The budget less the cached views in use, but for those that such a view would make needless.
    fn room_for(&self, records: &Records, keep: &Keep) -> u64 {
        let new = View { name: "".into(), definition: records.nodes.clone(), keep: keep.clone(), extent: None };
        self.catalog.room_in_cache(self.budget, self.document, &|old| self.overlap(&new, old)) as u64
    }

    fn whole_layout(&self, records: &Records, held: &[KeptLabelPaths]) -> Option<Layout> {
        let (room, bytes) = (self.room_for(records, &Keep::Whole), records.bytes(&Keep::Whole, self.sizes));
        if bytes > room {
            return None;
        }
        // Far below the room, there is no need for the pass to measure alternatives.
        let is_safe = bytes <= share(room, if self.sizes.is_exact() { 80 } else { 30 });
        let partial = if is_safe { Vec::new() } else { self.partial_keeps(records, bytes, held) };
        let (keeps, expected) = ([vec![Keep::Whole], partial].concat(), self.sizes.kept(&records.paths, &Keep::Whole));
        Some(Layout { records: records.clone(), keeps, expected })
    }

    fn partial_layout(&self, records: Records, held: &[KeptLabelPaths]) -> Option<Layout> {
        let room = self.room_for(&records, &Keep::nothing());
        let mut keeps = self.partial_keeps(&records, room, held);
        let expected = keeps.iter().find(|keep| records.bytes(keep, self.sizes) <= room)?;
        let expected = self.sizes.kept(&records.paths, expected);
        if !self.sizes.is_exact()
            && records.bytes(&Keep::Whole, self.sizes) <= share(room, SHARE_FOR_WHOLE_IF_ESTIMATED)
        {
            keeps.insert(0, Keep::Whole);
        }
        Some(Layout { records, keeps, expected })
    }

    fn partial_keeps(&self, records: &Records, room: u64, held: &[KeptLabelPaths]) -> Vec<Keep> {
        if !self.may_keep_parts(records) {
            return Vec::new();
        }
        let fits = |need: &Need| {
            let holder = if need.records.paths.is_subset(&records.paths) { records } else { &need.records };
            holder.bytes(&need.split.reads(), self.sizes) <= room
        };
        let Some(fields) = Fields::of(&records.paths, self.sizes, &self.demand(held, &fits)) else { return Vec::new() };
        let shares = if self.sizes.is_exact() { SHARES_IF_EXACT } else { SHARES_IF_ESTIMATED };
        shares.iter().filter_map(|&percent| fields.within(share(room, percent))).dedup().collect()
    }

    /// For records that the start of the file does not show, only the pass can tell what fits.
    fn layout_of_unseen(&self, need: &Need) -> Option<Layout> {
        let partial = self.may_keep_parts(&need.records).then(|| need.split.reads());
        let keeps = [Keep::Whole].into_iter().chain(partial).dedup().collect();
        let expected = self.sizes.kept(&need.records.paths, &Keep::Whole);
        Some(Layout { records: need.records.clone(), keeps, expected })
    }

    fn demand(&self, held: &[KeptLabelPaths], fits: &dyn Fn(&Need) -> bool) -> Demand {
        let seen = self.catalog.seen_queries(self.document).take(QUERIES_FOR_DEMAND);
        let earlier = seen.filter(|seen| seen.query != *self.query || seen.columns != self.columns);
        let earlier = earlier.map(|seen| Need::all_of(&seen.query, &seen.columns, self.sizes));
        let (mut demand, mut weight) = (Demand::default(), 1.0f64);
        for needs in [Need::all_of(self.query, self.columns, self.sizes)].into_iter().chain(earlier) {
            let own_weight = if needs.iter().all(fits) { weight } else { weight * DEMAND_IF_TOO_LARGE };
            for path in needs.iter().flat_map(|need| self.wanted_paths(need)).unique() {
                let is_kept = held.iter().any(|kept| kept.whole.contains(&path));
                let preference = if is_kept { PREFERENCE_FOR_KEPT } else { 1.0 };
                *demand.entry(path).or_insert(LEAST_DEMAND) += own_weight * preference;
            }
            weight *= DECAY;
        }
        demand
    }

    /// Printing a whole outermost record says nothing about which of its paths matter.
    fn wanted_paths(&self, need: &Need) -> Vec<PathId> {
        let is_outermost =
            need.records.outermost(self.sizes).is_some_and(|top| need.records.paths.is_subset(&top.paths));
        let output = Some(&need.split.output).filter(|output| !(output.is_whole() && is_outermost));
        let reads = need.split.conditions.iter().map(|condition| &condition.reads).chain(output);
        let kept = reads.map(|keep| self.sizes.kept(&need.records.paths, keep));
        kept.flat_map(|kept| kept.whole.into_iter().chain(kept.bare)).collect()
    }

    /// Each condition that reads what is not kept gets a list of ids of its own, so that the lists can be intersected.
    /// If the output is not kept either, the records that pass all conditions serve the queries for their other children.
    fn add_views_of_conditions(
        &self,
        Need { split, records, .. }: &Need,
        is_kept: &dyn Fn(&Keep) -> bool,
        views: &[Arc<View>],
        wider: &mut WiderViews,
    ) {
        // On its own, a condition meets records that the query's earlier conditions would have kept from it.
        let are_safe = split.conditions.iter().all(|own| own.test.is_local() && !own.test.traits().can_fail);
        if !are_safe || split.conditions.is_empty() {
            return;
        }
        for condition in split.conditions.iter().filter(|own| !is_kept(&own.reads)).take(MOST_ID_LISTS) {
            let passed = split.records_where([&condition.test]);
            let mut known =
                views.iter().map(|view| &view.definition).chain(wider.essential.iter().map(|own| &own.query));
            if !known.any(|query| *query == passed) {
                wider.essential.push(request(CachedKind::Ids, records, passed, vec![Keep::nothing()]));
            }
        }
        if !is_kept(&split.output) && !split.output.is_whole() && split.output != Keep::nothing() {
            let passed = split.records_where(split.conditions.iter().map(|own| &own.test));
            let is_there = views.iter().any(|view| view.definition == passed && view.keep.is_whole());
            if !is_there && !self.query.selections().contains(&&passed) {
                wider.optional.push(request(CachedKind::Matches, records, passed, vec![Keep::Whole]));
            }
        }
    }
}

fn request(kind: CachedKind, records: &Records, query: Xpath, keeps: Vec<Keep>) -> CacheRequest {
    CacheRequest::new(kind, records.name(), query, keeps)
}

fn share(bytes: u64, percent: u64) -> u64 {
    (u128::from(bytes) * u128::from(percent) / 100).try_into().unwrap_or(u64::MAX)
}
