//! Takes an expression apart into its demands, and puts it together again without some of them.
//!
//! Without its step `/b`, the path `/a/b[x]/c` is `/a//c`. Without the edge of that step, it is `/a//b[x]/c`.

use super::relaxation::{Demand, DemandKind, Relaxation, placeholder};
use crate::rewrite::halving::take_most;
use crate::support::Stop;
use crate::xpath::{Axis, Form, Origin, Path, Selector, SetOperation, Step, Test, Type, Xpath};
use itertools::Itertools;
use std::ops::Range;

/// How finely an expression is taken apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grain {
    /// As `Conditions`, and the last steps can go too, as a view may match above them.
    View,
    /// The steps and edges of the main branch, and each of its predicates as a whole.
    Conditions,
    /// Also the steps, edges and values inside predicates.
    Nodes,
    /// Also the name of each step, for which `*` can stand.
    Names,
}

/// The demands are numbered in the order of the text.
pub struct Demands {
    expression: Xpath,
    grain: Grain,
    listed: Vec<Listed>,
    /// The demands of each branch if the expression is a union, and else all of them.
    pub branches: Vec<Range<usize>>,
}

struct Listed {
    kind: DemandKind,
    within: Option<Xpath>,
    /// The demands without which it means nothing: those around it, and for an edge the step above.
    needs: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Kept,
    Dropped,
    /// The placeholder stands for it.
    CutOut,
}

pub type Passes<'t> = &'t mut dyn FnMut(&Xpath) -> Result<bool, Stop>;

impl Demands {
    pub fn of(expression: &Xpath, grain: Grain) -> Self {
        let mut walk = Walk { listed: Some(Vec::new()), ..Walk::new(grain, &|_| State::Kept) };
        walk.whole(expression);
        let Walk { listed, mut branches, next, .. } = walk;
        if branches.is_empty() {
            branches.push(0..next);
        }
        Self { expression: expression.clone(), grain, listed: listed.unwrap_or_default(), branches }
    }

    pub fn all(&self) -> Range<usize> {
        0..self.listed.len()
    }

    pub fn without(&self, dropped: &[usize]) -> Xpath {
        let mut states = vec![State::Kept; self.listed.len()];
        dropped.iter().for_each(|&number| states[number] = State::Dropped);
        Walk::new(self.grain, &|number| states[number]).whole(&self.expression)
    }

    /// The expression with this one demand, and what that needs.
    pub fn with_only(&self, number: usize) -> Xpath {
        let is_inside = |other: usize| self.is_condition(number) && self.listed[other].needs.contains(&number);
        let is_kept = |other: usize| other == number || self.listed[number].needs.contains(&other) || is_inside(other);
        self.without(&self.all().filter(|&other| !is_kept(other)).collect_vec())
    }

    /// All demands, but these and what they need come first.
    pub fn starting_with(&self, first: &[usize]) -> Vec<usize> {
        let with_needs = first.iter().flat_map(|number| self.listed[*number].needs.iter().chain([number]));
        with_needs.copied().sorted().chain(self.all()).unique().collect()
    }

    /// Drops the `candidates` and `gone`, and then takes the candidates back in their order, each if the expression
    /// still `passes`. Gives the demands that stay dropped. It takes on trust that it passes without all of them.
    pub fn fewest_to_drop(&self, candidates: &[usize], gone: &[usize], passes: Passes) -> Result<Vec<usize>, Stop> {
        let dropped = |kept: &[bool]| -> Vec<usize> {
            let rest = candidates.iter().zip(kept).filter(|(_, is_kept)| !**is_kept).map(|(number, _)| *number);
            rest.chain(gone.iter().copied()).collect()
        };
        let mut best = self.without(&[candidates, gone].concat());
        let kept = take_most(candidates.len(), &mut |kept| {
            let stricter = self.without(&dropped(kept));
            let is_allowed = stricter == best || passes(&stricter)?;
            if is_allowed {
                best = stricter;
            }
            Ok(is_allowed)
        })?;
        Ok(self.simplified(dropped(&kept), &best))
    }

