//! All-Rewrites: the flat plans from which no operand can be dropped, smallest first.
//!
//! Each counterexample gives the set of operands that exclude it, and a rewriting needs one from
//! every such set. So only hitting sets are tested, never all subsets.
//!
//! A counterexample to a small plan is excluded by nearly every operand, and so says little. A long
//! search therefore also takes those to plans that lack just one operand, and prunes by them.

use super::prover::{Polish, Prover, Refuted, Tested};
use super::search::{FindingOf, PlanSearch};
use super::{Detail, PlanForm, ViewMatch};
use crate::support::{Stop, unless_timed_out};
use crate::xpath::Xpath;

/// Pruning changes the order of plans of one size, so it waits for this many counterexamples.
/// Up to ten operands never give more.
const SHORT_SEARCH: usize = 1 << 10;

/// Some operands of a family, by their indices.
type Set = Vec<usize>;

/// The search among the operands of one prefix.
struct Family<'m> {
    end: usize,
    operands: Vec<&'m ViewMatch>,
    /// For each counterexample, the operands that exclude it.
    needed: Vec<Set>,
    /// Small sets of which a plan needs one each. They only prune, and are never branched on.
    bounds: Option<Vec<Set>>,
    /// Sets that are equivalent to the query. Their supersets are not minimal.
    enough: Vec<Set>,
    /// Whether the last pass met its size bound, so that larger plans may exist.
    has_larger: bool,
}

/// A test of a set of operands. If it fails, it names the further operands that may exclude the counterexample.
type TestedSet = Tested<Set>;

struct Listing<'s, 'm, P: Prover> {
    search: &'s mut PlanSearch<'m, P>,
    most: usize,
    plans: Vec<P::Plan>,
    /// The same plans, to compare. Two keys or two prefixes can lead to one plan.
    listed: Vec<Xpath>,
    is_undecided: bool,
}

impl<P: Prover> PlanSearch<'_, P> {
    /// Replaces the plan of a successful search by at most `most` minimal plans.
    pub fn list(&mut self, most: usize, finding: &mut FindingOf<P>) -> Result<(), Stop> {
        self.trace(|| Detail::Listing);
        let mut listing = Listing { search: self, most, plans: Vec::new(), listed: Vec::new(), is_undecided: false };
        let is_in_time = unless_timed_out(listing.fill())?.is_some();
        if !listing.plans.is_empty() {
            finding.has_all_plans = is_in_time && !listing.is_undecided && listing.plans.len() <= most;
            listing.plans.truncate(most);
            finding.plans = listing.plans;
        }
        Ok(())
    }
}

impl Family<'_> {
    /// How many operands a plan must add to `chosen` at least. `None` if it needs a barred one.
    fn fewest_missing(&self, chosen: &[usize], barred: &[usize]) -> Option<usize> {
        let (mut missing, mut counted) = (0, Vec::new());
        for set in self.bounds.iter().flatten().filter(|set| !meets(set, chosen)) {
            if set.iter().all(|operand| barred.contains(operand)) {
                return None;
            }
            // Sets that share no operand need one each.
            if !meets(set, &counted) {
                missing += 1;
                counted.extend(set);
            }
        }
        Some(missing)
    }
}

fn meets(set: &[usize], other: &[usize]) -> bool {
    set.iter().any(|operand| other.contains(operand))
}

impl<P: Prover> Listing<'_, '_, P> {
    fn fill(&mut self) -> Result<(), Stop> {
        // A single operand gives the same plan at every prefix, and needs no key.
        for operand in self.search.matches {
            if self.plans.len() <= self.most
                && self.search.prover.could_answer_alone(operand)
                && self.search.prover.is_sound(operand)?
                && let Some(plan) = self.search.plan(PlanForm::Flat(self.search.prover.output()), &[operand])?
                && let Tested::Holds(_) = self.test(&plan)?
                && self.search.prover.refusal(&plan)?.is_none()
                && self.search.prover.shortfall(&plan)?.is_none()
            {
                self.add(plan)?;
            }
        }
        let mut families = Vec::new();
        for end in self.search.prover.prefixes(self.search.matches) {
            let form = PlanForm::Flat(end);
            for mut operands in self.search.prover.intersectable(form, self.search.ranked(form))? {
                for index in (0..operands.len()).rev() {
                    if !self.search.prover.is_sound(operands[index])? {
                        operands.remove(index);
                    }
                }
                if let Some((_, Tested::Holds(_) | Tested::Unknown)) = self.search.choose(form, &operands)? {
                    let needed = vec![(0..operands.len()).collect()];
                    families.push(Family { end, operands, needed, bounds: None, enough: Vec::new(), has_larger: true });
                }
            }
        }
        let mut size = 0;
        while !families.is_empty() && self.plans.len() <= self.most {
            size += 1;
            for family in &mut families {
                family.has_larger = false;
                self.extend(family, &mut Vec::new(), &mut Vec::new(), size)?;
            }
            families.retain(|family| family.has_larger);
        }
        Ok(())
    }

