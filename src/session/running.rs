//! Gets a result, from the document or by a plan, and says how.

use super::report::{Account, Nodes, Source, Value};
use super::scope::Scope;
use super::{Report, Session};
use crate::control::Control;
use crate::document::{Builder, Document, Node};
use crate::error::Result;
use crate::eval::{Evaluator, Outcome, near_miss};
use crate::pattern::Printer;
use crate::rewrite::Identity;
use crate::views::run::{Inputs, Output, run};
use crate::xpath::Xpath;
use std::rc::Rc;

/// What `export xquery` writes.
#[derive(Clone)]
pub(super) struct LastPlan {
    pub plan: Xpath,
    pub identity: Identity,
    /// What it needs of the outline, in words.
    pub reliance: Option<String>,
}

impl Session {
    pub(super) fn evaluate(&self, query: &Xpath, scope: &Scope, source: Source, control: &Control) -> Result<Report> {
        let store = match self.loaded(scope.document.as_deref()) {
            Err(_) if !query.traits().reads_document => Rc::new(Builder::default().finish(Default::default())),
            loaded => loaded?.clone(),
        };
        let account = Account { printer: scope.printer.clone(), caveat: None, plan: None, source };
        Ok(match Evaluator::new(&store, control).evaluate(query)? {
            Outcome::Scalar(scalar) => Report::Value(Box::new(Value { scalar, account })),
            Outcome::Nodes(detail, nodes) => {
                let hint = hint(&nodes, query, Some(&store), &account.printer, control)?;
                Report::Nodes(Box::new(Nodes { store, detail, nodes, show_ids: true, hint, account }))
            }
        })
    }

    /// `query` is what the plan answers.
    pub(super) fn run_plan(
        &mut self,
        query: &Xpath,
        chosen: LastPlan,
        scope: &Scope,
        source: Source,
        control: &Control,
    ) -> Result<Report> {
        let document = self.document(scope.document.as_deref());
        let inputs = Inputs { document, results: &|view| self.results(&view.name) };
        let (output, operators) = run(&chosen.plan, inputs, &chosen.identity, &scope.printer, control)?;
        let account = Account {
            printer: scope.printer.clone(),
            caveat: self.caveat(&chosen.plan),
            plan: Some((chosen.plan.clone(), operators)),
            source,
        };
        let report = match output {
            Output::Value(scalar) => Report::Value(Box::new(Value { scalar, account })),
            Output::Nodes(stream) => {
                // With ids off, only the document itself can say which of its nodes these are.
                let show_ids =
                    self.settings.ids || document.is_some_and(|document| Rc::ptr_eq(document, &stream.store));
                let (detail, nodes) = (stream.set.detail(), stream.nodes(control)?.1);
                let same_version = document.filter(|_| account.caveat.is_none()).map(|document| &**document);
                let hint = hint(&nodes, query, same_version, &account.printer, control)?;
                Report::Nodes(Box::new(Nodes { store: stream.store, detail, nodes, show_ids, hint, account }))
            }
        };
        self.last_plan = Some(chosen);
        Ok(report)
    }
}

/// One line of help on an empty result, if the document is there to ask.
fn hint(
    nodes: &[Node],
    query: &Xpath,
    document: Option<&Document>,
    printer: &Printer,
    control: &Control,
) -> Result<Option<String>> {
    match document {
        Some(document) if nodes.is_empty() => Ok(near_miss::explain(document, query, printer, control)?),
        _ => Ok(None),
    }
}