    /// As `fewest_to_drop`, one demand at a time, which is quicker where many must go. Steps such as `*` come last,
    /// or they would take the place of the named steps after them.
    pub fn failing(&self, candidates: Range<usize>, passes: Passes) -> Result<Vec<usize>, Stop> {
        let is_wildcard = |number: usize| matches!(&self.listed[number].kind, DemandKind::Step { step: Selector::Axis(_, test), .. } if !matches!(test, Test::Label(_)));
        let is_late =
            |&number: &usize| is_wildcard(number) || self.listed[number].needs.iter().any(|&step| is_wildcard(step));
        let mut states = vec![State::Kept; self.listed.len()];
        states[candidates.clone()].fill(State::Dropped);
        for number in candidates.sorted_by_key(is_late) {
            states[number] = State::Kept;
            let is_moot = self.listed[number].needs.iter().any(|&needed| states[needed] == State::Dropped);
            if !is_moot && !passes(&Walk::new(self.grain, &|other| states[other]).whole(&self.expression))? {
                states[number] = State::Dropped;
            }
        }
        Ok(self.all().filter(|&number| states[number] == State::Dropped).collect())
    }

    /// Names a predicate as a whole if nothing of it is left, and no demand that went with another.
    fn simplified(&self, mut dropped: Vec<usize>, relaxed: &Xpath) -> Vec<usize> {
        let around = dropped.iter().flat_map(|&number| &self.listed[number].needs).copied();
        for condition in around.filter(|&number| self.is_condition(number)).sorted().dedup().collect_vec() {
            if self.without(&[&dropped[..], &[condition]].concat()) == *relaxed {
                dropped.push(condition);
            }
        }
        let is_implied = |number: usize| self.listed[number].needs.iter().any(|needed| dropped.contains(needed));
        dropped.iter().copied().filter(|&number| !is_implied(number)).sorted().dedup().collect()
    }

    fn is_condition(&self, number: usize) -> bool {
        matches!(self.listed[number].kind, DemandKind::Condition { .. })
    }

    /// With each step of the main branch, also the conditions that go with it.
    pub fn with_their_conditions(&self, dropped: &[usize]) -> Vec<usize> {
        let goes_too = |&number: &usize| {
            let Listed { within, needs, .. } = &self.listed[number];
            self.is_condition(number) && within.is_none() && needs.iter().any(|step| dropped.contains(step))
        };
        self.all().filter(goes_too).merge(dropped.iter().copied()).collect()
    }

    pub fn is_edge(&self, number: usize) -> bool {
        matches!(self.listed[number].kind, DemandKind::Edge { .. })
    }

    pub fn relaxation(&self, dropped: &[usize]) -> Relaxation {
        let demand = |&number: &usize| {
            let state = |other| if other == number { State::CutOut } else { State::Kept };
            let Listed { kind, within, .. } = &self.listed[number];
            let cut_out = Walk::new(self.grain, &state).whole(&self.expression);
            Demand { kind: kind.clone(), within: within.clone(), cut_out }
        };
        let (original, relaxed) = (self.without(&[]), self.without(dropped));
        Relaxation { original, dropped: dropped.iter().map(demand).collect(), relaxed }
    }
}

/// Whether a path may end at an earlier step than it does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Fixed,
    Free,
}

/// Copies an expression. Each demand has a fixed number, even inside one that is dropped.
struct Walk<'a> {
    grain: Grain,
    state: &'a dyn Fn(usize) -> State,
    next: usize,
    /// `None` unless this walk lists the demands.
    listed: Option<Vec<Listed>>,
    branches: Vec<Range<usize>>,
    /// The steps and predicates that the walk is inside of.
    around: Vec<usize>,
    within: Option<Xpath>,
}

/// The node from which a step starts.
#[derive(Clone, Copy, Default)]
struct Above<'s> {
    /// `None` for the document node, and for the nodes of a set.
    selector: Option<&'s Selector>,
    /// The number of its step, if that can be dropped.
    number: Option<usize>,
}

struct Steps {
    kept: Vec<Step>,
    has_last: bool,
}

impl<'a> Walk<'a> {
    fn new(grain: Grain, state: &'a dyn Fn(usize) -> State) -> Self {
        Self { grain, state, next: 0, listed: None, branches: Vec::new(), around: Vec::new(), within: None }
    }

