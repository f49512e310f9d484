//! Chooses the operands of one plan. One is added only if it excludes a counterexample to the plan so far.

use super::compensation::{MatchKind, QueryPath, ViewMatch};
use super::matching::Candidate;
use super::planner::{Attempt, Cause, Counterexample, Failure, Planner};
use crate::proof::tableau::{Finding, ModelNode};
use crate::rewrite::predicates::{Droppable, fewest};
use crate::rewrite::{Form, Goal};
use crate::support::control::Stop;
use crate::xpath::{self, Function, Xpath};
use rustc_hash::FxHashMap;

/// The decisions that the solver may spend on making a plan cheaper.
const POLISHING_BUDGET: usize = 10_000;

/// The search for one part of a query.
pub(super) struct Search<'p, 'a> {
    pub planner: &'p mut Planner<'a>,
    pub query_path: QueryPath,
    pub candidates: Vec<Candidate>,
    escapes: Vec<Counterexample>,
}

/// Indexes into the candidates.
pub(super) type Operands = Vec<usize>;

impl<'a> Planner<'a> {
    /// `None` if the query selects nothing.
    pub(super) fn search(&mut self, query: &Xpath) -> Result<Option<Search<'_, 'a>>, Stop> {
        let route = self.solver.terms.selection(query);
        let selects = self.solver.terms.reaches(route);
        let Finding::Model(sample) = self.solver.find(selects)? else { return Ok(None) };
        let query_path = QueryPath::of(query);
        let candidates = self.candidates(&query_path, &sample)?;
        Ok(Some(Search { planner: self, query_path, candidates, escapes: Vec::new() }))
    }

    /// One view or one intersection for the whole query, and its compensation.
    pub(super) fn as_a_whole(&mut self, query: &Xpath) -> Result<Attempt, Stop> {
        let found = match self.search(query)? {
            Some(mut search) => search.run()?,
            // Any view answers a query that selects nothing.
            None => {
                let never = xpath::Form::Call(Function::False, Vec::new()).into();
                let smallest = self.views.iter().min_by_key(|view| view.extent.map(|extent| extent.count));
                smallest.map(|view| Xpath::scan(view).then(vec![never], &[])).ok_or(Cause::NoView)
            }
        };
        Ok(found.map(|plan| self.planned(plan, query)).map_err(|cause| Failure { part: query.clone(), cause }))
    }
}

impl Search<'_, '_> {
    /// The positions at which it is worth intersecting.
    pub fn flat_forms(&self) -> Vec<Form> {
        let is_landed_at =
            |&position: &usize| self.candidates.iter().any(|candidate| candidate.landing.position == position);
        (0..=self.query_path.output()).filter(is_landed_at).map(Form::Flat).collect()
    }

    pub fn usable_in(&self, form: Form) -> Operands {
        let is_usable = |&index: &usize| {
            let candidate = &self.candidates[index];
            candidate.is_sound != Some(false) && !matches!(form, Form::Flat(end) if candidate.landing.position > end)
        };
        (0..self.candidates.len()).filter(is_usable).collect()
    }

    pub fn plan(&self, form: Form, operands: &[usize]) -> Option<Xpath> {
        let landings: Vec<&ViewMatch> = operands.iter().map(|&index| &self.candidates[index].landing).collect();
        self.query_path.plan(form, &landings, self.planner.request.identity)
    }

    pub fn is_sound(&mut self, operand: usize) -> Result<bool, Stop> {
        self.planner.is_sound(&self.query_path, &mut self.candidates[operand])
    }

    /// `None` if the plan selects no more than the query.
    pub fn escape(&mut self, plan: &Xpath) -> Result<Option<Counterexample>, Stop> {
        if let Some(known) = self.planner.selected(plan, &self.escapes) {
            return Ok(Some(known.clone()));
        }
        let solver = &mut self.planner.solver;
        let (wide, exact) = (solver.terms.selection(plan), solver.terms.selection(&self.query_path.query));
        let excess = solver.terms.except(wide, exact);
        let has_excess = solver.terms.reaches(excess);
        let Finding::Model(model) = solver.find(has_excess)? else { return Ok(None) };
        let node = solver.terms.select(excess, &model).first().map(|place| place.number);
        self.escapes.push(Counterexample { model, node });
        Ok(self.escapes.last().cloned())
    }

    pub fn accepts(&mut self, plan: &Xpath) -> Result<bool, Stop> {
        Ok(self.escape(plan)?.is_none() && self.planner.refusal(plan)?.is_none())
    }

    fn run(&mut self) -> Result<Result<Xpath, Cause>, Stop> {
        let mut forms = self.flat_forms();
        if self.planner.request.goal == Goal::Nested && forms.len() > 1 {
            forms.push(Form::Nested);
        }
        // A view that is only tried out lands at the end.
        if self.planner.is_trial {
            forms.reverse();
        }
        let mut cause = Cause::NoView;
        for form in forms {
            let Some((operands, escape)) = self.choose(form)? else { continue };
            let Some(plan) = self.plan(form, &operands) else { continue };
            match (escape, self.planner.refusal(&plan)?) {
                (None, None) => return self.polish(form, operands, plan).map(Ok),
                (None, Some(refusal)) => cause = Cause::Refused(plan, refusal),
                (Some(_), _) if self.planner.is_trial && !matches!(cause, Cause::NoView) => {}
                (Some(escape), _) if !matches!(cause, Cause::Refused(..)) => cause = Cause::TooMuch(plan, escape),
                _ => {}
            }
        }
        // A single view needs no key.
        let single = if matches!(cause, Cause::Refused(..)) { self.single_view()? } else { None };
        Ok(single.ok_or(cause))
    }

