//! Chooses how an expression runs, and runs it.

use super::checks::{
    Streamed, check_keys, check_stays_inside_views, check_streamable, check_versions, not_kept, unkept_reads,
};
use super::delivery::Delivery;
use super::passes::{Passes, Scan};
use super::rows::{add_whole, footprint};
use super::value_list::deliver_values;
use super::{Action, Answer, ExecutionReport, Operator, Sink, obstacle};
use crate::document::{Document, Node, Piece};
use crate::eval::{Evaluator, Outcome, Scalar};
use crate::pattern::Printer;
use crate::rewrite::{Identity, Shortfall};
use crate::sources::{Memory, Reading, StoreScan, ViewData, empty_document};
use crate::support::{Control, Error, Result};
use crate::xpath::{Form, Function, Type, Xpath};
use itertools::Itertools;
use std::sync::Arc;

/// All that an expression may read, as the caller has looked it up.
pub struct Sources<'a> {
    pub document: DocumentSource<'a>,
    /// The results of the view with this name, if it is filled.
    pub views: &'a dyn Fn(&str) -> Option<&'a ViewData>,
    /// How the results of two views are matched.
    pub identity: &'a Identity,
    /// Whether nodes that come from views carry their ids. Those of the document itself always do.
    pub shows_ids: bool,
    /// Spells names, in errors and in results.
    pub printer: &'a Printer,
}

pub enum DocumentSource<'a> {
    Loaded(&'a Arc<Document>),
    Attached(Reading<'a>),
    /// With the error for a query that needs it.
    Missing(Error),
}

/// Whether the views in an expression stand for their results, or for their definitions over the document.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reads {
    /// Their definitions, as when there is no rewriting.
    Document,
    /// Their results, as in a rewriting.
    Views,
    /// `eval v/a`: the definitions while the document is loaded, and otherwise the results if they are there. What
    /// those do not keep comes from an attached file.
    PreferablyDocument,
    /// `eval doc("v")/v/a`: the results, unless some are missing and an attached file can stand in.
    PreferablyViews,
}

/// An expression together with the way in which it will run.
pub struct PhysicalPlan<'a> {
    expression: Xpath,
    /// What is read from each result. With none, the results are the nodes themselves.
    columns: &'a [Xpath],
    access: AccessPath<'a>,
    printer: &'a Printer,
}

/// Where the nodes come from.
enum AccessPath<'a> {
    /// The evaluator takes the whole expression at once, with the document's indexes.
    Evaluate(Arc<Document>),
    /// The attached file is read through, or the results of views are read from the store or from memory.
    Scan(Scan<'a>),
    /// The plan only counts a stored view, whose record has that number.
    StoredCount { view: Arc<str>, count: usize },
}

impl<'a> PhysicalPlan<'a> {
    /// Fails if the sources cannot answer the expression. It reads no nodes yet.
    pub fn new(
        expression: &Xpath,
        columns: &'a [Xpath],
        reads: Reads,
        sources: Sources<'a>,
        control: &'a Control,
    ) -> Result<Self> {
        let printer = sources.printer;
        let reads_results = sources.reads_results(expression, reads);
        let shortfall = if reads_results { sources.shortfall(expression, columns, control)? } else { None };
        let may_read_file =
            reads == Reads::PreferablyDocument && matches!(sources.document, DocumentSource::Attached(_));
        if reads_results && !(shortfall.is_some() && may_read_file) {
            let footprint = footprint(expression, columns);
            let views = sources.checked_views(&footprint, control)?;
            if let Some(shortfall) = shortfall {
                return Err(not_kept(&shortfall, printer));
            }
            let access = sources
                .stored_count(expression)
                .unwrap_or_else(|| AccessPath::Scan(sources.scan_of_views(&footprint, views)));
            return Ok(Self { expression: expression.clone(), columns, access, printer });
        }
        let expression = expression.unfold();
        let access = match sources.document {
            DocumentSource::Loaded(document) => AccessPath::Evaluate(document.clone()),
            // `1 + 1` needs no document.
            _ if !expression.traits().reads_document => AccessPath::Evaluate(empty_document()),
            DocumentSource::Attached(file) => {
                check_streamable(&footprint(&expression, columns), Streamed::files_of(file.file.collection.as_ref()))?;
                let (source, identity) = (Box::new(file), &Identity::Ids);
                AccessPath::Scan(Scan { source, identity, counts_work: false, shows_ids: true, loaded: None })
            }
            DocumentSource::Missing(error) => return Err(error),
        };
        Ok(Self { expression, columns, access, printer })
    }

