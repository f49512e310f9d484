//! `rewrite` and `answer`. The paper's algorithms go first, then the tableau, and then the tableau with the outline.

use super::attaching::check_downward;
use super::cache::Kept;
use super::pools::{Candidates, Need, Pool};
use super::report::{Rewritten, Source};
use super::resolve::Resolver;
use super::running::{Asked, LastPlan, Out};
use super::scope::{Place, Scope};
use super::stepping::dag_of;
use super::{Report, Session};
use crate::document::label_paths::LabelPaths;
use crate::pattern::Query;
use crate::proof::containment::Effort;
use crate::proof::facts::reliance;
use crate::proof::verdict::Setting;
use crate::proof::witness::witness;
use crate::rewrite::{self, Goal, Identity, Method, Outcome, Remark, Request, beyond, missing_view};
use crate::sources::document_file::File;
use crate::support::control::{Control, unless_timed_out};
use crate::support::error::{Error, Result, counted};
use crate::syntax::command::{Algorithm, Documents, RewriteOptions};
use crate::syntax::parsed::Expression;
use crate::xpath::{View, Xpath};
use std::sync::Arc;

/// One search for a plan.
#[derive(Clone, Copy)]
struct Search<'a> {
    session: &'a Session,
    query: &'a Xpath,
    scope: &'a Scope,
    need: Need,
    /// The last allows the most.
    algorithms: &'a [Algorithm],
    documents: Documents,
    raw: bool,
    control: &'a Control,
}

/// What one algorithm made of one pool.
struct Trial<'p> {
    method: Method,
    algorithm: Algorithm,
    documents: Documents,
    pool: &'p Pool,
}

/// A plan beats all, and a doubt beats a refutation.
fn better<'p>(best: Option<Trial<'p>>, trial: Trial<'p>) -> Option<Trial<'p>> {
    let is_kept = |best: &Trial| best.method.outcome() != Outcome::None && trial.method.outcome() != Outcome::Found;
    best.filter(is_kept).or(Some(trial))
}

fn is_found(trial: &Option<Trial>) -> bool {
    trial.as_ref().is_some_and(|trial| trial.method.outcome() == Outcome::Found)
}