    fn meet(&mut self, also_needs: Option<usize>, kind: impl FnOnce() -> DemandKind) -> State {
        if let Some(listed) = &mut self.listed {
            let needs = self.around.iter().copied().chain(also_needs).collect();
            listed.push(Listed { kind: kind(), within: self.within.clone(), needs });
        }
        self.next += 1;
        (self.state)(self.next - 1)
    }

    fn whole(&mut self, nodes: &Xpath) -> Xpath {
        let end = if self.grain == Grain::View { End::Free } else { End::Fixed };
        if !nodes.is_union() {
            return self.nodes(nodes, end);
        }
        nodes.map_parts(&mut |branch| {
            let (first, branch) = (self.next, self.nodes(branch, end));
            self.branches.push(first..self.next);
            branch
        })
    }

    fn nodes(&mut self, nodes: &Xpath, end: End) -> Xpath {
        match nodes.form() {
            Form::Path(Path { origin, steps }) => {
                let head = match origin {
                    // Other nodes would have other positions.
                    Origin::Filtered(head, filters) if filters.iter().any(Xpath::is_positional) => {
                        head.clone().then(self.predicates(filters, None), &[])
                    }
                    Origin::Filtered(head, filters) => {
                        self.nodes(head, End::Fixed).then(self.predicates(filters, None), &[])
                    }
                    start => Xpath::path(start.clone(), Vec::new()),
                };
                head.then(Vec::new(), &self.steps(steps, None, end).kept)
            }
            Form::Set(first, rest) => {
                let first = self.nodes(first, End::Fixed);
                let rest =
                    rest.iter().filter_map(|(operation, nodes)| Some((*operation, self.operand(*operation, nodes)?)));
                let rest = rest.collect_vec();
                if rest.is_empty() { first } else { Form::Set(first, rest).into() }
            }
            _ => nodes.clone(),
        }
    }

    fn operand(&mut self, operation: SetOperation, nodes: &Xpath) -> Option<Xpath> {
        if operation != SetOperation::Except {
            return Some(self.nodes(nodes, End::Fixed));
        }
        match self.meet(None, || DemandKind::Exception(nodes.clone())) {
            State::Kept => Some(nodes.clone()),
            State::Dropped => None,
            State::CutOut => Some(placeholder_path()),
        }
    }

    /// `start` is the step on which the path hangs, if it is a predicate.
    fn steps(&mut self, steps: &[Step], start: Option<&Selector>, end: End) -> Steps {
        let (mut kept, mut above) = (Vec::new(), Above { selector: start, number: None });
        let (mut skips_levels, mut is_cut_off) = (false, false);
        for (index, step) in steps.iter().enumerate() {
            let can_be_skipped = step.goes_down() && steps.get(index + 1).is_some_and(|next| deepened(next).is_some());
            let number = (can_be_skipped || end == End::Free).then_some(self.next);
            let below = above.selector.filter(|_| self.grain == Grain::View);
            let kind = || DemandKind::Step { step: step.selector.clone(), below: below.cloned() };
            let state = number.map_or(State::Kept, |_| self.meet(None, kind));
            self.around.extend(number);
            let mut copy = self.step(step, above, skips_levels);
            self.around.truncate(self.around.len() - usize::from(number.is_some()));
            if state == State::CutOut {
                copy.selector = with_placeholder(&copy.selector);
            }
            skips_levels = state == State::Dropped;
            is_cut_off |= skips_levels && !can_be_skipped;
            if !skips_levels && !is_cut_off {
                kept.push(copy);
            }
            above = Above { selector: Some(&step.selector), number };
        }
        Steps { kept, has_last: !is_cut_off }
    }

