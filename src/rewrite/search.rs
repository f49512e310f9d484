//! The search for one plan, guided by counterexamples.
//!
//! If any plan of some form equals the query, then so does the one that intersects all matching views. That plan
//! is large, so the search starts from the cheapest operand instead. While the plan returns too much, it adds an
//! operand that excludes the prover's counterexample. If none does, the counterexample refutes all plans of the form.
//! While the plan reads what its views do not keep, it likewise adds an operand that keeps it.

use super::prover::{FailureDetail, Options, Polish, Prover, Refuted, Stage, Tested};
use super::tightest::tightest;
use super::{Addition, Choice, Cost, Detail, Event, PlanForm, StopReason, Verdict, ViewMatch, cost};
use crate::proof::{Doubt, Effort};
use crate::support::{Stop, unless_timed_out};
use crate::xpath::Xpath;
use std::collections::BTreeMap;

/// The result of a search, in its prover's own terms.
#[derive(Clone)]
pub struct Finding<Plan, Counterexample> {
    pub stop: StopReason,
    pub plans: Vec<Plan>,
    /// For `Goal::All`: whether there are no other plans.
    pub has_all_plans: bool,
    /// If every form returns too much: the plan that comes closest, and its counterexample.
    pub closest: Option<(Plan, Counterexample)>,
    /// A view with which there would be a plan, if that was asked for.
    pub missing: Option<Xpath>,
}

pub type FindingOf<P> = Finding<<P as Prover>::Plan, <P as Prover>::Counterexample>;

impl<Plan, Counterexample> Finding<Plan, Counterexample> {
    pub fn new(stop: StopReason, plan: Option<Plan>) -> Self {
        Self { stop, plans: plan.into_iter().collect(), has_all_plans: false, closest: None, missing: None }
    }
}

/// A plan, with what it is made of.
pub struct Candidate<'m, Plan> {
    form: PlanForm,
    operands: Vec<&'m ViewMatch>,
    plan: Plan,
}

type TestedCandidate<'m, P> = (Candidate<'m, <P as Prover>::Plan>, Tested<<P as Prover>::Counterexample>);

type Refutation<P> = (<P as Prover>::Plan, <P as Prover>::Counterexample);

pub struct PlanSearch<'m, P: Prover> {
    pub prover: P,
    pub matches: &'m [ViewMatch],
    /// The weightiest reason why the forms so far gave no plan.
    failure: StopReason,
    /// For each form that returns too much: the last plan that was tried, and a counterexample that no operand excludes.
    refuted: BTreeMap<PlanForm, Refutation<P>>,
}

impl<'m, P: Prover> PlanSearch<'m, P> {
    pub fn new(prover: P, matches: &'m [ViewMatch]) -> Self {
        Self { prover, matches, failure: StopReason::NoViewMatches, refuted: BTreeMap::new() }
    }

    pub fn run(&mut self) -> Result<FindingOf<P>, Stop> {
        self.record(|| Event::Matched(self.matches.to_vec()));
        let stages = if self.matches.is_empty() { Vec::new() } else { self.prover.stages(self.matches) };
        for stage in stages {
            let found = match stage {
                Stage::SingleView => self.single_view()?,
                Stage::Intersect(form) => self.attempt(form)?,
            };
            let Some(mut found) = found else { continue };
            if self.prover.options().polish == Polish::Full {
                self.prover.start_polishing();
                let improved = self.improve(&mut found);
                self.prover.end_polishing();
                unless_timed_out(improved)?;
            }
            let operands = || found.operands.iter().copied().cloned().collect();
            let choice = || Choice { form: found.form, operands: operands(), reading: self.prover.reading() };
            self.record(|| Event::Chosen(choice()));
            return Ok(Finding::new(StopReason::Found, Some(found.plan)));
        }
        let closest = if self.failure == StopReason::TooMuch { self.closest()? } else { None };
        Ok(Finding { closest, ..Finding::new(self.failure.clone(), None) })
    }

    fn closest(&mut self) -> Result<Option<Refutation<P>>, Stop> {
        let Options { failure_detail, polish, .. } = self.prover.options();
        if let Some(&last) = self.refuted.keys().last()
            && failure_detail >= FailureDetail::TightestPlan
            && let Some((form, operands)) = unless_timed_out(tightest(&mut self.prover, self.matches, last, polish))?
            && let Some(plan) = self.plan(form, &operands)?
            && let Some((_, counterexample)) = self.refuted.remove(&form)
        {
            return Ok(Some((plan, counterexample)));
        }
        Ok(self.refuted.pop_last().map(|(_, refuted)| refuted))
    }