impl Search<'_> {
    fn goal(&self, algorithm: Algorithm) -> Goal {
        match algorithm {
            Algorithm::Rewrite | Algorithm::Efficient => Goal::Flat,
            Algorithm::Nested => Goal::Nested,
            Algorithm::All => Goal::All(self.session.settings.limit),
        }
    }

    /// Hands `work` the request for patterns, whose time limit starts now.
    fn with_request<T>(&self, algorithm: Algorithm, pool: &Pool, work: impl FnOnce(Request) -> T) -> T {
        let (effort, timeout) = if algorithm == Algorithm::Efficient {
            (Effort::Polynomial, None)
        } else {
            (Effort::Exact, self.session.settings.timeout)
        };
        let control = &self.control.within(timeout);
        work(Request {
            views: &pool.patterns,
            identity: &pool.identity,
            goal: self.goal(algorithm),
            effort,
            raw: self.raw,
            control,
        })
    }

    fn by_patterns<'p>(&self, query: &Query, pools: &'p [Pool]) -> Result<Option<Trial<'p>>> {
        let mut best = None;
        for &algorithm in self.algorithms {
            for pool in pools {
                let rewriting = self.with_request(algorithm, pool, |request| rewrite::rewrite(query, request))?;
                let method = Method::Patterns { query: query.clone(), rewriting };
                best = better(best, Trial { method, algorithm, documents: Documents::Any, pool });
                if is_found(&best) {
                    return Ok(best);
                }
            }
        }
        Ok(best)
    }

    fn by_tableau(
        &self,
        views: &[Arc<View>],
        pool: &Pool,
        outline: Option<&LabelPaths>,
        wants_missing_view: bool,
    ) -> Result<beyond::Rewriting> {
        let session = self.session;
        let has_other_way = self.need == Need::Results && session.document(self.scope.document.as_deref()).is_some();
        let timeout =
            session.settings.timeout.into_iter().chain(has_other_way.then_some(beyond::PATIENCE_WITH_DOCUMENT)).min();
        let setting =
            Setting { namespaces: &self.scope.printer.namespaces, outline, control: &self.control.within(timeout) };
        let request = beyond::Request {
            views,
            identity: &pool.identity,
            goal: self.goal(self.algorithm()),
            raw: self.raw,
            wants_missing_view,
            setting,
        };
        Ok(beyond::rewrite(self.query, request)?)
    }

    fn algorithm(&self) -> Algorithm {
        self.algorithms.last().copied().unwrap_or_default()
    }

    /// Whether the tableau could find what the paper's algorithms did not.
    fn is_worth_the_tableau(&self, failed: &Option<Trial>, pool: &Pool) -> Result<bool> {
        let Some(Trial { method: Method::Patterns { rewriting, .. }, .. }) = failed else { return Ok(true) };
        if matches!(rewriting.remark, Some(Remark::OnlyInTheModel | Remark::NotATree)) {
            return Ok(self.algorithm() != Algorithm::Efficient);
        } else if pool.beyond_patterns.is_empty() {
            return Ok(false);
        }
        let alone = self.by_tableau(&pool.beyond_patterns, pool, None, false)?;
        Ok(alone.has_relevant_views || alone.outcome() != Outcome::None)
    }

    /// The pools are those of one version.
    fn in_version<'p>(&self, pools: &'p [Pool]) -> Result<Option<Trial<'p>>> {
        let by_patterns = self.query.as_pattern().map_or(Ok(None), |query| self.by_patterns(&query, pools))?;
        if is_found(&by_patterns) {
            return Ok(by_patterns);
        }
        let trial = |rewriting, documents, pool| Trial {
            method: Method::Tableau(rewriting),
            algorithm: self.algorithm(),
            documents,
            pool,
        };
        let (mut for_any, mut for_outline, is_rewrite) = (None, None, self.need == Need::Definitions);
        for pool in pools {
            if !is_found(&for_any) && self.is_worth_the_tableau(&by_patterns, pool)? {
                let rewriting = self.by_tableau(&pool.views, pool, None, self.documents == Documents::Any)?;
                for_any = better(for_any, trial(rewriting, Documents::Any, pool));
            }
        }
        for pool in pools.iter().filter(|pool| self.documents == Documents::WithOutline && !pool.views.is_empty()) {
            if !is_found(&for_any)
                && !is_found(&for_outline)
                && let Some(outline) =
                    self.session.label_paths(self.scope.document.as_deref(), pool.version, self.control)?
            {
                let rewriting = self.by_tableau(&pool.views, pool, Some(outline), is_rewrite)?;
                for_outline = better(for_outline, trial(rewriting, Documents::WithOutline, pool));
            }
        }
        // An intersection that is no tree can have plans of forms that neither method tries.
        let is_open = matches!(&by_patterns, Some(Trial { method: Method::Patterns { rewriting, .. }, .. }) if matches!(rewriting.remark, Some(Remark::NotATree)));
        if is_open && !is_found(&for_any) {
            for_any = None;
        }
        // `answer` did not ask for the outline, so it tells why no plan serves all documents.
        Ok(for_outline
            .filter(|trial| is_rewrite || trial.method.outcome() == Outcome::Found)
            .or(for_any)
            .or(by_patterns))
    }

    /// Another version is tried only when the current one gives no plan.
    fn run(&self) -> Result<(Rewritten, Identity)> {
        let (session, printer) = (self.session, self.scope.printer.clone());
        let Candidates { by_version, notes } =
            session.candidates(self.scope.document.as_ref(), self.need, self.query.sees_markup());
        let mut best: Option<Trial> = None;
        for pools in &by_version {
            let Some(trial) = self.in_version(pools)? else { continue };
            if trial.method.outcome() != Outcome::None || best.as_ref().is_none_or(|best| best.pool.views.is_empty()) {
                best = Some(trial);
            }
            if is_found(&best) {
                break;
            }
        }
        let Trial { method, algorithm, documents, pool } = best.ok_or_else(|| Error::new("there are no views"))?;
        let (witness, missing) = match &method {
            Method::Tableau(rewriting) => (rewriting.witness.clone(), rewriting.missing.clone()),
            Method::Patterns { query, rewriting } => {
                let is_wanted = self.need == Need::Definitions && rewriting.outcome == Outcome::None;
                let missing = is_wanted.then(|| {
                    self.with_request(algorithm, pool, |request| unless_timed_out(missing_view(rewriting, request)))
                });
                let closest = rewriting.closest.as_ref();
                (
                    closest.and_then(|(plan, escape)| witness(escape, &plan.unfold(), query, &printer.namespaces)),
                    missing.transpose()?.flatten().flatten(),
                )
            }
        };
        let plans = method.plans();
        let caveat = plans.iter().find_map(|plan| session.caveat(plan));
        let documents = if self.need == Need::Definitions { self.documents } else { documents };
        let rewritten = Rewritten {
            algorithm,
            documents,
            method,
            plans,
            witness,
            missing,
            printer,
            views: pool.views.len(),
            notes,
            caveat,
            not_stepped: None,
        };
        Ok((rewritten, pool.identity.clone()))
    }
}

