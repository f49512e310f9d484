//! `eval`, `rewrite` and `answer`.

use super::report::{Nodes, Rewritten};
use super::resolve::Scope;
use super::{Report, Session};
use crate::control::Control;
use crate::document::{Document, Fingerprint, Node};
use crate::error::{Error, Result, excerpt};
use crate::eval::{Evaluator, near_miss};
use crate::pattern::{Dag, Printer, Query};
use crate::proof::containment::Effort;
use crate::proof::witness::witness;
use crate::rewrite::{self, Goal, Identity, Outcome, Plan, Remark, Request, Rewriting, View};
use crate::syntax::ast::Path;
use crate::syntax::command::{Algorithm, RewriteOptions};
use crate::views::run::run;
use std::rc::Rc;

/// Views that may be intersected with each other, and how.
struct Pool {
    views: Vec<Rc<View>>,
    identity: Identity,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    Definitions,
    Results,
}

fn names<'v>(views: impl Iterator<Item = &'v Rc<View>>) -> Option<String> {
    Some(excerpt(&views.map(|view| &*view.name).collect::<Vec<_>>().join(", "), 80)).filter(|names| !names.is_empty())
}

impl Session {
    fn keys_for(&self, source: Option<Fingerprint>) -> Identity {
        Identity::Keys(
            self.keys.iter().map(|entry| &entry.1).filter(|key| Some(key.source) == source).cloned().collect(),
        )
    }

    pub(super) fn eval(&mut self, path: &Path, control: &Control) -> Result<Report> {
        let (plan, scope) = self.resolve(path)?;
        let document = self.document(scope.document.as_deref());
        let only_views = plan.views().count() == plan.sources().count();
        if !(scope.reads_views || document.is_none() && only_views) {
            return Ok(Report::Nodes(Box::new(self.evaluate(plan.unfold(), &scope, control)?)));
        }
        let data = || plan.views().filter_map(|view| view.data.as_ref());
        let has_ids = self.settings.ids && data().all(|data| data.has_ids);
        let identity = if has_ids { Identity::Ids } else { self.keys_for(data().next().map(|data| data.source)) };
        Ok(Report::Nodes(Box::new(self.run_plan(plan.unfold(), plan, identity, &scope, control)?)))
    }

