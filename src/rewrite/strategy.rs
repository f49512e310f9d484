//! What the search for a plan is asked, and the choice of prover. The paper's algorithms go first, then the tableau,
//! and then the tableau with the outline.

use super::{
    Event, FailureDetail, Goal, Identity, Options, Outcome, Polish, PreparedView, ProverKind, Rewriting, StopReason,
};
use super::{Log, cost, patterns, tableau};
use crate::document::{Fingerprint, LabelPaths};
use crate::pattern::{Namespaces, Query};
use crate::proof::{Doubt, Effort};
use crate::support::{Control, Stop};
use crate::syntax::{Algorithm, Documents};
use crate::xpath::{Form, View, Xpath};
use std::cell::RefCell;
use std::time::Duration;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// It reads no views.
    pub query: &'a Xpath,
    /// What `rows` or `tally` reads from each result. With none, the results are printed.
    pub columns: &'a [Xpath],
    /// They are tried in this order. Those of one version stand together.
    pub pools: &'a [Pool<'a>],
    pub outline: OutlineOf<'a>,
    pub purpose: Purpose,
    /// The time limit of each prover on each pool.
    pub timeout: Option<Duration>,
    /// How a witness spells its names.
    pub namespaces: &'a Namespaces,
    pub control: &'a Control,
}

/// Gives the label paths of a version of the document, if they are known. It is called only when they are needed.
pub type OutlineOf<'a> = &'a dyn Fn(Option<Fingerprint>) -> Result<Option<&'a LabelPaths>, Stop>;

/// Views that may be intersected with each other.
pub struct Pool<'a> {
    /// In the order of their definitions.
    pub views: Vec<&'a PreparedView>,
    pub identity: Identity,
    /// The version of the document that they come from, if it is known.
    pub version: Option<Fingerprint>,
}

#[derive(Clone, Copy)]
pub enum Purpose {
    /// `rewrite`: runs one algorithm.
    Show(Showing),
    /// `answer`: any plan will do, so nested plans and the outline are tried too.
    Answer {
        /// Whether the document could answer at once, so that a long search does not pay.
        is_document_loaded: bool,
    },
}

#[derive(Clone, Copy)]
pub struct Showing {
    pub algorithm: Algorithm,
    pub documents: Documents,
    /// Keeps redundant operands and predicates.
    pub raw: bool,
    /// Records each small step, and each counterexample as a document.
    pub is_traced: bool,
    /// For `Algorithm::All`.
    pub most_plans: usize,
    pub failure_detail: FailureDetail,
}

impl Showing {
    /// One polished plan, with no trace.
    pub fn one_plan(algorithm: Algorithm, documents: Documents, failure_detail: FailureDetail) -> Self {
        Self { algorithm, documents, raw: false, is_traced: false, most_plans: 1, failure_detail }
    }
}

/// How long `answer` lets the tableau search while the document could answer instead.
pub const TIME_LIMIT_WITH_DOCUMENT: Duration = Duration::from_millis(500);

/// Searches for a plan. Running out of time is the outcome `Unknown`, so the only error is Ctrl-C.
pub fn rewrite(request: Request) -> Result<Rewriting, Stop> {
    let (algorithm, documents) = match request.purpose {
        Purpose::Show(Showing { algorithm, documents, .. }) => (algorithm, documents),
        Purpose::Answer { .. } => (Algorithm::Nested, Documents::WithOutline),
    };
    let is_traced = matches!(request.purpose, Purpose::Show(Showing { is_traced: true, .. }));
    let log = Log { events: RefCell::default(), tracing: is_traced.then_some(request.namespaces) };
    let strategy = Strategy { request, algorithm, documents, log };
    let mut best = Rewriting::default();
    // Another version of the document is tried only when the current one gives no plan.
    for pools in request.pools.chunk_by(|one, next| one.version == next.version) {
        let Some(rewriting) = strategy.in_version(pools)? else { continue };
        let rewriting = strategy.with_partial_views(rewriting, pools)?;
        if rewriting.outcome != Outcome::None || best.views.is_empty() {
            best = rewriting;
        }
        if best.outcome == Outcome::Found {
            break;
        }
    }
    if strategy.is_showing() {
        best.documents = documents;
    }
    Ok(Rewriting { events: strategy.log.events.into_inner(), ..best })
}

