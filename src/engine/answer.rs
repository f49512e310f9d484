//! From an expression to its results.

use super::Engine;
use super::planning::{Plan, PlanReason};
use crate::catalog::BindFor;
use crate::eval::{UnreadNumbers, near_miss, warning_on_collection, warnings, watching_numbers};
use crate::execute::{
    Answer, DocumentSource, ExecutionReport, Operator, PhysicalPlan, Reads, Sequences, Sink, Sources,
};
use crate::pattern::Printer;
use crate::rewrite::Identity;
use crate::sources::store::Snapshot;
use crate::sources::{Collection, DocumentFile};
use crate::support::{Control, Error, Result, counted};
use crate::syntax::{Expression, Reference};
use crate::xpath::{View, Xpath};
use itertools::Itertools;
use std::sync::Arc;

/// What a query gave. Its nodes have gone to the sink.
pub struct Evaluated {
    pub answer: Answer,
    /// Why no node was selected.
    pub hint: Option<String>,
    pub provenance: Provenance,
}

/// How a result was worked out.
pub struct Provenance {
    pub printer: Printer,
    /// Says that it comes from another version of the document than the current one.
    pub caveat: Option<String>,
    /// The plan over views that ran, if one did.
    pub plan: Option<(Xpath, Vec<Operator>)>,
    /// How that plan matched the nodes of two views.
    pub identity: Identity,
    pub reason: PlanReason,
    /// The view that the answer has become.
    pub cached: Option<Arc<str>>,
    /// The wider views that the same pass has filled.
    pub also_cached: Vec<Arc<View>>,
    /// What was done on the way. Unlike the notes, it warns of nothing.
    pub remark: Option<String>,
    pub notes: Vec<String>,
    /// How many files were read to their end. `None` for a single loaded document.
    pub files_read: Option<usize>,
    pub is_of_collection: bool,
    /// Whether an attached file was read that a cache would have spared the next query.
    pub lacks_cache: bool,
}

/// What became of the views of a collection whose files have changed.
pub(super) enum Refresh {
    Needless,
    Done {
        views: usize,
    },
    /// The store is busy, read-only or full.
    Refused(Error),
}

impl Engine {
    /// `answer`: from the views if they can give the result, and otherwise from the document.
    pub(crate) fn answer_into(
        &mut self,
        expression: &Expression,
        sink: &mut dyn Sink,
        control: &Control,
    ) -> Result<Evaluated> {
        self.answer_with(expression, &[], sink, control)
    }

    /// If there are `columns`, the sink gets a row of their values for each result.
    pub(super) fn answer_with(
        &mut self,
        expression: &Expression,
        columns: &[Expression],
        sink: &mut dyn Sink,
        control: &Control,
    ) -> Result<Evaluated> {
        let written: Vec<&Expression> = [expression].into_iter().chain(columns).collect();
        self.catalog.count_files_anew();
        let (mut snapshot, refresh) = self.refreshed_snapshot(&written, control)?;
        self.catalog.start_query();
        let scope = self.catalog.scope(&written, BindFor::Reasoning)?;
        let bind = |expression| self.catalog.bind_in(expression, &scope, BindFor::Reasoning);
        let (query, columns) = (bind(expression)?, columns.iter().map(bind).collect::<Result<_>>()?);
        let mut plan = self.choose_plan(query, columns, scope, control)?;
        let mut unread_in_views = None;
        if let Some(fill) = self.worth_filling(&plan, control)? {
            // Filling writes to the store, in a transaction of its own.
            drop(snapshot);
            let (filled, unread) = watching_numbers(|| self.fill(fill, &plan, control));
            unread_in_views = unread;
            snapshot = self.catalog.snapshot_again(plan.scope.document.as_ref(), control)?;
            plan = self.choose_plan_after(filled?, plan, control)?;
        }
        let (report, unread) = watching_numbers(|| self.execute(&plan, sink, control));
        drop(snapshot);
        self.describe(plan, refresh, report?, unread.or(unread_in_views), control)
    }

    /// Whether an expression without a command is run as by `answer`, and not as by `eval`. It is on an attached
    /// document, unless it names the views that it is to read.
    pub(crate) fn answers_bare(&self, expression: &Expression) -> bool {
        let Ok((written, scope)) = self.catalog.bind(expression, BindFor::Evaluation) else { return false };
        let Some(document) = &scope.document else { return false };
        let has_source = self.catalog.can_read(Some(document)) || self.catalog.count_views_of(document) > 0;
        self.catalog.is_attached(document) && has_source && !written.traits().reads_views
    }

    /// `eval`: as it is written, with no search for a plan.
    pub(crate) fn evaluate_into(
        &mut self,
        expression: &Expression,
        sink: &mut dyn Sink,
        control: &Control,
    ) -> Result<Evaluated> {
        self.catalog.count_files_anew();
        let may_read_views = expression.mentions().iter().any(|mention| mention.reference != Reference::Root);
        let (snapshot, refresh) = match may_read_views {
            true => self.refreshed_snapshot(&[expression], control)?,
            false => (self.catalog.snapshot(&[expression], control)?, Refresh::Needless),
        };
        self.catalog.start_query();
        let (written, scope) = self.catalog.bind(expression, BindFor::Evaluation)?;
        let plan = self.plan_as_written(written, scope);
        let (report, unread) = watching_numbers(|| self.execute(&plan, sink, control));
        drop(snapshot);
        self.describe(plan, refresh, report?, unread, control)
    }