    /// Finds the minimal sets of `size` operands that include `chosen` and avoid `barred`.
    fn extend(&mut self, family: &mut Family, chosen: &mut Set, barred: &mut Set, size: usize) -> Result<(), Stop> {
        self.search.prover.options().control.tick()?;
        if self.plans.len() > self.most
            || family.enough.iter().any(|set| set.iter().all(|operand| chosen.contains(operand)))
        {
            return Ok(());
        }
        if family.bounds.is_none() && family.needed.len() > SHORT_SEARCH {
            family.bounds = Some(self.bounds(family)?);
        }
        let Some(missing) = family.fewest_missing(chosen, barred) else { return Ok(()) };
        if chosen.len() + missing > size {
            family.has_larger = true;
            return Ok(());
        }
        let open = |set: &Set| set.iter().copied().filter(|operand| !barred.contains(operand)).collect::<Set>();
        let missed = family.needed.iter().filter(|set| !meets(set, chosen));
        let options = match missed.map(open).min_by_key(Vec::len) {
            Some(options) => options,
            None => open(&self.try_set(family, chosen)?),
        };
        if chosen.len() == size {
            family.has_larger |= !options.is_empty();
            return Ok(());
        }
        let before = barred.len();
        for option in options {
            chosen.push(option);
            self.extend(family, chosen, barred, size)?;
            barred.extend(chosen.pop());
        }
        barred.truncate(before);
        Ok(())
    }

    /// Finds one minimal plan, and for each of its operands those that could take its place.
    fn bounds(&mut self, family: &Family) -> Result<Vec<Set>, Stop> {
        let mut plan = vec![0];
        while let Tested::Fails(needed) = self.test_set(family, &plan)?.1 {
            let Some(&operand) = needed.first() else { return Ok(vec![needed]) };
            plan.push(operand);
        }
        let mut bounds = Vec::new();
        for operand in plan.clone() {
            let others: Set = plan.iter().copied().filter(|&other| other != operand).collect();
            if others.is_empty() {
                break;
            }
            match self.test_set(family, &others)?.1 {
                Tested::Fails(needed) => bounds.push(needed),
                _ => plan = others,
            }
        }
        bounds.sort_by_key(Vec::len);
        Ok(bounds)
    }

    /// Lists the plan if it is a rewriting. If not, gives the operands of which it needs one.
    fn try_set(&mut self, family: &mut Family, chosen: &[usize]) -> Result<Set, Stop> {
        match self.test_set(family, chosen)? {
            (_, Tested::Fails(needed)) => {
                family.needed.push(needed.clone());
                return Ok(needed);
            }
            (Some(plan), Tested::Holds(_)) if self.search.prover.refusal(&plan)?.is_none() => {
                family.enough.push(chosen.to_vec());
                if chosen.len() > 1 {
                    self.add(plan)?;
                }
            }
            // A lone operand that would return duplicates can still be part of a plan by keys.
            (_, Tested::Holds(_)) if chosen.len() == 1 => return Ok(others(family, chosen).collect()),
            _ => {}
        }
        Ok(Vec::new())
    }

    fn test_set(&mut self, family: &Family, chosen: &[usize]) -> Result<(Option<P::Plan>, TestedSet), Stop> {
        let operands: Vec<&ViewMatch> = chosen.iter().map(|&index| family.operands[index]).collect();
        let Some(plan) = self.search.plan(PlanForm::Flat(family.end), &operands)? else {
            return Ok((None, Tested::Fails(others(family, chosen).collect())));
        };
        let tested = match self.test(&plan)? {
            Tested::Holds(_) if self.search.prover.shortfall(&plan)?.is_some() => {
                Tested::Fails(self.remedies(family, chosen, |prover, plan| Ok(prover.shortfall(plan)?.is_some()))?)
            }
            Tested::Holds(verdict) => Tested::Holds(verdict),
            Tested::Unknown => Tested::Unknown,
            Tested::Fails(counterexample) if self.search.prover.has_partial_views() => {
                Tested::Fails(self.remedies(family, chosen, |prover, plan| Ok(prover.returns(plan, &counterexample)))?)
            }
            Tested::Fails(counterexample) => {
                let refuted = Refuted { chosen: &operands, others: &family.operands, counterexample: &counterexample };
                Tested::Fails(match self.search.prover.excluders(family.end, &refuted) {
                    Some(excluders) => excluders.filter(|operand| !chosen.contains(operand)).collect(),
                    None => others(family, chosen).collect(),
                })
            }
        };
        Ok((Some(plan), tested))
    }

    /// The operands of which a plan needs one, as the plan over all the others still has a fault that `chosen` has.
    fn remedies(
        &mut self,
        family: &Family,
        chosen: &[usize],
        has_fault: impl Fn(&mut P, &P::Plan) -> Result<bool, Stop>,
    ) -> Result<Set, Stop> {
        let mut faulty: Vec<&ViewMatch> = chosen.iter().map(|&index| family.operands[index]).collect();
        let mut remedies = Set::new();
        for index in others(family, chosen) {
            faulty.push(family.operands[index]);
            match self.search.plan(PlanForm::Flat(family.end), &faulty)? {
                Some(plan) if has_fault(&mut self.search.prover, &plan)? => {}
                _ => {
                    faulty.pop();
                    remedies.push(index);
                }
            }
        }
        Ok(remedies)
    }

    fn test(&mut self, plan: &P::Plan) -> Result<Tested<P::Counterexample>, Stop> {
        let tested = self.search.prover.test(plan)?;
        self.is_undecided |= matches!(tested, Tested::Unknown);
        Ok(tested)
    }

    fn add(&mut self, mut plan: P::Plan) -> Result<(), Stop> {
        if self.search.prover.options().polish == Polish::Full {
            self.search.prover.slim(&mut plan)?;
        }
        let written = P::as_xpath(&plan);
        if !self.listed.contains(&written) {
            self.search.trace(|| Detail::Listed(written.clone()));
            self.listed.push(written);
            self.plans.push(plan);
        }
        Ok(())
    }
}

fn others(family: &Family, chosen: &[usize]) -> impl Iterator<Item = usize> {
    (0..family.operands.len()).filter(|operand| !chosen.contains(operand))
}