    /// Whether it reads a partition at a time, and not the loaded document at once.
    pub fn is_scan(&self) -> bool {
        !matches!(self.access, AccessPath::Evaluate(_))
    }

    pub fn run(&self, control: &Control, sink: &mut dyn Sink) -> Result<ExecutionReport> {
        let Self { expression, columns, access, printer } = self;
        let report = match access {
            AccessPath::Evaluate(document) => {
                ExecutionReport { answer: self.evaluate(document, control, sink)?, operators: None }
            }
            AccessPath::Scan(scan) => {
                let mut report = Passes { plan: expression, columns, scan, printer, control }.run(sink)?;
                if let (Some(operators), Some(pieces)) = (&mut report.operators, scan.source.pieces_read()) {
                    let (action, inputs) = (Action::Lookup(pieces), vec![pieces.all]);
                    operators.insert(0, Operator { depth: 0, action, inputs, output: pieces.read });
                }
                report
            }
            AccessPath::StoredCount { view, count } => {
                let action = Action::Scan(Some(view.clone()));
                let scan = Operator { depth: 0, action, inputs: Vec::new(), output: *count };
                ExecutionReport { answer: Answer::Value(Scalar::Number(*count as f64)), operators: Some(vec![scan]) }
            }
        };
        if let Answer::Value(value) = &report.answer {
            sink.value(value)?;
        }
        Ok(report)
    }

    fn evaluate(&self, document: &Arc<Document>, control: &Control, sink: &mut dyn Sink) -> Result<Answer> {
        let (detail, nodes) = match Evaluator::new(document, control).evaluate(&self.expression)? {
            Outcome::Scalar(value) => return Ok(Answer::Value(value)),
            Outcome::Values(values) => {
                return deliver_values(&self.expression, sink, self.printer, control, |take| {
                    for value in values {
                        if take(value)?.is_break() {
                            break;
                        }
                    }
                    Ok(())
                });
            }
            Outcome::Nodes(detail, nodes) => (detail, nodes),
        };
        let mut delivery = Delivery::new(sink, self.printer, control);
        let tree = document.tree(detail, control)?;
        let delivered = match self.columns {
            [] => delivery.add(&Piece::whole(document.clone()), tree, &nodes, true),
            columns => add_whole(columns, tree, &nodes, &mut delivery, control).and_then(|()| delivery.flush()),
        };
        match delivered {
            Err(error) if !delivery.is_closed() => Err(error),
            _ => Ok(Answer::Nodes(nodes.len())),
        }
    }
}

impl<'a> Sources<'a> {
    /// Whether the views stand for their results, and not for their definitions.
    fn reads_results(&self, expression: &Xpath, reads: Reads) -> bool {
        let are_enough = || {
            !expression.starts_at_document() && expression.views().iter().all(|view| (self.views)(&view.name).is_some())
        };
        match (reads, &self.document) {
            (Reads::Document, _) | (Reads::PreferablyDocument, DocumentSource::Loaded(_)) => false,
            (Reads::Views, _) => true,
            (_, DocumentSource::Attached(_)) if !are_enough() => false,
            (Reads::PreferablyViews, _) => true,
            (Reads::PreferablyDocument, _) => expression.traits().reads_views && !expression.starts_at_document(),
        }
    }

