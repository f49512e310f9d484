//! Rewrites any query, by first turning it into one tree pattern where that can be done.

use super::rewriter::Rewriter;
use super::{Goal, Identity, Outcome, PatternRequest, PatternRewriting, Plan, Remark};
use crate::pattern::label::Kind;
use crate::pattern::{Axis, Dag, Label, Matcher, Predicate, Query, Tree};
use crate::proof::containment::{Effort, normal_form};
use crate::proof::exact::{InterleavingSearch, Probed};
use crate::proof::normal_form::NormalForm;
use crate::support::control::{Stop, unless_timed_out};

/// Running out of time is the outcome `Unknown`, so the only error is Ctrl-C.
pub fn rewrite_pattern(query: &Query, request: PatternRequest) -> Result<PatternRewriting, Stop> {
    Ok(unless_timed_out(search(query, request))?
        .unwrap_or_else(|| PatternRewriting::bare(Outcome::Unknown, Vec::new(), None)))
}

fn search(query: &Query, request: PatternRequest) -> Result<PatternRewriting, Stop> {
    let mut rewriting = match single_tree(query, request)? {
        TreeForm::Tree(tree) => Rewriter::new(tree.minimized(), request).run()?,
        TreeForm::Empty => empty_plan(request),
        TreeForm::Union => operand_by_operand(query, request)?,
    };
    if rewriting.outcome == Outcome::None && matches!(request.identity, Identity::Keys(_)) {
        let goal = if request.goal == Goal::Nested { Goal::Nested } else { Goal::Flat };
        let by_ids = rewrite_pattern(query, PatternRequest { identity: &Identity::Ids, goal, ..request })?;
        rewriting.closest = by_ids.closest;
        for plan in by_ids.plans {
            if let Err(refusal) = request.identity.audit(&(&plan).into(), request.control)? {
                rewriting.remark = Some(Remark::Refused(Box::new(plan), refusal));
            }
        }
    }
    Ok(rewriting)
}

enum TreeForm {
    Tree(Tree),
    Empty,
    /// Not union-free, or not known to be.
    Union,
}

fn single_tree(query: &Query, request: PatternRequest) -> Result<TreeForm, Stop> {
    if let Some(tree) = query.as_tree() {
        return Ok(if tree.is_satisfiable() { TreeForm::Tree(tree) } else { TreeForm::Empty });
    }
    let Some(mut dag) = Dag::of(query) else { return Ok(TreeForm::Empty) };
    if request.effort == Effort::Polynomial {
        return Ok(match InterleavingSearch::avoiding(&dag, &[]).probe(request.control)? {
            Probed::Refuted => TreeForm::Empty,
            Probed::Open(_) => TreeForm::Union,
            Probed::Counterexample(_) => {
                crate::rules::reduce(&mut dag, request.control, |_| false)?;
                dag.as_tree().map_or(TreeForm::Union, TreeForm::Tree)
            }
        });
    }
    let NormalForm { mut members, complete } = normal_form(Some(&dag), 1, request.control)?;
    Ok(if complete { members.pop().map_or(TreeForm::Empty, TreeForm::Tree) } else { TreeForm::Union })
}

/// Any view answers a query that matches nothing, once it is asked for a contradiction.
fn empty_plan(request: PatternRequest) -> PatternRewriting {
    let test = |value| Predicate::new(Axis::Child, Label::new(Kind::Attribute, "", "never"), Some(value), Vec::new());
    let plan = request.views.first().map(|view| Plan::scan(view).then(&[test("1"), test("2")], &[]));
    PatternRewriting::bare(
        if plan.is_some() { Outcome::Found } else { Outcome::None },
        plan.into_iter().collect(),
        Some(Remark::EmptyQuery),
    )
}

/// For a query that is no tree pattern: a view that equals it, or a plan for each of its operands.
/// That is sound but not complete, so the outcome is never `None`.
fn operand_by_operand(query: &Query, request: PatternRequest) -> Result<PatternRewriting, Stop> {
    let found = |plan| Ok(PatternRewriting::bare(Outcome::Found, vec![plan], Some(Remark::NotATree)));
    let unknown = Ok(PatternRewriting::bare(Outcome::Unknown, Vec::new(), Some(Remark::NotATree)));
    let is_equal = |view: &Query| {
        let maps = |from: &Query, into| {
            Dag::of(into).is_some_and(|dag| Matcher::new(&dag).images(from).contains(dag.output().index()))
        };
        maps(view, query) && maps(query, view)
    };
    if let Some(view) = request.views.iter().find(|view| is_equal(&view.query)) {
        return found(Plan::scan(view));
    }
    let goal = if request.goal == Goal::Nested { Goal::Nested } else { Goal::Flat };
    let mut operands = Vec::new();
    for operand in query.operands() {
        match rewrite_pattern(operand, PatternRequest { goal, ..request })?.plans.pop() {
            Some(plan) => operands.push(plan),
            None => return unknown,
        }
    }
    let plan = Plan::intersection(operands).then(&query.filters, &query.steps);
    if request.identity.audit(&(&plan).into(), request.control)?.is_ok() { found(plan) } else { unknown }
}
