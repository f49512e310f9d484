//! `rewrite` and `answer`: gathers the views, asks for a plan, and makes the report.

use super::cache::Kept;
use super::pools::{Candidates, Need};
use super::report::{Rewritten, Source};
use super::resolve::Resolver;
use super::running::{Asked, LastPlan};
use super::scope::{Place, Scope};
use super::stepping::dag_of;
use super::{Report, Session};
use crate::execute::{Reads, Sink, check_downward};
use crate::proof::facts::reliance;
use crate::rewrite::{Identity, Outcome, Purpose, Request, rewrite};
use crate::sources::document_file::DocumentFile;
use crate::support::control::Control;
use crate::support::error::{Error, Result, counted};
use crate::syntax::command::{Documents, RewriteOptions};
use crate::syntax::parsed::Expression;
use crate::xpath::{View, Xpath};
use std::sync::Arc;

impl Rewritten {
    fn chosen(&self) -> Option<LastPlan> {
        Some(LastPlan {
            plan: self.rewriting.plans.first()?.clone(),
            identity: self.rewriting.identity.clone(),
            reliance: reliance(&self.rewriting.facts, &self.printer),
        })
    }
}

impl Session {
    pub(super) fn rewrite(
        &mut self,
        options: RewriteOptions,
        expression: &Expression,
        control: &Control,
    ) -> Result<Report> {
        let (query, scope) = &self.resolve_query(expression)?;
        let RewriteOptions { algorithm, documents, raw, step } = options;
        if documents == Documents::WithOutline {
            self.current_label_paths(scope.document.as_deref(), control)?;
        }
        let purpose = Purpose::Explain { algorithm, documents, raw, most_plans: self.settings.limit };
        let mut rewritten = self.search(query, scope, Need::Definitions, purpose, control)?;
        let rewriting = &rewritten.rewriting;
        if rewriting.views == 0 && rewriting.plans.is_empty() {
            rewritten.notes.push("Define one with `view NAME = EXPR`.".to_owned());
        }
        let stepped = step.then(|| rewriting.plans.first().or(rewriting.closest.as_ref())).flatten();
        let mut progress = None;
        match stepped.map(|plan| dag_of(&plan.unfold(), &scope.printer)) {
            Some(Ok(dag)) => progress = Some(self.start(dag, scope.printer.clone(), control)?),
            Some(Err(error)) => {
                rewritten.not_stepped = Some(format!("There is no DAG to step through: {}.", error.message))
            }
            None => {}
        }
        self.last_plan = rewritten.chosen();
        Ok(Report::Rewrite(Box::new(rewritten), progress))
    }

    pub(super) fn answer(&mut self, expression: &Expression, control: &Control, sink: &mut dyn Sink) -> Result<Report> {
        let scope = &self.scope_of_mentions(expression.mentions(), Place::ABOUT_DOCUMENT)?;
        let query = &Resolver::new(self, scope).xpath(expression, Place::ABOUT_DOCUMENT)?.unfold().normalized()?;
        let (asked, document) =
            (Asked { query, scope, source: Source::Asked, sink, control }, scope.document.as_deref());
        let unsearched = match query.check_reasoning_limits() {
            _ if !query.traits().reads_document => Some(Source::Asked),
            limits => limits.err().map(|error| Source::TooLarge(error.message)),
        };
        if let Some(source) = unsearched {
            let report = self.evaluate(Asked { source, ..asked })?;
            self.last_plan = None;
            return Ok(report);
        }
        let purpose = Purpose::Answer { is_document_loaded: self.document(document).is_some() };
        let mut rewritten = self.search(query, scope, Need::Results, purpose, control)?;
        let mut notes = Vec::new();
        if let Some(home) = scope
            .document
            .as_ref()
            .filter(|_| rewritten.rewriting.plans.is_empty() && self.reading(document, control).is_some())
            && !self.pending_views(home).is_empty()
            && !self.search(query, scope, Need::Definitions, purpose, control)?.rewriting.plans.is_empty()
            && self.store().is_some_and(|store| store.claim())
        {
            notes.push(format!("Materialized {} first.", counted(self.fill_pending(home, control)?.len(), "view")));
            rewritten = self.search(query, scope, Need::Results, purpose, control)?;
        }
        let mut report = match rewritten.chosen() {
            Some(chosen) => {
                self.run_plan(chosen, Reads::Views, Asked { source: Source::Searched(Box::new(rewritten)), ..asked })?
            }
            None if self.has_document(document) => {
                self.answer_by_document(Asked { source: Source::Searched(Box::new(rewritten)), ..asked })?
            }
            None => return Err(unanswerable(&rewritten, self.missing_file(document))),
        };
        report.execution_mut().into_iter().for_each(|execution| execution.notes.append(&mut notes));
        Ok(report)
    }

