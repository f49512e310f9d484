//! Rewrites any query of the paper's fragment, by first turning it into one tree pattern where that can be done.

use super::missing::PatternTrials;
use super::plans::PlanBuilder;
use super::prover::{PatternProver, matches};
use crate::pattern::{Axis, Dag, Kind, Label, Matcher, Namespaces, Predicate, Query, Tree};
use crate::proof::containment::normal_form;
use crate::proof::{Doubt, Effort, InterleavingSearch, NormalForm, Probed, witness};
use crate::rewrite::missing::missing_view;
use crate::rewrite::prover::{FailureDetail, Goal, Options, Polish, Prover};
use crate::rewrite::search::{Finding, PlanSearch};
use crate::rewrite::{Event, Identity, Outcome, PatternView, Plan, PlanForm, Rewriting, StopReason, ViewMatch};
use crate::support::{Stop, unless_timed_out};
use crate::xpath::Xpath;
use std::sync::Arc;

pub type PatternFinding = Finding<Plan, Tree>;
type Views<'a> = &'a [&'a Arc<PatternView>];

/// Up to this many matches, a nested plan by keys is sought among all their subsets.
const MOST_FOR_SUBSETS: usize = 10;

pub fn rewrite(query: &Query, views: Views, options: Options, namespaces: &Namespaces) -> Result<Rewriting, Stop> {
    let Finding { stop, plans, has_all_plans, closest, missing } = find_plans(query, views, options)?;
    let explained = closest.as_ref().filter(|_| options.failure_detail == FailureDetail::Full);
    let witness = explained.and_then(|(plan, tree)| witness(tree, &plan.unfold(), query, namespaces));
    let (plans, closest) = (plans.iter().map(Xpath::from).collect(), closest.map(|(plan, _)| Xpath::from(&plan)));
    Ok(Rewriting { stop, plans, is_complete: has_all_plans, witness, closest, missing, ..Rewriting::default() })
}

/// The paper's algorithms, with plans in the paper's form. A timeout is a reason to stop, so the only error is Ctrl-C.
pub fn find_plans(query: &Query, views: Views, options: Options) -> Result<PatternFinding, Stop> {
    let finding = single_tree(query, options).and_then(|form| match form {
        TreeForm::Tree(tree) => {
            let tree = tree.minimized();
            let has_changed = || query.as_tree().as_ref() != Some(&tree);
            options.record(|| Event::Minimized { tree: tree.clone(), has_changed: has_changed() });
            for_tree(PlanBuilder { query: &tree, views, options })
        }
        TreeForm::Empty => Ok(empty_plan(views)),
        TreeForm::Union => operand_by_operand(query, views, options),
    });
    Ok(unless_timed_out(finding)?.unwrap_or(Finding::new(StopReason::Undecided(Doubt::Timeout), None)))
}

fn for_tree(builder: PlanBuilder) -> Result<PatternFinding, Stop> {
    let (options, matches) = (builder.options, &matches(builder.query, builder.views));
    let search = &mut builder.search(matches);
    let mut finding = search.run()?;
    match (options.goal, &finding.stop) {
        (Goal::All(most), StopReason::Found) => search.list(most, &mut finding)?,
        (Goal::Nested, StopReason::Refused(..)) => finding = nested_over_a_subset(search)?.unwrap_or(finding),
        _ => {}
    }
    if finding.stop.outcome() != Outcome::None {
        return Ok(finding);
    }
    let aside = Options { log: None, ..options.for_one_plan() };
    if !options.identity.has_ids() {
        let options = Options { failure_detail: options.failure_detail, ..aside };
        finding = failure_by_keys(PlanBuilder { options, ..builder }, matches)?;
    }
    if options.failure_detail == FailureDetail::Full {
        let builder = PlanBuilder { options: Options { polish: Polish::Skipped, ..aside }, ..builder };
        let counterexamples = finding.closest.iter().map(|(_, counterexample)| counterexample.clone()).collect();
        let whole = Xpath::from(&Query::from(builder.query.clone()));
        let trials = &mut PatternTrials { builder, matches, counterexamples };
        finding.missing = unless_timed_out(missing_view(trials, &[whole]))?.flatten();
    }
    Ok(finding)
}

/// Says whether the keys are to blame, by searching again with node ids.
fn failure_by_keys(builder: PlanBuilder, matches: &[ViewMatch]) -> Result<PatternFinding, Stop> {
    let options = Options { identity: &Identity::Ids, ..builder.options };
    let by_ids = PlanBuilder { options, ..builder }.search(matches).run()?;
    let stop = match by_ids.plans.first().map(Xpath::from) {
        Some(plan) => match builder.options.identity.audit(&plan, options.control)? {
            Err(refusal) => StopReason::Refused(plan, refusal),
            Ok(_) => StopReason::NoKey,
        },
        None if by_ids.stop.outcome() == Outcome::None => return Ok(by_ids),
        None => StopReason::NoKey,
    };
    Ok(Finding::new(stop, None))
}

/// By keys, a nested plan with fewer operands may avoid the duplicates of the whole one. `None` if none does.
fn nested_over_a_subset(search: &mut PlanSearch<PatternProver>) -> Result<Option<PatternFinding>, Stop> {
    let count = search.matches.len().min(MOST_FOR_SUBSETS);
    for subset in 1..1usize << count {
        let chosen: Vec<_> = (0..count).filter(|bit| subset >> bit & 1 == 1).map(|bit| &search.matches[bit]).collect();
        if let Some(plan) = search.plan(PlanForm::Nested, &chosen)?
            && search.prover.accepts(&plan)?
        {
            return Ok(Some(Finding::new(StopReason::Found, Some(plan))));
        }
    }
    Ok((search.matches.len() > count).then(|| Finding::new(StopReason::TooManyForKeys, None)))
}

enum TreeForm {
    Tree(Tree),
    Empty,
    /// Not union-free, or not known to be.
    Union,
}

fn single_tree(query: &Query, options: Options) -> Result<TreeForm, Stop> {
    if let Some(tree) = query.as_tree() {
        return Ok(if tree.is_satisfiable() { TreeForm::Tree(tree) } else { TreeForm::Empty });
    }
    let Some(mut dag) = Dag::of(query) else { return Ok(TreeForm::Empty) };
    if options.effort == Effort::Polynomial {
        return Ok(match InterleavingSearch::avoiding(&dag, &[]).probe(options.control)? {
            Probed::Refuted => TreeForm::Empty,
            Probed::Open(_) => TreeForm::Union,
            Probed::Counterexample(_) => {
                crate::rules::reduce(&mut dag, options.control, |_| false)?;
                dag.as_tree().map_or(TreeForm::Union, TreeForm::Tree)
            }
        });
    }
    let NormalForm { mut members, complete } = normal_form(Some(&dag), 1, options.control)?;
    Ok(if complete { members.pop().map_or(TreeForm::Empty, TreeForm::Tree) } else { TreeForm::Union })
}

/// Any view answers a query that matches nothing, once it is asked for a contradiction.
fn empty_plan(views: Views) -> PatternFinding {
    let test = |value| Predicate::new(Axis::Child, Label::new(Kind::Attribute, "", "never"), Some(value), Vec::new());
    match views.first() {
        Some(view) => Finding::new(StopReason::EmptyQuery, Some(Plan::scan(view).then(&[test("1"), test("2")], &[]))),
        None => Finding::new(StopReason::NoViewMatches, None),
    }
}

/// For a query that is no tree pattern: a view that equals it, or a plan for each of its operands.
/// That is sound but not complete, so the outcome is never `None`.
fn operand_by_operand(query: &Query, views: Views, options: Options) -> Result<PatternFinding, Stop> {
    let found = |plan| Ok(Finding::new(StopReason::FoundByOperands, Some(plan)));
    let unknown = Ok(Finding::new(StopReason::NotATree, None));
    let is_equal = |view: &Query| {
        let maps = |from: &Query, into| {
            Dag::of(into).is_some_and(|dag| Matcher::new(&dag).images(from).contains(dag.output().index()))
        };
        maps(view, query) && maps(query, view)
    };
    if let Some(view) = views.iter().find(|view| is_equal(&view.query)) {
        return found(Plan::scan(view));
    }
    let mut operands = Vec::new();
    for operand in query.operands() {
        options.record(|| Event::Part(operand.into()));
        match find_plans(operand, views, options.for_one_plan())?.plans.pop() {
            Some(plan) => operands.push(plan),
            None => return unknown,
        }
    }
    let plan = Plan::intersection(operands).then(&query.filters, &query.steps);
    if options.identity.audit(&(&plan).into(), options.control)?.is_ok() { found(plan) } else { unknown }
}
