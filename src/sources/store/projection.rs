//! Projection pushdown: which columns a plan needs, found by running it on the label paths in place of the nodes.
//!
//! `count(v/name)` needs the column of the results of `v` and that of their `name` children, and no text at all.

use super::columns::Slot;
use super::records::ResultsRecord;
use crate::document::{PathId, PathTable};
use crate::pattern::Kind;
use crate::xpath::{Axis, Form, Function, Origin, Path, Selector, SetOperation, Step, Type, View, Xpath};

/// For each path, whether it is in the set.
type Paths = Vec<bool>;

type ResultsOf<'a> = &'a dyn Fn(&View) -> Option<&'a ResultsRecord>;

#[derive(Clone)]
pub struct Projection {
    /// Whether the elements or attributes on a path are needed.
    nodes: Paths,
    /// Whether the text nodes, comments and instructions in those elements are needed.
    leaves: Paths,
}

struct PathTracer<'a> {
    table: &'a PathTable,
    results: ResultsOf<'a>,
    projection: Projection,
}

impl Projection {
    pub fn everything(table: &PathTable) -> Self {
        Self { nodes: vec![true; table.size()], leaves: vec![true; table.size()] }
    }

    /// Without the ancestors, so its rows can be decoded but not built into a document.
    pub fn exactly(nodes: Paths, leaves: Paths) -> Self {
        Self { nodes, leaves }
    }

    /// Two projections for a plan that stays inside its views: one to find its results, and a wider one to print them.
    pub fn of<'a>(plan: &Xpath, table: &'a PathTable, results: ResultsOf<'a>) -> [Self; 2] {
        let none = vec![false; table.size()];
        let mut tracer = PathTracer { table, results, projection: Self { nodes: none.clone(), leaves: none.clone() } };
        let found = tracer.trace(plan, &none);
        let to_run = tracer.projection.clone().closed(table);
        let below = tracer.descendants(&found);
        add(&mut tracer.projection.nodes, &below);
        tracer.read_text(&found);
        [to_run, tracer.projection.closed(table)]
    }

    /// Adds all ancestors, and the elements between needed text nodes, without which those would merge into one.
    fn closed(mut self, table: &PathTable) -> Self {
        for (path, branch) in table.iter().rev() {
            let separates = self.leaves[branch.parent.index()] && !branch.label.is_attribute();
            self.leaves[path.index()] &= !branch.label.is_attribute();
            self.nodes[path.index()] |= self.leaves[path.index()] || separates;
            self.nodes[branch.parent.index()] |= self.nodes[path.index()];
        }
        self
    }

    pub fn has(&self, path: PathId, slot: Slot) -> bool {
        let paths = if matches!(slot, Slot::Leaves(_)) { &self.leaves } else { &self.nodes };
        paths.get(path.index()) == Some(&true)
    }

    /// Whether any path in this column is needed.
    pub fn has_column(&self, slot: Slot) -> bool {
        let (Slot::Nodes(first) | Slot::Leaves(first)) = slot else { return false };
        let end = if slot.is_shared() { self.nodes.len() as u32 } else { first.0.saturating_add(1) };
        (first.0..end).any(|path| self.has(PathId(path), slot))
    }
}

fn add(paths: &mut Paths, more: &Paths) {
    paths.iter_mut().zip(more).for_each(|(own, more)| *own |= more);
}

impl PathTracer<'_> {
    /// Marks what the expression visits, and gives the paths of the elements and attributes that it may select.
    fn trace(&mut self, expression: &Xpath, context: &Paths) -> Paths {
        let mut found = vec![false; self.table.size()];
        match expression.form() {
            Form::View(view) => {
                let mark = |paths: &mut Paths, marked: &[PathId]| {
                    let known = marked.iter().filter(|path| path.index() < self.table.size());
                    known.for_each(|path| paths[path.index()] = true)
                };
                if let Some(results) = (self.results)(view) {
                    mark(&mut found, &results.paths);
                    mark(&mut self.projection.leaves, &results.leaf_paths);
                }
                add(&mut self.projection.nodes, &found);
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
                        SetOperation::Union => add(&mut found, &other),
                        SetOperation::Intersect => found.iter_mut().zip(other).for_each(|(own, other)| *own &= other),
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
                        self.read_text(&paths);
                    }
                }
            }
        }
        found
    }

    fn step(&mut self, step: &Step, from: &Paths) -> Paths {
        let found = match &step.selector {
            Selector::Group(group) => self.trace(group, from),
            Selector::Axis(Axis::Parent, test) => {
                let mut parents = self.parents(from);
                self.table.iter().for_each(|(path, branch)| parents[path.index()] &= test.accepts(branch.label));
                parents
            }
            Selector::Axis(axis, test) => {
                let mut parents = if axis.goes_sideways() { self.parents(from) } else { from.clone() };
                if !axis.goes_sideways() && !matches!(axis, Axis::Child | Axis::Attribute | Axis::Itself) {
                    add(&mut parents, &self.descendants(from));
                }
                if axis.reaches_leaves() && test.kind() != Some(Kind::Element) {
                    add(&mut self.projection.leaves, &parents);
                }
                let includes_self = matches!(axis, Axis::Itself | Axis::DescendantOrSelf);
                let mut found = vec![false; from.len()];
                found[0] = includes_self && from[0];
                for (path, branch) in self.table.iter() {
                    let is_below = *axis != Axis::Itself
                        && parents[branch.parent.index()]
                        && branch.label.kind() == axis.principal_kind();
                    found[path.index()] =
                        (is_below || (includes_self && from[path.index()])) && test.accepts(branch.label);
                }
                found
            }
        };
        add(&mut self.projection.nodes, &found);
        step.predicates.iter().for_each(|predicate| _ = self.trace(predicate, &found));
        found
    }

    /// A text node or comment has no path of its own, so all paths count whose leaves have been visited.
    fn parents(&self, from: &Paths) -> Paths {
        let mut parents = self.projection.leaves.clone();
        self.table.iter().for_each(|(path, branch)| parents[branch.parent.index()] |= from[path.index()]);
        parents
    }

    /// All paths below these, attributes included.
    fn descendants(&self, from: &Paths) -> Paths {
        let mut below = vec![false; from.len()];
        for (path, branch) in self.table.iter() {
            below[path.index()] = from[branch.parent.index()] || below[branch.parent.index()];
        }
        below
    }

    fn read_text(&mut self, paths: &Paths) {
        let mut subtrees = self.descendants(paths);
        add(&mut subtrees, paths);
        add(&mut self.projection.leaves, &subtrees);
    }
}
