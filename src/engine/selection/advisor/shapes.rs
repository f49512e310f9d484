//! A query as bare records and a set of conditions, so that queries and views can be compared without the rewriter.

use crate::document::PathId;
use crate::engine::selection::{Access, PathSizes, Split};
use crate::pattern::Printer;
use crate::xpath::{Axis, Comparison, Form, Keep, Origin, Path, Selector, Step, Test, Xpath};
use indexmap::IndexMap;
use itertools::Itertools;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RecordsId(usize);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ConditionId(usize);

/// A path from the root with no predicates, but for positions and those before them.
struct Records {
    steps: Vec<Step>,
    label_paths: Vec<PathId>,
}

struct Condition {
    /// How many steps above the records it is tested.
    height: usize,
    test: Xpath,
}

/// The records that pass some conditions.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Selection {
    pub records: RecordsId,
    /// Sorted.
    pub conditions: Vec<ConditionId>,
}

/// One way to see a query: as a selection, and what it reads from that.
pub(super) struct Shape {
    pub selection: Selection,
    /// What it takes to test each condition on the record. Those on steps above it are not among them.
    pub condition_reads: Vec<(ConditionId, Keep)>,
    pub output: Keep,
}

pub(super) struct Shapes<'s> {
    sizes: &'s PathSizes,
    printer: &'s Printer,
    records: IndexMap<String, Records>,
    conditions: IndexMap<(usize, String), Condition>,
}

impl<'s> Shapes<'s> {
    pub fn new(sizes: &'s PathSizes, printer: &'s Printer) -> Self {
        Self { sizes, printer, records: IndexMap::new(), conditions: IndexMap::new() }
    }

    pub fn of(&mut self, Split { records, conditions, output }: Split) -> Shape {
        let mut steps = if let Form::Path(Path { steps, .. }) = records.form() { steps.clone() } else { Vec::new() };
        let condition_reads = conditions.into_iter().map(|own| (self.condition(0, own.test), own.reads)).collect_vec();
        let mut all = condition_reads.iter().map(|(condition, _)| *condition).collect_vec();
        for (height, step) in steps.iter_mut().rev().enumerate().skip(1) {
            let counted = step.predicates.iter().rposition(Xpath::is_positional).map_or(0, |last| last + 1);
            let tests = step.predicates.split_off(counted);
            all.extend(tests.iter().flat_map(Xpath::conjuncts).map(|test| self.condition(height, test)));
        }
        let bare = Xpath::path(Origin::Root, steps.clone());
        let entry = self.records.entry(self.printer.xpath(&bare));
        let records = RecordsId(entry.index());
        entry.or_insert_with(|| Records { steps, label_paths: self.sizes.paths_of(&bare) });
        let selection = Selection { records, conditions: all.into_iter().sorted().dedup().collect() };
        Shape { selection, condition_reads, output }
    }

    fn condition(&mut self, height: usize, test: Xpath) -> ConditionId {
        let entry = self.conditions.entry((height, self.printer.xpath(&test)));
        let condition = ConditionId(entry.index());
        entry.or_insert(Condition { height, test });
        condition
    }

    pub fn query(&self, selection: &Selection) -> Xpath {
        let mut steps = self.records[selection.records.0].steps.clone();
        // A condition that can fail comes after those that may guard it.
        let conditions = selection.conditions.iter().map(|condition| &self.conditions[condition.0]);
        for Condition { height, test } in conditions.sorted_by_key(|own| own.test.traits().can_fail) {
            let step = steps.len() - 1 - height;
            steps[step].predicates.push(test.clone());
        }
        Xpath::path(Origin::Root, steps)
    }

    /// Whether `wide` seems to have all nodes of `narrow`. The rewriter has the last word.
    pub fn contains(&self, wide: &Selection, narrow: &Selection) -> bool {
        let is_implied = |wanted: &ConditionId| narrow.conditions.iter().any(|given| self.implies(*given, *wanted));
        if !wide.conditions.iter().all(is_implied) {
            return false;
        } else if wide.records == narrow.records {
            return true;
        }
        let (wide, narrow) = (&self.records[wide.records.0], &self.records[narrow.records.0]);
        let has_path = |path: &PathId| wide.label_paths.binary_search(path).is_ok();
        wide.is_plain() && narrow.is_plain() && narrow.label_paths.iter().all(has_path)
    }

    /// It knows only that `year > 2020` implies `year > 2015`, and the like.
    fn implies(&self, given: ConditionId, wanted: ConditionId) -> bool {
        if given == wanted {
            return true;
        }
        let (given, wanted) = (&self.conditions[given.0], &self.conditions[wanted.0]);
        let (Form::Compare(path, comparison, constant), Form::Compare(wanted_path, bound_kind, bound)) =
            (given.test.form(), wanted.test.form())
        else {
            return false;
        };
        let (&Form::Number(constant), &Form::Number(bound)) = (constant.form(), bound.form()) else { return false };
        let is_lower_bound = |comparison: &Comparison| matches!(comparison, Comparison::Greater | Comparison::AtLeast);
        let is_same_way = *comparison == Comparison::Equal
            || (comparison.is_order() && is_lower_bound(comparison) == is_lower_bound(bound_kind));
        bound_kind.is_order()
            && is_same_way
            && bound_kind.holds(constant, bound)
            && given.height == wanted.height
            && path == wanted_path
    }

    /// The same access by way of `outer`, if all its records at `depth` lie below those. With `//page` for `outer`,
    /// `//revision[minor]` becomes `//page/revision[minor]`. It is then split at `outer`.
    pub fn split_from(&self, outer: RecordsId, access: &Access, depth: usize) -> Option<Split> {
        let (outer, (last, above)) = (&self.records[outer.0], access.steps[..depth].split_last()?);
        if !outer.is_plain() || above.iter().any(|step| !step.predicates.is_empty()) {
            return None;
        }
        let is_outer = |path: &PathId| outer.label_paths.binary_search(path).is_ok();
        let labels_between = |path: PathId| {
            let ancestors = self.sizes.ancestors(path).collect_vec();
            let between = &ancestors[..ancestors.iter().position(is_outer)?];
            between.iter().rev().map(|&path| Some(self.sizes.table().branch(path)?.label)).collect::<Option<Vec<_>>>()
        };
        let paths = self.sizes.paths_of(&Xpath::path(Origin::Root, access.steps[..depth].to_vec()));
        let between = paths.into_iter().map(labels_between).all_equal_value().ok()??;
        let between = between.into_iter().map(|label| Step::along(Axis::Child, Test::Label(label)));
        let mut steps = outer.steps.iter().cloned().chain(between).collect_vec();
        let Selector::Axis(axis, test) = &last.selector else { return None };
        let selector = axis.counts_within_parent().then(|| Selector::Axis(axis.written(), test.clone()))?;
        steps.push(Step { selector, predicates: last.predicates.clone() });
        access.with_start(depth, steps).split_at(outer.steps.len())
    }
}

impl Records {
    fn is_plain(&self) -> bool {
        !self.label_paths.is_empty() && self.steps.iter().all(|step| step.predicates.is_empty())
    }
}
