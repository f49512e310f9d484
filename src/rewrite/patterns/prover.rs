//! The prover for tree patterns. A counterexample is an interleaving of the plan into which the query does not map.

use super::plans::PlanBuilder;
use super::slim::slim;
use crate::pattern::{Dag, Matcher, Namespaces, Tree, as_predicate};
use crate::proof::{Containment, Effort, Proof, Witness, check_satisfiable, witness};
use crate::rewrite::prover::{Goal, Options, Polish, Prover, Refuted, Stage, Tested};
use crate::rewrite::search::PlanSearch;
use crate::rewrite::{Identity, MatchKind, PatternView, Plan, PlanForm, Verdict, ViewMatch, cost};
use crate::support::{Bits, Stop, unless_timed_out};
use crate::xpath::Xpath;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Every root-mapping of every view. Though the paper's `bestcomp` keeps one for each view, a plan may need several.
pub fn matches(query: &Tree, views: &[&Arc<PatternView>]) -> Vec<ViewMatch> {
    let (mut matcher, mut matches) = (Matcher::new(query), Vec::new());
    for (index, view) in views.iter().enumerate() {
        matches.extend(matcher.images(&view.query).iter().map(|position| view_match(view, index, position)));
    }
    matches
}

pub fn view_match(view: &PatternView, index: usize, position: usize) -> ViewMatch {
    let (name, results) = (view.name.clone(), view.extent.map(|extent| extent.count));
    ViewMatch { name, view: index, position, kind: MatchKind::At, results, size: view.query.size() }
}

pub struct PatternProver<'a> {
    builder: PlanBuilder<'a>,
    query: Dag,
    /// Operands as `implies` needs them, by their view, their position and the end of their compensation.
    operand_dags: FxHashMap<(usize, usize, usize), Option<Dag>>,
}

impl<'a> PlanBuilder<'a> {
    /// A search among the plans that it builds from `matches`.
    pub fn search(self, matches: &[ViewMatch]) -> PlanSearch<'_, PatternProver<'a>> {
        PlanSearch::new(
            PatternProver { query: Dag::of_tree(self.query), builder: self, operand_dags: FxHashMap::default() },
            matches,
        )
    }
}

impl PatternProver<'_> {
    fn test_with(&self, plan: &Plan, effort: Effort) -> Result<Tested<Tree>, Stop> {
        let (control, unfolded) = (self.options().control, plan.unfold());
        if unless_timed_out(control.tick())?.is_none() {
            return Ok(Tested::Unknown);
        } else if unfolded.operands().is_empty() {
            // Without an intersection, one mapping decides.
            let tree = Tree { steps: unfolded.steps };
            let holds = self.builder.query.contains(&tree);
            return Ok(if holds { Tested::Holds(Verdict::Equivalent) } else { Tested::Fails(tree) });
        }
        let Some(dag) = Dag::of(&unfolded) else { return Ok(Tested::Unknown) };
        Ok(match check_satisfiable(dag, &self.query, effort, control)? {
            Containment::Holds(Proof::Cases) => Tested::Holds(Verdict::EquivalentByCases),
            Containment::Holds(_) => Tested::Holds(Verdict::Equivalent),
            Containment::Fails(counterexample) => Tested::Fails(counterexample),
            Containment::Unknown => Tested::Unknown,
        })
    }

    fn is_rewriting(&self, plan: &Plan, effort: Effort) -> Result<bool, Stop> {
        Ok(matches!(self.test_with(plan, effort)?, Tested::Holds(_)) && self.refusal(plan)?.is_none())
    }
}

