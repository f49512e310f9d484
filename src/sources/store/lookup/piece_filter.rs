//! Chooses the pieces in which a record can meet the condition of a lookup.

use super::analysis::{Lookup, SubjectTest};
use super::condition::{Condition, Fact};
use super::index_reader::{IndexReader, Subject};
use super::zone::NameHash;
use crate::document::{Frame, PathTable};
use crate::sources::store::Store;
use crate::sources::store::path_set::PathSet;
use crate::support::{Control, Result};
use itertools::Itertools;
use std::borrow::Cow;

/// For a test of nodes with more names than this, as of `.//*`, the index is not asked.
const MOST_NAMES: usize = 32;

/// The pieces in which a view has results.
pub struct ViewPieces {
    pub segment: i64,
    /// In order, as all lists of pieces here.
    pub numbers: Vec<i64>,
}

impl ViewPieces {
    pub fn union<'v>(views: impl Iterator<Item = &'v Self>) -> Vec<i64> {
        views.fold(Vec::new(), |all, view| merge(&all, &view.numbers))
    }
}

fn merge(one: &[i64], other: &[i64]) -> Vec<i64> {
    one.iter().merge(other).dedup().copied().collect()
}

/// The pieces in which each fact may be true.
struct FactPieces<'v> {
    all: Vec<i64>,
    views: &'v [ViewPieces],
    tests: Vec<Vec<i64>>,
}

impl FactPieces<'_> {
    fn of(&self, fact: Fact) -> &[i64] {
        match fact {
            Fact::HasResult(view) => &self.views[view].numbers,
            Fact::Passes(test) => &self.tests[test],
        }
    }

    /// Whether a record that lies in the pieces from `first` to `last` may meet the condition.
    fn may_hold(&self, condition: &Condition, first: i64, last: i64) -> bool {
        condition.holds(&|fact| {
            let pieces = self.of(fact);
            pieces.get(pieces.partition_point(|&piece| piece < first)).is_some_and(|&piece| piece <= last)
        })
    }

    /// Each record that meets the condition touches one of these pieces. The parts of an `and` cannot be intersected
    /// yet, as a record that spans pieces may meet them in different ones.
    fn candidates(&self, condition: &Condition) -> Cow<'_, [i64]> {
        match condition {
            Condition::Fact(fact) => self.of(*fact).into(),
            Condition::All(parts) => {
                let fewest = parts.iter().map(|part| self.candidates(part)).min_by_key(|pieces| pieces.len());
                fewest.unwrap_or(Cow::Borrowed(&self.all))
            }
            Condition::Any(parts) => {
                parts.iter().fold(Vec::new(), |any, part| merge(&any, &self.candidates(part))).into()
            }
        }
    }
}

impl Lookup {
    /// A record that spans pieces comes with all of them or none. `frame_of` reads the frame of a piece.
    pub fn select_pieces(
        &self,
        views: &[ViewPieces],
        table: &PathTable,
        store: &Store,
        frame_of: &dyn Fn(i64) -> Result<Frame>,
        control: &Control,
    ) -> Result<Vec<i64>> {
        let tests = self.pieces_of_tests(views, table, store, control)?;
        let facts = FactPieces { all: ViewPieces::union(views.iter()), views, tests };
        if facts.all.iter().all(|&piece| facts.may_hold(&self.condition, piece, piece)) {
            return Ok(facts.all);
        }
        let (is_stored, mut selected, mut done) = (|piece| facts.all.binary_search(&piece).is_ok(), Vec::new(), None);
        for &candidate in facts.candidates(&self.condition).iter() {
            control.check()?;
            if Some(candidate) <= done {
                continue;
            }
            let (mut first, mut last) = (candidate, candidate);
            while first > 0 && is_stored(first - 1) && frame_of(first)?.continued.len() >= self.least_depth {
                first -= 1;
            }
            while last < i64::MAX && is_stored(last + 1) && frame_of(last)?.unclosed.len() >= self.least_depth {
                last += 1;
            }
            if facts.may_hold(&self.condition, first, last) {
                selected.extend((first..=last).filter(|&piece| Some(piece) > done));
            }
            done = Some(last);
        }
        Ok(selected)
    }

    /// A plan may take a value from any of its views, so a piece passes if it does in one of their segments.
    fn pieces_of_tests(
        &self,
        views: &[ViewPieces],
        table: &PathTable,
        store: &Store,
        control: &Control,
    ) -> Result<Vec<Vec<i64>>> {
        let mut passing = vec![Vec::new(); self.tests.len()];
        let subjects = self.subjects.iter().map(|nodes| subjects_of(nodes, table).filter(|_| self.is_by_value()));
        let subjects = subjects.collect_vec();
        for segment in views.iter().map(|view| view.segment).unique() {
            let pieces = ViewPieces::union(views.iter().filter(|view| view.segment == segment));
            let mut index = IndexReader::new(store, segment);
            for (SubjectTest { subject, test }, passing) in self.tests.iter().zip(&mut passing) {
                control.check()?;
                let Some(subjects) = &subjects[*subject] else {
                    *passing = merge(passing, &pieces);
                    continue;
                };
                for &subject in subjects {
                    *passing = merge(passing, &index.may_pass(subject, test, &pieces)?);
                }
            }
        }
        Ok(passing)
    }
}

/// `None` if they are too many.
fn subjects_of(nodes: &PathSet, table: &PathTable) -> Option<Vec<Subject>> {
    let mut subjects = Vec::new();
    for (path, branch) in table.iter() {
        let name = || NameHash::of(branch.label);
        subjects.extend(nodes.nodes[path.index()].then(|| Subject::Nodes(name())));
        subjects.extend(nodes.leaves[path.index()].then(|| Subject::Leaves(name())));
    }
    subjects.sort();
    subjects.dedup();
    (subjects.len() <= MOST_NAMES).then_some(subjects)
}
