//! A path in a predicate: followed forwards from all contexts at once, and then back to see who got where.

use super::engine::{Engine, List};
use super::gather::{Goal, Tally, gather};
use super::paths::{Advance, works_on_sets};
use super::positions::Ranking;
use crate::document::{Node, sorted};
use crate::support::control::Stop;
use crate::xpath::{Axis, Form, Origin, Selector, Step, Test, Xpath};

pub struct Trail<'d> {
    legs: Vec<Leg<'d>>,
}

struct Leg<'d> {
    link: Link<'d>,
    to: List<'d>,
}

enum Link<'d> {
    Axis(Axis),
    Ranked(Ranking<'d>),
    Union(Vec<Trail<'d>>),
    /// Every context reaches the same nodes.
    Constant,
}

/// Whether a trail can be laid for it.
pub fn is_traceable(expression: &Xpath) -> bool {
    let step_is_traceable = |step: &Step| match &step.selector {
        Selector::Axis(..) => true,
        Selector::Group(group) => is_traceable(group),
    };
    match expression.form() {
        _ if expression.is_constant() => true,
        _ if !works_on_sets(expression) => false,
        Form::Path(path) => {
            let start = if let Origin::Filtered(nodes, _) = &path.origin { is_traceable(nodes) } else { true };
            start && path.steps.iter().all(step_is_traceable)
        }
        Form::Set(first, rest) => is_traceable(first) && rest.iter().all(|(_, operand)| is_traceable(operand)),
        _ => false,
    }
}

impl<'d> Trail<'d> {
    /// All that some context reaches, and perhaps more.
    pub fn end<'a>(&'a self, from: &'a [Node]) -> &'a [Node] {
        self.legs.last().map_or(from, |leg| &leg.to)
    }
}

impl<'d> Engine<'d> {
    /// `value` allows leaving out, at the end, the nodes that have another string-value.
    pub fn trace(&mut self, expression: &Xpath, from: &[Node], value: Option<&str>) -> Result<Trail<'d>, Stop> {
        let mut trail = Trail { legs: Vec::new() };
        match expression.form() {
            _ if expression.is_constant() => {
                trail.legs.push(Leg { link: Link::Constant, to: self.constant(expression)?.into_nodes() })
            }
            Form::Set(first, rest) => {
                let operands = [first].into_iter().chain(rest.iter().map(|(_, operand)| operand));
                trail.legs.push(self.branches(operands, &[], from, value)?);
            }
            Form::Path(path) => {
                if let Origin::Filtered(nodes, predicates) = &path.origin {
                    trail.legs.push(self.branches([nodes].into_iter(), predicates, from, None)?);
                }
                for (number, step) in (1..).zip(&path.steps) {
                    let leg = self.leg(step, trail.end(from), value.filter(|_| number == path.steps.len()))?;
                    trail.legs.push(leg);
                }
            }
            _ => {}
        }
        Ok(trail)
    }

    fn leg(&mut self, step: &Step, from: &[Node], value: Option<&str>) -> Result<Leg<'d>, Stop> {
        match &step.selector {
            // The way back tells which of them lie below a context, so from many contexts all of the name will do.
            Selector::Axis(axis @ (Axis::Descendant | Axis::DeepChild), test @ Test::Label(label))
                if !step.predicates.iter().any(Xpath::is_positional)
                    && self.tree.name_id(*label).is_some_and(|name| self.tree.named(name).len() < 2 * from.len()) =>
            {
                let everywhere = Step {
                    selector: Selector::Axis(Axis::DeepChild, test.clone()),
                    predicates: step.predicates.clone(),
                };
                Ok(Leg { link: Link::Axis(*axis), to: self.advance(&[Node::DOCUMENT], &everywhere, value)?.nodes })
            }
            Selector::Axis(axis, _) => {
                let Advance { nodes, ranking } = self.advance(from, step, value)?;
                Ok(Leg { link: ranking.map_or(Link::Axis(*axis), Link::Ranked), to: nodes })
            }
            Selector::Group(group) => self.branches([group].into_iter(), &step.predicates, from, value),
        }
    }

    fn branches<'x>(
        &mut self,
        operands: impl Iterator<Item = &'x Xpath>,
        predicates: &[Xpath],
        from: &[Node],
        value: Option<&str>,
    ) -> Result<Leg<'d>, Stop> {
        let (mut trails, mut to) = (Vec::new(), List::default());
        for operand in operands {
            let trail = self.trace(operand, from, value)?;
            to = sorted::union(&to, trail.end(from)).into();
            trails.push(trail);
        }
        let to = predicates.iter().try_fold(to, |nodes, predicate| self.filter(nodes, predicate))?;
        Ok(Leg { link: Link::Union(trails), to })
    }

    /// For each node of `from`, what those of `targets` that it reaches come to. The trail ends in them.
    pub fn retrace(&mut self, trail: &Trail<'d>, from: &[Node], targets: Vec<Node>, goal: Goal) -> Result<Tally, Stop> {
        self.retrace_tally(trail, from, Tally::of(targets, goal), goal, true)
    }

    fn retrace_tally(
        &mut self,
        trail: &Trail<'d>,
        from: &[Node],
        mut tally: Tally,
        goal: Goal,
        mut is_last: bool,
    ) -> Result<Tally, Stop> {
        for (index, leg) in trail.legs.iter().enumerate().rev() {
            self.control.check()?;
            let from = index.checked_sub(1).map_or(from, |before| &trail.legs[before].to);
            tally = match &leg.link {
                Link::Axis(axis) => gather(self.tree, *axis, from, &tally, goal),
                Link::Ranked(ranking) => self.gather_ranked(ranking, from, &tally, goal, is_last)?,
                Link::Constant => Tally::sparse(from, std::iter::repeat(tally.total(goal)), goal),
                Link::Union(branches) => {
                    let mut all = Tally::default();
                    for branch in branches {
                        let own = tally.among(branch.end(from), goal);
                        all = all.merged(&self.retrace_tally(branch, from, own, goal, is_last)?, goal);
                    }
                    all
                }
            };
            is_last = false;
        }
        Ok(tally)
    }
}
