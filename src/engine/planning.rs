//! Chooses what to run for a query: a plan over the views or the query itself.

use super::Engine;
use crate::catalog::{BindFor, Candidates, Need, Roster, Scope, Wanted, WhatIf};
use crate::eval::warnings;
use crate::execute::{Reads, footprint};
use crate::pattern::Printer;
use crate::rewrite::{FailureDetail, Identity, Outcome, Purpose, Request, Rewriting, Showing, rewrite};
use crate::sources::DocumentFile;
use crate::support::{Control, Error, Result};
use crate::syntax::{Documents, Expression, RewriteOptions};
use crate::xpath::{Form, View, Xpath};
use itertools::Itertools;
use std::sync::Arc;

/// The logical plan for one query.
pub(super) struct Plan {
    /// Over the document, with all names replaced.
    pub query: Xpath,
    /// What `rows` or `tally` reads from each result.
    pub columns: Vec<Xpath>,
    pub scope: Scope,
    /// What is run: a rewriting over views, or else the query.
    pub expression: Xpath,
    pub reads: Reads,
    pub identity: Identity,
    pub reason: PlanReason,
    pub cached: Option<Arc<str>>,
    pub also_cached: Vec<Arc<View>>,
    pub remark: Option<String>,
    pub notes: Vec<String>,
}

/// Why a result was worked out as it was.
pub enum PlanReason {
    /// `eval` does as it is told.
    Asked,
    /// `answer` has searched for a plan.
    Searched(Arc<Rewritten>),
    /// A bare expression has searched for a plan, but says no more of it than `eval` does.
    Bare,
    /// `answer` has not, as the expression passes this limit.
    TooLarge(String),
}

/// The outcome of a search for a plan.
pub struct Rewritten {
    pub query: Xpath,
    /// What `rows` or `tally` reads from each result.
    pub(super) columns: Vec<Xpath>,
    pub rewriting: Rewriting,
    pub(super) purpose: Purpose,
    pub(super) document: Option<Arc<str>>,
    pub(super) roster: Roster,
    pub printer: Printer,
    /// Remarks on the views that were left out.
    pub notes: Vec<String>,
    /// Says that the plan's views come from another version of the document than the current one.
    pub caveat: Option<String>,
}

impl Rewritten {
    pub(super) fn with_rewriting(&self, rewriting: Rewriting) -> Self {
        let (query, document, roster) = (self.query.clone(), self.document.clone(), self.roster.clone());
        let (printer, notes, caveat) = (self.printer.clone(), self.notes.clone(), self.caveat.clone());
        Self {
            query,
            columns: self.columns.clone(),
            rewriting,
            purpose: self.purpose,
            document,
            roster,
            printer,
            notes,
            caveat,
        }
    }
}

impl Plan {
    fn on_document(query: Xpath, columns: Vec<Xpath>, scope: Scope, reason: PlanReason) -> Self {
        let (expression, reads, identity) = (query.clone(), Reads::Document, Identity::Ids);
        Self {
            query,
            columns,
            scope,
            expression,
            reads,
            identity,
            reason,
            cached: None,
            also_cached: Vec::new(),
            remark: None,
            notes: Vec::new(),
        }
    }
}

impl Engine {
    /// `doc("v")` always reads the results of a view, and its bare name does once the document is gone.
    pub(super) fn plan_as_written(&self, written: Xpath, scope: Scope) -> Plan {
        let views = written.views();
        let results = || views.iter().filter_map(|view| self.catalog.results(&view.name));
        let has_ids = self.options.ids && results().all(|data| data.has_ids);
        let identity =
            if has_ids { Identity::Ids } else { self.catalog.keys_for(results().next().map(|data| data.source)) };
        let reads = if scope.reads_views { Reads::PreferablyViews } else { Reads::PreferablyDocument };
        let on_document = Plan::on_document(written.unfold(), Vec::new(), scope, PlanReason::Asked);
        Plan { expression: written, reads, identity, ..on_document }
    }