impl Rewritten {
    fn chosen(&self, identity: Identity) -> Option<LastPlan> {
        Some(LastPlan {
            plan: self.plans.first()?.clone(),
            identity,
            reliance: reliance(self.method.facts(), &self.printer),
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
        let search = Search {
            session: self,
            query,
            scope,
            need: Need::Definitions,
            algorithms: &[algorithm],
            documents,
            raw,
            control,
        };
        let (mut rewritten, identity) = search.run()?;
        if rewritten.views == 0 && rewritten.plans.is_empty() {
            rewritten.notes.push("Define one with `view NAME = EXPR`.".to_owned());
        }
        let stepped = step.then(|| rewritten.plans.first().cloned().or(rewritten.method.closest())).flatten();
        let mut progress = None;
        match stepped.map(|plan| dag_of(&plan.unfold(), &scope.printer)) {
            Some(Ok(dag)) => progress = Some(self.start(dag, scope.printer.clone(), control)?),
            Some(Err(error)) => {
                rewritten.not_stepped = Some(format!("There is no DAG to step through: {}.", error.message))
            }
            None => {}
        }
        self.last_plan = rewritten.chosen(identity);
        Ok(Report::Rewrite(Box::new(rewritten), progress))
    }

    pub(super) fn answer(&mut self, expression: &Expression, control: &Control, out: Out) -> Result<Report> {
        let scope = &self.scope_of_mentions(expression.mentions(), Place::ABOUT_DOCUMENT)?;
        let query = &match self.as_pattern(expression)? {
            Some(_) => self.query(expression, scope)?,
            None => Resolver::new(self, scope).xpath(expression, Place::ABOUT_DOCUMENT)?.unfold(),
        };
        let (asked, document) = (|source| Asked { query, scope, source, out, control }, scope.document.as_deref());
        let unsearched = match query.check_reasoning_limits() {
            _ if !query.traits().reads_document => Some(Source::Asked),
            limits => limits.err().map(|error| Source::TooLarge(error.message)),
        };
        if let Some(source) = unsearched {
            let report = self.evaluate(asked(source))?;
            self.last_plan = None;
            return Ok(report);
        }
        let (mut rewritten, mut identity) = self.search(query, scope, Need::Results, control)?;
        let mut notes = Vec::new();
        if let Some(home) =
            scope.document.as_ref().filter(|_| rewritten.plans.is_empty() && self.reading(document, control).is_some())
            && !self.pending_views(home).is_empty()
            && !self.search(query, scope, Need::Definitions, control)?.0.plans.is_empty()
            && self.store().is_some_and(|store| store.claim())
        {
            notes.push(format!("Materialized {} first.", counted(self.fill_pending(home, control)?.len(), "view")));
            (rewritten, identity) = self.search(query, scope, Need::Results, control)?;
        }
        let mut report = match rewritten.chosen(identity) {
            Some(chosen) => self.run_plan(chosen, asked(Source::Searched(Box::new(rewritten))))?,
            None if self.has_document(document) => {
                self.answer_by_document(asked(Source::Searched(Box::new(rewritten))))?
            }
            None => return Err(unanswerable(&rewritten, self.missing_file(document))),
        };
        report.execution_mut().into_iter().for_each(|execution| execution.notes.append(&mut notes));
        Ok(report)
    }

    /// For `answer`.
    fn search(&self, query: &Xpath, scope: &Scope, need: Need, control: &Control) -> Result<(Rewritten, Identity)> {
        let (algorithms, documents) = (&[Algorithm::Rewrite, Algorithm::Nested], Documents::WithOutline);
        Search { session: self, query, scope, need, algorithms, documents, raw: false, control }.run()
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
                    session.clone().run_plan(LastPlan { plan, identity: Identity::Ids, reliance: None }, asked)?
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

fn unanswerable(rewritten: &Rewritten, missing: Option<&File>) -> Error {
    let cause = match (rewritten.method.refused(), rewritten.method.outcome()) {
        (Some((_, refusal)), _) => {
            format!("without node ids the only rewriting is refused, as {}", refusal.explain(&rewritten.printer))
        }
        (_, Outcome::Unknown) => "no rewriting was found".to_owned(),
        _ => "the views give no rewriting".to_owned(),
    };
    let notes: String = rewritten.notes.iter().map(|note| format!(". {}", note.trim_end_matches('.'))).collect();
    let absence = missing.map_or("the document is not loaded".to_owned(), File::absence);
    Error::new(format!("{cause}, and {absence}{notes}"))
        .hint("`rewrite` shows what was tried, and which view is missing")
}
