//! Gets a result, from the document or by a plan, and says how.

use super::report::{Nodes, Provenance, Source, Value};
use super::scope::Scope;
use super::{Report, Session};
use crate::eval::near_miss;
use crate::execute::{Answer, DocumentSource, ExecutionReport, PhysicalPlan, Reads, Sink, Sources};
use crate::rewrite::Identity;
use crate::support::control::Control;
use crate::support::error::Result;
use crate::xpath::Xpath;

/// What `export xquery` writes.
#[derive(Clone)]
pub(super) struct LastPlan {
    pub plan: Xpath,
    pub identity: Identity,
    /// What it needs of the outline, in words.
    pub reliance: Option<String>,
}

/// One query, and where its result goes.
pub(super) struct Asked<'a> {
    pub query: &'a Xpath,
    pub scope: &'a Scope,
    pub source: Source,
    pub sink: &'a mut dyn Sink,
    pub control: &'a Control,
}

impl Session {
    /// Answers from the document.
    pub(super) fn evaluate(&self, asked: Asked) -> Result<Report> {
        self.run(asked.query, Reads::Document, &Identity::Ids, asked)
    }

    /// `asked.query` is what the plan answers.
    pub(super) fn run_plan(&mut self, chosen: LastPlan, reads: Reads, asked: Asked) -> Result<Report> {
        let mut report = self.run(&chosen.plan, reads, &chosen.identity, asked)?;
        if report.execution_mut().is_some_and(|execution| execution.plan.is_some()) {
            self.cache.note_hits(&chosen.plan);
            self.last_plan = Some(chosen);
        }
        Ok(report)
    }

    fn run(&self, plan: &Xpath, reads: Reads, identity: &Identity, asked: Asked) -> Result<Report> {
        let Asked { query, scope, source, sink, control } = asked;
        let (name, printer) = (scope.document.as_deref(), &scope.printer);
        let document = match self.reading(name, control) {
            Some(file) => DocumentSource::Attached(file),
            None => self.loaded(name).map_or_else(DocumentSource::Missing, DocumentSource::Loaded),
        };
        let views = |view: &str| self.results(view);
        let sources = Sources { document, views: &views, identity, shows_ids: self.settings.ids, printer };
        let ExecutionReport { answer, operators } =
            PhysicalPlan::new(plan, reads, sources, control)?.run(control, sink)?;
        let mut execution =
            Provenance { printer: printer.clone(), caveat: None, plan: None, source, cached: None, notes: Vec::new() };
        if let Some(operators) = operators {
            execution.caveat = self.caveat(plan);
            execution.plan = Some((plan.clone(), operators));
            execution.notes.extend(self.note_on_missing_file(name));
        }
        let count = match answer {
            Answer::Value(scalar) => return Ok(Report::Value(Box::new(Value { scalar, execution }))),
            Answer::Nodes(count) => count,
        };
        let hint = match self.document(name) {
            Some(document) if count == 0 && execution.caveat.is_none() => {
                near_miss::explain(document, query, printer, control)?
            }
            _ => None,
        };
        Ok(Report::Nodes(Box::new(Nodes { count, hint, execution })))
    }
}