    fn step(&mut self, step: &Step, above: Above, skips_levels: bool) -> Step {
        let own = || step.selector.clone();
        let mut edge = State::Kept;
        if matches!(step.axis(), Some(Axis::Child | Axis::Attribute)) {
            edge = self.meet(above.number, || DemandKind::Edge { parent: above.selector.cloned(), child: own() });
        }
        let mut selector = deepened(step).filter(|_| skips_levels || edge == State::Dropped).unwrap_or_else(own);
        let mut name = State::Kept;
        if let Selector::Axis(axis, test @ Test::Label(_)) = &mut selector
            && self.grain == Grain::Names
            && test.kind() == Some(axis.principal_kind())
            && !step.predicates.iter().any(Xpath::is_positional)
        {
            name = self.meet(None, || DemandKind::Name(own()));
            if name == State::Dropped {
                *test = Test::Kind(axis.principal_kind());
            }
        }
        if edge == State::CutOut || name == State::CutOut {
            selector = with_placeholder(&selector);
        }
        Step { selector, predicates: self.predicates(&step.predicates, Some(&step.selector)) }
    }

    fn predicates(&mut self, predicates: &[Xpath], on: Option<&Selector>) -> Vec<Xpath> {
        // A position depends on the predicates before it, so they stay or go together.
        let counted = predicates.iter().rposition(Xpath::is_positional).map_or(0, |last| last + 1);
        let (positions, free) = predicates.split_at(counted);
        let mut kept = Vec::new();
        if !positions.is_empty() {
            match self.meet(None, || DemandKind::Condition { on: on.cloned(), predicates: positions.to_vec() }) {
                State::Kept => kept.extend_from_slice(positions),
                State::Dropped => {}
                State::CutOut => kept.push(placeholder_path()),
            }
        }
        for condition in free.iter().flat_map(Xpath::conjuncts) {
            let number = self.next;
            let state =
                self.meet(None, || DemandKind::Condition { on: on.cloned(), predicates: vec![condition.clone()] });
            let copy = if self.grain >= Grain::Nodes { self.inside(&condition, number, on) } else { Some(condition) };
            match state {
                State::Kept => kept.extend(copy),
                State::Dropped => {}
                State::CutOut => kept.push(placeholder_path()),
            }
        }
        kept
    }

    /// What is left of a path that is a predicate, or of its comparison with a constant. `None` if nothing is.
    fn inside(&mut self, condition: &Xpath, number: usize, on: Option<&Selector>) -> Option<Xpath> {
        let (path, test) = match condition.form() {
            Form::Compare(path, comparison, constant)
                if constant.is_constant() && constant.result() != Type::Boolean =>
            {
                (path, Some((*comparison, constant)))
            }
            _ => (condition, None),
        };
        let Some(steps) = path.relative_steps().filter(|steps| !steps.is_empty()) else {
            return Some(condition.clone());
        };
        let outer = self.within.clone();
        self.within.get_or_insert_with(|| condition.clone());
        self.around.push(number);
        let Steps { kept, has_last } = self.steps(steps, on, End::Free);
        let value = test.map(|_| self.meet(None, || DemandKind::Value(condition.clone())));
        self.around.pop();
        self.within = outer;
        let path = (!kept.is_empty()).then(|| Xpath::path(Origin::Context, kept))?;
        Some(match (test, value) {
            (_, Some(State::CutOut)) => placeholder_path(),
            (Some((comparison, constant)), Some(State::Kept)) if has_last => {
                Form::Compare(path, comparison, constant.clone()).into()
            }
            _ => path,
        })
    }
}

/// The same step from any number of levels further up. `None` if there is no such step.
fn deepened(step: &Step) -> Option<Selector> {
    let Selector::Axis(axis, test) = &step.selector else { return None };
    let axis = match axis.written() {
        Axis::Child => Axis::DeepChild,
        Axis::Attribute => Axis::DeepAttribute,
        Axis::Descendant | Axis::DescendantOrSelf if step.has_fixed_positions() => *axis,
        _ => return None,
    };
    Some(Selector::Axis(axis, test.clone()))
}

fn placeholder_path() -> Xpath {
    Xpath::path(Origin::Context, vec![Step::along(Axis::Child, placeholder())])
}

fn with_placeholder(selector: &Selector) -> Selector {
    match selector {
        Selector::Axis(Axis::Parent, Test::Node) | Selector::Group(_) => Selector::Axis(Axis::Child, placeholder()),
        Selector::Axis(axis, _) => Selector::Axis(*axis, placeholder()),
    }
}
