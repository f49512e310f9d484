//! Whether an expression can match: a small example if it can, and the part to blame if it cannot.

use super::{Claim, Doubt, InterleavingSearch, Setting, Solver, Verdict, Witness, witness};
use crate::pattern::interleaving::enumerate;
use crate::pattern::{Axis, Dag, Kind, Label, Predicate, Query, Step, Tree};
use crate::support::{Control, Stop, unless_timed_out};
use crate::syntax::Relation;
use crate::xpath::Xpath;
use std::ops::ControlFlow;

/// No larger expression is searched for a part to blame.
const MOST_BLAMED: usize = 120;
/// The decisions that the tableau may spend on that search.
const BLAME_BUDGET: usize = 50_000;
/// The choices that are tried to find a short interleaving for an example.
const EXAMPLE_EFFORT: usize = 200;

/// How much can be decided about an expression.
pub enum Circle {
    Paper,
    Second,
    /// With a part that lies outside the second.
    Rest(Xpath),
}

impl Circle {
    pub fn of(nodes: &Xpath, control: &Control) -> Self {
        if nodes.as_pattern().is_some() {
            return Self::Paper;
        }
        let mut terms = Solver::new("", None, control).terms;
        terms.selection(nodes);
        terms.met_unknown.map_or(Self::Second, Self::Rest)
    }
}

pub enum Satisfiability {
    /// Evaluation has confirmed the example. Only a pattern can lack one, if it is too large or its texts are nested.
    Matches(Option<Witness>),
    /// The smallest parts found that match nothing by themselves: one, or one for each operand of a union.
    /// There are none if only the whole is to blame.
    Empty(Vec<Xpath>),
    Undecided(Doubt),
}

impl Satisfiability {
    pub fn of(nodes: &Xpath, setting: Setting) -> Result<Self, Stop> {
        let empty = || blamed_parts(nodes, setting).map(Self::Empty);
        let pattern = nodes.as_pattern();
        if let Some(query) = &pattern {
            match unless_timed_out(some_interleaving(query, setting.control))? {
                None => return Ok(Self::Undecided(Doubt::Timeout)),
                Some(None) => return empty(),
                Some(Some(tree)) => {
                    let tree = tightened(&shortest_interleaving(query, tree, setting.control));
                    if let example @ Some(_) = witness(&tree, query, &nothing(), setting.namespaces) {
                        return Ok(Self::Matches(example));
                    }
                }
            }
        }
        let claim = Claim { left: nodes.clone(), relation: Relation::Contained, right: Xpath::from(&nothing()) };
        match claim.decide_in(setting)? {
            Verdict::Holds { .. } => empty(),
            Verdict::Refuted { witness, .. } => Ok(Self::Matches(Some(witness))),
            Verdict::Undecided(_) if pattern.is_some() => Ok(Self::Matches(None)),
            Verdict::Undecided(doubt) => Ok(Self::Undecided(doubt)),
        }
    }

    pub fn can_match(&self) -> Option<bool> {
        match self {
            Self::Matches(_) => Some(true),
            Self::Empty(_) => Some(false),
            Self::Undecided(_) => None,
        }
    }
}

/// A pattern that matches nothing, as the document node has no attributes.
fn nothing() -> Query {
    let label = Label::new(Kind::Attribute, "", "none");
    Tree { steps: vec![Step { axis: Axis::Child, label, predicates: Vec::new() }] }.into()
}

/// The query has no wildcard.
pub(super) fn some_interleaving(query: &Query, control: &Control) -> Result<Option<Tree>, Stop> {
    let Some(dag) = Dag::of(query) else { return Ok(None) };
    Ok(InterleavingSearch::avoiding(&dag, &[]).solve(control)?.map(|found| found.tree))
}

/// The shortest among `known` and the first few that are listed, which have the most nodes merged.
fn shortest_interleaving(query: &Query, known: Tree, control: &Control) -> Tree {
    let mut shortest = known;
    let Some(dag) = Dag::of(query).filter(|dag| !dag.is_tree()) else { return shortest };
    // Any interleaving will do, so it does not matter why the list ends.
    _ = enumerate(&dag, EXAMPLE_EFFORT, control, &mut |interleaving| {
        if interleaving.tree.steps.len() < shortest.steps.len() {
            shortest = interleaving.tree;
        }
        ControlFlow::Continue(())
    });
    shortest
}

/// With `/` for each `//`, so that an example needs no elements in between.
fn tightened(tree: &Tree) -> Tree {
    fn tight(predicates: &[Predicate]) -> Vec<Predicate> {
        let one = |own: &Predicate| Predicate::new(Axis::Child, own.label(), own.value(), tight(own.children()));
        predicates.iter().map(one).collect()
    }
    let step = |(index, step): (usize, &Step)| {
        let needs_element = index == 0 && step.label.is_attribute();
        let axis = if needs_element { step.axis } else { Axis::Child };
        Step { axis, label: step.label, predicates: tight(&step.predicates) }
    };
    Tree { steps: tree.steps.iter().enumerate().map(step).collect() }
}

fn blamed_parts(empty: &Xpath, setting: Setting) -> Result<Vec<Xpath>, Stop> {
    if empty.traits().size > MOST_BLAMED {
        return Ok(Vec::new());
    }
    let mut parts =
        if empty.is_union() { empty.operands().into_iter().cloned().collect() } else { vec![empty.clone()] };
    let mut solver = Solver::new(&setting.namespaces.default, None, setting.control);
    // Each part is to blame at every moment, so the search may stop anywhere.
    unless_timed_out(solver.within_budget(BLAME_BUDGET, |solver| {
        parts.iter_mut().try_for_each(|part| shrink(part, solver, setting.control))
    }))?;
    parts.retain(|part| part != empty);
    Ok(parts)
}

fn shrink(empty: &mut Xpath, solver: &mut Solver, control: &Control) -> Result<(), Stop> {
    let mut candidates = empty.necessary_parts().into_iter();
    while let Some(part) = candidates.next() {
        control.check()?;
        let is_empty = match part.as_pattern() {
            Some(query) if !has_nested_text(&query) => some_interleaving(&query, control)?.is_none(),
            _ => {
                let selects = solver.terms.selects_any(&part);
                solver.refutes(selects)?
            }
        };
        if is_empty {
            candidates = part.necessary_parts().into_iter();
            *empty = part;
        }
    }
    Ok(())
}

/// Whether it tests the text of an element and also looks inside it. Only then can it have an interleaving, and yet
/// match no XML.
pub(super) fn has_nested_text(query: &Query) -> bool {
    let (mut is_nested, mut seen) = (false, Default::default());
    for predicate in query.predicate_lists().flatten() {
        predicate.visit(&mut seen, &mut |part| is_nested |= part.value().is_some() && !part.children().is_empty());
    }
    is_nested
}
