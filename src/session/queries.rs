//! `eval`, `answer`, `rows`, `tally`, `rewrite`, and `why` and `export xquery` for the search that they made last.

use super::environment::pointing_at;
use super::report::{Move, RewriteReport, with_notes};
use super::{Environment, Report, Session};
use crate::engine::{PlanReason, Provenance, Rewritten, derivation_of};
use crate::execute::{Sink, xquery};
use crate::files;
use crate::proof::reliance;
use crate::rewrite::Identity;
use crate::support::{Control, Error, Result};
use crate::syntax::{Expression, RewriteOptions, Table, Word};
use crate::xpath::{View, Xpath};
use itertools::Itertools;
use std::sync::Arc;
use std::time::Duration;

/// For each stage of the reasons that a failed `rewrite` gives by itself.
const TIME_FOR_UNASKED_REASONS: Duration = Duration::from_secs(2);

/// What `export xquery` writes.
#[derive(Clone)]
pub(super) struct LastPlan {
    plan: Xpath,
    identity: Identity,
    /// What it needs of the outline, in words.
    reliance: Option<String>,
}

impl LastPlan {
    fn found(Rewritten { rewriting, printer, .. }: &Rewritten) -> Option<Self> {
        let (plan, identity) = (rewriting.plans.first()?.clone(), rewriting.identity.clone());
        Some(Self { plan, identity, reliance: reliance(&rewriting.facts, printer) })
    }
}

impl Session {
    pub(super) fn eval(&mut self, expression: &Expression, sink: &mut dyn Sink, control: &Control) -> Result<Report> {
        let evaluated = self.engine.evaluate_into(expression, sink, control)?;
        if let Provenance { plan: Some((plan, _)), identity, .. } = &evaluated.provenance {
            self.last_plan = Some(LastPlan { plan: plan.clone(), identity: identity.clone(), reliance: None });
        }
        Ok(Report::Evaluated(Box::new(evaluated)))
    }

    /// An expression without a command. Wherever its results come from, it prints what `eval` does.
    pub(super) fn bare(&mut self, expression: &Expression, sink: &mut dyn Sink, control: &Control) -> Result<Report> {
        if !self.engine.answers_bare(expression) {
            return self.eval(expression, sink, control);
        }
        let mut evaluated = self.engine.answer_into(expression, sink, control)?;
        // One that has read the file leaves the search of an earlier `rewrite` or `answer` to `why` and `export`.
        if evaluated.provenance.plan.is_some() || self.last_search.is_none() && self.last_plan.is_none() {
            self.remember_search(&evaluated.provenance);
        }
        evaluated.provenance.reason = PlanReason::Bare;
        Ok(Report::Evaluated(Box::new(evaluated)))
    }

    pub(super) fn answer(&mut self, expression: &Expression, sink: &mut dyn Sink, control: &Control) -> Result<Report> {
        let evaluated = self.engine.answer_into(expression, sink, control)?;
        self.remember_search(&evaluated.provenance);
        Ok(Report::Evaluated(Box::new(evaluated)))
    }

    pub(super) fn rows(&mut self, table: &Table, sink: &mut dyn Sink, control: &Control) -> Result<Report> {
        let tabulated = self.engine.rows_into(table, sink, control)?;
        self.remember_search(&tabulated.evaluated.provenance);
        Ok(Report::Tabulated(Box::new(tabulated)))
    }

    pub(super) fn tally(&mut self, table: &Table, sink: &mut dyn Sink, control: &Control) -> Result<Report> {
        let tabulated = self.engine.tally_into(table, sink, control)?;
        self.remember_search(&tabulated.evaluated.provenance);
        Ok(Report::Tabulated(Box::new(tabulated)))
    }

    fn remember_search(&mut self, provenance: &Provenance) {
        self.last_search = match &provenance.reason {
            PlanReason::Searched(rewritten) => Some(rewritten.clone()),
            PlanReason::Asked | PlanReason::Bare | PlanReason::TooLarge(_) => None,
        };
        self.last_plan = self.last_search.as_deref().and_then(LastPlan::found);
    }

