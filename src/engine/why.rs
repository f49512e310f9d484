//! `why`: explains an earlier search. The search itself has only noted its events, so it costs nothing until asked.

use super::{Check, Engine, Rewritten};
use crate::catalog::Absent;
use crate::document::LabelPaths;
use crate::pattern::Kind;
use crate::proof::{Claim, Doubt, Setting, Verdict, Witness};
use crate::rewrite::tableau::parts;
use crate::rewrite::why::{Fate, Mismatch, Uncovered, ViewFate, fates, uncovered};
use crate::rewrite::{
    FailureDetail, Outcome, Pool, PreparedView, Purpose, Request, Rewriting, Showing, StopReason, rewrite,
};
use crate::support::{Control, Error, Result, Stop, unless_timed_out};
use crate::syntax::{Algorithm, Documents, Relation};
use crate::xpath::{Axis, SetOperation, Step, Test, Xpath};
use itertools::Itertools;
use std::sync::Arc;
use std::time::Duration;

/// For so many views that neither provably match nor fail to, a witness is sought, each for so long.
const MOST_DOUBTS: usize = 10;
const TIME_FOR_A_DOUBT: Duration = Duration::from_millis(100);

pub struct Explanation {
    pub search: Arc<Rewritten>,
    /// Of all views, or of the one that was asked about.
    pub fates: Vec<ViewFate>,
    pub uncovered: Option<Uncovered>,
    /// If there is no plan with one intersection, but one with several.
    pub nested_plan: Option<Xpath>,
    /// Only if one view was asked about.
    pub proof: Option<Proof>,
    /// The view whose condition left the search undecided.
    pub doubtful_view: Option<Arc<str>>,
    /// Whether some of the views have been redefined or dropped since.
    pub is_outdated: bool,
}

/// What shows that one view matches, or that it does not.
pub enum Proof {
    /// The nodes that the query passes at a step lie in the view.
    Match(Box<Check>),
    /// `query` returns the marked node, and the view does not. If it `misses_ancestors`, it holds none of those either.
    Witness {
        query: Xpath,
        witness: Witness,
        misses_ancestors: bool,
    },
    NotFound,
}

/// One search, with what is needed to reason about it again.
struct Inquiry<'a> {
    search: &'a Rewritten,
    outline: Option<&'a LabelPaths>,
    timeout: Option<Duration>,
    control: &'a Control,
}

impl Engine {
    /// `timeout` bounds each of its few stages, which say less once it has passed.
    pub(crate) fn explain(
        &mut self,
        search: &Arc<Rewritten>,
        view: Option<&str>,
        timeout: Option<Duration>,
        control: &Control,
    ) -> Result<Explanation> {
        self.catalog.snapshot(&[], control)?;
        let outline = self.outline_of(search, control)?;
        let search = Inquiry { search, outline, timeout, control }.with_details()?.map_or(search.clone(), Arc::new);
        let inquiry = Inquiry { search: &search, outline, timeout, control };
        let mut fates = inquiry.fates(self.catalog.absent_views(&search.roster, &search.rewriting), view)?;
        let proof = match (view, fates.first()) {
            (Some(view), None) => return Err(self.not_searched(view)),
            (Some(_), Some(only)) => Some(inquiry.proof(&only.fate)?),
            (None, _) => None,
        };
        inquiry.settle_doubts(&mut fates)?;
        let (uncovered, nested_plan) = (inquiry.uncovered()?, inquiry.nested_plan()?);
        let (doubtful_view, is_outdated) = (inquiry.doubtful_view(), self.catalog.has_changed_views(&search.roster));
        Ok(Explanation { search, fates, uncovered, nested_plan, proof, doubtful_view, is_outdated })
    }

