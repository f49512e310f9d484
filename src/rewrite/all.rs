//! All-Rewrites: the plans from which no operand can be dropped, smallest first.
//!
//! Each counterexample gives the set of operands that exclude it, and a rewriting needs one from
//! every such set. So only hitting sets are tested, never all subsets.
//!
//! A counterexample to a small plan is excluded by nearly every operand, and so says little. A long
//! search therefore also takes those to plans that lack just one operand, and prunes by them.

use super::rewriter::Rewriter;
use super::{Form, Plan, ViewMatch};
use crate::proof::containment::Containment;
use crate::support::control::{Stop, unless_timed_out};

/// Pruning changes the order of plans of one size, so it waits for this many counterexamples.
/// Up to ten operands never give more.
const SHORT_SEARCH: usize = 1 << 10;

/// The search among the operands of one prefix. Operands are indices into `pool`.
struct Family<'p> {
    end: usize,
    pool: Vec<&'p ViewMatch>,
    needed: Vec<Vec<usize>>,
    /// Small sets of which a plan needs one each. They only prune, and are never branched on.
    bounds: Option<Vec<Vec<usize>>>,
    /// Sets that are equivalent to the query. Their supersets are not minimal.
    enough: Vec<Vec<usize>>,
    /// Whether the last pass met its size bound, so that larger plans may exist.
    has_larger: bool,
}

struct Listing<'r> {
    rewriter: &'r Rewriter<'r>,
    most: usize,
    plans: Vec<Plan>,
    /// The prefix and the placements of each plan. Two keys can lead to the same ones.
    listed: Vec<(usize, Vec<*const ViewMatch>)>,
    undecided: bool,
}

impl Rewriter<'_> {
    /// At most `most` plans, and whether that is all of them.
    pub(super) fn all_plans(&self, most: usize) -> Result<(Vec<Plan>, bool), Stop> {
        let mut listing = Listing { rewriter: self, most, plans: Vec::new(), listed: Vec::new(), undecided: false };
        let in_time = unless_timed_out(listing.fill())?.is_some();
        let complete = in_time && !listing.undecided && listing.plans.len() <= most;
        let plans =
            listing.plans.into_iter().take(most).map(|plan| if self.request.raw { Ok(plan) } else { self.slim(plan) });
        Ok((plans.collect::<Result<_, _>>()?, complete))
    }
}

impl<'p> Family<'p> {
    fn placements(&self, operands: &[usize]) -> Vec<&'p ViewMatch> {
        operands.iter().map(|&index| self.pool[index]).collect()
    }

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

impl Listing<'_> {
    fn fill(&mut self) -> Result<(), Stop> {
        let rewriter = self.rewriter;
        let last = rewriter.query.output();
        // A single operand gives the same plan at every prefix, and needs no key.
        for placement in rewriter.placements.iter().filter(|placement| rewriter.could_answer_alone(placement)) {
            let plan = placement.compensate(&rewriter.query, last);
            if self.plans.len() <= self.most && rewriter.accepts(&plan)? {
                self.plans.push(plan);
            }
        }
        let mut families = Vec::new();
        for end in 1..=last {
            for pool in rewriter.pools(Form::Flat(end))? {
                families.push(Family {
                    end,
                    needed: vec![(0..pool.len()).collect()],
                    bounds: None,
                    pool,
                    enough: Vec::new(),
                    has_larger: true,
                });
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
    fn extend(
        &mut self,
        family: &mut Family,
        chosen: &mut Vec<usize>,
        barred: &mut Vec<usize>,
        size: usize,
    ) -> Result<(), Stop> {
        self.rewriter.request.control.tick()?;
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
        let open =
            |set: &Vec<usize>| set.iter().copied().filter(|operand| !barred.contains(operand)).collect::<Vec<_>>();
        let missed = family.needed.iter().filter(|set| !meets(set, chosen));
        let options = match missed.map(open).min_by_key(Vec::len) {
            Some(options) => options,
            None => open(&self.test(family, chosen)?),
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
    fn bounds(&self, family: &Family) -> Result<Vec<Vec<usize>>, Stop> {
        let mut plan = vec![0];
        while let Some(needed) = self.lacking(family, &plan)? {
            let Some(&operand) = needed.first() else { return Ok(vec![needed]) };
            plan.push(operand);
        }
        let mut bounds = Vec::new();
        for operand in plan.clone() {
            let others: Vec<usize> = plan.iter().copied().filter(|&other| other != operand).collect();
            if others.is_empty() {
                break;
            }
            match self.lacking(family, &others)? {
                Some(needed) => bounds.push(needed),
                None => plan = others,
            }
        }
        bounds.sort_by_key(Vec::len);
        Ok(bounds)
    }

    /// If the plan has a counterexample, the further operands that exclude it.
    fn lacking(&self, family: &Family, chosen: &[usize]) -> Result<Option<Vec<usize>>, Stop> {
        let rewriter = self.rewriter;
        let plan = rewriter.plan(Form::Flat(family.end), &family.placements(chosen))?;
        let Containment::Fails(escape) = rewriter.test(&plan, rewriter.request.effort)? else { return Ok(None) };
        let excluders = rewriter.excluders(family.end, &family.pool, &escape);
        Ok(Some(excluders.filter(|operand| !chosen.contains(operand)).collect()))
    }

    /// Lists the plan if it is a rewriting. If not, gives the operands of which it needs one.
    fn test(&mut self, family: &mut Family, chosen: &[usize]) -> Result<Vec<usize>, Stop> {
        let rewriter = self.rewriter;
        let placements = family.placements(chosen);
        let plan = rewriter.plan(Form::Flat(family.end), &placements)?;
        match rewriter.test(&plan, rewriter.request.effort)? {
            Containment::Fails(escape) => {
                let excluders = rewriter.excluders(family.end, &family.pool, &escape);
                let needed: Vec<usize> = excluders.filter(|operand| !chosen.contains(operand)).collect();
                family.needed.push(needed.clone());
                return Ok(needed);
            }
            // A lone operand that would return duplicates can still be part of a plan by keys.
            Containment::Holds(_) if !rewriter.is_runnable(&plan)? => {
                return Ok((0..family.pool.len())
                    .filter(|operand| chosen.len() == 1 && !chosen.contains(operand))
                    .collect());
            }
            Containment::Holds(_) => {
                let mut identity =
                    (family.end, placements.iter().map(|&placement| std::ptr::from_ref(placement)).collect::<Vec<_>>());
                identity.1.sort();
                family.enough.push(chosen.to_vec());
                if chosen.len() > 1 && !self.listed.contains(&identity) {
                    self.listed.push(identity);
                    self.plans.push(plan);
                }
            }
            Containment::Unknown => self.undecided = true,
        }
        Ok(Vec::new())
    }
}