    pub(super) fn rewrite(
        &mut self,
        options: &RewriteOptions,
        query: &Expression,
        control: &Control,
    ) -> Result<Report> {
        let mut rewritten = self.engine.explain_rewriting(query, options, self.settings.limit, control)?;
        let (rewriting, mut progress, mut not_stepped) = (&rewritten.rewriting, None, None);
        let is_what_if = options.using.is_some() || !options.without.is_empty();
        if rewriting.views.is_empty() && rewriting.plans.is_empty() && !is_what_if {
            rewritten.notes.push("Define one with `view NAME = EXPR`.".to_owned());
        }
        if let Some(plan) = rewriting.plans.first().or(rewriting.closest.as_ref()).filter(|_| options.step) {
            let derivation = derivation_of(&plan.unfold(), &rewritten.printer, control);
            control.check()?;
            match derivation {
                Ok(derivation) => progress = Some(self.step_to(derivation, Move::Started, control)?),
                Err(error) => not_stepped = Some(format!("There is no DAG to step through: {}.", error.message)),
            }
        }
        let search = Arc::new(rewritten);
        (self.last_plan, self.last_search) = (LastPlan::found(&search), Some(search.clone()));
        let report = RewriteReport { search, is_traced: options.trace, failure: None, progress, not_stepped };
        Ok(Report::Rewrite(Box::new(report)))
    }

    /// People are told at once why there is no plan. A script that wants to know asks `why`.
    pub fn explain_failure(&mut self, report: &mut RewriteReport, control: &Control) -> Result<()> {
        if report.search.rewriting.plans.is_empty() {
            let timeout = self.engine.options.timeout.into_iter().chain([TIME_FOR_UNASKED_REASONS]).min();
            report.failure = Some(self.engine.explain(&report.search, None, timeout, control)?);
        }
        Ok(())
    }

    pub(super) fn why(&mut self, view: Option<&Word>, control: &Control) -> Result<Report> {
        let no_search =
            || Error::new("there is no search for a plan to explain").hint("run `rewrite` or `answer` first");
        let search = self.last_search.as_ref().ok_or_else(no_search)?;
        let explained = self.engine.explain(search, view.map(|view| &*view.text), self.engine.options.timeout, control);
        let explanation = match view {
            Some(view) => explained.map_err(pointing_at(view))?,
            None => explained?,
        };
        Ok(Report::Why(Box::new(explanation)))
    }

    pub(super) fn export_xquery(&mut self, path: &Word, environment: Environment) -> Result<Report> {
        let (catalog, control) = (&mut self.engine.catalog, environment.control);
        catalog.snapshot(&[], control)?;
        let no_plan = || Error::new("there is no plan").hint("find one with `rewrite` or `answer`");
        let LastPlan { plan, identity, reliance } = self.last_plan.as_ref().ok_or_else(no_plan)?;
        let has_changed = |old: &&Arc<View>| catalog.view(&old.name).is_none_or(|view| *view.query() != old.definition);
        let views = plan.views();
        if let Some(view) = views.iter().find(has_changed) {
            if catalog.definition(&view.name).is_some_and(|definition| !definition.is_view()) {
                let message = format!("the plan reads {}, which is only a `let`", view.name);
                return Err(Error::new(message).hint("define it with `view`, and `rewrite` again"));
            }
            let message = format!("the view {} has changed since the plan was found", view.name);
            return Err(Error::new(message).hint("`rewrite` again"));
        }
        views.iter().try_for_each(|view| catalog.check_view_file_can_hold(&view.name))?;
        let text = xquery(plan, identity, reliance.as_deref(), control)?;
        environment.with_output(path, catalog, |target| files::write_text(target, &text, control))?;
        let needed = views.iter().map(|view| format!("{}.xml", view.name)).sorted().dedup().join(", ");
        let message = format!("Wrote {}. It reads these view files beside it: {needed}.", path.text);
        Ok(Report::Done(with_notes(message, reliance.as_slice())))
    }
}