struct Strategy<'a> {
    request: Request<'a>,
    /// The most that the purpose allows.
    algorithm: Algorithm,
    documents: Documents,
    log: Log<'a>,
}

#[derive(Clone, Copy)]
enum Method<'a> {
    Patterns(&'a Query, Algorithm),
    Tableau(Option<&'a LabelPaths>),
}

/// Keeps the best result of several runs, and tells whether it has a plan. Failing that, a doubt beats a refutation.
fn keep_best(best: &mut Option<Rewriting>, new: Rewriting) -> bool {
    let has_plan = new.outcome == Outcome::Found;
    if has_plan || best.as_ref().is_none_or(|best| best.outcome == Outcome::None) {
        *best = Some(new);
    }
    has_plan
}

fn conditions_in(expression: &Xpath) -> Vec<Xpath> {
    let mut conditions = Vec::new();
    expression.visit(&mut |part| {
        if let Form::Path(path) = part.form() {
            conditions.extend(path.inner_parts().flat_map(Xpath::conjuncts));
        }
    });
    conditions
}

impl Strategy<'_> {
    fn is_showing(&self) -> bool {
        matches!(self.request.purpose, Purpose::Show(_))
    }

    fn in_version(&self, pools: &[Pool]) -> Result<Option<Rewriting>, Stop> {
        let (mut by_patterns, mut by_tableau, mut by_outline) = (None, None, None);
        if let Some(query) = &self.request.query.as_pattern() {
            // `answer` prefers a flat plan.
            for algorithm in (!self.is_showing()).then_some(Algorithm::Rewrite).into_iter().chain([self.algorithm]) {
                for pool in pools {
                    if keep_best(&mut by_patterns, self.run(Method::Patterns(query, algorithm), pool, &pool.views)?) {
                        return Ok(by_patterns);
                    }
                }
            }
        }
        let failure = by_patterns.as_ref().map(|failed| &failed.stop);
        for pool in pools {
            if self.is_worth_the_tableau(failure, pool)?
                && keep_best(&mut by_tableau, self.run(Method::Tableau(None), pool, &pool.views)?)
            {
                return Ok(by_tableau);
            }
        }
        for pool in pools.iter().filter(|pool| self.documents == Documents::WithOutline && !pool.views.is_empty()) {
            let Some(outline) = (self.request.outline)(pool.version)? else { continue };
            if keep_best(&mut by_outline, self.run(Method::Tableau(Some(outline)), pool, &pool.views)?) {
                return Ok(by_outline);
            }
        }
        // An intersection that is no tree can have plans of forms that the tableau does not try either.
        let by_tableau = by_tableau.filter(|_| failure != Some(&StopReason::NotATree));
        // `answer` did not ask for the outline, so it tells why no plan serves all documents.
        let by_outline = by_outline.filter(|failed| self.is_showing() || failed.shortfall().is_some());
        Ok(by_outline.or(by_tableau).or(by_patterns))
    }

    /// The first prover to find a plan may not have seen a partial view: the paper's algorithms take none, and some
    /// match only with the outline. So if one holds a condition that the plan tests, the tableau has another try.
    fn with_partial_views(&self, found: Rewriting, pools: &[Pool]) -> Result<Rewriting, Stop> {
        let is_its_pool =
            |pool: &&Pool| pool.views.iter().map(|own| &own.view).eq(found.views.iter().map(|own| &own.view));
        let has_partial_views = |pool: &&Pool| pool.views.iter().any(|prepared| !prepared.view.keep.is_whole());
        let (Some(plan), Some(pool)) = (found.plans.first(), pools.iter().filter(has_partial_views).find(is_its_pool))
        else {
            return Ok(found);
        };
        let (lists_all, tested) = (self.algorithm == Algorithm::All, conditions_in(plan));
        let may_help = |view: &View| {
            !view.keep.is_whole()
                && (lists_all || conditions_in(&view.definition).iter().any(|own| tested.contains(own)))
        };
        if found.documents == Documents::WithOutline
            || self.algorithm == Algorithm::Efficient
            || !pool.views.iter().any(|prepared| may_help(&prepared.view))
        {
            return Ok(found);
        }
        let outline =
            if self.documents == Documents::WithOutline { (self.request.outline)(pool.version)? } else { None };
        if outline.is_none() && found.prover == ProverKind::Tableau {
            return Ok(found);
        }
        let other = self.run(Method::Tableau(outline), pool, &pool.views)?;
        let is_better = match other.plans.first() {
            Some(_) if lists_all => other.plans.iter().any(|plan| plan.traits().reads_partial_views),
            Some(other) => other.traits().reads_partial_views && cost::of_reads(other) < cost::of_reads(plan),
            None => false,
        };
        let is_complete = found.is_complete && (!lists_all || other.is_complete);
        Ok(if is_better { other } else { Rewriting { is_complete, ..found } })
    }

    /// Whether the tableau could find what the paper's algorithms did not.
    fn is_worth_the_tableau(&self, failure: Option<&StopReason>, pool: &Pool) -> Result<bool, Stop> {
        let Some(failure) = failure else { return Ok(true) };
        if matches!(failure, StopReason::Undecided(Doubt::Text) | StopReason::NotATree) {
            return Ok(self.algorithm != Algorithm::Efficient);
        }
        let others: Vec<_> = pool.views.iter().copied().filter(|view| view.pattern.is_none()).collect();
        if others.is_empty() {
            return Ok(false);
        }
        let alone = self.run(Method::Tableau(None), pool, &others)?;
        let is_match = |event: &Event| matches!(event, Event::Matched(matches) if !matches.is_empty());
        Ok(alone.outcome != Outcome::None || self.log.events.borrow()[alone.first_event..].iter().any(is_match))
    }

    /// Runs one prover on some views of a pool. Its time limit starts now.
    fn run(&self, method: Method, pool: &Pool, views: &[&PreparedView]) -> Result<Rewriting, Stop> {
        let Request { query, columns, purpose, timeout, namespaces, control, .. } = self.request;
        let (prover, algorithm, documents) = match method {
            Method::Patterns(_, algorithm) => (ProverKind::Patterns, algorithm, Documents::Any),
            Method::Tableau(None) => (ProverKind::Tableau, self.algorithm, Documents::Any),
            Method::Tableau(Some(_)) => (ProverKind::Tableau, self.algorithm, Documents::WithOutline),
        };
        let (effort, timeout) = match (method, purpose) {
            (Method::Patterns(_, Algorithm::Efficient), _) => (Effort::Polynomial, None),
            (Method::Tableau(_), Purpose::Answer { is_document_loaded: true }) => {
                (Effort::Exact, timeout.into_iter().chain([TIME_LIMIT_WITH_DOCUMENT]).min())
            }
            _ => (Effort::Exact, timeout),
        };
        let goal = match (algorithm, purpose) {
            (Algorithm::Nested, _) => Goal::Nested,
            (Algorithm::All, Purpose::Show(Showing { most_plans, .. })) => Goal::All(most_plans),
            _ => Goal::Flat,
        };
        // The failure of a run is shown only if no later run can take its place.
        let may_be_shown = views.len() == pool.views.len() && (documents == self.documents || views.is_empty());
        let options = Options {
            identity: &pool.identity,
            columns,
            goal,
            effort,
            polish: if matches!(purpose, Purpose::Show(Showing { raw: true, .. })) {
                Polish::Raw
            } else {
                Polish::Full
            },
            failure_detail: match purpose {
                Purpose::Show(showing) if may_be_shown => showing.failure_detail,
                _ => FailureDetail::Reason,
            },
            log: Some(&self.log),
            control: &control.within(timeout),
        };
        let first_event = self.log.events.borrow().len();
        options.record(|| Event::Started { prover, algorithm, documents, views: views.len() });
        let rewriting = match method {
            Method::Patterns(query, _) => {
                let patterns: Vec<_> = views.iter().filter_map(|view| view.pattern.as_ref()).collect();
                patterns::rewrite(query, &patterns, options, namespaces)?
            }
            Method::Tableau(outline) => tableau::rewrite(query, views, options, namespaces, outline)?,
        };
        options.record(|| Event::Stopped(rewriting.stop.clone()));
        let outcome = rewriting.stop.outcome();
        let is_complete = match outcome {
            Outcome::Found => rewriting.is_complete || !matches!(goal, Goal::All(_)),
            Outcome::None => true,
            Outcome::Unknown => false,
        };
        let (identity, version) = (pool.identity.clone(), pool.version);
        let views = pool.views.iter().copied().cloned().collect();
        Ok(Rewriting {
            outcome,
            is_complete,
            identity,
            version,
            documents,
            views,
            prover,
            algorithm,
            first_event,
            ..rewriting
        })
    }
}
