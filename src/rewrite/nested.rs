//! NestedRewrite: plans that intersect wherever a view lands.

use super::rewriter::Rewriter;
use super::{Form, Identity, PatternRewriting, Plan, Remark, Verdict, ViewMatch};
use crate::pattern::{Matcher, Step, Tree};
use crate::support::control::Stop;

/// Up to this many placements, a nested plan by keys is sought among all their subsets.
const MOST_FOR_SUBSETS: usize = 10;

impl Rewriter<'_> {
    pub(super) fn find_nested(&self, rewriting: &mut PatternRewriting) -> Result<(), Stop> {
        let plan = self.attempt(Form::Nested, rewriting)?;
        rewriting.plans.extend(plan);
        if !rewriting.plans.is_empty() || matches!(self.request.identity, Identity::Ids) {
            return Ok(());
        }
        // With keys, fewer intersections can do better: each changes where duplicates can arise.
        let is_equivalent = rewriting.closest.is_none();
        self.find_flat(rewriting)?;
        if !rewriting.plans.is_empty() || !is_equivalent {
            return Ok(());
        }
        if self.placements.len() > MOST_FOR_SUBSETS {
            rewriting.attempts[0].verdict = Verdict::Unknown;
            rewriting.remark = Some(Remark::TooManyForKeys);
        }
        rewriting.plans.extend(self.nested_over_a_subset()?);
        Ok(())
    }

    fn nested_over_a_subset(&self) -> Result<Option<Plan>, Stop> {
        let count = self.placements.len().min(MOST_FOR_SUBSETS);
        for subset in 1..1usize << count {
            let chosen: Vec<&ViewMatch> =
                (0..count).filter(|bit| subset >> bit & 1 == 1).map(|bit| &self.placements[bit]).collect();
            let plan = self.plan(Form::Nested, &chosen)?;
            if self.accepts(&plan)? {
                return Ok(Some(plan));
            }
        }
        Ok(None)
    }

    /// The last of the shortest start of `rest` with which the plan misses the output of `escape`.
    pub(super) fn nested_excluder(
        &self,
        chosen: &[&ViewMatch],
        rest: &[&ViewMatch],
        escape: &Tree,
    ) -> Result<Option<usize>, Stop> {
        let mut matcher = Matcher::new(escape);
        let (mut low, mut high) = (0, rest.len());
        while low < high {
            let middle = low.midpoint(high);
            let plan = self.plan(Form::Nested, &[chosen, &rest[..=middle]].concat())?;
            if matcher.images(&plan.unfold()).contains(escape.output()) { low = middle + 1 } else { high = middle }
        }
        Ok((low < rest.len()).then_some(low))
    }

    /// BuildRewriteCandidate. Keys cannot intersect everywhere, so several strands may reach the output.
    pub(super) fn nested(&self, placements: &[&ViewMatch]) -> Result<Plan, Stop> {
        let mut strands: Vec<Plan> = Vec::new();
        for (step, position) in self.query.steps.iter().zip(1..) {
            let onward = [Step { predicates: Vec::new(), ..*step }];
            let landing = placements.iter().filter(|placement| placement.position == position);
            strands = strands
                .into_iter()
                .map(|strand| strand.then(&[], &onward))
                .chain(landing.map(|placement| Plan::scan(&placement.view)))
                .collect();
            let filtered = |strand: Plan| strand.then(&step.predicates, &[]);
            match self.request.identity {
                Identity::Ids if strands.is_empty() => {}
                Identity::Ids => strands = vec![filtered(Plan::intersection(strands))],
                Identity::Keys(keys) => {
                    strands = strands.into_iter().map(filtered).collect();
                    for key in keys {
                        let (mut inside, mut outside) = (Vec::new(), Vec::new());
                        for strand in strands {
                            if key.covers(&(&strand).into(), self.request.control)? {
                                inside.push(strand)
                            } else {
                                outside.push(strand)
                            }
                        }
                        strands = (!inside.is_empty())
                            .then(|| Plan::intersection(inside))
                            .into_iter()
                            .chain(outside)
                            .collect();
                    }
                }
            }
        }
        while strands.len() > 1 && !self.accepts(&strands[0])? {
            strands.remove(0);
        }
        Ok(strands.swap_remove(0))
    }
}
