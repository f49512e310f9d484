//! The interleavings and the normal form of a union of patterns that may have wildcards and opaque conditions.
//!
//! Patterns of the paper's fragment are compared by mappings, and all others by the tableau.

use super::Solver;
use super::conditions::{decide_unions, union};
use super::containment::normal_form;
use super::satisfiability::{has_nested_text, some_interleaving};
use crate::pattern::interleaving::enumerate;
use crate::pattern::{Axis, Cut, Dag, Interleaving, Printer, Query, Tree, cheap_count};
use crate::support::{Control, Stop, unless_timed_out};
use std::ops::ControlFlow;
use std::slice::from_ref;

/// Interleavings times their nodes. It bounds the memory that `set limit 0` can take.
const MOST_LISTED: usize = 4_000_000;
/// No longer list is compared pair by pair.
const MOST_COMPARED: usize = 500;
/// So many interleavings beyond the listed ones are tested, only to be counted.
const MOST_COUNTED: usize = 2_000;

pub struct Listing {
    /// One for each branch. `None` if its operands end in different labels.
    pub dags: Vec<Option<Dag>>,
    pub rows: Vec<Row>,
    /// `None` if the list is cut short, and the rest is not counted.
    pub count: Option<usize>,
    /// For each row, the numbers (from 1) of the others that are proved to contain it. `None` if there are too many.
    pub containers: Option<Vec<Vec<usize>>>,
    /// If all are listed, the number of one that contains the others.
    pub widest: Option<usize>,
    pub reach: Reach,
}

pub struct Row {
    /// An index into the DAGs.
    pub branch: usize,
    pub interleaving: Interleaving,
}

/// How far the answers about some interleavings go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// All are patterns. So if none contains all the others, no pattern equals their union.
    Patterns,
    /// Each can match, and each containment among them is decided. But a path that is none of them may equal their
    /// union, as `/a//b` equals `/a/b | /a/*//b`.
    Decided,
    /// One of them may match nothing, or lie inside another, without a proof of that.
    Undecided,
}

/// The interleavings that no other one contains, or else a single path that equals their union.
pub struct Union {
    pub members: Vec<Tree>,
    pub complete: bool,
    pub union_free: Option<bool>,
    pub reach: Reach,
}

pub struct Reasoner<'a> {
    branches: &'a [Query],
    printer: &'a Printer,
    control: &'a Control,
    solver: Solver<'a>,
    /// A lone pattern is judged as in the paper, where the text of an element does not depend on its children.
    is_one_pattern: bool,
    has_doubt: bool,
}

impl<'a> Reasoner<'a> {
    pub fn new(branches: &'a [Query], printer: &'a Printer, control: &'a Control) -> Self {
        let solver = Solver::new(&printer.namespaces.default, None, control);
        let is_one_pattern = matches!(branches, [query] if is_pattern(query));
        Self { branches, printer, control, solver, is_one_pattern, has_doubt: false }
    }

    /// Lists at most `most` interleavings, and leaves out those that match nothing.
    pub fn interleavings(mut self, most: usize) -> Result<Listing, Stop> {
        let dags: Vec<Option<Dag>> = self.branches.iter().map(Dag::of).collect();
        let (mut rows, mut count) = (Vec::new(), Some(0));
        for (branch, dag) in dags.iter().enumerate() {
            let Some(dag) = dag else { continue };
            let own = unless_timed_out(self.list(branch, dag, most.min(MOST_LISTED / dag.capacity()), &mut rows))?;
            count = count.zip(own.flatten()).map(|(count, own)| count + own);
        }
        let trees: Vec<&Tree> = rows.iter().map(|row| &row.interleaving.tree).collect();
        let containers = if trees.len() <= MOST_COMPARED { unless_timed_out(self.containers(&trees))? } else { None };
        let widest = containers.as_deref().filter(|_| count == Some(rows.len())).and_then(widest);
        let reach = self.reach(trees);
        Ok(Listing { dags, rows, count, containers, widest, reach })
    }

