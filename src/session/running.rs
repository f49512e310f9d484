//! Gets a result, from the document or by a plan, and says how.

use super::attaching::check_downward;
use super::report::{ExecutionReport, Found, Nodes, Source, Value};
use super::scope::Scope;
use super::{Report, Session};
use crate::document::{Builder, Document};
use crate::eval::{Evaluator, Outcome, near_miss};
use crate::execute::run::{self, Inputs, Operator, Output};
use crate::execute::scan::{self, Printing, Wish, obstacle};
use crate::rewrite::Identity;
use crate::sources::partition::Parts;
use crate::sources::store::Reader;
use crate::sources::{KeptOutline, Results, Stream, ViewData};
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::xpath::{SetOperation, View, Xpath};
use rustc_hash::FxHashMap;
use std::io::Write;
use std::sync::Arc;

/// What `export xquery` writes.
#[derive(Clone)]
pub(super) struct LastPlan {
    pub plan: Xpath,
    pub identity: Identity,
    /// What it needs of the outline, in words.
    pub reliance: Option<String>,
}

/// Where `--format` sends results.
pub type Out<'o> = Option<&'o mut dyn Write>;

/// One query, and how its result is wanted.
pub(super) struct Asked<'a, 'o> {
    pub query: &'a Xpath,
    pub scope: &'a Scope,
    pub source: Source,
    pub out: Out<'o>,
    pub control: &'a Control,
}

impl Asked<'_, '_> {
    fn execution(self) -> ExecutionReport {
        ExecutionReport {
            printer: self.scope.printer.clone(),
            caveat: None,
            plan: None,
            source: self.source,
            cached: None,
            notes: Vec::new(),
        }
    }
}

impl Session {
    pub(super) fn evaluate(&self, mut asked: Asked) -> Result<Report> {
        let (query, document, control) = (asked.query, asked.scope.document.as_deref(), asked.control);
        if let Some(reading) = self.reading(document, control).filter(|_| query.traits().reads_document) {
            check_downward(query)?;
            let (gained, _) = self.in_pieces(query, &reading, &mut asked)?;
            return report(gained, true, None, asked.execution(), query, control);
        }
        let store = match self.loaded(document) {
            Err(_) if !query.traits().reads_document => Arc::new(Builder::default().finish(Default::default())),
            loaded => loaded?.clone(),
        };
        let gained = match Evaluator::new(&store, control).evaluate(query)? {
            Outcome::Scalar(scalar) => Output::Value(scalar),
            Outcome::Nodes(detail, nodes) => Output::Nodes(Found::InMemory { store: store.clone(), detail, nodes }),
        };
        report(gained, true, Some(&store), asked.execution(), query, control)
    }

    fn in_pieces(&self, plan: &Xpath, parts: &dyn Parts, asked: &mut Asked) -> Result<(Output<Found>, Vec<Operator>)> {
        let printing = asked.out.take().map(|out| Printing::new(out, self.settings.format));
        let wish = Wish { rows: self.settings.limit, printing };
        let (answer, operators) = scan::answer(plan, parts, wish, &asked.scope.printer, asked.control)?;
        Ok((answer.map_nodes(|listing| Ok(Found::Listed(listing)))?, operators))
    }

    /// `asked.query` is what the plan answers.
    pub(super) fn run_plan(&mut self, chosen: LastPlan, mut asked: Asked) -> Result<Report> {
        let (query, scope, control, plan) = (asked.query, asked.scope, asked.control, &chosen.plan);
        let document = self.document(scope.document.as_deref());
        let inputs = Inputs { document, results: &|view| self.results(&view.name) };
        let reader = Reader::new(plan, &|view| self.results(&view.name)?.stored(), control);
        let (gained, operators) = match reader.filter(|_| obstacle(plan).is_none() && !plan.starts_at_document()) {
            Some(reader) => {
                run::check(plan, inputs, &chosen.identity, &scope.printer, control)?;
                self.in_pieces(plan, &reader, &mut asked)?
            }
            None => {
                let gathered = self.gather(plan, control)?;
                let inputs =
                    Inputs { document, results: &|view| gathered.get(&view.name).or(self.results(&view.name)) };
                let (output, operators) = run::run(plan, inputs, &chosen.identity, &scope.printer, control)?;
                let listed = |stream: Stream| {
                    let (detail, nodes) = (stream.set.detail(), stream.nodes(control)?.1);
                    Ok(Found::InMemory { store: stream.store, detail, nodes })
                };
                (output.map_nodes(listed)?, operators)
            }
        };
        // With ids off, only the document itself can say which of its nodes these are.
        let is_in_document = matches!((&gained, document), (Output::Nodes(Found::InMemory { store, .. }), Some(document)) if Arc::ptr_eq(document, store));
        let execution = ExecutionReport {
            caveat: self.caveat(plan),
            plan: Some((plan.clone(), operators)),
            notes: self.note_on_missing_file(scope.document.as_deref()).into_iter().collect(),
            ..asked.execution()
        };
        let same_version = document.filter(|_| execution.caveat.is_none()).map(|document| &**document);
        let report = report(gained, self.settings.ids || is_in_document, same_version, execution, query, control)?;
        self.cache.note_hits(plan);
        self.last_plan = Some(chosen);
        Ok(report)
    }

    /// Brings the stored views of a plan into memory, for what cannot be done a piece at a time.
    pub(super) fn gather(&self, plan: &Xpath, control: &Control) -> Result<FxHashMap<Arc<str>, ViewData>> {
        let stored = |view: &View| self.results(&view.name)?.stored();
        let (own, others): (Vec<_>, Vec<_>) = plan.views().into_iter().partition(|view| stored(view).is_some());
        let Some((first, rest)) = own.split_first() else { return Ok(FxHashMap::default()) };
        if !others.is_empty() && plan.unfold().traits().meets_leaves {
            let error =
                Error::new("text nodes and comments of a stored view cannot be matched with those of a view file");
            return Err(error.hint("`load` the document"));
        }
        let all = Xpath::scan(first).combine(SetOperation::Union, rest.iter().map(Xpath::scan));
        let gathered = Reader::new(&all, &stored, control).map_or(Ok(Vec::new()), |reader| reader.gather())?;
        let in_memory = |(name, results): (Arc<str>, Stream)| {
            let data = self.results(&name)?;
            let outline = KeptOutline::Apart(data.stored()?.stats.label_paths().clone());
            Some((name, ViewData { results: Results::InMemory(results), outline, ..*data }))
        };
        Ok(gathered.into_iter().filter_map(in_memory).collect())
    }
}

/// `document` can say why a result is empty.
fn report(
    gained: Output<Found>,
    show_ids: bool,
    document: Option<&Document>,
    execution: ExecutionReport,
    query: &Xpath,
    control: &Control,
) -> Result<Report> {
    let found = match gained {
        Output::Value(scalar) => return Ok(Report::Value(Box::new(Value { scalar, execution }))),
        Output::Nodes(found) => found,
    };
    let hint = match document {
        Some(document) if found.count() == 0 => near_miss::explain(document, query, &execution.printer, control)?,
        _ => None,
    };
    Ok(Report::Nodes(Box::new(Nodes { found, show_ids, hint, execution })))
}