    /// The operands that it ended with, and what their plan has too much. `None` if no view lands in time.
    pub fn choose(&mut self, form: Form) -> Result<Option<(Operands, Option<Counterexample>)>, Stop> {
        let (mut chosen, mut rest, mut escape) = (Vec::new(), self.usable_in(form), None);
        while let Some(next) = self.excluder(form, &chosen, &rest, escape.as_ref())? {
            let operand = rest.remove(next);
            if self.is_sound(operand)? {
                chosen.push(operand);
                let Some(plan) = self.plan(form, &chosen) else { return Ok(None) };
                escape = self.escape(&plan)?;
                if escape.is_none() {
                    break;
                }
            }
        }
        Ok((!chosen.is_empty()).then_some((chosen, escape)))
    }

    /// The last of the shortest start of `rest` with which the plan misses the escaping node.
    fn excluder(
        &mut self,
        form: Form,
        chosen: &[usize],
        rest: &[usize],
        escape: Option<&Counterexample>,
    ) -> Result<Option<usize>, Stop> {
        // A model whose texts do not fit proves nothing, so then each is tried in turn.
        let Some(escape) = escape.filter(|escape| escape.model.is_consistent) else {
            return Ok((!rest.is_empty()).then_some(0));
        };
        if let Form::Flat(end) = form
            && let Some(found) = self.flat_excluder(end, chosen, rest, escape)
        {
            return Ok(found);
        }
        let (mut low, mut high) = (0, rest.len());
        while low < high {
            self.planner.request.setting.control.check()?;
            let middle = if high == rest.len() { (2 * low).min(high - 1) } else { low.midpoint(high) };
            let plan = self.plan(form, &[chosen, &rest[..=middle]].concat());
            if plan.is_none_or(|plan| self.planner.selected(&plan, std::slice::from_ref(escape)).is_some()) {
                low = middle + 1
            } else {
                high = middle
            }
        }
        Ok((low < rest.len()).then_some(low))
    }

    /// The same from the nodes that each operand has at the intersection, which spares building the plans.
    /// `None` if some step is no route.
    fn flat_excluder(
        &mut self,
        end: usize,
        chosen: &[usize],
        rest: &[usize],
        escape: &Counterexample,
    ) -> Option<Option<usize>> {
        let (terms, query_path) = (&mut self.planner.solver.terms, &self.query_path);
        let to_results = terms.relative(&query_path.compensation(end, MatchKind::At, query_path.output())?)?;
        let (mut ways, mut joins) = (FxHashMap::default(), None::<Vec<ModelNode>>);
        for (index, &operand) in chosen.iter().chain(rest).enumerate() {
            let Candidate { landing: ViewMatch { position, kind, .. }, route, .. } = self.candidates[operand];
            let way = (*ways
                .entry((position, kind))
                .or_insert_with(|| terms.relative(&query_path.compensation(position, kind, end)?)))?;
            let own = terms.follow(way, terms.select(route, &escape.model));
            let leads_to_escape = |join: &ModelNode| {
                terms.follow(to_results, vec![*join]).iter().any(|place| Some(place.number) == escape.node)
            };
            let left = joins.get_or_insert_with(|| own.iter().copied().filter(leads_to_escape).collect());
            left.retain(|join| join.is_among(&own));
            if left.is_empty() && index >= chosen.len() {
                return Some(Some(index - chosen.len()));
            }
        }
        Some(None)
    }

    /// The cheapest view that answers alone.
    fn single_view(&mut self) -> Result<Option<Xpath>, Stop> {
        for operand in self.usable_in(Form::Nested) {
            let Some(plan) = self.plan(Form::Nested, &[operand]) else { continue };
            if self.accepts(&plan)? && self.is_sound(operand)? {
                return Ok(Some(plan));
            }
        }
        Ok(None)
    }

    /// Fewer operands and fewer predicates, as far as the budget goes.
    fn polish(&mut self, form: Form, operands: Operands, mut plan: Xpath) -> Result<Xpath, Stop> {
        if self.planner.is_trial {
            return Ok(plan);
        }
        let reserve = self.planner.solver.limit_budget(POLISHING_BUDGET);
        let polished = self.cheapen(form, operands, &mut plan);
        self.planner.solver.release_budget(reserve, polished)?;
        Ok(plan)
    }

    fn cheapen(&mut self, form: Form, mut operands: Operands, plan: &mut Xpath) -> Result<(), Stop> {
        operands.sort_unstable();
        for index in (0..operands.len()).rev() {
            let dropped = operands.remove(index);
            match self.plan(form, &operands) {
                Some(smaller) if self.accepts(&smaller)? => *plan = smaller,
                _ => operands.insert(index, dropped),
            }
        }
        if let Some(single) = self.single_view()? {
            *plan = single;
        }
        self.slim(plan)
    }

    /// Leaves out the predicates that a view or another operand guarantees.
    pub fn slim(&mut self, plan: &mut Xpath) -> Result<(), Stop> {
        if self.planner.request.raw {
            return Ok(());
        }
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
}
