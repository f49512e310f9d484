//! The prover for any XPath. A counterexample is a model that the tableau has built.

use super::compensation::QueryPath;
use super::matching::{Sample, Soundness, soundness};
use super::planner::{Counterexample, Planner};
use crate::pattern::Namespaces;
use crate::proof::{Model, ModelNode, Reserve, Route, Witness};
use crate::rewrite::predicates::{Droppable, fewest};
use crate::rewrite::prover::{Prover, Refuted, Stage, Tested};
use crate::rewrite::{Goal, MatchKind, Options, PlanForm, Polish, ResultReads, Shortfall, Verdict, ViewMatch, cost};
use crate::support::Stop;
use crate::xpath::Xpath;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The decisions that the solver may spend on making a plan cheaper.
const POLISHING_BUDGET: usize = 10_000;
/// Those that it may spend on whether one operand implies another.
const IMPLICATION_BUDGET: usize = 500;

pub struct TableauProver<'p, 'a> {
    pub(super) planner: &'p mut Planner<'a>,
    path: QueryPath,
    reading: ResultReads,
    /// It is turned off to see whether there would be a plan if all views kept everything.
    pub(super) has_partial_views: bool,
    /// For each view that matches, the route to its results.
    routes: FxHashMap<usize, Route>,
    /// By view and position.
    soundness: FxHashMap<(usize, usize), bool>,
    /// All that were found. Evaluating a plan on them is far quicker than a new proof search.
    counterexamples: Vec<Counterexample>,
    /// By view and position, the documents on which that operand returns more than some other one.
    samples: FxHashMap<(usize, usize), Vec<Rc<Model>>>,
    reserve: Option<Reserve>,
}

impl<'a> Planner<'a> {
    /// The prover for a query, and the matches for it to choose from. `None` if the query selects nothing.
    pub fn prover(
        &mut self,
        query: &Xpath,
        reading: &ResultReads,
    ) -> Result<Option<(TableauProver<'_, 'a>, Vec<ViewMatch>)>, Stop> {
        let path = QueryPath::of(query);
        let Some(sample) = Sample::of(&path, &mut self.solver)? else { return Ok(None) };
        self.has_doubtful_rejection |= !sample.is_consistent();
        let (mut matches, mut routes) = (Vec::new(), FxHashMap::default());
        for (index, view) in self.views.iter().enumerate() {
            self.options.control.tick()?;
            if let Some((route, own)) = sample.matches(view, index, &path, &mut self.solver) {
                routes.insert(index, route);
                matches.extend(own);
            }
        }
        self.relevant.extend(routes.keys());
        let has_partial_views = routes.keys().any(|&index| !self.views[index].keep.is_whole());
        let (soundness, counterexamples, samples) = Default::default();
        Ok(Some((
            TableauProver {
                planner: self,
                path,
                reading: reading.clone(),
                has_partial_views,
                routes,
                soundness,
                counterexamples,
                samples,
                reserve: None,
            },
            matches,
        )))
    }
}

impl Prover for TableauProver<'_, '_> {
    type Plan = Xpath;
    type Counterexample = Counterexample;
    const MATCHES_ARE_PROVED: bool = false;

