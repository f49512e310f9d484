//! The hop of a route to siblings. Those in earlier pieces are carried along. Those in later pieces are guessed to be
//! none, and the next pass knows them.

use super::facts::Share;
use super::outward_step::OutwardStep;
use super::route::{Hop, Passed, Reached, Route};
use super::siblings::Family;
use crate::document::{Node, Spanning, Tree, sorted};
use crate::execute::runner::Runner;
use crate::support::Result;
use crate::xpath::Axis;
use std::rc::Rc;

impl Runner<'_> {
    /// What each of `nodes` reaches. The spanning `parents` get this piece's share, even if no node is their child.
    pub(super) fn reach_siblings(
        &mut self,
        route: &Rc<Route>,
        tree: Tree,
        nodes: &[Node],
        parents: &[Node],
    ) -> Result<Vec<Reached>> {
        let mut all = vec![Reached::default(); nodes.len()];
        let Hop::Outward(step, rest) = &route.hop else { return Ok(all) };
        let (piece, mut families) = (self.piece, self.families(tree, nodes, parents.iter().copied(), step)?);
        let is_preceding = step.axis == Axis::PrecedingSibling;
        // A spanning candidate counts in the piece where it is nearest: its last if it precedes, and else its first.
        let counts_here = |&node: &Node| {
            piece.as_spanning(tree, node).is_none_or(|own| if is_preceding { own.ends_here } else { own.starts_here })
        };
        families.values_mut().for_each(|family| family.candidates.retain(counts_here));
        let candidates = families.values().flat_map(|family| family.candidates.iter().copied()).collect();
        let reached = self.reach_after(step, rest, tree, sorted::in_document_order(candidates, tree.size()))?;
        for (parent, Family { mut contexts, mut candidates }) in families {
            // From here on, the farthest come first.
            if !is_preceding {
                contexts.reverse();
                candidates.reverse();
            }
            let is_passed =
                |candidate: Node, context| if is_preceding { candidate < context } else { candidate > context };
            let of = |candidate| reached.of(candidate).cloned().unwrap_or_default();
            let mut passed = Passed::default();
            if let Some(parent) = piece.as_spanning(tree, parent) {
                let at_hand = |&first| candidates.partition_point(|&candidate| is_passed(candidate, first));
                let is_needed = contexts.first().is_some_and(|first| !step.pick.ends_within(at_hand(first)));
                let mut share = Passed::default();
                candidates.iter().try_for_each(|&candidate| share.push(of(candidate), &step.pick, route))?;
                if is_needed {
                    self.demand_siblings(route, step, parent);
                }
                passed = self.exchange_siblings(route, step, parent, share)?;
            }
            let mut candidates = candidates.into_iter().peekable();
            for context in contexts {
                self.control.tick()?;
                while let Some(candidate) = candidates.next_if(|&candidate| is_passed(candidate, context)) {
                    passed.push(of(candidate), &step.pick, route)?;
                }
                all[nodes.partition_point(|&node| node < context)] = passed.picked(&step.pick, route)?;
            }
        }
        Ok(all)
    }

    /// Notes that a child of `parent` may pick siblings in other pieces.
    fn demand_siblings(&mut self, route: &Rc<Route>, step: &OutwardStep, parent: Spanning) {
        let piece = self.assumptions.facts.piece;
        if step.axis == Axis::PrecedingSibling {
            if self.assumptions.facts.demand(route, parent).is_late {
                self.assumptions.guess();
            }
        } else if !parent.ends_here {
            // Only later pieces matter, so it is never too late.
            let gathering = self.assumptions.facts.demand(route, parent);
            gathering.is_late = false;
            if gathering.shares.is_empty() {
                gathering.next_piece = piece;
            }
            self.assumptions.guess();
        }
    }

    /// Takes this piece's candidates, and gives those of the other pieces on the step's side.
    fn exchange_siblings(
        &mut self,
        route: &Rc<Route>,
        step: &OutwardStep,
        parent: Spanning,
        share: Passed,
    ) -> Result<Passed> {
        let piece = self.assumptions.facts.piece;
        let Some(gathering) = self.assumptions.facts.gathering(route, parent).filter(|known| !known.is_late) else {
            return Ok(Passed::default());
        };
        let is_new = gathering.next_piece <= piece;
        gathering.next_piece = gathering.next_piece.max(piece + 1);
        if step.axis == Axis::PrecedingSibling {
            if is_new {
                gathering.before = gathering.through.clone();
                gathering.through.push_all(&share, &step.pick, route)?;
            }
            return Ok(gathering.before.clone());
        }
        gathering.shares.extend(is_new.then_some(Share { piece, siblings: share }));
        let later = gathering.assumed_shares.partition_point(|share| share.piece <= piece);
        Ok(gathering.assumed_onwards.get(later).cloned().unwrap_or_default())
    }
}
