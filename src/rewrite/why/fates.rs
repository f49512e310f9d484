//! Works out the fate of each view from the events of a search.

use super::demands::{Demands, Grain};
use super::part::{Part, mismatch};
use super::reasoner::Reasoner;
use super::{Fate, Mismatch, Place, Relaxation, Replaced, Spare, ViewFate};
use crate::proof::Setting;
use crate::rewrite::predicates::{Droppable, fewest};
use crate::rewrite::tableau::Soundness;
use crate::rewrite::{
    Choice, Cost, KeptReads, PlanForm, PreparedView, ProverKind, ResultReads, Rewriting, Unkept, ViewMatch,
};
use crate::support::{Control, Result, Stop, pipeline, unless_timed_out, with_deep_stack};
use crate::xpath::{View, Xpath};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// With more views than this, they are judged on several threads.
const MOST_VIEWS_ON_ONE_THREAD: usize = 100;
/// Each thread has a solver of its own. Their number is fixed, so that the reasons are the same on every machine.
const THREADS: usize = 4;

/// The fates of those of the search's views, and of `others` that it did not look at, which are `wanted`.
/// After the time limit the reasons say less, which is no error.
pub fn fates(
    query: &Xpath,
    rewriting: &Rewriting,
    others: &[PreparedView],
    wanted: &dyn Fn(&str) -> bool,
    setting: Setting,
) -> Result<Vec<ViewFate>> {
    let prepared = rewriting.views.iter().chain(others).collect_vec();
    let wanted = prepared.iter().positions(|prepared| wanted(&prepared.view.name)).collect_vec();
    let Setting { namespaces, outline, control } = setting;
    let judge = |indices: &[usize], control: &Control| {
        Judge::new(query, rewriting, &prepared, Setting { namespaces, outline, control }).fates(indices)
    };
    if wanted.len() <= MOST_VIEWS_ON_ONE_THREAD {
        return Ok(judge(&wanted, control)?);
    }
    let shares = wanted.chunks(wanted.len().div_ceil(THREADS)).collect_vec();
    let time_left = control.time_left();
    let judge_share =
        |share: &&[usize], control: &Control| Ok(with_deep_stack(|| judge(share, &control.within(time_left)))?);
    // The threads keep to the time limit themselves.
    let fates = pipeline::map_on_threads(&shares, &control.within(None), judge_share)?;
    Ok(fates.into_iter().flatten().collect())
}

struct Judge<'a> {
    rewriting: &'a Rewriting,
    /// The operands below count their views in these two lists, whichever prover found them.
    prepared: &'a [&'a PreparedView],
    views: Vec<Arc<View>>,
    indices: FxHashMap<Arc<str>, usize>,
    used: FxHashSet<Arc<str>>,
    in_tightest: FxHashSet<Arc<str>>,
    parts: Vec<Part>,
    kept: KeptReads<'a>,
    reasoner: Reasoner<'a>,
}

/// The sound matches of one view in one part. There is at least one.
struct Matches {
    part: usize,
    operands: Vec<ViewMatch>,
}

