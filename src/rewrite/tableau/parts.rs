//! A query that has no plan as a whole may have one for each of its parts.

use super::compensation::QueryPath;
use super::planner::{Counterexample, Planner};
use crate::proof::Formula;
use crate::rewrite::search::{Finding, PlanSearch};
use crate::rewrite::{Event, ResultReads, Shortfall, StopReason};
use crate::support::Stop;
use crate::xpath::{Form, Function, Origin, Path, Selector, SetOperation, Step, Type, Xpath, are_local};

pub struct Planned {
    pub plan: Xpath,
    /// The formulas that were refuted to prove it right.
    pub obligations: Vec<Formula>,
}

pub struct Failure {
    /// The query, or the part of it that has no plan.
    pub part: Xpath,
    pub stop: StopReason,
    pub closest: Option<(Xpath, Counterexample)>,
}

type PlanOrFailure = Result<Planned, Failure>;

impl Planner<'_> {
    /// The views of the plan also keep what `reading` needs of its results.
    pub fn plan(&mut self, query: &Xpath, reading: &ResultReads) -> Result<PlanOrFailure, Stop> {
        let outcome = match query.result() {
            Type::Nodes => self.selection(query, reading)?,
            _ => self.each_operand(query, &|_| ResultReads::by(query))?,
        };
        let Ok(Planned { plan, .. }) = &outcome else { return Ok(outcome) };
        let stop = if let Err(refusal) = self.options.identity.audit(plan, self.options.control)? {
            StopReason::Refused(plan.clone(), refusal)
        } else if let Some(shortfall) = self.kept.shortfall(plan, reading)? {
            // Other plans for its parts might have kept more.
            StopReason::NotKept(Shortfall { is_certain: false, ..shortfall })
        } else {
            return Ok(outcome);
        };
        Ok(Err(Failure { part: query.clone(), stop, closest: None }))
    }

    pub fn plan_part(&mut self, part: &Xpath, reading: &ResultReads) -> Result<PlanOrFailure, Stop> {
        self.options.record(|| Event::Part(part.clone()));
        self.plan(part, reading)
    }

    fn as_a_whole(&mut self, query: &Xpath, reading: &ResultReads) -> Result<PlanOrFailure, Stop> {
        let Finding { stop, mut plans, closest, .. } = match self.prover(query, reading)? {
            Some((prover, matches)) => PlanSearch::new(prover, &matches).run_and_blame()?,
            // Any view answers a query that selects nothing.
            None => {
                let smallest = self.views.iter().min_by_key(|view| view.extent.map(|extent| extent.count));
                Finding::new(StopReason::NoViewMatches, smallest.map(|view| Xpath::scan(view).then(vec![never()], &[])))
            }
        };
        let Some(plan) = plans.pop() else { return Ok(Err(Failure { part: query.clone(), stop, closest })) };
        if let Some(mut obligations) = self.proof_of_guards(&plan, query)? {
            obligations.extend(self.obligations(&plan, query));
            return Ok(Ok(Planned { plan, obligations }));
        } else if let Some(cut) = Cut::before_what_can_fail(query)
            && let Some(Ok(planned)) = self.start_and_rest(cut, reading)?
        {
            return Ok(Ok(planned));
        }
        Ok(Err(Failure { part: query.clone(), stop: StopReason::NoViewMatches, closest: None }))
    }

    fn selection(&mut self, query: &Xpath, reading: &ResultReads) -> Result<PlanOrFailure, Stop> {
        let whole = match self.as_a_whole(query, reading)? {
            Ok(planned) => return Ok(Ok(planned)),
            Err(failure) => failure,
        };
        if let Some(plan) = self.by_literal_prefix(query, reading)? {
            return Ok(Ok(Planned { plan, obligations: Vec::new() }));
        }
        let by_parts = match (branches(query), Cut::of(query)) {
            (Some(branches), _) => Some(self.union(&branches, reading)?),
            (None, Some(cut)) => self.start_and_rest(cut, reading)?,
            _ if matches!(query.form(), Form::Set(..)) => Some(self.set_by_operands(query, reading)?),
            _ => None,
        };
        if !matches!(by_parts, Some(Ok(_))) {
            if let Some(planned) = self.by_joins(query, reading)? {
                return Ok(Ok(planned));
            } else if let Some(forward) = query.looking_forward()
                && let Ok(Planned { plan, obligations }) = self.plan_part(&forward, reading)?
            {
                return Ok(Ok(Planned { plan: without_empty_branches(plan), obligations }));
            }
        }
        let Some(by_parts) = by_parts else { return Ok(Err(whole)) };
        Ok(by_parts.map_err(|failure| {
            let says_more = match (&whole.stop, &failure.stop) {
                (StopReason::NotKept(_), _) => false,
                (StopReason::NoViewMatches, _) | (_, StopReason::Refused(..) | StopReason::NotKept(_)) => true,
                _ => false,
            };
            if says_more { failure } else { whole }
        }))
    }

    /// A view whose definition is a prefix of the query, step for step, needs no proof, whatever its axes.
    fn by_literal_prefix(&self, query: &Xpath, reading: &ResultReads) -> Result<Option<Xpath>, Stop> {
        let path = QueryPath::of(query);
        for cut in (0..=path.output()).rev().take_while(|&cut| are_local(&path.steps[cut..])) {
            let start = path.prefix(cut);
            for view in self.views.iter().filter(|view| view.definition == start) {
                let plan = Xpath::scan(view).then(Vec::new(), &path.steps[cut..]);
                if plan.stays_inside_views() && self.kept.shortfall(&plan, reading)?.is_none() {
                    return Ok(Some(plan));
                }
            }
        }
        Ok(None)
    }

    /// For `intersect` and `except`. One of the operands that hold the results is enough to give their content.
    fn set_by_operands(&mut self, query: &Xpath, reading: &ResultReads) -> Result<PlanOrFailure, Stop> {
        let from = |supplier: &Xpath, operand: &Xpath| {
            if operand.id() == supplier.id() { reading.clone() } else { ResultReads::nodes() }
        };
        let mut suppliers = query.operands_after(SetOperation::Intersect).into_iter();
        let first = suppliers.next().unwrap_or(query);
        let mut outcome = self.each_operand(query, &|operand| from(first, operand))?;
        for supplier in suppliers {
            if matches!(outcome, Err(Failure { stop: StopReason::NotKept(_), .. })) {
                outcome = self.each_operand(query, &|operand| from(supplier, operand))?;
            }
        }
        Ok(outcome)
    }

    /// The same operation or function, on the plans of its operands.
    fn each_operand(&mut self, query: &Xpath, reading: &dyn Fn(&Xpath) -> ResultReads) -> Result<PlanOrFailure, Stop> {
        let (mut plans, mut obligations) = (Vec::new(), Vec::new());
        for operand in query.operands() {
            match self.plan_part(operand, &reading(operand))? {
                Ok(planned) => {
                    plans.push(planned.plan);
                    obligations.extend(planned.obligations);
                }
                failed => return Ok(failed),
            }
        }
        let mut plans = plans.into_iter();
        let plan = query.map_parts(&mut |operand| plans.next().unwrap_or_else(|| operand.clone()));
        if let Form::Map(_, value) = plan.form()
            && (value.counts_positions() || !plan.stays_inside_views())
        {
            return Ok(Err(Failure { part: query.clone(), stop: StopReason::NoViewMatches, closest: None }));
        }
        Ok(Ok(Planned { plan, obligations }))
    }

    /// A branch needs no plan if those that have one hold all its nodes.
    fn union(&mut self, branches: &[Xpath], reading: &ResultReads) -> Result<PlanOrFailure, Stop> {
        let (mut plans, mut obligations, mut failures) = (Vec::new(), Vec::new(), Vec::new());
        for branch in branches {
            match self.plan_part(branch, reading)? {
                Ok(planned) => {
                    plans.push(planned.plan);
                    obligations.extend(planned.obligations);
                }
                Err(failure) => failures.push((branch, failure)),
            }
        }
        if plans.is_empty() {
            return Ok(Err(failures.swap_remove(0).1));
        }
        let plan = plans.remove(0).combine(SetOperation::Union, plans);
        for (branch, failure) in failures {
            let is_uncovered = self.solver.terms.has_counterexample(branch, &plan);
            if !self.solver.refutes(is_uncovered)? {
                return Ok(Err(failure));
            }
            obligations.push(is_uncovered);
        }
        Ok(Ok(Planned { plan, obligations }))
    }

    fn start_and_rest(
        &mut self,
        Cut { start, filters, rest }: Cut,
        reading: &ResultReads,
    ) -> Result<Option<PlanOrFailure>, Stop> {
        let Planned { plan, obligations } = match self.plan_part(&start, &reading.before(&filters, rest))? {
            Ok(planned) => planned,
            failed => return Ok(Some(failed)),
        };
        let plan = plan.then(filters, rest);
        Ok(plan.stays_inside_views().then_some(Ok(Planned { plan, obligations })))
    }
}

