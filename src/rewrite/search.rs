//! Rewrite and Efficient-Rw, and the choice of operands that NestedRewrite shares with them.
//!
//! A plan over all placements is equivalent to the query if any plan of its form is. It is never
//! built whole, though. The search starts from the cheapest operand, and adds one only when it
//! excludes a counterexample to the plan so far. If none does, that counterexample refutes them all.

use super::rewriter::Rewriter;
use super::{Attempt, Form, Goal, Identity, Outcome, PatternRewriting, Plan, Remark, Verdict, ViewMatch};
use crate::pattern::{Matcher, Tree};
use crate::proof::containment::{Containment, Effort, Proof};
use crate::proof::witness::witness;
use crate::support::control::Stop;

/// The operands that a search ended with, and the verdict on their plan.
type Choice<'p> = (Vec<&'p ViewMatch>, Containment);

impl Rewriter<'_> {
    pub fn run(self) -> Result<PatternRewriting, Stop> {
        let mut rewriting =
            PatternRewriting::bare(Outcome::None, Vec::new(), self.placements.is_empty().then_some(Remark::NoViewMaps));
        if !self.placements.is_empty() {
            match self.request.goal {
                Goal::Flat => self.find_flat(&mut rewriting)?,
                Goal::Nested => self.find_nested(&mut rewriting)?,
                Goal::All(most) => {
                    self.find_flat(&mut rewriting)?;
                    if !rewriting.plans.is_empty() {
                        let (plans, complete) = self.all_plans(most)?;
                        rewriting.remark = (!complete).then_some(Remark::CutShort);
                        rewriting.plans = if plans.is_empty() { rewriting.plans } else { plans };
                    }
                }
            }
        }
        let undecided = rewriting.attempts.iter().any(|attempt| attempt.verdict == Verdict::Unknown);
        if !rewriting.plans.is_empty() || undecided {
            rewriting.outcome = if rewriting.plans.is_empty() { Outcome::Unknown } else { Outcome::Found };
            rewriting.closest = None;
        }
        Ok(PatternRewriting { tree: self.query, ..rewriting })
    }

    /// Whether the counterexample can be real XML, in which an element's text includes its children's.
    fn is_real(&self, escape: &Tree, form: Form, chosen: &[&ViewMatch]) -> Result<bool, Stop> {
        let mut is_entangled = false;
        let mut seen = Default::default();
        for predicate in escape.steps.iter().flat_map(|step| &step.predicates) {
            predicate
                .visit(&mut seen, &mut |part| is_entangled |= part.value().is_some() && !part.children().is_empty());
        }
        if !is_entangled {
            return Ok(true);
        }
        let unfolded = self.plan(form, chosen)?.unfold();
        Ok(witness(escape, &unfolded, &self.query.clone().into(), &Default::default()).is_some())
    }

    pub fn find_flat(&self, rewriting: &mut PatternRewriting) -> Result<(), Stop> {
        let last = self.query.output();
        if let Some((placement, plan)) = self.single_view()?.filter(|_| !self.request.raw) {
            rewriting.attempts.push(Attempt {
                form: Form::Flat(placement.position),
                placements: vec![placement.clone()],
                verdict: Verdict::ByRules,
            });
            rewriting.plans.push(self.slim(plan)?);
            return Ok(());
        }
        let mut ends = 1..=last;
        while let (true, Some(end)) = (rewriting.plans.is_empty(), ends.next()) {
            let plan = self.attempt(Form::Flat(end), rewriting)?;
            rewriting.plans.extend(plan);
        }
        // Views that land further down spare navigation, so they may give a cheaper plan.
        let lands_at = |&end: &usize| {
            self.placements.iter().any(|placement| placement.position == end && placement.view.extent.is_some())
        };
        if let Some(end) = ends.rfind(lands_at).filter(|_| !self.request.raw) {
            let plan = self.attempt(Form::Flat(end), rewriting)?;
            rewriting.plans.extend(plan);
            rewriting.plans.sort_by_key(super::polish::cost);
            rewriting.plans.truncate(1);
        }
        Ok(())
    }

    /// The cheapest view that answers the query alone. It needs no intersection, and so no key.
    pub fn single_view(&self) -> Result<Option<(&ViewMatch, Plan)>, Stop> {
        for placement in self.ranked(self.query.output()) {
            if self.could_answer_alone(placement) {
                let plan = placement.compensate(&self.query, self.query.output());
                if self.accepts(&plan)? {
                    return Ok(Some((placement, plan)));
                }
            }
        }
        Ok(None)
    }

    /// A quick necessary test: the query's main branch must find a node for each of its own.
    pub fn could_answer_alone(&self, placement: &ViewMatch) -> bool {
        let view = &placement.view.query;
        !view.operands().is_empty() || view.steps.len() == placement.position
    }

    pub fn ranked(&self, end: usize) -> Vec<&ViewMatch> {
        let mut ranked: Vec<&ViewMatch> =
            self.placements.iter().filter(|placement| placement.position <= end).collect();
        ranked.sort_by_cached_key(|placement| placement.rank(end));
        ranked
    }

    /// The sets of placements that may be intersected in this form, each with the cheapest first.
    pub fn pools(&self, form: Form) -> Result<Vec<Vec<&ViewMatch>>, Stop> {
        let mut pools = match (form, self.request.identity) {
            (Form::Nested, _) => vec![self.ranked(self.query.output())],
            (Form::Flat(end), Identity::Ids) => vec![self.ranked(end)],
            (Form::Flat(end), Identity::Keys(keys)) => {
                let mut pools = vec![Vec::new(); keys.len()];
                for placement in self.ranked(end) {
                    for (key, pool) in keys.iter().zip(&mut pools) {
                        pool.extend(
                            key.covers(&(&placement.compensate(&self.query, end)).into(), self.request.control)?
                                .then_some(placement),
                        );
                    }
                }
                pools
            }
        };
        pools.retain(|pool| !pool.is_empty());
        Ok(pools)
    }

    /// Tries one form, and records the attempt.
    pub fn attempt(&self, form: Form, rewriting: &mut PatternRewriting) -> Result<Option<Plan>, Stop> {
        let lands_in_time = |placement: &&ViewMatch| !matches!(form, Form::Flat(end) if placement.position > end);
        let placements: Vec<ViewMatch> = self.placements.iter().filter(lands_in_time).cloned().collect();
        let (mut verdict, mut found) = (Verdict::NoKey, None);
        for pool in self.pools(form)? {
            let (chosen, containment) = self.choose(form, &pool)?;
            let plan = |placements: &[&ViewMatch]| self.plan(form, placements);
            let this = match containment {
                Containment::Holds(_) if !self.is_runnable(&plan(&chosen)?)? => Verdict::NoKey,
                Containment::Holds(proof) => {
                    found = Some(if self.request.raw {
                        plan(&pool)?
                    } else {
                        self.slim(plan(&self.prune(form, chosen)?)?)?
                    });
                    if matches!(proof, Proof::Cases) { Verdict::ByCases } else { Verdict::ByRules }
                }
                Containment::Fails(escape) if !self.is_real(&escape, form, &chosen)? => {
                    rewriting.remark = Some(Remark::OnlyInTheModel);
                    Verdict::Unknown
                }
                Containment::Fails(escape) => {
                    // The nested candidate is shown whole, as the tightest plan that contains the query.
                    rewriting.closest =
                        Some((plan(if form == Form::Nested || self.request.raw { &pool } else { &chosen })?, escape));
                    if pool.len() < placements.len() { Verdict::NoKey } else { Verdict::TooLarge }
                }
                Containment::Unknown => Verdict::Unknown,
            };
            if found.is_some() || verdict != Verdict::Unknown {
                verdict = this;
            }
            if found.is_some() {
                break;
            }
        }
        rewriting.attempts.push(Attempt {
            form,
            verdict: if placements.is_empty() { Verdict::NoView } else { verdict },
            placements,
        });
        Ok(found)
    }

    pub fn choose<'p>(&self, form: Form, pool: &[&'p ViewMatch]) -> Result<Choice<'p>, Stop> {
        let effort = self.request.effort;
        // With keys, a further operand can change where a nested plan may intersect.
        let at_once =
            effort == Effort::Enumerate || (form == Form::Nested && matches!(self.request.identity, Identity::Keys(_)));
        let (chosen, rest) = pool.split_at(if at_once { pool.len() } else { 1 });
        let (mut chosen, mut rest) = (chosen.to_vec(), rest.to_vec());
        loop {
            let containment = self.test(&self.plan(form, &chosen)?, effort)?;
            match &containment {
                Containment::Fails(escape) => match self.excluder(form, &chosen, &rest, escape)? {
                    Some(index) => chosen.push(rest.remove(index)),
                    None => return Ok((chosen, containment)),
                },
                Containment::Unknown if effort == Effort::Polynomial && !rest.is_empty() => chosen.append(&mut rest),
                _ => return Ok((chosen, containment)),
            }
        }
    }

    /// One of `rest` that helps to keep the output of `escape` out of the plan's results.
    fn excluder(
        &self,
        form: Form,
        chosen: &[&ViewMatch],
        rest: &[&ViewMatch],
        escape: &Tree,
    ) -> Result<Option<usize>, Stop> {
        match form {
            Form::Flat(end) => Ok(self.excluders(end, rest, escape).next()),
            Form::Nested => self.nested_excluder(chosen, rest, escape),
        }
    }

    /// The indices of the placements whose operand misses the node of `escape` at the intersection.
    pub fn excluders(&self, end: usize, placements: &[&ViewMatch], escape: &Tree) -> impl Iterator<Item = usize> {
        // No operand reaches below the intersection, so there `escape` has just the query's last steps.
        let join = escape.output() - (self.query.output() - end);
        let mut matcher = Matcher::new(escape);
        (0..placements.len()).filter(move |&index| !placements[index].reaches(&self.query, end, &mut matcher, join))
    }
}