impl<'a> Judge<'a> {
    fn new(query: &Xpath, rewriting: &'a Rewriting, prepared: &'a [&'a PreparedView], setting: Setting<'a>) -> Self {
        let names_in = |plans: &[Xpath]| plans.iter().flat_map(Xpath::views).map(|view| view.name.clone()).collect();
        Self {
            rewriting,
            views: prepared.iter().map(|prepared| prepared.view.clone()).collect(),
            indices: prepared.iter().enumerate().map(|(index, prepared)| (prepared.view.name.clone(), index)).collect(),
            prepared,
            used: names_in(&rewriting.plans),
            in_tightest: names_in(rewriting.closest.as_slice()),
            parts: Part::all(query, rewriting),
            kept: KeptReads::new(setting.outline, &rewriting.identity, setting.control),
            reasoner: Reasoner::new(setting),
        }
    }

    fn fates(&mut self, indices: &[usize]) -> Result<Vec<ViewFate>, Stop> {
        let judge = |&index: &usize| Ok(ViewFate { name: self.views[index].name.clone(), fate: self.fate(index)? });
        indices.iter().map(judge).collect()
    }

    fn fate(&mut self, index: usize) -> Result<Fate, Stop> {
        let view = self.views[index].clone();
        if self.used.contains(&view.name) {
            return self.used(index);
        }
        let timed_out = Fate::Unusable { view, reason: Mismatch::TimedOut };
        Ok(unless_timed_out(self.unused(index))?.unwrap_or(timed_out))
    }

    fn used(&mut self, index: usize) -> Result<Fate, Stop> {
        let view = self.views[index].clone();
        let choices = (0..self.parts.len()).filter_map(|part| Some((part, self.choice(part)?))).collect_vec();
        for (part, Choice { form, operands, reading }) in choices {
            let (own, others): (Vec<_>, Vec<_>) = operands.iter().partition(|operand| operand.view == index);
            if let Some(operand) = own.last() {
                let enforces = unless_timed_out(self.unenforced_by(part, form, &others))?.flatten();
                let supplies = unless_timed_out(self.unkept_by(part, form, &others, &reading))?.unwrap_or_default();
                return Ok(Fate::Used { view, place: self.place(part, operand), enforces, supplies });
            }
        }
        let matches = unless_timed_out(self.matches(index))?.flatten();
        let place = matches.and_then(|Matches { part, operands }| self.place(part, operands.last()?));
        Ok(Fate::Used { view, place, enforces: None, supplies: Vec::new() })
    }

    /// What the operands do not keep of the way to the results, and of what is read there.
    fn unkept_by(
        &self,
        part: usize,
        form: PlanForm,
        operands: &[&ViewMatch],
        reading: &ResultReads,
    ) -> Result<Vec<Unkept>, Stop> {
        let Some(plan) = self.plan(part, form, operands) else { return Ok(Vec::new()) };
        let shortfall = self.kept.shortfall(&self.kept.readable(&plan)?, reading)?;
        Ok(shortfall.map_or(Vec::new(), |shortfall| shortfall.unkept))
    }

    /// What the views of a plan do not keep of what it reads, leaving aside the conditions that they guarantee.
    fn lacking(&mut self, plan: &Xpath, reading: &ResultReads) -> Result<Vec<Unkept>, Stop> {
        if self.kept.shortfall(plan, reading)?.is_none() {
            return Ok(Vec::new());
        }
        let slimmed = fewest(plan, Droppable::Outer, &mut |slimmer| self.reasoner.is_contained(slimmer, plan))?;
        Ok(self.kept.shortfall(&slimmed, reading)?.map_or(Vec::new(), |shortfall| shortfall.unkept))
    }

    fn unenforced_by(
        &mut self,
        part: usize,
        form: PlanForm,
        operands: &[&ViewMatch],
    ) -> Result<Option<Relaxation>, Stop> {
        let Some(plan) = self.plan(part, form, operands) else { return Ok(None) };
        let plan = self.kept.readable(&plan)?;
        let demands = Demands::of(&self.parts[part].path.query, Grain::Conditions);
        let dropped = self.reasoner.unenforced(&plan, &demands, &demands.all().collect_vec(), &[])?;
        Ok(dropped.map(|dropped| demands.relaxation(&demands.with_their_conditions(&dropped))))
    }

    fn unused(&mut self, index: usize) -> Result<Fate, Stop> {
        let view = self.views[index].clone();
        if self.selects_nothing()? {
            return Ok(Fate::Spare { view, place: None, reason: Spare::EmptyQuery });
        } else if let Some(matches) = self.matches(index)? {
            let place = matches.operands.last().and_then(|operand| self.place(matches.part, operand));
            let reason = unless_timed_out(self.spare(index, &matches))?.unwrap_or(Spare::NotNeeded);
            return Ok(Fate::Spare { view, place, reason });
        }
        Ok(Fate::Unusable { view, reason: mismatch(self.prepared[index], &mut self.parts, &mut self.reasoner)? })
    }

    /// Whether that holds of the query or, if it gives a value, of all the sets of nodes in it.
    fn selects_nothing(&mut self) -> Result<bool, Stop> {
        let deciding = if self.parts.first().is_some_and(|part| part.is_whole) { 1 } else { self.parts.len() };
        for part in &mut self.parts[..deciding] {
            if !part.selects_nothing(&mut self.reasoner)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A part that has a plan goes first, and else the one that has none.
    fn matches(&mut self, index: usize) -> Result<Option<Matches>, Stop> {
        let has_plan = !self.rewriting.plans.is_empty();
        let is_decisive = |part: &Part| if has_plan { part.choice.is_some() } else { self.is_failed(part) };
        for part in (0..self.parts.len()).sorted_by_key(|&part| !is_decisive(&self.parts[part])) {
            let operands = self.matches_in(part, index)?;
            if !operands.is_empty() {
                return Ok(Some(Matches { part, operands }));
            }
        }
        Ok(None)
    }

    fn is_failed(&self, part: &Part) -> bool {
        self.rewriting.part.as_ref().map_or(part.is_whole, |failed| *failed == part.path.query)
    }

    fn matches_in(&mut self, part: usize, index: usize) -> Result<Vec<ViewMatch>, Stop> {
        let (view, part) = (self.prepared[index], &mut self.parts[part]);
        let is_for_prover = self.rewriting.prover == ProverKind::Tableau || view.pattern.is_some();
        let likely = match &part.matched {
            Some(all) if is_for_prover && index < self.rewriting.views.len() => {
                all.iter().filter(|operand| operand.name == view.view.name).cloned().collect()
            }
            _ => part.likely_matches(view, &mut self.reasoner)?,
        };
        let mut sound = Vec::new();
        for operand in likely {
            if part.soundness(&operand, view, &mut self.reasoner)? == Soundness::Proved {
                sound.push(ViewMatch { view: index, ..operand });
            }
        }
        Ok(sound)
    }

    fn spare(&mut self, index: usize, matches: &Matches) -> Result<Spare, Stop> {
        if index >= self.rewriting.views.len() {
            return Ok(Spare::NotLookedAt);
        } else if self.rewriting.plans.is_empty() {
            return self.spare_without_plan(index, matches);
        }
        let Some(choice) = self.choice(matches.part) else { return Ok(Spare::NotNeeded) };
        let implying = self.implying(&choice.operands, matches)?;
        let everything = choice.operands.iter().collect_vec();
        // Where another operand implies it, it can take the place of only that one.
        let replaceable = match implying[..] {
            [] => &everything[..],
            [_] => &implying[..],
            _ => &[],
        };
        let groups = replaceable.iter().map(|&operand| vec![operand]);
        let mut lacks = None;
        for replaced in (everything.len() > 1).then(|| everything.clone()).into_iter().chain(groups) {
            for operand in matches.operands.iter().rev() {
                match self.alternative(matches.part, &choice, operand, &replaced)? {
                    Some(Spare::Lacks(paths)) => lacks = Some(paths).filter(|paths| !paths.is_empty()).or(lacks),
                    Some(reason) => return Ok(reason),
                    None => {}
                }
            }
        }
        if let Some(paths) = lacks {
            return Ok(Spare::Lacks(paths));
        }
        let named = if implying.is_empty() { &everything[..] } else { &implying[..1] };
        Ok(Spare::Implied(named.iter().map(|operand| operand.name.clone()).unique().collect()))
    }

    /// `None` unless the plan is still a rewriting with `operand` in the place of `replaced`.
    fn alternative(
        &mut self,
        part: usize,
        choice: &Choice,
        operand: &ViewMatch,
        replaced: &[&ViewMatch],
    ) -> Result<Option<Spare>, Stop> {
        let kept = choice.operands.iter().filter(|other| !replaced.contains(other));
        let operands = kept.chain([operand]).sorted_by_key(|operand| operand.view).collect_vec();
        let output = self.parts[part].path.output();
        let form = match choice.form {
            PlanForm::Flat(_) if operands.len() == 1 => PlanForm::Flat(output),
            PlanForm::Flat(end) => PlanForm::Flat(end.max(operand.position)),
            PlanForm::Nested => PlanForm::Nested,
        };
        let Some(mut plan) = self.plan(part, form, &operands) else { return Ok(None) };
        if !self.reasoner.is_contained(&plan, &self.parts[part].path.query)? {
            return Ok(None);
        } else if plan.traits().reads_partial_views {
            let readable = self.kept.readable(&plan)?;
            if self.kept.shortfall(&readable, &choice.reading)?.is_some()
                || !self.reasoner.is_contained(&readable, &plan)?
            {
                return Ok(Some(Spare::Lacks(paths_of(&operand.name, &self.lacking(&plan, &choice.reading)?))));
            }
            plan = readable;
        }
        if let Err(refusal) = self.rewriting.identity.audit(&plan, self.reasoner.control)? {
            return Ok(Some(Spare::Refused(refusal)));
        }
        let cost = |operand| Cost::of(operand, form.end(output));
        let replaced = replaced.iter().map(|&old| Replaced { name: old.name.clone(), cost: cost(old) }).collect();
        Ok(Some(Spare::Alternative { plan, cost: cost(operand), replaced }))
    }

    fn spare_without_plan(&mut self, index: usize, matches: &Matches) -> Result<Spare, Stop> {
        let name = &self.views[index].name;
        let lacks = self.rewriting.shortfall().map_or(Vec::new(), |shortfall| paths_of(name, &shortfall.unkept));
        if !lacks.is_empty() {
            return Ok(Spare::Lacks(lacks));
        } else if let Some((plan, refusal)) = self.rewriting.refused()
            && plan.views().iter().any(|view| view.name == *name)
        {
            return Ok(Spare::Refused(refusal.clone()));
        } else if self.in_tightest.contains(name) {
            return Ok(Spare::InTightestPlan);
        }
        let is_chosen = |choice: &Choice| choice.operands.iter().any(|operand| operand.name == *name);
        if self.parts.iter().flat_map(|part| &part.choice).any(is_chosen) {
            return Ok(Spare::ServesAPart);
        }
        let in_tightest = self.in_tightest.iter().filter_map(|name| self.indices.get(name).copied());
        for other in in_tightest.sorted() {
            let operands = self.matches_in(matches.part, other)?;
            if let Some(operand) = self.implying(&operands, matches)?.first() {
                return Ok(Spare::Implied(vec![operand.name.clone()]));
            }
        }
        Ok(Spare::NoPlan)
    }

    /// Up to two of the `operands` that each return only what all the matches would let through.
    fn implying<'o>(&mut self, operands: &'o [ViewMatch], matches: &Matches) -> Result<Vec<&'o ViewMatch>, Stop> {
        let alone = |operand: &ViewMatch| self.plan(matches.part, PlanForm::Flat(operand.position), &[operand]);
        let wide = matches.operands.iter().filter_map(alone).collect_vec();
        let narrow = operands.iter().filter_map(|operand| Some((operand, alone(operand)?))).collect_vec();
        let mut implying = Vec::new();
        for (operand, plan) in narrow {
            let mut implies_all = !wide.is_empty();
            for outer in &wide {
                implies_all = implies_all && self.reasoner.is_contained(&plan, outer)?;
            }
            implying.extend(implies_all.then_some(operand));
            if implying.len() == 2 {
                break;
            }
        }
        Ok(implying)
    }

    fn choice(&self, part: usize) -> Option<Choice> {
        let Choice { form, operands, reading } = self.parts[part].choice.as_ref()?;
        let renumbered =
            |operand: &ViewMatch| Some(ViewMatch { view: *self.indices.get(&operand.name)?, ..operand.clone() });
        let mut operands: Vec<ViewMatch> = operands.iter().map(renumbered).collect::<Option<_>>()?;
        operands.sort_by_key(|operand| (operand.view, operand.position));
        Some(Choice { form: *form, operands, reading: reading.clone() })
    }

    fn plan(&self, part: usize, form: PlanForm, operands: &[&ViewMatch]) -> Option<Xpath> {
        self.parts[part].path.plan(form, operands, &self.views, self.rewriting.identity.has_ids())
    }

    fn place(&self, part: usize, operand: &ViewMatch) -> Option<Place> {
        let (Part { path, is_whole, .. }, position) = (&self.parts[part], operand.position);
        Some(Place {
            part: (!is_whole).then(|| path.query.clone()),
            position,
            step: path.steps[..position].last().map(|step| step.selector.clone()),
            kind: operand.kind,
            passed: path.lossless_prefix(position),
            covered: path.covered(operand, &self.views[operand.view])?.unfold(),
        })
    }
}

fn paths_of(view: &str, unkept: &[Unkept]) -> Vec<Xpath> {
    unkept.iter().filter(|own| *own.view.name == *view).map(|own| own.path.clone()).collect()
}