    /// The best plan over the filled views, or else the query over the document.
    pub(super) fn choose_plan(
        &self,
        query: Xpath,
        columns: Vec<Xpath>,
        scope: Scope,
        control: &Control,
    ) -> Result<Plan> {
        if !query.traits().reads_document {
            return Ok(Plan::on_document(query, columns, scope, PlanReason::Asked));
        } else if let Err(limit) = query.check_reasoning_limits() {
            return Ok(Plan::on_document(query, columns, scope, PlanReason::TooLarge(limit.message)));
        }
        let mut rewritten = self.search_for_answer(&query, &columns, &scope, Need::Results, control)?;
        if rewritten.rewriting.plans.is_empty() {
            rewritten = self.search_spelled_out(&query, &columns, &scope, control)?.unwrap_or(rewritten);
        }
        let document = scope.document.as_deref();
        let found = rewritten.rewriting.plans.first().map(|plan| (plan.clone(), rewritten.rewriting.identity.clone()));
        if found.is_none() && document.is_none() && rewritten.rewriting.views.is_empty() && rewritten.notes.is_empty() {
            return Err(self.catalog.not_loaded(None));
        } else if found.is_none() && !self.catalog.can_read(document) {
            return Err(unanswerable(&rewritten, self.catalog.missing_file(document)));
        }
        let on_document = Plan::on_document(query, columns, scope, PlanReason::Searched(Arc::new(rewritten)));
        Ok(match found {
            Some((expression, identity)) => Plan { expression, reads: Reads::Views, identity, ..on_document },
            None => on_document,
        })
    }

    /// `rewrite`: searches over the definitions of the views, whether they are filled or not.
    pub(crate) fn explain_rewriting(
        &mut self,
        expression: &Expression,
        options: &RewriteOptions,
        most_plans: usize,
        control: &Control,
    ) -> Result<Rewritten> {
        let RewriteOptions { algorithm, documents, raw, trace: is_traced, .. } = *options;
        let (query, scope) = self.bind_for_reasoning(expression, control)?;
        let what_if = self.catalog.what_if(options, &scope)?;
        if documents == Documents::WithOutline {
            self.catalog.current_label_paths(scope.document.as_deref(), control)?;
        }
        let showing = Showing { algorithm, documents, raw, is_traced, most_plans, failure_detail: FailureDetail::Full };
        let wanted = Wanted { need: Need::Definitions, what_if: &what_if, may_use_ids: self.options.ids };
        let mut rewritten = self.search(&query, &[], &scope, wanted, Purpose::Show(showing), control)?;
        rewritten.notes.extend(warnings([&query], None, &scope.printer));
        Ok(rewritten)
    }

    /// The query over the document, within the limits of the provers.
    pub(crate) fn bind_for_reasoning(&mut self, expression: &Expression, control: &Control) -> Result<(Xpath, Scope)> {
        self.catalog.snapshot(&[expression], control)?;
        let (query, scope) = self.catalog.bind(expression, BindFor::Reasoning)?;
        query.check_reasoning_limits().map(|()| (query, scope))
    }

    /// If the columns cannot be read from the views of a plan, it looks for one without those.
    pub(super) fn search_for_answer(
        &self,
        query: &Xpath,
        columns: &[Xpath],
        scope: &Scope,
        need: Need,
        control: &Control,
    ) -> Result<Rewritten> {
        let is_document_loaded = self.catalog.loaded(scope.document.as_deref()).is_some();
        let purpose = Purpose::Answer { is_document_loaded };
        let (mut what_if, mut too_narrow) = (WhatIf::default(), Vec::new());
        loop {
            let wanted = Wanted { need, what_if: &what_if, may_use_ids: self.options.ids };
            let mut rewritten = self.search(query, columns, scope, wanted, purpose, control)?;
            if rewritten.rewriting.plans.is_empty()
                && let Some(same) = self.with_positions_in_parentheses(query, scope, &rewritten.rewriting)
            {
                let other = self.search(&same, columns, scope, wanted, purpose, control)?;
                rewritten = if other.rewriting.plans.is_empty() { rewritten } else { other };
            }
            let plan = rewritten.rewriting.plans.first();
            let Some(plan) = plan.filter(|plan| !columns.is_empty() && !footprint(plan, columns).stays_inside_views())
            else {
                if plan.is_none() && !too_narrow.is_empty() {
                    let names = too_narrow.iter().unique().join(", ");
                    rewritten.notes.push(format!("Left out {names}, as a column looks outside what is kept there."));
                }
                return Ok(rewritten);
            };
            too_narrow.extend(views_to_leave_out(plan));
            what_if = WhatIf::without(&too_narrow);
        }
    }

