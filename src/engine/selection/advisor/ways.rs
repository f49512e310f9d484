//! The ways in which candidates could serve a query.
//!
//! One candidate, the carrier, holds what the query gives. Each condition that the carrier does not enforce is tested
//! on a path that it keeps, or comes from an intersection: with a list of the nodes that pass, or with a wider view
//! that keeps the path.

use super::candidates::{Candidate, Candidates, Splits};
use super::requirement::{CandidateId, Part, PartId, Requirement, WayId};
use super::shapes::{ConditionId, Shape};
use super::workload::Query;
use crate::engine::selection::kept_union;
use crate::xpath::{Form, Function, Keep, Origin, Path};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// A query with many conditions has many subsets of them. The widest and the narrowest are tried.
const MOST_CARRIERS: usize = 16;

pub(super) struct Ways<'s> {
    pub candidates: Candidates<'s>,
    pub parts: Vec<Part>,
    parts_of: FxHashMap<CandidateId, Vec<PartId>>,
    ways: usize,
}

impl<'s> Ways<'s> {
    pub fn new(candidates: Candidates<'s>) -> Self {
        Self { candidates, parts: Vec::new(), parts_of: FxHashMap::default(), ways: 0 }
    }

    /// `paths` are the splits of this query.
    pub fn requirement(&mut self, query: &Query, paths: &[Splits]) -> Requirement {
        let each_path = paths.iter().map(|splits| self.for_path(splits)).collect_vec();
        let by_paths = (!each_path.is_empty()).then_some(Requirement::All(each_path));
        Requirement::Any(by_paths.into_iter().chain(self.literal(query, paths)).collect())
    }

    fn for_path(&mut self, splits: &Splits) -> Requirement {
        let mut ways = splits.shapes.iter().flat_map(|shape| self.for_shape(shape)).collect_vec();
        for id in self.candidates.ids() {
            let selection = self.candidate(id).selection.as_ref().filter(|own| own.conditions.is_empty());
            let shapes = &self.candidates.shapes;
            let split = selection.and_then(|own| shapes.split_from(own.records, &splits.access, splits.record_depth));
            if let Some(all) = split.and_then(|split| self.view(id, &split.reads())) {
                ways.push(Requirement::Way(self.new_way(false), Box::new(all)));
            }
        }
        Requirement::Any(ways)
    }

    fn for_shape(&mut self, shape: &Shape) -> Vec<Requirement> {
        let contains = |id: &CandidateId| {
            let selection = self.candidate(*id).selection.as_ref();
            selection.is_some_and(|own| self.candidates.shapes.contains(own, &shape.selection))
        };
        let mut operands = self.candidates.ids().filter(contains).collect_vec();
        if operands.len() > MOST_CARRIERS {
            operands.drain(MOST_CARRIERS * 3 / 4..operands.len() - MOST_CARRIERS / 4);
        }
        let intersection = self.new_way(true);
        let mut carried_by = |carrier: CandidateId| {
            let mut all = vec![self.view(carrier, &shape.output)?];
            for &condition in &shape.selection.conditions {
                if !self.conditions(carrier).contains(&condition) {
                    all.push(self.for_condition(condition, shape, carrier, &operands, intersection));
                }
            }
            Some(Requirement::Way(self.new_way(false), Box::new(Requirement::All(all))))
        };
        operands.iter().copied().filter_map(&mut carried_by).collect()
    }

    fn for_condition(
        &mut self,
        condition: ConditionId,
        shape: &Shape,
        carrier: CandidateId,
        operands: &[CandidateId],
        intersection: WayId,
    ) -> Requirement {
        let reads = shape.condition_reads.iter().find(|(own, _)| *own == condition).map(|(_, reads)| reads);
        let mut others = Vec::new();
        for &other in operands.iter().filter(|&&other| other != carrier) {
            if self.conditions(other).contains(&condition) {
                others.extend(self.view(other, &Keep::nothing()));
            } else if let Some(reads) = reads.filter(|_| self.conditions(other).is_empty()) {
                others.extend(self.view(other, reads));
            }
        }
        let in_carrier = reads.and_then(|reads| self.content(carrier, reads)).map(Requirement::All);
        let by_intersection = Requirement::Way(intersection, Box::new(Requirement::Any(others)));
        Requirement::Any(in_carrier.into_iter().chain([by_intersection]).collect())
    }

    /// Views of just what the query selects, where the split at the end of a path has not given those already.
    fn literal(&mut self, query: &Query, paths: &[Splits]) -> Option<Requirement> {
        let selections = query.expression.selections();
        let is_plain = |form: &Form| matches!(form, Form::Path(Path { origin: Origin::Root, steps }) if steps.iter().all(|step| !step.looks_outward()));
        if !paths.is_empty() && selections.iter().all(|nodes| is_plain(nodes.form())) {
            return None;
        }
        let is_counted =
            matches!(query.expression.form(), Form::Call(Function::Count, arguments) if selections == [&arguments[0]]);
        let keep = if is_counted { Keep::nothing() } else { Keep::Whole };
        let mut all = Vec::new();
        for nodes in selections {
            let candidate = self.candidates.add_literal(nodes)?;
            all.push(self.view(candidate, &keep)?);
        }
        Some(Requirement::Way(self.new_way(false), Box::new(Requirement::All(all))))
    }

    /// The results of a candidate, with these paths.
    fn view(&mut self, candidate: CandidateId, reads: &Keep) -> Option<Requirement> {
        let mut parts = self.content(candidate, reads)?;
        if self.candidate(candidate).existing.is_none() {
            parts.push(self.part(candidate, Keep::nothing()));
        }
        Some(Requirement::All(parts))
    }

    /// A view that exists has no parts to be chosen. `None` if it lacks one of the paths.
    fn content(&mut self, candidate: CandidateId, reads: &Keep) -> Option<Vec<Requirement>> {
        if let Some(kept) = &self.candidate(candidate).existing {
            return (kept_union(kept, reads) == kept_union(kept, kept)).then(Vec::new);
        }
        Some(match reads.paths() {
            None => vec![self.part(candidate, Keep::Whole)],
            Some(paths) => paths.iter().map(|path| self.part(candidate, Keep::of([path.clone()]))).collect(),
        })
    }

    fn part(&mut self, candidate: CandidateId, keep: Keep) -> Requirement {
        let own = self.parts_of.entry(candidate).or_default();
        let part = own.iter().copied().find(|part| self.parts[part.0].keep == keep).unwrap_or_else(|| {
            own.push(PartId(self.parts.len()));
            self.parts.push(Part { candidate, keep });
            PartId(self.parts.len() - 1)
        });
        Requirement::Part(part)
    }

    fn new_way(&mut self, is_intersection: bool) -> WayId {
        self.ways += 1;
        WayId { number: self.ways, is_intersection }
    }

    fn candidate(&self, id: CandidateId) -> &Candidate {
        &self.candidates.list[id.0]
    }

    fn conditions(&self, id: CandidateId) -> &[ConditionId] {
        self.candidate(id).selection.as_ref().map_or(&[], |selection| &selection.conditions)
    }
}
