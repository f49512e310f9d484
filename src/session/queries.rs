//! `eval`, `rewrite` and `answer`, for patterns.

use super::pools::{Candidates, Need, Pool};
use super::report::{Nodes, Rewritten, Source};
use super::scope::Scope;
use super::{Report, Session};
use crate::control::Control;
use crate::document::{Detail, Document, Node};
use crate::error::{Error, Result};
use crate::eval::{Evaluator, near_miss};
use crate::pattern::{Dag, Printer, Query};
use crate::proof::containment::Effort;
use crate::proof::witness::witness;
use crate::rewrite::{self, Goal, Identity, Outcome, Plan, Remark, Request, Rewriting};
use crate::syntax::ast::Path;
use crate::syntax::command::{Algorithm, RewriteOptions};
use crate::views::run::{Inputs, run};
use std::rc::Rc;

/// How `rewrite` or `answer` looks for a plan.
#[derive(Clone, Copy)]
struct Strategy<'a> {
    need: Need,
    algorithms: &'a [Algorithm],
    raw: bool,
}

/// What one algorithm made of one pool.
struct Trial<'p> {
    rewriting: Rewriting,
    algorithm: Algorithm,
    pool: &'p Pool,
}

impl Session {
    pub(super) fn eval_pattern(&mut self, path: &Path, control: &Control) -> Result<Nodes> {
        let (plan, scope) = self.resolve(path)?;
        let document = self.document(scope.document.as_deref());
        let only_views = plan.views().count() == plan.sources().count();
        if !(scope.reads_views || document.is_none() && only_views) {
            return self.evaluate(plan.unfold(), &scope, control);
        }
        let data = || plan.views().filter_map(|view| self.results(&view.name));
        let has_ids = self.settings.ids && data().all(|data| data.has_ids);
        let identity = if has_ids { Identity::Ids } else { self.keys_for(data().next().map(|data| data.source)) };
        self.run_plan(plan.unfold(), plan, identity, &scope, control)
    }

    fn evaluate(&self, query: Query, scope: &Scope, control: &Control) -> Result<Nodes> {
        let store = self.loaded(scope.document.as_deref())?.clone();
        let nodes = Evaluator::new(&store, control).query(&query)?.into_nodes(&store);
        Ok(Nodes {
            hint: hint(&nodes, &query, Some(&store), &scope.printer, control)?,
            store,
            detail: Detail::Elements,
            nodes,
            show_ids: true,
            printer: scope.printer.clone(),
            caveat: None,
            plan: None,
            source: Source::Asked,
        })
    }

    fn run_plan(
        &mut self,
        query: Query,
        plan: Plan,
        identity: Identity,
        scope: &Scope,
        control: &Control,
    ) -> Result<Nodes> {
        let document = self.document(scope.document.as_deref()).cloned();
        let inputs = Inputs { document: document.as_ref(), results: &|view| self.results(&view.name) };
        let (stream, operators) = run(&plan, inputs, &identity, &scope.printer, control)?;
        // With ids off, only the document itself can say which of its nodes these are.
        let show_ids =
            self.settings.ids || document.as_ref().is_some_and(|document| Rc::ptr_eq(document, &stream.store));
        let (nodes, printer) = (stream.nodes(), scope.printer.clone());
        let caveat = self.caveat(&plan);
        let hint = hint(&nodes, &query, document.as_deref().filter(|_| caveat.is_none()), &printer, control)?;
        self.last_plan = Some((plan.clone(), identity));
        Ok(Nodes {
            nodes,
            store: stream.store,
            detail: Detail::Elements,
            show_ids,
            printer,
            hint,
            caveat,
            plan: Some((plan, operators)),
            source: Source::Asked,
        })
    }