    /// Adds rows until there are `most`, and counts the interleavings of the branch if that is cheap.
    fn list(&mut self, branch: usize, dag: &Dag, most: usize, rows: &mut Vec<Row>) -> Result<Option<usize>, Stop> {
        let (query, control) = (&self.branches[branch], self.control);
        if self.is_plainly_empty(query)? {
            return Ok(Some(0));
        }
        let (is_pattern, mut count) = (is_pattern(query), 0);
        let is_whole = self.each_interleaving(dag, &mut |reasoner, interleaving| {
            if reasoner.matches_nothing(&interleaving.tree)? {
                return Ok(ControlFlow::Continue(()));
            }
            count += 1;
            if rows.len() < most {
                rows.push(Row { branch, interleaving });
            } else if is_pattern || count > most.saturating_add(MOST_COUNTED) {
                return Ok(ControlFlow::Break(()));
            }
            control.progress(|| format!("{count} interleavings"));
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(if is_whole { Some(count) } else { is_pattern.then(|| cheap_count(dag)).flatten() })
    }

    /// Whether `visit` saw them all.
    fn each_interleaving(&mut self, dag: &Dag, visit: &mut Visitor<'_, 'a>) -> Result<bool, Stop> {
        let mut stopped = None;
        let ended = enumerate(dag, usize::MAX, self.control, &mut |interleaving| {
            visit(self, interleaving).unwrap_or_else(|stop| {
                stopped = Some(stop);
                ControlFlow::Break(())
            })
        });
        match (ended, stopped) {
            (Err(Cut::Stopped(stop)), _) | (_, Some(stop)) => Err(stop),
            _ => Ok(ended.is_ok()),
        }
    }

    fn containers(&mut self, trees: &[&Tree]) -> Result<Vec<Vec<usize>>, Stop> {
        let mut containers = vec![Vec::new(); trees.len()];
        for (inner, outer) in itertools::iproduct!(0..trees.len(), 0..trees.len()) {
            if inner != outer && self.contains(trees[outer], trees[inner])? {
                containers[inner].push(outer + 1);
            }
        }
        Ok(containers)
    }

    /// For a single pattern, the search ends after `most` members.
    pub fn union(mut self, most: usize) -> Result<Union, Stop> {
        if self.is_one_pattern {
            let query = &self.branches[0];
            let is_empty = has_nested_text(query) && unless_timed_out(self.is_plainly_empty(query))? == Some(true);
            let form = normal_form(Dag::of(query).as_ref().filter(|_| !is_empty), most, self.control)?;
            let union_free = form.union_free();
            return Ok(Union { members: form.members, complete: form.complete, union_free, reach: Reach::Patterns });
        }
        let mut members = Vec::new();
        let complete = unless_timed_out(self.gather(&mut members))? == Some(true);
        let mut members: Vec<Tree> = members.iter().map(Tree::minimized).collect();
        let reach = self.reach(&members);
        if complete
            && reach != Reach::Patterns
            && members.len() > 1
            && let Some(path) = unless_timed_out(self.one_path_for(&members))?.flatten()
        {
            members = vec![path];
        }
        let is_decided = complete && (members.len() <= 1 || reach == Reach::Patterns);
        Ok(Union { union_free: is_decided.then_some(members.len() == 1), members, complete, reach })
    }

    /// Collects the widest interleavings of all branches, and says whether it saw them all.
    fn gather(&mut self, members: &mut Vec<Tree>) -> Result<bool, Stop> {
        for query in self.branches {
            let Some(dag) = Dag::of(query) else { continue };
            let is_whole = if self.is_plainly_empty(query)? {
                true
            } else if query.wildcard().is_some() {
                self.each_interleaving(&dag, &mut |reasoner, interleaving| {
                    reasoner.admit(interleaving.tree, members)?;
                    Ok(if members.len() > MOST_COMPARED { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
                })?
            } else {
                // What lies inside another interleaving whatever the conditions mean need not be looked at.
                let form = normal_form(Some(&dag), MOST_COMPARED, self.control)?;
                form.members.into_iter().try_for_each(|tree| self.admit(tree, members))?;
                form.complete
            };
            if !is_whole {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn admit(&mut self, new: Tree, members: &mut Vec<Tree>) -> Result<(), Stop> {
        if self.matches_nothing(&new)? {
            return Ok(());
        }
        for member in members.iter() {
            if self.contains(member, &new)? {
                return Ok(());
            }
        }
        for index in (0..members.len()).rev() {
            if self.contains(&new, &members[index])? {
                members.remove(index);
            }
        }
        members.push(new);
        Ok(())
    }

    /// Widens the first member while it stays inside the union. That may end in a path which equals the union.
    fn one_path_for(&mut self, members: &[Tree]) -> Result<Option<Tree>, Stop> {
        let mut path = members[0].clone();
        let mut candidates = one_edit_wider(&path).into_iter();
        while let Some(wider) = candidates.next() {
            if self.is_within(from_ref(&wider), members)? == Some(true) {
                candidates = one_edit_wider(&wider).into_iter();
                path = wider;
            }
        }
        Ok((self.is_within(members, from_ref(&path))? == Some(true)).then_some(path))
    }

    fn reach<'t>(&self, trees: impl IntoIterator<Item = &'t Tree>) -> Reach {
        if self.has_doubt {
            Reach::Undecided
        } else if trees.into_iter().all(|tree| is_pattern(&tree.clone().into())) {
            Reach::Patterns
        } else {
            Reach::Decided
        }
    }

    /// Whether a branch is seen to match nothing without listing its interleavings.
    fn is_plainly_empty(&mut self, query: &Query) -> Result<bool, Stop> {
        if query.wildcard().is_some() {
            return Ok(false);
        }
        let Some(tree) = some_interleaving(query, self.control)? else { return Ok(true) };
        // Texts that cannot be nested lie within one predicate, which every interleaving has.
        Ok(is_pattern(query) && has_nested_text(query) && self.is_empty(&tree)? == Some(true))
    }

    fn needs_no_tableau(&self, tree: &Tree) -> bool {
        let is_plain = |query: Query| is_pattern(&query) && !has_nested_text(&query);
        self.is_one_pattern || is_plain(tree.clone().into())
    }

    fn is_empty(&mut self, tree: &Tree) -> Result<Option<bool>, Stop> {
        self.is_within(from_ref(tree), &[])
    }

    /// For an interleaving. A doubt is noted, and counts as no.
    fn matches_nothing(&mut self, tree: &Tree) -> Result<bool, Stop> {
        let is_empty = if self.needs_no_tableau(tree) { Some(false) } else { self.is_empty(tree)? };
        self.has_doubt |= is_empty.is_none();
        Ok(is_empty == Some(true))
    }

    /// A doubt is noted, and counts as no.
    fn contains(&mut self, outer: &Tree, inner: &Tree) -> Result<bool, Stop> {
        let is_mapped = outer.contains(inner);
        if is_mapped || (self.needs_no_tableau(outer) && self.needs_no_tableau(inner)) {
            return Ok(is_mapped);
        }
        let holds = self.is_within(from_ref(inner), from_ref(outer))?;
        self.has_doubt |= holds.is_none();
        Ok(holds == Some(true))
    }

    /// Whether one union lies in another. One solver serves all questions, and a witness is looked for only if its
    /// model may be no real document.
    fn is_within(&mut self, inner: &[Tree], outer: &[Tree]) -> Result<Option<bool>, Stop> {
        self.control.check()?;
        let (Some(left), Some(right)) = (union(inner, self.printer), union(outer, self.printer)) else {
            return Ok(None);
        };
        self.solver.terms.met_unknown = None;
        let has_counterexample = self.solver.terms.has_counterexample(&left, &right);
        let is_exact = self.solver.terms.met_unknown.is_none();
        match self.solver.find(has_counterexample)? {
            None => Ok(Some(true)),
            Some(model) if is_exact && model.is_consistent => Ok(Some(false)),
            Some(_) => Ok(decide_unions(inner, outer, self.printer, self.control)?.holds()),
        }
    }
}

type Visitor<'v, 'a> = dyn FnMut(&mut Reasoner<'a>, Interleaving) -> Result<ControlFlow<()>, Stop> + 'v;

/// Whether it lies in the paper's fragment.
fn is_pattern(query: &Query) -> bool {
    query.parts().iter().flat_map(|part| &part.steps).all(|step| step.label.is_name())
        && query.predicate_lists().flatten().all(|predicate| !predicate.has_condition())
}

/// The paths with one predicate or inner step less, or with one `//` for a `/`.
fn one_edit_wider(tree: &Tree) -> Vec<Tree> {
    let mut wider = Vec::new();
    let mut add = |edit: &dyn Fn(&mut Tree)| {
        let mut edited = tree.clone();
        edit(&mut edited);
        wider.push(edited);
    };
    for (index, step) in tree.steps.iter().enumerate() {
        for predicate in 0..step.predicates.len() {
            add(&|tree| _ = tree.steps[index].predicates.remove(predicate));
        }
        if step.axis == Axis::Child {
            add(&|tree| tree.steps[index].axis = Axis::Descendant);
        }
        if index + 1 < tree.steps.len() {
            add(&|tree| {
                tree.steps.remove(index);
                tree.steps[index].axis = Axis::Descendant;
            });
        }
    }
    wider
}

/// The number of the first interleaving that contains all the others.
fn widest(containers: &[Vec<usize>]) -> Option<usize> {
    let contains_all =
        |&number: &usize| containers.iter().zip(1..).all(|(others, own)| own == number || others.contains(&number));
    (1..=containers.len()).find(contains_all)
}