    fn evaluate(&self, query: Query, scope: &Scope, control: &Control) -> Result<Nodes> {
        let store = self.loaded(scope.document.as_deref())?.clone();
        let nodes = Evaluator::new(&store, control).query(&query)?.nodes(&store);
        Ok(Nodes {
            hint: hint(&nodes, &query, Some(&store), &scope.printer, control)?,
            store,
            nodes,
            show_ids: true,
            printer: scope.printer.clone(),
            plan: None,
            rewritten: None,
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
        let (stream, operators) = run(&plan, document.as_ref(), &identity, &scope.printer, control)?;
        // With ids off, only the document itself can say which of its nodes these are.
        let show_ids =
            self.settings.ids || document.as_ref().is_some_and(|document| Rc::ptr_eq(document, &stream.store));
        let (nodes, printer) = (stream.nodes(), scope.printer.clone());
        let hint = hint(&nodes, &query, document.as_deref(), &printer, control)?;
        self.last_plan = Some((plan.clone(), identity));
        Ok(Nodes {
            nodes,
            store: stream.store,
            show_ids,
            printer,
            hint,
            plan: Some((plan, operators)),
            rewritten: None,
        })
    }

    /// The pools to try in turn, with remarks on the views that are kept apart or left out.
    fn pools(&self, scope: &Scope, need: Need) -> (Vec<Pool>, Vec<String>) {
        let wanted = scope.document.as_ref().or_else(|| self.views().find_map(|(document, _)| document));
        let (own, foreign): (Vec<_>, Vec<_>) =
            self.views().partition(|&(document, _)| document.is_none() || document == wanted);
        let own = || own.iter().map(|entry| entry.1);
        let source = |view: &Rc<View>| view.data.as_ref().map(|data| data.source);
        let mut notes = Vec::new();
        notes.extend(
            names(foreign.iter().map(|entry| entry.1))
                .map(|names| format!("Left out, as views of different documents are never intersected: {names}.")),
        );
        let mut versions: Vec<Option<Fingerprint>> = Vec::new();
        for version in own().rev().map(source).filter(Option::is_some) {
            if !versions.contains(&version) {
                versions.push(version);
            }
        }
        if let Some(loaded) = self
            .document(scope.document.as_deref())
            .filter(|_| !versions.is_empty())
            .map(|document| Some(document.fingerprint()))
        {
            let stale = names(own().filter(|view| source(view).is_some() && source(view) != loaded));
            notes.extend(stale.map(|names| {
                format!("Left out, as they come from a different version of the document than the loaded one: {names}.")
            }));
            versions = vec![loaded];
        } else if versions.len() > 1 {
            let groups: Vec<String> =
                versions.iter().filter_map(|&version| names(own().filter(|view| source(view) == version))).collect();
            notes.push(format!("These views come from different documents, or different versions of one, and are never intersected: {}.", groups.join(" against ")));
        }
        if need == Need::Results {
            notes.extend(
                names(own().filter(|view| view.data.is_none()))
                    .map(|names| format!("Left out, as they are not materialized: {names}.")),
            );
        }
        versions.extend(versions.is_empty().then_some(None));
        let mut pools = Vec::new();
        for version in versions {
            let usable = |view: &&Rc<View>| {
                if view.data.is_some() { source(view) == version } else { need == Need::Definitions }
            };
            let views: Vec<Rc<View>> = own().filter(usable).cloned().collect();
            let with_ids: Vec<Rc<View>> =
                views.iter().filter(|view| view.data.as_ref().is_none_or(|data| data.has_ids)).cloned().collect();
            let needs_keys = !self.settings.ids || with_ids.len() < views.len();
            pools.extend(self.settings.ids.then_some(Pool { views: with_ids, identity: Identity::Ids }));
            pools.extend(needs_keys.then(|| Pool { views, identity: self.keys_for(version) }));
        }
        (pools, notes)
    }

    /// Tries each algorithm on each pool, until one finds a plan.
    fn search(
        &self,
        query: &Query,
        scope: &Scope,
        need: Need,
        algorithms: &[Algorithm],
        raw: bool,
        control: &Control,
    ) -> Result<(Rewritten, Identity)> {
        let (pools, notes) = self.pools(scope, need);
        let mut best: Option<(Rewriting, Algorithm, &Pool)> = None;
        for (&algorithm, pool) in
            algorithms.iter().flat_map(|algorithm| pools.iter().map(move |pool| (algorithm, pool)))
        {
            let (goal, effort, timeout) = match algorithm {
                Algorithm::Rewrite => (Goal::Flat, Effort::Exact, self.settings.timeout),
                Algorithm::Efficient => (Goal::Flat, Effort::Polynomial, None),
                Algorithm::Nested => (Goal::Nested, Effort::Exact, self.settings.timeout),
                Algorithm::All => (Goal::All(self.settings.limit), Effort::Exact, self.settings.timeout),
            };
            let request = Request {
                views: &pool.views,
                identity: &pool.identity,
                goal,
                effort,
                raw,
                control: &control.within(timeout),
            };
            let rewriting = rewrite::rewrite(query, request)?;
            let outcome = rewriting.outcome;
            if outcome == Outcome::Found || best.as_ref().is_none_or(|best| best.0.outcome != Outcome::Unknown) {
                best = Some((rewriting, algorithm, pool));
            }
            if outcome == Outcome::Found {
                break;
            }
        }
        let (rewriting, algorithm, pool) = best.ok_or_else(|| Error::new("there are no views"))?;
        let namespaces = &scope.printer.namespaces;
        let witness =
            rewriting.closest.as_ref().and_then(|(plan, escape)| witness(escape, &plan.unfold(), query, namespaces));
        Ok((
            Rewritten {
                witness,
                query: query.clone(),
                algorithm,
                rewriting,
                printer: scope.printer.clone(),
                views: pool.views.len(),
                notes,
            },
            pool.identity.clone(),
        ))
    }

    pub(super) fn rewrite(&mut self, options: RewriteOptions, path: &Path, control: &Control) -> Result<Report> {
        let (query, _, scope) = self.resolve_pattern(path)?;
        let (rewritten, identity) =
            self.search(&query, &scope, Need::Definitions, &[options.algorithm], options.raw, control)?;
        let found = rewritten.rewriting.plans.first();
        let stepped = found.or(rewritten.rewriting.closest.as_ref().map(|closest| &closest.0)).filter(|_| options.step);
        let progress = stepped.map(|plan| self.start(Dag::of(&plan.unfold()), scope.printer, control)).transpose()?;
        self.last_plan = found.map(|plan| (plan.clone(), identity));
        Ok(Report::Rewrite(Box::new(rewritten), progress))
    }

    pub(super) fn answer(&mut self, path: &Path, control: &Control) -> Result<Report> {
        let (query, _, scope) = self.resolve_pattern(path)?;
        let (rewritten, identity) =
            self.search(&query, &scope, Need::Results, &[Algorithm::Rewrite, Algorithm::Nested], false, control)?;
        let mut nodes = match rewritten.rewriting.plans.first() {
            Some(plan) => self.run_plan(query, plan.clone(), identity, &scope, control)?,
            None if self.document(scope.document.as_deref()).is_some() => {
                let nodes = self.evaluate(query, &scope, control)?;
                self.last_plan = None;
                nodes
            }
            None => return Err(unanswerable(&rewritten)),
        };
        nodes.rewritten = Some(rewritten);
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
        Some(document) if nodes.is_empty() => Ok(near_miss::explain(document, query, printer, control)?),
        _ => Ok(None),
    }
}