    fn shortfall(&self, plan: &Xpath, columns: &[Xpath], control: &Control) -> Result<Option<Shortfall>> {
        let views = plan.views();
        let data = views.iter().filter(|view| !view.keep.is_whole()).find_map(|view| (self.views)(&view.name));
        data.map_or(Ok(None), |data| unkept_reads(plan, columns, data, self.identity, control))
    }

    fn stored_count(&self, plan: &Xpath) -> Option<AccessPath<'a>> {
        let Form::Call(Function::Count, arguments) = plan.form() else { return None };
        let Form::View(view) = arguments.first()?.form() else { return None };
        let count = (self.views)(&view.name)?.stored()?.record.count;
        Some(AccessPath::StoredCount { view: view.name.clone(), count })
    }

    /// The views that the plan reads. Fails if it cannot run on them.
    fn checked_views(&self, plan: &Xpath, control: &'a Control) -> Result<Memory<'a>> {
        let loaded = if let DocumentSource::Loaded(document) = self.document { Some(document) } else { None };
        let names: Vec<Arc<str>> = plan.views().iter().map(|view| view.name.clone()).unique().collect();
        let views: Vec<_> = names.iter().filter_map(|name| Some((name.clone(), (self.views)(name)?))).collect();
        let memory = Memory { document: loaded, views, control };
        check_stays_inside_views(plan)?;
        check_versions(plan, &memory)?;
        check_keys(plan, self.identity, self.printer, control)?;
        if loaded.is_none() && plan.starts_at_document() {
            return Err(Error::not_found("the document is not loaded").hint("`load` it, or let `answer` use the views"));
        } else if let Some(empty) = names.iter().find(|name| (self.views)(name).is_none()) {
            return Err(Error::new(format!("the view {empty} is not materialized")).hint("`load` its document"));
        }
        let stored = memory.views.iter().filter_map(|(_, data)| data.stored()).collect_vec();
        if stored.len() < memory.views.len() && !stored.is_empty() && plan.unfold().traits().meets_leaves {
            let message = "text nodes and comments of a stored view cannot be matched with those of a view file";
            return Err(Error::new(message).hint("`load` the document"));
        }
        if stored.iter().any(|results| results.stats.manifest.is_some()) {
            // The files of a collection are never joined into one document.
            check_streamable(plan, Streamed::ViewsOfCollection)?;
        }
        Ok(memory)
    }

    /// Streams from the store if the plan reads only stored views, and has no `obstacle`. Otherwise all is in memory.
    fn scan_of_views(&self, plan: &Xpath, memory: Memory<'a>) -> Scan<'a> {
        let (loaded, control) = (memory.document, memory.control);
        let scan = |source, identity| Scan { source, identity, counts_work: true, shows_ids: self.shows_ids, loaded };
        let stored = memory.views.iter().filter_map(|(name, data)| Some((name.clone(), data.stored()?))).collect_vec();
        let can_stream = stored.len() == memory.views.len() && !plan.starts_at_document() && obstacle(plan).is_none();
        if can_stream && let Some(store) = StoreScan::new(plan, stored, control) {
            // The store gives all views of a piece in one tree, so no key is needed to match their nodes.
            return scan(Box::new(store), &Identity::Ids);
        }
        scan(Box::new(memory), self.identity)
    }
}

/// The rows that a plan selects, for views that lie in one loaded document. The experiments time this.
pub fn select_from_views<'a>(
    plan: &Xpath,
    views: &'a dyn Fn(&str) -> Option<&'a ViewData>,
    printer: &'a Printer,
    control: &'a Control,
) -> Result<Vec<Node>> {
    let (document, identity) = (DocumentSource::Missing(Error::not_found("a plan reads only views")), &Identity::Ids);
    let sources = Sources { document, views, identity, shows_ids: true, printer };
    let scan = sources.scan_of_views(plan, sources.checked_views(plan, control)?);
    if plan.result() != Type::Nodes {
        return Err(Error::new("a plan gave no nodes"));
    }
    Passes { plan, columns: &[], scan: &Scan { counts_work: false, ..scan }, printer, control }.rows()
}