    /// A refresh comes before planning, as a new file can break a fact of the outline, or a key.
    pub(super) fn refreshed_snapshot(
        &mut self,
        written: &[&Expression],
        control: &Control,
    ) -> Result<(Option<Snapshot>, Refresh)> {
        let snapshot = self.catalog.snapshot(written, control)?;
        let Some(collection) = self.catalog.collection_to_refresh(written) else {
            return Ok((snapshot, Refresh::Needless));
        };
        drop(snapshot);
        let refresh = match self.catalog.refresh_if_free(&collection, self.options.cache, control) {
            Ok(0) => Refresh::Needless,
            Ok(views) => Refresh::Done { views },
            Err(error) if error.is_refusal_of_store() => Refresh::Refused(error),
            Err(error) => return Err(error),
        };
        Ok((self.catalog.snapshot_again(Some(&collection), control)?, refresh))
    }

    fn execute(&self, plan: &Plan, sink: &mut dyn Sink, control: &Control) -> Result<ExecutionReport> {
        self.execute_part(plan, &plan.expression, &plan.columns, sink, control)
    }

    /// Looks up where the nodes lie, makes the physical plan for those sources, and runs it into the sink.
    fn execute_part(
        &self,
        plan: &Plan,
        part: &Xpath,
        columns: &[Xpath],
        sink: &mut dyn Sink,
        control: &Control,
    ) -> Result<ExecutionReport> {
        let (catalog, name) = (&self.catalog, plan.scope.document.as_deref());
        if !matches!(plan.reads, Reads::PreferablyDocument) || !catalog.can_read(name) {
            catalog.check_file_names_are_known(&[part].into_iter().chain(columns).collect::<Vec<_>>())?;
        }
        let document = match catalog.reading(name, control) {
            Some(file) => DocumentSource::Attached(file),
            None => catalog.require_loaded(name).map_or_else(DocumentSource::Missing, DocumentSource::Loaded),
        };
        let views = &|view: &str| catalog.results(view);
        let (identity, printer) = (&plan.identity, &plan.scope.printer);
        let sources = Sources { document, views, identity, shows_ids: self.options.ids, printer };
        let physical_plan = PhysicalPlan::new(part, columns, plan.reads, sources, control)?;
        if physical_plan.is_scan() && Sequences::are_in(part) {
            let run_part = &|part: &Xpath, columns: &[Xpath], sink: &mut dyn Sink| {
                self.execute_part(plan, part, columns, sink, control)
            };
            return Sequences::new(run_part, control).run(part, printer, sink);
        }
        physical_plan.run(control, sink)
    }

    /// Logs the query, counts the hits of the views that were read, and gathers what the user should know about the result.
    fn describe(
        &mut self,
        plan: Plan,
        refresh: Refresh,
        report: ExecutionReport,
        unread_numbers: Option<UnreadNumbers>,
        control: &Control,
    ) -> Result<Evaluated> {
        let Plan {
            query,
            columns,
            scope,
            expression,
            identity,
            reason,
            cached,
            also_cached,
            mut remark,
            mut notes,
            ..
        } = plan;
        notes.extend(warnings([&query].into_iter().chain(&columns), unread_numbers, &scope.printer));
        if self.catalog.collection(scope.document.as_deref()).is_some() {
            notes.extend(warning_on_collection(&query, &columns, &scope.printer));
        }
        match refresh {
            Refresh::Needless => {}
            Refresh::Done { views } => {
                let refreshed = format!("Refreshed {} first.", counted(views, "view"));
                remark = Some([refreshed].into_iter().chain(remark).join(" "));
            }
            Refresh::Refused(error) => notes.insert(0, format!("The views are not refreshed: {}.", error.message)),
        }
        let document = scope.document.as_deref();
        // An answer that has only now been cached came from the document, although its new views were read.
        let operators = report.operators.filter(|_| cached.is_none() && also_cached.is_empty());
        let caveat = operators.as_ref().and_then(|_| self.catalog.caveat(&expression));
        let hint = match (&report.answer, self.catalog.loaded(document)) {
            (Answer::Nodes(0), Some(loaded)) if caveat.is_none() => {
                near_miss::explain(loaded, &query, &scope.printer, control)?
            }
            (Answer::Values(0), Some(loaded))
                if caveat.is_none()
                    && let [nodes] = query.selections()[..] =>
            {
                near_miss::explain_if_empty(loaded, nodes, &scope.printer, control)?
            }
            _ => None,
        };
        if operators.is_some() {
            let absence = self.catalog.missing_file(document).map(DocumentFile::absence);
            let note = |absence| format!("The views answer for the version that they were filled from, as {absence}.");
            notes.extend(absence.map(note));
            self.catalog.record_hits(&expression);
        }
        scope.document.iter().for_each(|document| self.catalog.log_query(&query, &columns, document));
        self.catalog.store_usage(control);
        notes.extend(self.catalog.collection(document).map(Collection::warnings).unwrap_or_default());
        let (files_read, is_of_collection) =
            (self.catalog.files_read(document), self.catalog.collection(document).is_some());
        let is_file = self.catalog.reading(document, control).is_some_and(|reading| !reading.file.is_pipe());
        let is_scan = is_file && operators.is_none() && document.is_some_and(|name| self.catalog.is_attached(name));
        let lacks_cache = is_scan && self.options.cache.is_none();
        let plan = operators.map(|operators| (expression, operators));
        let provenance = Provenance {
            printer: scope.printer,
            caveat,
            plan,
            identity,
            reason,
            cached,
            also_cached,
            remark,
            notes,
            files_read,
            is_of_collection,
            lacks_cache,
        };
        Ok(Evaluated { answer: report.answer, hint, provenance })
    }
}