    fn options(&self) -> Options<'_> {
        self.planner.options
    }

    fn output(&self) -> usize {
        self.path.output()
    }

    /// Single views come last, as by then the counterexamples rule out most of them without a proof.
    fn stages(&self, matches: &[ViewMatch]) -> Vec<Stage> {
        let Options { goal, polish, identity, .. } = self.options();
        let mut stages = self.prefixes(matches).into_iter().map(PlanForm::Flat).map(Stage::Intersect).collect_vec();
        if goal == Goal::Nested && stages.len() > 1 {
            stages.push(Stage::Intersect(PlanForm::Nested));
        }
        // The missing view is being tried out, and it matches at the last step.
        if polish == Polish::Skipped {
            stages.reverse();
        }
        stages.extend((!identity.has_ids()).then_some(Stage::SingleView));
        stages
    }

    fn rival(&self, _: PlanForm, _: &[ViewMatch]) -> Option<Stage> {
        Some(Stage::SingleView)
    }

    fn prefixes(&self, matches: &[ViewMatch]) -> Vec<usize> {
        matches.iter().map(|operand| operand.position).sorted().dedup().collect()
    }

    fn plan(&self, form: PlanForm, operands: &[&ViewMatch]) -> Result<Option<Xpath>, Stop> {
        match self.path.plan(form, operands, &self.planner.views, self.options().identity.has_ids()) {
            Some(plan) if self.has_partial_views => self.planner.kept.readable(&plan).map(Some),
            plan => Ok(plan),
        }
    }

    fn as_xpath(plan: &Xpath) -> Xpath {
        plan.clone()
    }

    fn test(&mut self, plan: &Xpath) -> Result<Tested<Counterexample>, Stop> {
        if let Some(known) = self.planner.selected(plan, &self.counterexamples) {
            return Ok(Tested::Fails(known.clone()));
        }
        let solver = &mut self.planner.solver;
        let excess = solver.terms.difference(plan, &self.path.query);
        let has_excess = solver.terms.reaches(excess);
        let Some(model) = solver.find(has_excess)? else { return Ok(Tested::Holds(Verdict::Equivalent)) };
        let node = solver.terms.select(excess, &model).first().map(|node| node.number);
        let counterexample = Counterexample { model, node };
        self.counterexamples.push(counterexample.clone());
        Ok(Tested::Fails(counterexample))
    }

    fn witness(&self, plan: &Xpath, counterexample: &Counterexample, names: &Namespaces) -> Option<Witness> {
        self.planner.witness(plan, &self.path.query, counterexample, names)
    }

    /// An inconsistent model proves nothing, so no plan counts as returning its node, and each operand gets its turn.
    fn returns(&mut self, plan: &Xpath, counterexample: &Counterexample) -> bool {
        self.planner.selected(plan, std::slice::from_ref(counterexample)).is_some()
    }

    /// Finds the node at which the chosen operands meet on their way to the counterexample, and then those that miss it.
    fn excluders(&mut self, end: usize, plan: &Refuted<Counterexample>) -> Option<impl Iterator<Item = usize>> {
        let Refuted { chosen, others, counterexample } = *plan;
        let model = Some(&*counterexample.model).filter(|model| model.is_consistent && !self.has_partial_views)?;
        let (terms, path, routes) = (&mut self.planner.solver.terms, &self.path, &self.routes);
        let to_results = terms.relative(&path.compensation(end, MatchKind::At, path.output())?)?;
        let mut compensations = FxHashMap::default();
        for start in chosen.iter().chain(others).map(|operand| (operand.position, operand.kind)).unique() {
            compensations.insert(start, terms.relative(&path.compensation(start.0, start.1, end)?)?);
        }
        let terms = &*terms;
        let at_join = move |operand: &ViewMatch| {
            terms.follow(compensations[&(operand.position, operand.kind)], terms.select(routes[&operand.view], model))
        };
        let leads_to_counterexample = |join: &ModelNode| {
            terms.follow(to_results, vec![*join]).iter().any(|result| Some(result.number) == counterexample.node)
        };
        let reached: Vec<_> = chosen.iter().map(|operand| at_join(operand)).collect();
        let is_common = |join: &ModelNode| reached.iter().all(|nodes| join.is_among(nodes));
        let join = reached.first()?.iter().copied().filter(is_common).find(leads_to_counterexample)?;
        Some((0..others.len()).filter(move |&index| !join.is_among(&at_join(others[index]))))
    }

    fn implies(&mut self, narrow: &ViewMatch, wide: &ViewMatch, end: usize) -> Result<bool, Stop> {
        let Planner { solver, views, .. } = &mut *self.planner;
        let at_end = |operand: &ViewMatch| self.path.compensated(operand, &views[operand.view], end);
        let (Some(inner), Some(outer)) = (at_end(narrow), at_end(wide)) else { return Ok(false) };
        let has_counterexample = solver.terms.has_counterexample(&inner, &outer);
        let known = self.samples.entry((narrow.view, narrow.position)).or_default();
        if known.iter().any(|model| solver.terms.holds(has_counterexample, model)) {
            return Ok(false);
        }
        let found = solver.within_budget(IMPLICATION_BUDGET, |solver| solver.find(has_counterexample))?;
        known.extend(found.clone().flatten());
        Ok(matches!(found, Some(None)))
    }

    fn slim(&mut self, plan: &mut Xpath) -> Result<(), Stop> {
        let whole = plan.clone();
        let mut keep_if_right = |slimmer: &Xpath| {
            let is_right = self.accepts(slimmer)?;
            if is_right {
                plan.clone_from(slimmer);
            }
            Ok(is_right)
        };
        fewest(&whole, Droppable::Outer, &mut keep_if_right).map(drop)
    }

    fn is_sound(&mut self, operand: &ViewMatch) -> Result<bool, Stop> {
        let key = (operand.view, operand.position);
        if let Some(&known) = self.soundness.get(&key) {
            return Ok(known);
        }
        let found = soundness(operand, &self.planner.views[operand.view], &self.path, &mut self.planner.solver)?;
        self.planner.has_doubtful_rejection |= found == Soundness::Doubtful;
        self.soundness.insert(key, found == Soundness::Proved);
        Ok(found == Soundness::Proved)
    }

    fn could_answer_alone(&self, operand: &ViewMatch) -> bool {
        self.soundness.get(&(operand.view, operand.position)) != Some(&false)
    }

    fn has_partial_views(&self) -> bool {
        self.has_partial_views
    }

    fn reading(&self) -> ResultReads {
        self.reading.clone()
    }

    fn shortfall(&self, plan: &Xpath) -> Result<Option<Shortfall>, Stop> {
        if self.has_partial_views { self.planner.kept.shortfall(plan, &self.reading) } else { Ok(None) }
    }

    fn cost(plan: &Xpath) -> usize {
        cost::of_reads(plan)
    }

    fn start_polishing(&mut self) {
        self.reserve = Some(self.planner.solver.limit_budget(POLISHING_BUDGET));
    }

    fn end_polishing(&mut self) {
        if let Some(reserve) = self.reserve.take() {
            _ = self.planner.solver.release_budget(reserve, Ok(()));
        }
    }
}