    fn outline_of(
        &self,
        Rewritten { rewriting, document, .. }: &Rewritten,
        control: &Control,
    ) -> Result<Option<&LabelPaths>> {
        if rewriting.documents == Documents::Any {
            return Ok(None);
        }
        let document = document.as_deref();
        let is_outdated = rewriting.version.is_some_and(|version| !self.catalog.is_current_version(document, version));
        let is_replaced = is_outdated && self.catalog.loaded(document).is_some();
        let outline = self.catalog.label_paths(document, rewriting.version, control)?.filter(|_| !is_replaced);
        let gone =
            || Error::new("the last search relied on an outline that is no longer there").hint("`rewrite` again");
        outline.map(Some).ok_or_else(gone)
    }

    fn not_searched(&self, view: &str) -> Error {
        if self.catalog.is_view(view) {
            return Error::not_found(format!("the view {view} is newer than the last search")).hint("`rewrite` again");
        }
        let views = self.catalog.names().filter(|name| self.catalog.is_view(name));
        Error::not_found(format!("no view is named `{view}`"))
            .hint("`why` lists the views, and `why-not` also takes a rule, from R1 to R9 or such as R2.ii")
            .did_you_mean(view, views)
    }
}

impl Inquiry<'_> {
    fn setting<'c>(&'c self, control: &'c Control) -> Setting<'c> {
        Setting { namespaces: &self.search.printer.namespaces, outline: self.outline, control }
    }

    fn search_again(&self, query: &Xpath, views: Vec<&PreparedView>, showing: Showing) -> Result<Rewriting, Stop> {
        let Rewritten { rewriting, printer, .. } = self.search;
        rewrite(Request {
            query,
            columns: &self.search.columns,
            pools: &[Pool { views, identity: rewriting.identity.clone(), version: rewriting.version }],
            outline: &|_| Ok(self.outline),
            purpose: Purpose::Show(showing),
            timeout: self.timeout,
            namespaces: &printer.namespaces,
            control: self.control,
        })
    }

    /// When `answer` finds no plan, it does not stop to work out the tightest one. `None` if nothing is missing.
    fn with_details(&self) -> Result<Option<Rewritten>, Stop> {
        let Rewritten { query, rewriting, purpose: Purpose::Answer { .. }, .. } = self.search else { return Ok(None) };
        if rewriting.outcome == Outcome::Found {
            return Ok(None);
        }
        let showing = Showing::one_plan(Algorithm::Nested, rewriting.documents, FailureDetail::Full);
        let again = self.search_again(query, rewriting.views.iter().collect(), showing)?;
        // With more time it may find a plan, but `why` tells of the search that was made.
        Ok((again.outcome != Outcome::Found).then(|| self.search.with_rewriting(again)))
    }

    fn fates(&self, Absent { left_out, not_looked_at }: Absent, view: Option<&str>) -> Result<Vec<ViewFate>> {
        let Rewritten { query, rewriting, roster, .. } = self.search;
        let is_wanted = |name: &str| view.is_none_or(|view| view == name);
        let control = &self.control.within(self.timeout);
        let judged = fates(query, rewriting, &not_looked_at, &is_wanted, self.setting(control))?;
        let left_out = left_out.into_iter().filter(|(name, _)| is_wanted(name));
        let left_out = left_out.map(|(name, reason)| ViewFate { name, fate: Fate::LeftOut(reason) });
        Ok(judged.into_iter().chain(left_out).sorted_by_cached_key(|view| roster.rank(&view.name)).collect())
    }

    /// A witness settles what the tableau could not.
    fn settle_doubts(&self, fates: &mut [ViewFate]) -> Result<(), Stop> {
        let hurried = Inquiry { timeout: self.timeout.into_iter().chain([TIME_FOR_A_DOUBT]).min(), ..*self };
        let is_doubtful = |view: &&mut ViewFate| {
            matches!(view.fate, Fate::Unusable { reason: Mismatch::Demands { is_certain: false, .. }, .. })
        };
        for ViewFate { fate, .. } in fates.iter_mut().filter(is_doubtful).take(MOST_DOUBTS) {
            let is_refuted = matches!(hurried.proof(fate)?, Proof::Witness { misses_ancestors: true, .. });
            if let Fate::Unusable { reason: Mismatch::Demands { is_certain, .. }, .. } = fate {
                *is_certain =
                    is_refuted && self.search.query.selections().len() == 1 && parts(&self.search.query).is_empty();
            }
        }
        Ok(())
    }

    fn doubtful_view(&self) -> Option<Arc<str>> {
        let Rewritten { query, rewriting, printer, .. } = self.search;
        let StopReason::Undecided(Doubt::Unknown(part)) = &rewriting.stop else { return None };
        let (unknown, has) = (printer.xpath(part), |nodes: &Xpath, text: &str| printer.xpath(nodes).contains(text));
        let mut views = rewriting.views.iter().map(|prepared| &prepared.view).filter(|_| !has(query, &unknown));
        views.find(|view| has(&view.definition, &unknown)).map(|view| view.name.clone())
    }

    fn uncovered(&self) -> Result<Option<Uncovered>, Stop> {
        let Rewritten { query, rewriting, .. } = self.search;
        let algorithm = if rewriting.algorithm == Algorithm::All { Algorithm::Rewrite } else { rewriting.algorithm };
        let showing = Showing::one_plan(algorithm, rewriting.documents, FailureDetail::TightestPlan);
        // A view that matches a wider query also matches this one.
        let views = rewriting.matching_views();
        let search = |relaxed: &Xpath| self.search_again(relaxed, views.clone(), showing);
        let control = &self.control.within(self.timeout);
        Ok(unless_timed_out(uncovered(query, rewriting, &search, self.setting(control)))?.flatten())
    }

    fn nested_plan(&self) -> Result<Option<Xpath>, Stop> {
        let Rewritten { query, rewriting, .. } = self.search;
        if rewriting.closest.is_none() || rewriting.algorithm == Algorithm::Nested {
            return Ok(None);
        }
        let showing = Showing::one_plan(Algorithm::Nested, rewriting.documents, FailureDetail::Reason);
        let views =
            if rewriting.part.is_some() { rewriting.views.iter().collect() } else { rewriting.matching_views() };
        Ok(self.search_again(query, views, showing)?.plans.pop())
    }

    fn proof(&self, fate: &Fate) -> Result<Proof, Stop> {
        let control = &self.control.within(self.timeout);
        let Rewritten { query, rewriting, printer, .. } = self.search;
        let contained = |left: &Xpath, right: &Xpath| {
            let claim = Claim { left: left.clone(), relation: Relation::Contained, right: right.clone() };
            claim.decide_in(self.setting(control)).map(|verdict| (claim, verdict))
        };
        match fate {
            Fate::Used { place: Some(place), .. } | Fate::Spare { place: Some(place), .. } => {
                let (claim, mut verdict) = contained(&place.passed, &place.covered)?;
                claim.split_into_cases(&mut verdict, &printer.namespaces, control)?;
                let check = Check { claim, documents: rewriting.documents, verdict, printer: printer.clone() };
                Ok(Proof::Match(Box::new(check)))
            }
            Fate::Unusable { view, .. } => {
                for (nodes, misses_ancestors) in
                    [(with_all_below(&view.definition), true), (view.definition.clone(), false)]
                {
                    for query in query.selections() {
                        if let (_, Verdict::Refuted { witness, .. }) = contained(query, &nodes)? {
                            return Ok(Proof::Witness { query: query.clone(), witness, misses_ancestors });
                        }
                    }
                }
                Ok(Proof::NotFound)
            }
            _ => Ok(Proof::NotFound),
        }
    }
}

/// The nodes, with all that lies in their subtrees.
fn with_all_below(nodes: &Xpath) -> Xpath {
    let along = |axis, test| nodes.clone().then(Vec::new(), &[Step::along(axis, test)]);
    let attributes = along(Axis::DeepAttribute, Test::Kind(Kind::Attribute));
    along(Axis::DescendantOrSelf, Test::Node).combine(SetOperation::Union, [attributes])
}
