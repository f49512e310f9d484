//! The choice of prover. The paper's algorithms go first, then the tableau, and then the tableau with the outline.

use super::keys::Refusal;
use super::{
    Goal, Identity, Method, Outcome, PatternRequest, Pool, Purpose, Remark, Request, missing_view, rewrite_pattern,
    tableau,
};
use crate::document::label_paths::LabelPaths;
use crate::pattern::Query;
use crate::proof::containment::Effort;
use crate::proof::facts::Fact;
use crate::proof::verdict::Setting;
use crate::proof::witness::{Witness, witness};
use crate::support::control::{Stop, unless_timed_out};
use crate::syntax::command::{Algorithm, Documents};
use crate::xpath::{View, Xpath};
use std::sync::Arc;

/// What the search found.
pub struct Rewriting {
    pub outcome: Outcome,
    /// The best comes first.
    pub plans: Vec<Xpath>,
    /// How the plans tell that two copies are the same node.
    pub identity: Identity,
    /// The documents that the outcome speaks of.
    pub documents: Documents,
    /// What the plans need of the outline.
    pub facts: Vec<Fact>,
    /// With no rewriting: the tightest plan that was tried.
    pub closest: Option<Xpath>,
    /// A document on which the closest plan returns too much.
    pub witness: Option<Witness>,
    /// A view with which there would be a rewriting.
    pub missing: Option<Xpath>,
    /// The number of views in the pool that the outcome speaks of.
    pub views: usize,
    pub algorithm: Algorithm,
    pub method: Method,
}

impl Rewriting {
    /// A plan that works by node ids, but not without them.
    pub fn refused(&self) -> Option<(Xpath, &Refusal)> {
        self.method.refused()
    }
}

/// Searches for a plan. Running out of time is the outcome `Unknown`, so the only error is Ctrl-C.
pub fn rewrite(request: Request) -> Result<Rewriting, Stop> {
    let no_views = [Pool { views: Vec::new(), identity: Identity::Ids, version: None }];
    let pools = if request.pools.is_empty() { &no_views } else { request.pools };
    let strategy = match &request.purpose {
        Purpose::Explain { algorithm, documents, raw, .. } => {
            Strategy { request, algorithms: std::slice::from_ref(algorithm), documents: *documents, raw: *raw }
        }
        Purpose::Answer { .. } => Strategy {
            request,
            algorithms: &[Algorithm::Rewrite, Algorithm::Nested],
            documents: Documents::WithOutline,
            raw: false,
        },
    };
    strategy.run(pools)
}

struct Strategy<'a, 's> {
    request: Request<'a>,
    /// The last allows the most.
    algorithms: &'s [Algorithm],
    documents: Documents,
    raw: bool,
}

/// What one algorithm made of one pool.
struct Trial<'p> {
    method: Method,
    algorithm: Algorithm,
    documents: Documents,
    pool: &'p Pool<'p>,
}

/// A plan beats all, and a doubt beats a refutation.
fn better<'p>(best: Option<Trial<'p>>, trial: Trial<'p>) -> Option<Trial<'p>> {
    let is_kept = |best: &Trial| best.method.outcome() != Outcome::None && trial.method.outcome() != Outcome::Found;
    best.filter(is_kept).or(Some(trial))
}

fn is_found(trial: &Option<Trial>) -> bool {
    trial.as_ref().is_some_and(|trial| trial.method.outcome() == Outcome::Found)
}

impl Strategy<'_, '_> {
    fn goal(&self, algorithm: Algorithm) -> Goal {
        match (algorithm, self.request.purpose) {
            (Algorithm::Nested, _) => Goal::Nested,
            (Algorithm::All, Purpose::Explain { most_plans, .. }) => Goal::All(most_plans),
            _ => Goal::Flat,
        }
    }

    /// Hands `work` the request for patterns, whose time limit starts now.
    fn with_request<T>(&self, algorithm: Algorithm, pool: &Pool, work: impl FnOnce(PatternRequest) -> T) -> T {
        let (effort, timeout) = if algorithm == Algorithm::Efficient {
            (Effort::Polynomial, None)
        } else {
            (Effort::Exact, self.request.timeout)
        };
        let control = &self.request.control.within(timeout);
        work(PatternRequest {
            views: &pool.views.iter().filter_map(|view| view.pattern.clone()).collect::<Vec<_>>(),
            identity: &pool.identity,
            goal: self.goal(algorithm),
            effort,
            raw: self.raw,
            control,
        })
    }

