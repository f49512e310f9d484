//! The derivation: `dag`, `step`, `run`, `back`, `apply`, `options`, `why-not` and `trace`.

use super::report::{Move, Progress, Stall, WhyNot};
use super::{Report, Session};
use crate::engine::derivation_of;
use crate::proof::conditions::UnionFreedom;
use crate::rules::{self, Derivation, RuleName, RuleOrder, Status};
use crate::support::{Control, Error, Result, counted};
use crate::syntax::Expression;

/// What the last `dag` gave to work on.
#[derive(Clone, Default)]
pub(super) enum Stepper {
    #[default]
    None,
    /// An intersection whose operands end in different labels. It has no DAG.
    Empty,
    Derivation(Derivation),
}

impl Session {
    pub fn derivation(&self) -> Result<&Derivation> {
        let how_to_start = "start one with `dag EXPR`, as in `dag //a//c & /b//c`";
        match &self.stepper {
            Stepper::Derivation(derivation) => Ok(derivation),
            Stepper::Empty => Err(Error::new("there is no DAG to work on, as the operands end in different labels")),
            Stepper::None => Err(Error::new("there is no DAG to work on").hint(how_to_start)),
        }
    }

    /// Makes `next` the derivation to work on.
    pub(super) fn step_to(&mut self, next: Option<Derivation>, last_move: Move, control: &Control) -> Result<Progress> {
        let next = next.map(|derivation| Derivation { rules: self.settings.rules, ..derivation });
        let status = next.as_ref().map_or(Ok(Status::Unsatisfiable), |derivation| derivation.status(control))?;
        // Until the user runs into it, a stall is not told: it answers "Which rule comes next?".
        let is_told = matches!(last_move, Move::Forward { is_blocked: true, .. } | Move::Traced);
        let stalled = next.as_ref().filter(|_| status == Status::Stalled && is_told);
        let stall = stalled.map(|derivation| self.stall(derivation, control)).transpose()?;
        self.stepper = next.clone().map_or(Stepper::Empty, Stepper::Derivation);
        Ok(Progress { derivation: next, status, stall, last_move })
    }

    fn stall(&self, derivation: &Derivation, control: &Control) -> Result<Stall> {
        if let Some(name) = derivation.next_of_all(control)? {
            return Ok(Stall::LeftOut(name));
        }
        let timed = control.within(self.engine.options.timeout);
        Ok(Stall::AllRules(UnionFreedom::of(&derivation.current, &derivation.printer, &timed)?))
    }

    pub(super) fn choose_rules(&mut self, rules: RuleOrder) {
        self.settings.rules = rules;
        if let Stepper::Derivation(derivation) = &mut self.stepper {
            derivation.rules = rules;
        }
    }

    /// Lets `change` work on a copy of the derivation, which replaces it on success.
    fn revise(&mut self, control: &Control, change: impl FnOnce(&mut Derivation) -> Result<Move>) -> Result<Report> {
        if matches!(self.stepper, Stepper::Empty) {
            return self.step_to(None, Move::Looked, control).map(Report::Progress);
        }
        let mut derivation = self.derivation()?.clone();
        let last_move = change(&mut derivation)?;
        self.step_to(Some(derivation), last_move, control).map(Report::Progress)
    }

    pub(super) fn dag(&mut self, expression: Option<&Expression>, control: &Control) -> Result<Report> {
        let Some(expression) = expression else { return self.revise(control, |_| Ok(Move::Looked)) };
        let timed = &control.within(self.engine.options.timeout);
        let (query, scope) = self.engine.bind_for_reasoning(expression, timed)?;
        self.step_to(derivation_of(&query, &scope.printer, timed)?, Move::Started, control).map(Report::Progress)
    }

    pub(super) fn step(&mut self, count: usize, control: &Control) -> Result<Report> {
        self.revise(control, |derivation| {
            let mut taken = 0;
            while taken < count {
                let Some(application) = derivation.next(control)? else { break };
                derivation.apply(application);
                taken += 1;
                control.progress(|| counted(taken, "step"));
            }
            Ok(Move::Forward { taken, is_blocked: taken < count })
        })
    }

    pub(super) fn back(&mut self, count: usize, control: &Control) -> Result<Report> {
        self.revise(control, |derivation| {
            let undone = count.min(derivation.steps.len());
            derivation.undo(undone);
            Ok(Move::Back(undone))
        })
    }

    pub(super) fn apply(&mut self, name: Option<RuleName>, choice: usize, control: &Control) -> Result<Report> {
        let derivation = self.derivation()?;
        let mut options = derivation.options(control)?;
        options.retain(|option| name.is_none_or(|name| name.includes(option.name)));
        if choice > options.len() {
            return Err(match (name, options.len()) {
                (Some(name), 0) if let Some(left_out) = derivation.left_out(name, control)? => {
                    Error::new(format!("{left_out} is left out by `set rules`")).hint("`set rules all` brings it back")
                }
                (Some(name), 0) => {
                    Error::new(format!("{name} does not apply here")).hint(format!("`why-not {name}` says why"))
                }
                (None, 0) if !derivation.rules.is_default() => Error::new("none of the chosen rules applies here"),
                (None, 0) => Error::new("no rule applies here"),
                (_, count) => Error::new(format!("there is no option {choice}: the last one is {count}"))
                    .hint("`options` lists them"),
            });
        }
        self.revise(control, |derivation| {
            derivation.apply(options.swap_remove(choice - 1));
            Ok(Move::Forward { taken: 1, is_blocked: false })
        })
    }

    pub(super) fn options(&self, control: &Control) -> Result<Report> {
        let derivation = self.derivation()?;
        Ok(Report::Options(derivation.clone(), derivation.options(control)?))
    }

    pub fn why_not(&self, name: RuleName, control: &Control) -> Result<Report> {
        let derivation = self.derivation()?.clone();
        let options =
            (1..).zip(derivation.options(control)?).filter(|(_, option)| name.includes(option.name)).collect();
        let (mut misses, mut mirror) = (Vec::new(), None);
        if derivation.satisfiable {
            misses = rules::misses(&derivation.current, name, &derivation.printer, control)?;
            mirror = derivation.mirror_with_shape(name, control)?;
        }
        let left_out = derivation.left_out(name, control)?;
        Ok(Report::WhyNot(WhyNot { derivation, name, options, left_out, misses, mirror }))
    }

    pub(super) fn trace(&mut self, control: &Control) -> Result<Report> {
        self.revise(control, |_| Ok(Move::Traced))
    }
}