/// The tableau cannot follow `(//a)[1]` or `//a/b/..`. So it plans only the start, `//a`, and the rest is applied to
/// that plan unchanged.
struct Cut<'q> {
    start: Xpath,
    filters: Vec<Xpath>,
    rest: &'q [Step],
}

impl<'q> Cut<'q> {
    /// Cuts before the first condition of a step that can fail, so that it sees only the nodes that it does in the query.
    fn before_what_can_fail(query: &'q Xpath) -> Option<Self> {
        let Form::Path(Path { steps, .. }) = query.form() else { return None };
        let can_fail = |condition: &Xpath| condition.traits().can_fail;
        let at = steps.iter().position(|step| step.predicates.iter().any(can_fail))?;
        let mut predicates: Vec<Xpath> = steps[at].predicates.iter().flat_map(Xpath::conjuncts).collect();
        let filters = predicates.split_off(predicates.iter().position(can_fail)?);
        let last = Step { selector: steps[at].selector.clone(), predicates };
        let start = QueryPath::of(query).prefix(at).then(Vec::new(), &[last]);
        (!filters.iter().any(Xpath::is_positional)).then_some(Self { start, filters, rest: &steps[at + 1..] })
    }

    fn of(query: &'q Xpath) -> Option<Self> {
        let Form::Path(Path { origin, steps }) = query.form() else { return None };
        let first_other = steps.iter().position(|step| !step.goes_down()).filter(|&first| first > 0);
        // Where no step encloses the rest, a view above the start still may.
        let cut = first_other.map(|first| (1..=first).rfind(|&cut| are_local(&steps[cut..])).unwrap_or(first));
        match (cut, origin) {
            (Some(cut), _) => {
                Some(Self { start: QueryPath::of(query).prefix(cut), filters: Vec::new(), rest: &steps[cut..] })
            }
            (None, Origin::Filtered(nodes, filters)) => {
                Some(Self { start: nodes.clone(), filters: filters.clone(), rest: steps })
            }
            _ => None,
        }
    }
}

