//! Projection pushdown: which columns a plan needs, found by running it on the label paths in place of the nodes.
//!
//! `count(v/name)` needs the column of the results of `v` and that of their `name` children, and no text at all.

use super::columns::Slot;
use super::path_set::PathSet;
use super::records::ResultsRecord;
use crate::document::{PathId, PathTable};
use crate::xpath::{Form, Function, Origin, Path, Selector, SetOperation, Step, Type, View, Xpath};

type ResultsOf<'a> = &'a dyn Fn(&View) -> Option<&'a ResultsRecord>;

/// The nodes that are needed.
#[derive(Clone)]
pub struct Projection(PathSet);

struct PathTracer<'a> {
    table: &'a PathTable,
    results: ResultsOf<'a>,
    visited: PathSet,
}

impl Projection {
    pub fn everything(table: &PathTable) -> Self {
        Self(PathSet::all(table))
    }

    /// Without the ancestors, so its rows can be decoded but not built into a document.
    pub fn exactly(paths: PathSet) -> Self {
        Self(paths)
    }

    /// Two projections for a plan that stays inside its views: one to find its results, and a wider one to print them.
    pub fn of<'a>(plan: &Xpath, table: &'a PathTable, results: ResultsOf<'a>) -> [Self; 2] {
        let mut tracer = PathTracer { table, results, visited: PathSet::empty(table) };
        let found = tracer.trace(plan, &PathSet::empty(table));
        let (to_run, inside) = (Self::closed(tracer.visited.clone(), table), found.subtrees(table));
        tracer.visited.add(&PathSet { nodes: inside.clone(), leaves: inside });
        [to_run, Self::closed(tracer.visited, table)]
    }

    /// Adds all ancestors, and the elements between needed text nodes, without which those would merge into one.
    fn closed(PathSet { mut nodes, mut leaves }: PathSet, table: &PathTable) -> Self {
        for (path, branch) in table.iter().rev() {
            let separates = leaves[branch.parent.index()] && !branch.label.is_attribute();
            leaves[path.index()] &= !branch.label.is_attribute();
            nodes[path.index()] |= leaves[path.index()] || separates;
            nodes[branch.parent.index()] |= nodes[path.index()];
        }
        Self(PathSet { nodes, leaves })
    }

    pub fn has(&self, path: PathId, slot: Slot) -> bool {
        let paths = if matches!(slot, Slot::Leaves(_)) { &self.0.leaves } else { &self.0.nodes };
        paths.get(path.index()) == Some(&true)
    }

    /// Whether any path in this column is needed.
    pub fn has_column(&self, slot: Slot) -> bool {
        let (Slot::Nodes(first) | Slot::Leaves(first)) = slot else { return false };
        let end = if slot.is_shared() { self.0.nodes.len() as u32 } else { first.0.saturating_add(1) };
        (first.0..end).any(|path| self.has(PathId(path), slot))
    }
}

impl PathTracer<'_> {
    /// Marks what the expression visits, and gives the nodes that it may select.
    fn trace(&mut self, expression: &Xpath, context: &PathSet) -> PathSet {
        let mut found = PathSet::empty(self.table);
        match expression.form() {
            Form::View(view) => {
                if let Some(results) = (self.results)(view) {
                    found = PathSet::of(&results.paths, &results.leaf_paths, self.table);
                }
                self.visited.add(&found);
            }
            Form::Path(Path { origin, steps }) => {
                found = context.clone();
                if let Origin::Filtered(head, filters) = origin {
                    found = self.trace(head, context);
                    filters.iter().for_each(|filter| _ = self.trace(filter, &found));
                }
                found = steps.iter().fold(found, |from, step| self.step(step, &from));
            }
            Form::Set(first, rest) => {
                found = self.trace(first, context);
                for (operation, operand) in rest {
                    let other = self.trace(operand, context);
                    match operation {
                        SetOperation::Union => found.add(&other),
                        SetOperation::Intersect => found.intersect(&other),
                        SetOperation::Except => {}
                    }
                }
            }
            Form::Map(nodes, value) => {
                let contexts = self.trace(nodes, context);
                self.trace(value, &contexts);
            }
            form => {
                use Function::{BaseUri, Boolean, Count, Empty, Exists, LocalName, Name, NamespaceUri, Not};
                let ignores_text = matches!(
                    form,
                    Form::Logic(..)
                        | Form::Call(
                            BaseUri | Boolean | Count | Empty | Exists | LocalName | Name | NamespaceUri | Not,
                            _
                        )
                );
                for operand in expression.operands() {
                    let paths = self.trace(operand, context);
                    if operand.result() == Type::Nodes && !ignores_text {
                        self.visited.add(&paths.leaves_below(self.table));
                    }
                }
            }
        }
        found
    }

    fn step(&mut self, step: &Step, from: &PathSet) -> PathSet {
        let found = match &step.selector {
            Selector::Group(group) => self.trace(group, from),
            Selector::Axis(axis, test) => {
                from.step(*axis, test, self.table).unwrap_or_else(|| PathSet::all(self.table))
            }
        };
        self.visited.add(&found);
        step.predicates.iter().for_each(|predicate| _ = self.trace(predicate, &found));
        found
    }
}
