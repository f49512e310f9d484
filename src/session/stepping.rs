//! The derivation: `dag`, `step`, `run`, `back`, `apply`, `options`, `why-not` and `trace`.

use super::report::{Move, Progress, WhyNot};
use super::{Report, Session};
use crate::pattern::bounds::check_reasoning_limits;
use crate::pattern::{Dag, Printer};
use crate::proof::exact::InterleavingSearch;
use crate::proof::normal_form::NormalForm;
use crate::rules::derivation::{Derivation, Status};
use crate::rules::{self, RuleName};
use crate::support::control::Control;
use crate::support::error::{Error, Result, counted};
use crate::syntax::parsed::Expression;
use crate::xpath::Xpath;

/// What the last `dag` gave to work on.
#[derive(Clone, Default)]
pub(super) enum Work {
    #[default]
    None,
    /// An intersection whose operands end in different labels. It has no DAG.
    Empty,
    Derivation(Derivation),
}

/// `None` if the operands end in different labels. The error says why the rules do not apply.
pub(super) fn dag_of(query: &Xpath, printer: &Printer) -> Result<Option<Dag>> {
    let pattern = query.with_conditions_as_leaves(printer)?;
    check_reasoning_limits(&pattern).map(|()| Dag::of(&pattern))
}

impl Session {
    pub fn derivation(&self) -> Result<&Derivation> {
        match &self.work {
            Work::Derivation(derivation) => Ok(derivation),
            Work::Empty => Err(Error::new("there is no DAG to work on, as the operands end in different labels")),
            Work::None => {
                Err(Error::new("there is no DAG to work on")
                    .hint("start one with `dag EXPR`, as in `dag //a//c & /b//c`"))
            }
        }
    }

    fn commit(&mut self, derivation: Option<Derivation>, last_move: Move, control: &Control) -> Result<Progress> {
        let status = derivation.as_ref().map_or(Ok(Status::Unsatisfiable), |derivation| derivation.status(control))?;
        // Until the user runs into it, a stall is not told: it answers "Which rule comes next?".
        let is_told = matches!(last_move, Move::Forward { is_blocked: true, .. } | Move::Traced);
        let stalled = derivation.as_ref().filter(|_| status == Status::Stalled && is_told);
        let timed = control.within(self.settings.timeout);
        let stall = stalled.map(|derivation| NormalForm::of(&derivation.current, 2, &timed)).transpose()?;
        self.work = derivation.clone().map_or(Work::Empty, Work::Derivation);
        Ok(Progress { derivation, status, stall, last_move })
    }

    /// Lets `change` work on a copy of the derivation, which replaces it on success.
    fn revise(&mut self, control: &Control, change: impl FnOnce(&mut Derivation) -> Result<Move>) -> Result<Report> {
        if matches!(self.work, Work::Empty) {
            return self.commit(None, Move::Looked, control).map(Report::Progress);
        }
        let mut derivation = self.derivation()?.clone();
        let last_move = change(&mut derivation)?;
        self.commit(Some(derivation), last_move, control).map(Report::Progress)
    }

    pub(super) fn start(&mut self, dag: Option<Dag>, printer: Printer, control: &Control) -> Result<Progress> {
        let Some(dag) = dag else { return self.commit(None, Move::Started, control) };
        let satisfiable = InterleavingSearch::avoiding(&dag, &[]).solve(control)?.is_some();
        let derivation = Some(Derivation::new(dag, printer, satisfiable));
        self.commit(derivation, Move::Started, control)
    }

    pub(super) fn dag(&mut self, expression: Option<&Expression>, control: &Control) -> Result<Report> {
        let Some(expression) = expression else { return self.revise(control, |_| Ok(Move::Looked)) };
        let (query, scope) = self.resolve_query(expression)?;
        self.start(dag_of(&query, &scope.printer)?, scope.printer, control).map(Report::Progress)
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
        let mut options = self.derivation()?.options(control)?;
        options.retain(|option| name.is_none_or(|name| name.includes(option.name)));
        if choice > options.len() {
            return Err(match (name, options.len()) {
                (Some(name), 0) => {
                    Error::new(format!("{name} does not apply here")).hint(format!("`why-not {name}` says why"))
                }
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
        if derivation.is_satisfiable() {
            misses = rules::misses(&derivation.current, name, &derivation.printer, control)?;
            mirror = rules::mirror_with_shape(&derivation.current, name, &derivation.printer, control)?;
        }
        Ok(Report::WhyNot(WhyNot { derivation, name, options, misses, mirror }))
    }

    pub(super) fn trace(&mut self, control: &Control) -> Result<Report> {
        self.revise(control, |_| Ok(Move::Traced))
    }
}