    fn search(
        &self,
        query: &Xpath,
        scope: &Scope,
        need: Need,
        purpose: Purpose,
        control: &Control,
    ) -> Result<Rewritten> {
        let Candidates { pools, notes } = self.candidates(scope.document.as_ref(), need, query.sees_markup());
        let rewriting = rewrite(Request {
            query,
            pools: &pools,
            outline: &|version| self.label_paths(scope.document.as_deref(), version, control),
            purpose,
            timeout: self.settings.timeout,
            namespaces: &scope.printer.namespaces,
            control,
        })?;
        let caveat = rewriting.plans.iter().find_map(|plan| self.caveat(plan));
        Ok(Rewritten { rewriting, printer: scope.printer.clone(), notes, caveat, not_stepped: None })
    }

    fn answer_by_document(&mut self, asked: Asked) -> Result<Report> {
        let is_attached = self.document(asked.scope.document.as_deref()).is_none();
        if is_attached {
            check_downward(asked.query)?;
        }
        let (Some(budget), Some(home)) = (self.settings.cache, &asked.scope.document) else {
            let report = self.evaluate(asked)?;
            self.last_plan = None;
            return Ok(report);
        };
        self.atomically(|session| {
            let kept = session.keep(asked.query, home, budget, asked.control)?;
            let mut report = match &kept {
                // The pass that filled it need not be repeated.
                Kept::As(view) if is_attached => {
                    let plan = with_view(asked.query, view);
                    session.clone().run_plan(
                        LastPlan { plan, identity: Identity::Ids, reliance: None },
                        Reads::Views,
                        asked,
                    )?
                }
                _ => session.evaluate(asked)?,
            };
            if let Some(execution) = report.execution_mut() {
                execution.plan = None;
                match kept {
                    Kept::As(view) => execution.cached = Some(view.name.clone()),
                    Kept::Not(reason) => execution.notes.push(format!("The cache does not keep it: {reason}.")),
                }
            }
            session.last_plan = None;
            Ok(report)
        })
    }
}

/// The query, reading the view in place of its definition.
fn with_view(query: &Xpath, view: &Arc<View>) -> Xpath {
    if *query == view.definition { Xpath::scan(view) } else { query.map_parts(&mut |part| with_view(part, view)) }
}

fn unanswerable(rewritten: &Rewritten, missing: Option<&DocumentFile>) -> Error {
    let cause = match (rewritten.rewriting.refused(), rewritten.rewriting.outcome) {
        (Some((_, refusal)), _) => {
            format!("without node ids the only rewriting is refused, as {}", refusal.explain(&rewritten.printer))
        }
        (_, Outcome::Unknown) => "no rewriting was found".to_owned(),
        _ => "the views give no rewriting".to_owned(),
    };
    let notes: String = rewritten.notes.iter().map(|note| format!(". {}", note.trim_end_matches('.'))).collect();
    let absence = missing.map_or("the document is not loaded".to_owned(), DocumentFile::absence);
    Error::new(format!("{cause}, and {absence}{notes}"))
        .hint("`rewrite` shows what was tried, and which view is missing")
}
