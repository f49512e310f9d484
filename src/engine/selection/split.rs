//! Splits a query into its records, the conditions on them, and the paths that it reads from them.
//!
//! `//page[ns = 0][redirect]/title` has the records `//page` and the conditions `ns = 0` and `redirect`, and reads
//! `title` for its output. Views for a query, and for the queries that refine it, are put together from these parts.

use super::path_sizes::PathSizes;
use super::paths_read::{Need, Use, kept_union, paths_read};
use crate::document::PathId;
use crate::xpath::{Form, Keep, Origin, Path, Step, Type, Xpath};
use itertools::Itertools;

/// One path from the root that a query walks.
#[derive(Clone)]
pub struct Access {
    pub steps: Vec<Step>,
    /// What the query does with each node at its end.
    uses: Vec<Use>,
}

#[derive(Clone)]
pub struct Split {
    /// Its last step has no conditions, but for positions and those before them.
    pub records: Xpath,
    pub conditions: Vec<Condition>,
    /// What the steps below the records, the columns and the printing of results read.
    pub output: Keep,
}

#[derive(Clone)]
pub struct Condition {
    pub test: Xpath,
    pub reads: Keep,
}

impl Access {
    /// `count(//a) + count(//b[x = //c])` has three. Steps up are turned into conditions first.
    pub fn all_of(query: &Xpath, columns: &[Xpath]) -> Vec<Self> {
        let uses = if columns.is_empty() { vec![Use::of_node(Need::Content)] } else { for_each_node(columns) };
        let mut found = Vec::new();
        collect(query, &uses, &mut found);
        for part in query.parts_with_own_context().into_iter().chain(columns) {
            collect_joined(part, Need::Identity, &mut found);
        }
        found
    }

    /// The depth of the first step that has a condition, or selects more nodes than there are files.
    pub fn record_depth(&self, sizes: &PathSizes) -> usize {
        let count = |steps: &[Step]| -> u64 {
            sizes.paths_of(&Xpath::path(Origin::Root, steps.to_vec())).into_iter().map(|path| sizes.count(path)).sum()
        };
        let roots = sizes.children(PathId::DOCUMENT).map(|(root, _)| sizes.count(root)).sum();
        let is_record =
            |&depth: &usize| !self.steps[depth - 1].predicates.is_empty() || count(&self.steps[..depth]) > roots;
        (1..=self.steps.len()).find(is_record).unwrap_or(self.steps.len())
    }

    /// At `record_depth`, or higher up if the query looks outside those records.
    pub fn split(&self, sizes: &PathSizes) -> Option<Split> {
        (1..=self.record_depth(sizes)).rev().find_map(|depth| self.split_at(depth))
    }

    /// With `start` in place of its first `depth` steps.
    pub(super) fn with_start(&self, depth: usize, start: Vec<Step>) -> Self {
        Self { steps: [&start, &self.steps[depth..]].concat(), uses: self.uses.clone() }
    }

    /// With the nodes of the first `depth` steps for records. `None` if the query looks outside them.
    pub fn split_at(&self, depth: usize) -> Option<Split> {
        let (above, below) = self.steps.split_at_checked(depth)?;
        let mut steps = above.to_vec();
        let predicates = &mut steps.last_mut()?.predicates;
        let counted = predicates.iter().rposition(Xpath::is_positional).map_or(0, |last| last + 1);
        let condition = |test: Xpath| {
            let reads = paths_read(&[Use { expression: test.clone(), need: Need::Identity }])?;
            Some(Condition { test, reads })
        };
        let conditions =
            predicates.split_off(counted).iter().flat_map(Xpath::conjuncts).map(condition).collect::<Option<_>>()?;
        let output = paths_read(&after_steps(below, &self.uses))?;
        Some(Split { records: Xpath::path(Origin::Root, steps), conditions, output })
    }
}

