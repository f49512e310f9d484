//! The queries of the views that are considered.
//!
//! They are the workload's records with no condition, with one, with those that queries share, and with all of one
//! query's. The last give the literal answers. The views that exist are candidates too.

use super::requirement::CandidateId;
use super::shapes::{ConditionId, RecordsId, Selection, Shape, Shapes};
use super::workload::Query;
use crate::engine::selection::{Access, PathSizes};
use crate::xpath::{Form, Keep, Origin, Path, ViewDefinition, Xpath};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// Of the sets of several conditions that queries share, so many of the most frequent are candidates.
const MOST_SHARED_SETS: usize = 100;

pub(super) struct Candidate {
    pub query: Xpath,
    /// `None` for the literal answer of a query that is no plain path.
    pub selection: Option<Selection>,
    /// What it keeps, if it is a view that exists.
    pub existing: Option<Keep>,
}

/// One path of a query, split at each depth that is worth trying.
pub(super) struct Splits {
    pub access: Access,
    pub record_depth: usize,
    pub shapes: Vec<Shape>,
}

pub(super) struct Candidates<'s> {
    pub list: Vec<Candidate>,
    pub shapes: Shapes<'s>,
    sizes: &'s PathSizes,
}

impl<'s> Candidates<'s> {
    pub fn new(shapes: Shapes<'s>, sizes: &'s PathSizes) -> Self {
        Self { list: Vec::new(), shapes, sizes }
    }

    pub fn ids(&self) -> impl Iterator<Item = CandidateId> + use<> {
        (0..self.list.len()).map(CandidateId)
    }

    pub fn add_existing(&mut self, ViewDefinition { query, keep }: ViewDefinition) {
        let [access] = &Access::all_of(&query, &[])[..] else { return };
        let is_plain = matches!(query.form(), Form::Path(Path { origin: Origin::Root, .. }));
        if let Some(split) = access.split_at(access.steps.len()).filter(|_| is_plain) {
            let selection = Some(self.shapes.of(split).selection);
            self.list.push(Candidate { query, selection, existing: Some(keep) });
        }
    }

    /// Splits each path at its records, at each deeper step with a condition, and at its end.
    pub fn split(&mut self, query: &Query) -> Vec<Splits> {
        let splits = |access: Access| {
            let deepest = access.record_depth(self.sizes);
            let record_depth = (1..=deepest).rfind(|&depth| access.split_at(depth).is_some()).unwrap_or(deepest);
            let is_tried = |&depth: &usize| {
                depth == record_depth || depth == access.steps.len() || !access.steps[depth - 1].predicates.is_empty()
            };
            let depths = (record_depth.max(1)..=access.steps.len()).filter(is_tried);
            let shapes = depths.filter_map(|depth| access.split_at(depth)).map(|split| self.shapes.of(split)).collect();
            Splits { access, record_depth, shapes }
        };
        Access::all_of(&query.expression, &query.columns).into_iter().map(splits).collect()
    }

    pub fn add_for<'q>(&mut self, all: impl Iterator<Item = &'q Splits>) {
        let mut by_records = FxHashMap::<RecordsId, Vec<&[ConditionId]>>::default();
        let (mut wanted, mut counts) = (Vec::new(), IndexMap::<Selection, usize>::new());
        for (place, Shape { selection, .. }) in all.flat_map(|splits| splits.shapes.iter().enumerate()) {
            let with = |conditions: &[ConditionId]| Selection { conditions: conditions.to_vec(), ..*selection };
            wanted.extend([with(&[]), selection.clone()]);
            // Below the records, a condition is worth a list of its own only if it is shared.
            wanted.extend(selection.conditions.chunks(1).filter(|_| place == 0).map(with));
            let earlier = by_records.entry(selection.records).or_default();
            let in_both = |other: &&[ConditionId]| {
                other.iter().copied().filter(|condition| selection.conditions.contains(condition)).collect_vec()
            };
            for shared in earlier.iter().map(in_both).unique() {
                let singles = shared.chunks(1).filter(|_| shared.len() > 1);
                singles.chain([&shared[..]]).for_each(|shared| *counts.entry(with(shared)).or_default() += 1);
            }
            earlier.push(&selection.conditions);
        }
        let (singles, sets): (Vec<_>, Vec<_>) = counts.iter().partition(|(shared, _)| shared.conditions.len() < 2);
        let frequent = sets.into_iter().sorted_by_key(|(_, count)| Reverse(**count)).take(MOST_SHARED_SETS);
        wanted.extend(singles.into_iter().chain(frequent).map(|(shared, _)| shared.clone()));
        for selection in wanted.into_iter().unique().sorted_by_key(|selection| selection.conditions.len()) {
            let query = self.shapes.query(&selection);
            if is_measurable(&query) {
                self.list.push(Candidate { query, selection: Some(selection), existing: None });
            }
        }
    }

    pub fn add_literal(&mut self, query: &Xpath) -> Option<CandidateId> {
        let is_same = |known: &Candidate| known.existing.is_none() && known.query == *query;
        let place = self.list.iter().position(is_same).unwrap_or(self.list.len());
        if place == self.list.len() {
            is_measurable(query).then_some(())?;
            self.list.push(Candidate { query: query.clone(), selection: None, existing: None });
        }
        Some(CandidateId(place))
    }
}

/// A join would take a pass of its own. Views of its two sides serve it instead.
fn is_measurable(query: &Xpath) -> bool {
    let mut joins = false;
    for part in query.parts_with_own_context() {
        part.visit(&mut |inner| joins |= matches!(inner.form(), Form::Path(Path { origin: Origin::Root, .. })));
    }
    !joins && query.check_reasoning_limits().is_ok()
}