impl Prover for PatternProver<'_> {
    type Plan = Plan;
    type Counterexample = Tree;
    const MATCHES_ARE_PROVED: bool = true;

    fn options(&self) -> Options<'_> {
        self.builder.options
    }

    fn output(&self) -> usize {
        self.builder.query.output()
    }

    fn stages(&self, matches: &[ViewMatch]) -> Vec<Stage> {
        let Options { goal, polish, identity, .. } = self.options();
        let mut stages = Vec::from_iter((goal == Goal::Nested).then_some(Stage::Intersect(PlanForm::Nested)));
        // By ids, no flat plan is tighter than the nested one. By keys, fewer intersections can avoid duplicates.
        if goal == Goal::Nested && identity.has_ids() {
            return stages;
        } else if polish == Polish::Skipped && identity.has_ids() {
            // The missing view is being tried out, and it matches at the last step.
            return vec![Stage::Intersect(PlanForm::Flat(self.output()))];
        }
        stages.extend((polish != Polish::Raw).then_some(Stage::SingleView));
        stages.extend(self.prefixes(matches).into_iter().map(|end| Stage::Intersect(PlanForm::Flat(end))));
        stages
    }

    /// Materialized views that match further down spare navigation.
    fn rival(&self, found: PlanForm, matches: &[ViewMatch]) -> Option<Stage> {
        let deepest =
            matches.iter().filter(|operand| operand.results.is_some()).map(|operand| operand.position).max()?;
        (PlanForm::Flat(deepest) > found).then_some(Stage::Intersect(PlanForm::Flat(deepest)))
    }

    fn prefixes(&self, _: &[ViewMatch]) -> Vec<usize> {
        (1..=self.output()).collect()
    }

    fn plan(&self, form: PlanForm, operands: &[&ViewMatch]) -> Result<Option<Plan>, Stop> {
        if let PlanForm::Flat(end) = form {
            return Ok(Some(self.builder.flat(end, operands)));
        }
        let mut plans = self.builder.nested(operands)?;
        while plans.len() > 1 && !self.is_rewriting(&plans[0], self.options().effort)? {
            plans.remove(0);
        }
        Ok(plans.into_iter().next())
    }

    fn as_xpath(plan: &Plan) -> Xpath {
        plan.into()
    }

    fn test(&mut self, plan: &Plan) -> Result<Tested<Tree>, Stop> {
        self.test_with(plan, self.options().effort)
    }

    fn witness(&self, plan: &Plan, counterexample: &Tree, names: &Namespaces) -> Option<Witness> {
        witness(counterexample, &plan.unfold(), &self.builder.query.clone().into(), names)
    }

    fn returns(&mut self, plan: &Plan, counterexample: &Tree) -> bool {
        Matcher::new(counterexample).images(&plan.unfold()).contains(counterexample.output())
    }

    fn excluders(&mut self, end: usize, plan: &Refuted<Tree>) -> Option<impl Iterator<Item = usize>> {
        let Refuted { others, counterexample, .. } = *plan;
        let PlanBuilder { query, views, .. } = self.builder;
        // Below the intersection, the counterexample has just the query's last steps.
        let (join, mut matcher) = (counterexample.output() - (query.output() - end), Matcher::new(counterexample));
        // Many views end at the same node, so the compensation from there is followed only once.
        let mut leads_to_join = FxHashMap::default();
        Some((0..others.len()).filter(move |&index| {
            let ViewMatch { view, position, .. } = *others[index];
            !matcher.images(&views[view].query).iter().any(|image| {
                *leads_to_join.entry((position, image)).or_insert_with(|| {
                    let start = Bits::of(counterexample.output() + 1, [image]);
                    matcher.all_hold(&query.steps[position - 1].predicates, image)
                        && matcher.follow(start, &query.steps[position..end]).contains(join)
                })
            })
        }))
    }

    fn implies(&mut self, narrow: &ViewMatch, wide: &ViewMatch, end: usize) -> Result<bool, Stop> {
        self.options().control.tick()?;
        let PlanBuilder { query, views, .. } = self.builder;
        let target = self.operand_dags.entry((narrow.view, narrow.position, end)).or_insert_with(|| {
            let onward = as_predicate(&query.steps[end..], None);
            Dag::of(&self.builder.compensated(narrow, end).then(onward.as_slice(), &[]).unfold())
        });
        let Some(target) = target else { return Ok(false) };
        let mut matcher = Matcher::new(&*target);
        let mut start = matcher.images(&views[wide.view].query);
        start.retain(|node| matcher.all_hold(&query.steps[wide.position - 1].predicates, node));
        Ok(matcher.follow(start, &query.steps[wide.position..end]).contains(target.output().index()))
    }

    fn slim(&mut self, plan: &mut Plan) -> Result<(), Stop> {
        *plan = slim(plan.clone(), |slimmer| self.is_rewriting(slimmer, Effort::Polynomial))?;
        Ok(())
    }

    /// A view that is one path needs the query's main branch down to its position, edge for edge.
    fn could_answer_alone(&self, operand: &ViewMatch) -> bool {
        let view = &self.builder.views[operand.view].query;
        let wanted = self.builder.query.steps[..operand.position].iter().map(|step| step.axis);
        !view.operands().is_empty() || view.steps.iter().map(|step| step.axis).eq(wanted)
    }

    /// By keys, all operands of an intersection must lie in the target of one key.
    fn intersectable<'m>(&self, form: PlanForm, operands: Vec<&'m ViewMatch>) -> Result<Vec<Vec<&'m ViewMatch>>, Stop> {
        let Options { identity, control, .. } = self.options();
        let (PlanForm::Flat(end), Identity::Keys(keys)) = (form, identity) else { return Ok(vec![operands]) };
        let mut sets = vec![Vec::new(); keys.len()];
        for operand in operands {
            let nodes = Xpath::from(&self.builder.compensated(operand, end));
            for (key, set) in keys.iter().zip(&mut sets) {
                set.extend(key.covers(&nodes, control)?.then_some(operand));
            }
        }
        sets.retain(|set| !set.is_empty());
        Ok(sets)
    }

    /// By keys, a further operand can change where a nested plan may intersect.
    fn takes_all_at_once(&self, form: PlanForm) -> bool {
        self.options().effort == Effort::Enumerate || (form == PlanForm::Nested && !self.options().identity.has_ids())
    }

    /// Only a test of an element's text together with its children, as in `[a[b="x"]="y"]`, can make it impossible.
    fn may_be_xml(&self, plan: &Plan, counterexample: &Tree) -> bool {
        let (mut tests_both, mut seen) = (false, Default::default());
        for predicate in counterexample.steps.iter().flat_map(|step| &step.predicates) {
            predicate.visit(&mut seen, &mut |part| tests_both |= part.value().is_some() && !part.children().is_empty());
        }
        !tests_both || self.witness(plan, counterexample, &Namespaces::default()).is_some()
    }

    fn cost(plan: &Plan) -> usize {
        cost::of_plan(plan)
    }
}