impl Split {
    /// All that the query reads from its records.
    pub fn reads(&self) -> Keep {
        self.conditions.iter().fold(self.output.clone(), |all, condition| kept_union(&all, &condition.reads))
    }

    pub fn records_where<'t>(&self, tests: impl IntoIterator<Item = &'t Xpath>) -> Xpath {
        self.records.clone().then(tests.into_iter().cloned().collect(), &[])
    }
}

/// Each node gives a row or a value, even if it has nothing of what these read.
fn for_each_node(values: &[Xpath]) -> Vec<Use> {
    let values = values.iter().map(|value| Use { expression: value.clone(), need: Need::Content });
    values.chain([Use::of_node(Need::Identity)]).collect()
}

/// The uses of a node, given those of the nodes that `steps` lead to from it.
fn after_steps(steps: &[Step], uses: &[Use]) -> Vec<Use> {
    let nodes = Xpath::path(Origin::Context, steps.to_vec());
    let from_above = |own: &Use| Use { expression: nodes.clone().map(own.expression.clone()), need: own.need };
    uses.iter().map(from_above).collect()
}

/// For an expression outside all predicates. `uses` are those of its results, if they are nodes.
fn collect(expression: &Xpath, uses: &[Use], found: &mut Vec<Access>) {
    match expression.form() {
        _ if let Some(path) = as_one_path(expression) => collect(&path, uses, found),
        Form::Path(Path { origin: Origin::Filtered(nodes, filters), steps }) => {
            if matches!(nodes.form(), Form::Set(..)) && !filters.iter().any(Xpath::is_positional) {
                let operands =
                    as_one_path(nodes).map_or_else(|| nodes.operands().into_iter().cloned().collect(), |one| vec![one]);
                return operands.into_iter().for_each(|own| collect(&own.then(filters.clone(), steps), uses, found));
            }
            let tests = filters.iter().map(|filter| Use { expression: filter.clone(), need: Need::Identity });
            collect(nodes, &tests.chain(after_steps(steps, uses)).collect::<Vec<_>>(), found);
        }
        Form::Path(Path { steps, .. }) => match expression.looking_forward().filter(|forward| forward != expression) {
            Some(forward) => collect(&forward, uses, found),
            None => found.push(Access { steps: steps.clone(), uses: uses.to_vec() }),
        },
        Form::Set(..) => expression.operands().into_iter().for_each(|operand| collect(operand, uses, found)),
        Form::Map(nodes, value) => collect(nodes, &for_each_node(std::slice::from_ref(value)), found),
        form => {
            let uses = [Use::of_node(Need::of_operands(form))];
            expression.operands().into_iter().for_each(|operand| collect(operand, &uses, found));
        }
    }
}

/// `//a[b][c]` for `//a[b] intersect //a[c]`.
fn as_one_path(intersection: &Xpath) -> Option<Xpath> {
    let (mut bare, mut conditions) = (Vec::new(), Vec::new());
    for operand in intersection.is_intersection().then(|| intersection.operands())? {
        let Form::Path(Path { origin: Origin::Root, steps }) = operand.form() else { return None };
        let mut steps = steps.clone();
        conditions.append(&mut steps.last_mut()?.predicates);
        bare.push(steps);
    }
    let steps = bare.into_iter().all_equal_value().ok().filter(|_| !conditions.iter().any(Xpath::is_positional))?;
    Some(Xpath::path(Origin::Root, steps).then(conditions, &[]))
}

/// Finds the paths from the root inside a predicate or column.
fn collect_joined(part: &Xpath, need: Need, found: &mut Vec<Access>) {
    if !part.traits().reads_document {
        return;
    } else if part.is_constant() {
        collect(part, &[Use::of_node(need)], found);
    } else {
        let need = if part.result() == Type::Nodes { need } else { Need::of_operands(part.form()) };
        return part.operands().into_iter().for_each(|operand| collect_joined(operand, need, found));
    }
    part.parts_with_own_context().into_iter().for_each(|inner| collect_joined(inner, Need::Identity, found));
}