    fn record(&self, event: impl FnOnce() -> Event) {
        self.prover.options().record(event);
    }

    pub fn trace(&self, detail: impl FnOnce() -> Detail) {
        self.prover.options().trace(detail);
    }

    fn cost(&self, form: PlanForm, operand: &ViewMatch) -> Cost {
        Cost::of(operand, form.end(self.prover.output()))
    }

    pub fn plan(&self, form: PlanForm, operands: &[&ViewMatch]) -> Result<Option<P::Plan>, Stop> {
        let mut operands = operands.to_vec();
        operands.sort_by_key(|operand| (operand.view, operand.position));
        if operands.is_empty() { Ok(None) } else { self.prover.plan(form, &operands) }
    }

    /// The operands for a form, the cheapest first.
    pub fn ranked(&self, form: PlanForm) -> Vec<&'m ViewMatch> {
        let end = form.end(self.prover.output());
        let mut ranked: Vec<_> = self.matches.iter().filter(|operand| operand.position <= end).collect();
        ranked.sort_by_cached_key(|operand| cost::of_operand(operand, end));
        ranked
    }

    /// The cheapest view that answers the query alone. It needs no intersection, and so no key.
    fn single_view(&mut self) -> Result<Option<Candidate<'m, P::Plan>>, Stop> {
        let form = PlanForm::Flat(self.prover.output());
        for operand in self.ranked(form) {
            if self.prover.could_answer_alone(operand)
                && let Some(plan) = self.plan(form, &[operand])?
                && self.prover.accepts(&plan)?
                && self.prover.is_sound(operand)?
            {
                self.record(|| Event::AnsweredAlone(operand.clone()));
                return Ok(Some(Candidate { form, operands: vec![operand], plan }));
            }
        }
        self.trace(|| Detail::NoneAlone);
        Ok(None)
    }

    /// Tries one form of plan. By keys, each key has its own set of operands.
    fn attempt(&mut self, form: PlanForm) -> Result<Option<Candidate<'m, P::Plan>>, Stop> {
        let (ranked, polish) = (self.ranked(form), self.prover.options().polish);
        let (count, sets) = (ranked.len(), self.prover.intersectable(form, ranked)?);
        let mut verdict = if count > 0 && sets.is_empty() { self.fail(StopReason::NoKey) } else { Verdict::NoView };
        for set in sets {
            let Some((mut candidate, tested)) = self.choose(form, &set)? else { continue };
            let is_tightest = form == PlanForm::Nested && matches!(tested, Tested::Fails(_));
            let whole = if P::MATCHES_ARE_PROVED && (polish == Polish::Raw || is_tightest) { &set[..] } else { &[] };
            let own = match tested {
                Tested::Holds(_) if let Some(shortfall) = self.prover.shortfall(&candidate.plan)? => {
                    self.fail(StopReason::NotKept(shortfall))
                }
                Tested::Holds(verdict) => match self.prover.refusal(&candidate.plan)? {
                    Some(refusal) => self.fail(StopReason::Refused(P::as_xpath(&candidate.plan), refusal)),
                    None => {
                        self.record(|| Event::Tried { form, verdict });
                        candidate.plan = self.plan(form, whole)?.unwrap_or(candidate.plan);
                        return Ok(Some(candidate));
                    }
                },
                Tested::Fails(counterexample) if self.prover.may_be_xml(&candidate.plan, &counterexample) => {
                    let plan = self.plan(form, whole)?.unwrap_or(candidate.plan);
                    self.refuted.insert(form, (plan, counterexample));
                    self.fail(if set.len() < count { StopReason::NoKey } else { StopReason::TooMuch })
                }
                Tested::Fails(_) => self.fail(StopReason::Undecided(Doubt::Text)),
                Tested::Unknown if self.prover.options().effort == Effort::Polynomial => {
                    self.fail(StopReason::NeedsExactTest)
                }
                Tested::Unknown => self.fail(StopReason::Undecided(Doubt::Timeout)),
            };
            if verdict != Verdict::Unknown {
                verdict = own;
            }
        }
        self.record(|| Event::Tried { form, verdict });
        Ok(None)
    }

    /// Notes why a form gave no plan. A doubt outweighs all else, so that "no rewriting" is never a guess.
    fn fail(&mut self, reason: StopReason) -> Verdict {
        let weigh = |reason: &StopReason| match reason {
            StopReason::NoViewMatches => (0, Verdict::NoView),
            StopReason::NoKey => (1, Verdict::NoKey),
            StopReason::TooMuch => (2, Verdict::TooMuch),
            StopReason::Refused(..) => (3, Verdict::NoKey),
            StopReason::NotKept(_) => (3, Verdict::NotKept),
            StopReason::Undecided(Doubt::Text) => (5, Verdict::Unknown),
            _ => (4, Verdict::Unknown),
        };
        let (weight, verdict) = weigh(&reason);
        if weight >= weigh(&self.failure).0 {
            self.failure = reason;
        }
        verdict
    }

    /// Grows a plan until it equals the query, or no operand helps. `None` if no operand is sound.
    pub fn choose(&mut self, form: PlanForm, set: &[&'m ViewMatch]) -> Result<Option<TestedCandidate<'m, P>>, Stop> {
        let (mut chosen, mut rest, mut last) = (Vec::new(), set.to_vec(), None);
        if !set.is_empty() {
            let end = form.end(self.prover.output());
            self.trace(|| Detail::Growing { form, end, operands: set.iter().copied().cloned().collect() });
        }
        while !rest.is_empty() {
            let (next, reason) = match &last {
                None if self.prover.takes_all_at_once(form) => (0..rest.len(), Addition::AllAtOnce),
                None => (0..1, Addition::Cheapest),
                Some((_, Tested::Fails(counterexample))) => {
                    let refuted = Refuted { chosen: &chosen, others: &rest, counterexample };
                    let Some(index) = self.excluder(form, &refuted)? else { break };
                    (index..index + 1, Addition::ExcludesCounterexample)
                }
                Some((plan, Tested::Holds(_))) if self.prover.shortfall(plan)?.is_some() => {
                    let is_kept = |prover: &mut P, plan: &P::Plan| Ok(prover.shortfall(plan)?.is_none());
                    let Some(index) = self.first_to_complete(form, &chosen, &rest, is_kept)? else { break };
                    (index..index + 1, Addition::SuppliesContent)
                }
                // With more operands, the polynomial tests may get further.
                Some((_, Tested::Unknown)) if self.prover.options().effort == Effort::Polynomial => {
                    (0..rest.len(), Addition::AllAtOnce)
                }
                Some(_) => break,
            };
            let before = chosen.len();
            for operand in rest.drain(next) {
                if self.prover.is_sound(operand)? {
                    self.trace(|| Detail::Added { operand: operand.clone(), cost: self.cost(form, operand), reason });
                    chosen.push(operand);
                } else {
                    self.trace(|| Detail::Rejected(operand.clone()));
                }
            }
            if chosen.len() > before {
                let Some(plan) = self.plan(form, &chosen)? else { return Ok(None) };
                let tested = self.prover.test(&plan)?;
                if let (Tested::Fails(counterexample), Some(names)) = (&tested, self.prover.options().tracing()) {
                    let witness = self.prover.witness(&plan, counterexample, names).map(Box::new);
                    self.trace(|| Detail::Refuted { plan: P::as_xpath(&plan), witness });
                }
                last = Some((plan, tested));
            }
        }
        Ok(last.map(|(plan, tested)| (Candidate { form, operands: chosen, plan }, tested)))
    }

    /// The index of the first of the others that helps to exclude the counterexample.
    fn excluder(&mut self, form: PlanForm, refuted: &Refuted<P::Counterexample>) -> Result<Option<usize>, Stop> {
        let Refuted { chosen, others: rest, counterexample } = *refuted;
        if let PlanForm::Flat(end) = form
            && let Some(mut excluders) = self.prover.excluders(end, refuted)
        {
            return Ok(excluders.next());
        }
        self.first_to_complete(form, chosen, rest, |prover, plan| Ok(!prover.returns(plan, counterexample)))
    }

    /// A galloping search for the shortest start of `rest` with which the plan is good. It gives its last index.
    fn first_to_complete(
        &mut self,
        form: PlanForm,
        chosen: &[&ViewMatch],
        rest: &[&ViewMatch],
        is_good: impl Fn(&mut P, &P::Plan) -> Result<bool, Stop>,
    ) -> Result<Option<usize>, Stop> {
        let (mut low, mut high) = (0, rest.len());
        while low < high {
            self.prover.options().control.tick()?;
            let middle = if high == rest.len() { (2 * low).min(high - 1) } else { low.midpoint(high) };
            match self.plan(form, &[chosen, &rest[..=middle]].concat())? {
                Some(plan) if is_good(&mut self.prover, &plan)? => high = middle,
                _ => low = middle + 1,
            }
        }
        Ok((low < rest.len()).then_some(low))
    }

    /// Makes the plan cheaper to run. It is a rewriting all along, so this can stop at any time.
    fn improve(&mut self, best: &mut Candidate<'m, P::Plan>) -> Result<(), Stop> {
        let rival = self.prover.rival(best.form, self.matches);
        self.prune(best)?;
        if let Some(Stage::SingleView) = rival
            && let Some(single) = self.single_view()?
        {
            *best = single;
        }
        self.slim(&mut best.plan)?;
        if let Some(Stage::Intersect(form)) = rival
            && let Some(mut other) = self.attempt(form)?
        {
            self.prune(&mut other)?;
            self.slim(&mut other.plan)?;
            let (first_cost, rival_cost) = (P::cost(&best.plan), P::cost(&other.plan));
            self.trace(|| Detail::Compared { first_cost, rival: P::as_xpath(&other.plan), rival_cost });
            if rival_cost < first_cost {
                *best = other;
            }
        }
        if self.prover.has_partial_views() { self.add_small_views(best) } else { Ok(()) }
    }

    /// A short list of the nodes that pass a condition can spare testing it on many.
    fn add_small_views(&mut self, best: &mut Candidate<'m, P::Plan>) -> Result<(), Stop> {
        for operand in self.ranked(PlanForm::Nested) {
            let most = best.operands.iter().filter_map(|operand| operand.results).max();
            let is_smaller = operand.results.is_some() && operand.results < most;
            if !is_smaller || best.operands.contains(&operand) || !self.prover.is_sound(operand)? {
                continue;
            }
            let before = best.operands.clone();
            if self.take_if_cheaper(best, [&before[..], &[operand]].concat())? {
                for old in before {
                    let others = best.operands.iter().copied().filter(|&other| other != old).collect();
                    self.take_if_cheaper(best, others)?;
                }
            }
        }
        Ok(())
    }

    /// Whether the plan over these operands has taken the place of the best one.
    fn take_if_cheaper(
        &mut self,
        best: &mut Candidate<'m, P::Plan>,
        operands: Vec<&'m ViewMatch>,
    ) -> Result<bool, Stop> {
        let deepest = operands.iter().map(|operand| operand.position).max();
        let form = deepest.filter(|_| best.form != PlanForm::Nested).map_or(best.form, PlanForm::Flat);
        let Some(mut plan) = self.plan(form, &operands)? else { return Ok(false) };
        if !self.prover.accepts(&plan)? {
            return Ok(false);
        }
        self.prover.slim(&mut plan)?;
        let (first_cost, rival_cost) = (P::cost(&best.plan), P::cost(&plan));
        self.trace(|| Detail::Compared { first_cost, rival: P::as_xpath(&plan), rival_cost });
        if rival_cost < first_cost {
            *best = Candidate { form, operands, plan };
        }
        Ok(rival_cost < first_cost)
    }

    fn slim(&mut self, plan: &mut P::Plan) -> Result<(), Stop> {
        let before = self.prover.options().tracing().map(|_| P::as_xpath(plan));
        self.prover.slim(plan)?;
        if before.is_some_and(|before| before != P::as_xpath(plan)) {
            self.trace(|| Detail::Slimmed(P::as_xpath(plan)));
        }
        Ok(())
    }

    /// Drops each operand that the others can do without, the most expensive first.
    fn prune(&mut self, Candidate { form, operands, plan }: &mut Candidate<'m, P::Plan>) -> Result<(), Stop> {
        operands.sort_by_cached_key(|operand| cost::of_operand(operand, form.end(self.prover.output())));
        for index in (0..operands.len()).rev() {
            let dropped = operands.remove(index);
            match self.plan(*form, operands)? {
                Some(smaller) if self.prover.accepts(&smaller)? => {
                    self.trace(|| Detail::Dropped { operand: dropped.clone(), cost: self.cost(*form, dropped) });
                    *plan = smaller;
                }
                _ => operands.insert(index, dropped),
            }
        }
        Ok(())
    }
}