    fn by_patterns<'p>(&self, query: &Query, pools: &'p [Pool]) -> Result<Option<Trial<'p>>, Stop> {
        let mut best = None;
        for &algorithm in self.algorithms {
            for pool in pools {
                let rewriting = self.with_request(algorithm, pool, |request| rewrite_pattern(query, request))?;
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
    ) -> Result<tableau::Rewriting, Stop> {
        let has_other_way = matches!(self.request.purpose, Purpose::Answer { is_document_loaded: true });
        let timeout =
            self.request.timeout.into_iter().chain(has_other_way.then_some(tableau::PATIENCE_WITH_DOCUMENT)).min();
        let setting =
            Setting { namespaces: self.request.namespaces, outline, control: &self.request.control.within(timeout) };
        let request = tableau::Request {
            views,
            identity: &pool.identity,
            goal: self.goal(self.algorithm()),
            raw: self.raw,
            wants_missing_view,
            setting,
        };
        tableau::rewrite(self.request.query, request)
    }

    fn algorithm(&self) -> Algorithm {
        self.algorithms.last().copied().unwrap_or_default()
    }

    /// Whether the tableau could find what the paper's algorithms did not.
    fn is_worth_the_tableau(&self, failed: &Option<Trial>, pool: &Pool) -> Result<bool, Stop> {
        let Some(Trial { method: Method::Patterns { rewriting, .. }, .. }) = failed else { return Ok(true) };
        if matches!(rewriting.remark, Some(Remark::OnlyInTheModel | Remark::NotATree)) {
            return Ok(self.algorithm() != Algorithm::Efficient);
        }
        let others: Vec<_> =
            pool.views.iter().filter(|view| view.pattern.is_none()).map(|view| view.view.clone()).collect();
        if others.is_empty() {
            return Ok(false);
        }
        let alone = self.by_tableau(&others, pool, None, false)?;
        Ok(alone.has_relevant_views || alone.outcome() != Outcome::None)
    }

    /// The pools are those of one version.
    fn in_version<'p>(&self, pools: &'p [Pool]) -> Result<Option<Trial<'p>>, Stop> {
        let by_patterns = self.request.query.as_pattern().map_or(Ok(None), |query| self.by_patterns(&query, pools))?;
        if is_found(&by_patterns) {
            return Ok(by_patterns);
        }
        let trial = |rewriting, documents, pool| Trial {
            method: Method::Tableau(rewriting),
            algorithm: self.algorithm(),
            documents,
            pool,
        };
        let (mut for_any, mut for_outline, is_rewrite) = (None, None, self.is_explaining());
        for pool in pools {
            if !is_found(&for_any) && self.is_worth_the_tableau(&by_patterns, pool)? {
                let rewriting = self.by_tableau(&pool.all_views(), pool, None, self.documents == Documents::Any)?;
                for_any = better(for_any, trial(rewriting, Documents::Any, pool));
            }
        }
        for pool in pools.iter().filter(|pool| self.documents == Documents::WithOutline && !pool.views.is_empty()) {
            if !is_found(&for_any)
                && !is_found(&for_outline)
                && let Some(outline) = (self.request.outline)(pool.version)?
            {
                let rewriting = self.by_tableau(&pool.all_views(), pool, Some(outline), is_rewrite)?;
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

    fn is_explaining(&self) -> bool {
        matches!(self.request.purpose, Purpose::Explain { .. })
    }

    /// Another version is tried only when the current one gives no plan.
    fn run(&self, pools: &[Pool]) -> Result<Rewriting, Stop> {
        let mut best: Option<Trial> = None;
        for pools in pools.chunk_by(|one, next| one.version == next.version) {
            let Some(trial) = self.in_version(pools)? else { continue };
            if trial.method.outcome() != Outcome::None || best.as_ref().is_none_or(|best| best.pool.views.is_empty()) {
                best = Some(trial);
            }
            if is_found(&best) {
                break;
            }
        }
        let Trial { method, algorithm, documents, pool } = best.ok_or(Stop::Timeout)?;
        let (witness, missing) = match &method {
            Method::Tableau(rewriting) => (rewriting.witness.clone(), rewriting.missing.clone()),
            Method::Patterns { query, rewriting } => {
                let is_wanted = self.is_explaining() && rewriting.outcome == Outcome::None;
                let missing = is_wanted.then(|| {
                    self.with_request(algorithm, pool, |request| unless_timed_out(missing_view(rewriting, request)))
                });
                let closest = rewriting.closest.as_ref();
                (
                    closest.and_then(|(plan, escape)| witness(escape, &plan.unfold(), query, self.request.namespaces)),
                    missing.transpose()?.flatten().flatten(),
                )
            }
        };
        Ok(Rewriting {
            outcome: method.outcome(),
            plans: method.plans(),
            identity: pool.identity.clone(),
            documents: if self.is_explaining() { self.documents } else { documents },
            facts: method.facts().to_vec(),
            closest: method.closest(),
            witness,
            missing,
            views: pool.views.len(),
            algorithm,
            method,
        })
    }
}

impl Pool<'_> {
    fn all_views(&self) -> Vec<Arc<View>> {
        self.views.iter().map(|view| view.view.clone()).collect()
    }
}