/// The parts that get plans of their own if the query has none as a whole.
pub fn parts(query: &Xpath) -> Vec<Xpath> {
    match (branches(query), query.form()) {
        (Some(branches), _) => branches,
        (None, Form::Path(_)) => Vec::from_iter(Cut::of(query).map(|cut| cut.start)),
        _ => query.operands().into_iter().cloned().collect(),
    }
}

fn never() -> Xpath {
    Form::Call(Function::False, Vec::new()).into()
}

/// Whether it is the plan for a query that selects nothing.
pub fn is_empty_plan(plan: &Xpath) -> bool {
    matches!(plan.form(), Form::Path(Path { origin: Origin::Filtered(_, filters), steps }) if steps.is_empty() && *filters == [never()])
}

fn without_empty_branches(plan: Xpath) -> Xpath {
    let mut kept = union_operands(&plan).into_iter().flatten().filter(|branch| !is_empty_plan(branch)).cloned();
    kept.next().map_or_else(|| plan.clone(), |first| first.combine(SetOperation::Union, kept))
}

/// Whether it has no parts that could get plans of their own.
pub fn is_plain_path(query: &Xpath) -> bool {
    matches!(query.form(), Form::Path(Path { origin: Origin::Root, steps }) if steps.iter().all(Step::goes_down))
}

fn union_operands(nodes: &Xpath) -> Option<Vec<&Xpath>> {
    nodes.is_union().then(|| nodes.operands())
}

/// The query as a union, if it is one or its first union can be moved outwards.
fn branches(query: &Xpath) -> Option<Vec<Xpath>> {
    let Form::Path(Path { origin, steps }) = query.form() else {
        return Some(union_operands(query)?.into_iter().cloned().collect());
    };
    if let Origin::Filtered(nodes, filters) = origin
        && !filters.iter().any(Xpath::is_positional)
        && let Some(operands) = union_operands(nodes)
    {
        return Some(operands.into_iter().map(|operand| operand.clone().then(filters.clone(), steps)).collect());
    }
    steps.iter().enumerate().find_map(|(index, step)| {
        let Selector::Group(group) = &step.selector else { return None };
        let before = Xpath::path(origin.clone(), steps[..index].to_vec());
        let (group, filters) = match group.form() {
            Form::Path(Path { origin: Origin::Filtered(nodes, filters), steps }) if steps.is_empty() => {
                (nodes, [filters, &step.predicates[..]].concat())
            }
            _ => (group, step.predicates.clone()),
        };
        let inline = |operand: &Xpath| match operand.form() {
            Form::Path(Path { origin: Origin::Context, steps: own }) => {
                Some(before.clone().then(Vec::new(), own).then(filters.clone(), &steps[index + 1..]))
            }
            _ => None,
        };
        union_operands(group).filter(|_| !filters.iter().any(Xpath::is_positional))?.into_iter().map(inline).collect()
    })
}