    /// Tries each algorithm on each pool of one version, until one finds a plan.
    fn try_pools<'p>(
        &self,
        query: &Query,
        pools: &'p [Pool],
        strategy: Strategy,
        control: &Control,
    ) -> Result<Option<Trial<'p>>> {
        let mut best: Option<Trial> = None;
        for &algorithm in strategy.algorithms {
            let (goal, effort, timeout) = match algorithm {
                Algorithm::Rewrite => (Goal::Flat, Effort::Exact, self.settings.timeout),
                Algorithm::Efficient => (Goal::Flat, Effort::Polynomial, None),
                Algorithm::Nested => (Goal::Nested, Effort::Exact, self.settings.timeout),
                Algorithm::All => (Goal::All(self.settings.limit), Effort::Exact, self.settings.timeout),
            };
            for pool in pools {
                let (views, identity, control) = (&pool.views[..], &pool.identity, &control.within(timeout));
                let request = Request { views, identity, goal, effort, raw: strategy.raw, control };
                let trial = Trial { rewriting: rewrite::rewrite(query, request)?, algorithm, pool };
                if trial.rewriting.outcome == Outcome::Found {
                    return Ok(Some(trial));
                } else if best.as_ref().is_none_or(|best| best.rewriting.outcome != Outcome::Unknown) {
                    best = Some(trial);
                }
            }
        }
        Ok(best)
    }

    /// Another version is tried only when the current one gives no plan.
    fn search(
        &self,
        query: &Query,
        scope: &Scope,
        strategy: Strategy,
        control: &Control,
    ) -> Result<(Rewritten, Identity)> {
        let Candidates { by_version, notes } = self.candidates(scope.document.as_ref(), strategy.need);
        let mut best: Option<Trial> = None;
        for pools in &by_version {
            let Some(trial) = self.try_pools(query, pools, strategy, control)? else { continue };
            if trial.rewriting.outcome == Outcome::Found {
                best = Some(trial);
                break;
            } else if trial.rewriting.outcome == Outcome::Unknown
                || best.as_ref().is_none_or(|best| best.pool.views.is_empty())
            {
                best = Some(trial);
            }
        }
        let Trial { rewriting, algorithm, pool } = best.ok_or_else(|| Error::new("there are no views"))?;
        let printer = scope.printer.clone();
        let witness = rewriting
            .closest
            .as_ref()
            .and_then(|(plan, escape)| witness(escape, &plan.unfold(), query, &printer.namespaces));
        let caveat = rewriting.plans.iter().find_map(|plan| self.caveat(plan));
        let views = pool.views.len();
        let rewritten =
            Rewritten { query: query.clone(), algorithm, rewriting, witness, printer, views, notes, caveat };
        Ok((rewritten, pool.identity.clone()))
    }

    pub(super) fn rewrite(&mut self, options: RewriteOptions, path: &Path, control: &Control) -> Result<Report> {
        let (query, _, scope) = self.resolve_pattern(path)?;
        let strategy = Strategy { need: Need::Definitions, algorithms: &[options.algorithm], raw: options.raw };
        let (rewritten, identity) = self.search(&query, &scope, strategy, control)?;
        let found = rewritten.rewriting.plans.first();
        let stepped = found.or(rewritten.rewriting.closest.as_ref().map(|closest| &closest.0)).filter(|_| options.step);
        let progress = stepped.map(|plan| self.start(Dag::of(&plan.unfold()), scope.printer, control)).transpose()?;
        self.last_plan = found.map(|plan| (plan.clone(), identity));
        Ok(Report::Rewrite(Box::new(rewritten), progress))
    }

    pub(super) fn answer_pattern(&mut self, path: &Path, control: &Control) -> Result<Report> {
        let (query, _, scope) = self.resolve_pattern(path)?;
        let strategy =
            Strategy { need: Need::Results, algorithms: &[Algorithm::Rewrite, Algorithm::Nested], raw: false };
        let (rewritten, identity) = self.search(&query, &scope, strategy, control)?;
        let mut nodes = match rewritten.rewriting.plans.first() {
            Some(plan) => self.run_plan(query, plan.clone(), identity, &scope, control)?,
            None if self.document(scope.document.as_deref()).is_some() => {
                let nodes = self.evaluate(query, &scope, control)?;
                self.last_plan = None;
                nodes
            }
            None => return Err(unanswerable(&rewritten)),
        };
        nodes.source = Source::Searched(Box::new(rewritten));
        Ok(Report::Nodes(Box::new(nodes)))
    }
}

fn unanswerable(rewritten: &Rewritten) -> Error {
    let cause = match (&rewritten.rewriting.remark, rewritten.rewriting.outcome) {
        (Some(Remark::Refused(_, refusal)), _) => {
            format!("without node ids the only rewriting is refused, as {}", refusal.explain(&rewritten.printer))
        }
        (_, Outcome::Unknown) => "no rewriting was found".to_owned(),
        _ => "the views give no rewriting".to_owned(),
    };
    let notes: String = rewritten.notes.iter().map(|note| format!(". {}", note.trim_end_matches('.'))).collect();
    Error::new(format!("{cause}, and the document is not loaded{notes}")).hint("`rewrite` shows what was tried")
}

/// One line of help on an empty result, if the document is there to ask.
fn hint(
    nodes: &[Node],
    query: &Query,
    document: Option<&Document>,
    printer: &Printer,
    control: &Control,
) -> Result<Option<String>> {
    match document {
        Some(document) if nodes.is_empty() => Ok(near_miss::explain(document, &query.into(), printer, control)?),
        _ => Ok(None),
    }
}