    /// A view of the records can give `(/dblp/article)[1]`, but not `/dblp/article[1]`. `None` if the query has no such
    /// position, or if it counts in each file of a collection.
    fn with_positions_in_parentheses(&self, query: &Xpath, scope: &Scope, failed: &Rewriting) -> Option<Xpath> {
        let same = query.map_selections(&mut Xpath::with_positions_below_root_in_parentheses);
        let mut stored = failed.views.iter().filter_map(|prepared| self.catalog.results(&prepared.view.name)?.stored());
        let is_of_one_document = self.catalog.collection(scope.document.as_deref()).is_none()
            && stored.all(|results| results.stats.manifest.is_none());
        (is_of_one_document && !failed.views.is_empty() && same != *query).then_some(same)
    }

    fn search(
        &self,
        query: &Xpath,
        columns: &[Xpath],
        scope: &Scope,
        wanted: Wanted,
        purpose: Purpose,
        control: &Control,
    ) -> Result<Rewritten> {
        let Candidates { pools, notes, mut roster } = self.catalog.candidates(scope.document.as_ref(), query, wanted);
        let (namespaces, timeout) = (&scope.printer.namespaces, self.options.timeout);
        let outline = &|version| self.catalog.label_paths(scope.document.as_deref(), version, control);
        let rewriting =
            rewrite(Request { query, columns, pools: &pools, outline, purpose, timeout, namespaces, control })?;
        let caveat = rewriting.plans.iter().find_map(|plan| self.catalog.caveat(plan));
        roster.add_other_pools(&pools, &rewriting);
        let Scope { document, printer, .. } = scope.clone();
        Ok(Rewritten {
            query: query.clone(),
            columns: columns.to_vec(),
            rewriting,
            purpose,
            document,
            roster,
            printer,
            notes,
            caveat,
        })
    }
}

/// For a plan whose columns look outside its views. Of several views, the one with the shortest path stays, as it may
/// hold the records of the others together with their parents and siblings.
fn views_to_leave_out(plan: &Xpath) -> Vec<Arc<str>> {
    let steps = |definition: &Xpath| match definition.form() {
        Form::Path(path) => path.steps.len(),
        _ => usize::MAX,
    };
    let views = plan.views();
    let widest_first = views.iter().sorted_by_key(|view| (steps(&view.definition), view.definition.traits().size));
    let names = widest_first.map(|view| view.name.clone()).unique().collect_vec();
    if names.len() > 1 { names[1..].to_vec() } else { names }
}

fn unanswerable(rewritten: &Rewritten, missing: Option<&DocumentFile>) -> Error {
    let cause = match (rewritten.rewriting.refused(), rewritten.rewriting.outcome) {
        (Some((_, refusal)), _) => {
            format!("without node ids the only rewriting is refused, as {}", refusal.explain(&rewritten.printer))
        }
        _ if let Some(shortfall) = rewritten.rewriting.shortfall() => {
            format!("the views give no rewriting, as {}", shortfall.explain(&rewritten.printer))
        }
        (_, Outcome::Unknown) => "no rewriting was found".to_owned(),
        _ => "the views give no rewriting".to_owned(),
    };
    let notes: String = rewritten.notes.iter().map(|note| format!(". {}", note.trim_end_matches('.'))).collect();
    let absence = missing.map_or("the document is not loaded".to_owned(), DocumentFile::absence);
    Error::not_found(format!("{cause}, and {absence}{notes}"))
        .hint("`rewrite` shows what was tried, and which view is missing")
}
