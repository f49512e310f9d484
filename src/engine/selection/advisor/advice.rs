//! From a workload to advice: list the candidates, measure them in one pass, choose, and let the rewriter confirm.

use super::candidates::Candidates;
use super::choice::{Demand, Problem};
use super::costs::{Costs, Fillable, Index};
use super::report::{Advice, AdvisedView, Unserved};
use super::requirement::Requirement;
use super::rounds::{Advisor, ChosenView, Verdict};
use super::shapes::Shapes;
use super::trial::{ImaginedView, Trial};
use super::ways::Ways;
use super::workload::{Workload, WorkloadSource};
use crate::catalog::{Applied, NewView};
use crate::document::piece_bytes;
use crate::engine::Engine;
use crate::engine::selection::PathSizes;
use crate::eval::{UnreadNumbers, watching_numbers};
use crate::execute::{Measurements, measure_attached, measure_loaded};
use crate::pattern::Printer;
use crate::support::{Control, Error, Result};
use crate::syntax::Source;
use crate::xpath::Xpath;
use indicatif::DecimalBytes;
use itertools::Itertools;
use std::sync::Arc;

/// `--apply` tries so many choices. Each takes one pass to measure and one to fill.
const MOST_FILLS: usize = 4;

impl Engine {
    /// `advise`, for the current document. With `applies`, the views are also defined and filled.
    pub(crate) fn advise(
        &mut self,
        source: &WorkloadSource,
        budget: Option<u64>,
        applies: bool,
        control: &Control,
    ) -> Result<Advice> {
        self.catalog.count_files_anew();
        let (snapshot, _) = self.refreshed_snapshot(&[&Source::whole("/").xpath()?], control)?;
        let document = self.document_to_advise(control)?;
        let workload = Workload::new(source, &self.catalog, &document, control)?;
        drop(snapshot);
        let advice = if applies {
            self.apply_advice(&workload, &document, budget, control)?
        } else {
            self.advice_within(&workload, &document, budget, control)?.0
        };
        Ok(Advice { budget, is_applied: applies, files_read: self.catalog.files_read(Some(&document)), ..advice })
    }

    /// Also gives the new views, ready to be defined.
    fn advice_within(
        &self,
        workload: &Workload,
        document: &Arc<str>,
        budget: Option<u64>,
        control: &Control,
    ) -> Result<(Advice, Vec<NewView>)> {
        let (chosen, verdicts) = self.choose_views(workload, document, budget, control)?;
        let advice = self.describe_advice(workload, document, &chosen, &verdicts, control)?;
        Ok((advice, chosen.into_iter().map(|chosen| chosen.imagined.view).collect()))
    }

    /// If the views turn out too large, it chooses again for a budget that is smaller by the error of the estimate.
    fn apply_advice(
        &mut self,
        workload: &Workload,
        document: &Arc<str>,
        budget: Option<u64>,
        control: &Control,
    ) -> Result<Advice> {
        let (mut room, mut note) = (budget, None);
        for _ in 0..MOST_FILLS {
            let (mut advice, views) = self.advice_within(workload, document, room, control)?;
            let (outcome, unread) =
                watching_numbers(|| self.catalog.define_and_fill(&views, document, budget, control));
            match outcome? {
                Applied::Filled(filled) => {
                    advice.views.iter_mut().zip(filled).for_each(|(view, own)| view.bytes = Some(own.bytes as u64));
                    advice.notes.extend(note.into_iter().chain(unread.and_then(UnreadNumbers::warning)));
                    return Ok(advice);
                }
                Applied::OverBudget { bytes } => {
                    let estimated_share = advice.bytes() as f64 / bytes as f64;
                    room = budget.map(|budget| (budget as f64 * estimated_share) as u64);
                    let bytes = DecimalBytes(bytes);
                    note.get_or_insert(format!(
                        "The first choice came to {bytes} once filled, so this one is smaller."
                    ));
                }
            }
        }
        let error = Error::new(format!("the views passed the budget in each of {MOST_FILLS} choices"));
        Err(error.hint("none was kept; try a smaller `--budget`"))
    }

    fn document_to_advise(&self, control: &Control) -> Result<Arc<str>> {
        if self.catalog.reading(None, control).is_some_and(|reading| reading.file.is_pipe()) {
            let error = Error::new("measuring the views would use up the pipe, and leave nothing to fill them from");
            return Err(error.hint("attach a file, or `load` the pipe"));
        }
        let readable = self.catalog.current_document().filter(|_| self.catalog.can_read(None));
        readable.cloned().ok_or_else(|| self.catalog.not_loaded(None))
    }

    fn choose_views(
        &self,
        workload: &Workload,
        document: &Arc<str>,
        budget: Option<u64>,
        control: &Control,
    ) -> Result<(Vec<ChosenView>, Vec<Verdict>)> {
        let printer = &Printer::new(self.catalog.namespaces(Some(document)), None);
        let estimates =
            PathSizes::of(&self.catalog, document, control)?.ok_or_else(|| self.catalog.not_loaded(None))?;
        let (ways, mut demands) = self.list_ways(workload, document, &estimates, printer, control)?;
        let queries = ways.candidates.list.iter().filter(|own| own.existing.is_none()).map(|own| own.query.clone());
        let Measurements { views, paths, pieces } = self.measure(&queries.collect_vec(), document, control)?;
        let mut trial = Trial::new(self, self.catalog.imagine_pass(document, &paths), document)?;
        let (sizes, mut measured) = (PathSizes::exact(paths), views.iter());
        let candidates = ways.candidates.list.iter().map(|own| {
            let measured = if own.existing.is_none() { measured.next()? } else { &None };
            Some(Fillable { query: &own.query, measured: measured.as_ref()? })
        });
        let candidates = &candidates.collect_vec();
        let is_loaded = self.catalog.loaded(Some(document)).is_some();
        let costs = &Costs::new(&ways.parts, candidates, &sizes, self.index_of(document, pieces as u64, &sizes));
        if self.catalog.usable_views(document).next().is_some() {
            for (demand, query) in demands.iter_mut().zip(workload.queries.values()) {
                if trial.plan(query, control)?.is_some() {
                    demand.requirement = Requirement::All(Vec::new());
                }
            }
        }
        let advisor = Advisor { workload, parts: &ways.parts, candidates, costs, printer, control };
        let mut problem = Problem::new(&demands, costs, budget, sizes.total());
        let choice = advisor.choose(&mut problem, &mut trial)?;
        advisor.confirm(&problem, &choice, &mut trial, is_loaded)
    }

    /// The views of a loaded document have none, until a store takes them in pieces for the next session.
    fn index_of(&self, document: &str, pieces_read: u64, sizes: &PathSizes) -> Index {
        let is_loaded = self.catalog.loaded(Some(document)).is_some();
        let has_store = self.catalog.store().is_some_and(|store| store.path.is_some());
        let pieces =
            if is_loaded && has_store { sizes.total().div_ceil(piece_bytes().max(1) as u64) } else { pieces_read };
        let is_attached_collection = !is_loaded && self.catalog.collection(Some(document)).is_some();
        if pieces > 1 || is_attached_collection { Index::InEachOf { pieces } } else { Index::None }
    }

    fn list_ways<'s>(
        &self,
        workload: &Workload,
        document: &Arc<str>,
        estimates: &'s PathSizes,
        printer: &'s Printer,
        control: &Control,
    ) -> Result<(Ways<'s>, Vec<Demand>)> {
        let mut candidates = Candidates::new(Shapes::new(estimates, printer), estimates);
        self.catalog.usable_views(document).for_each(|view| candidates.add_existing(view.definition()));
        let splits = workload.queries.values().map(|query| candidates.split(query)).collect_vec();
        candidates.add_for(splits.iter().flatten());
        let (mut ways, mut demands) = (Ways::new(candidates), Vec::new());
        for (query, splits) in workload.queries.values().zip(&splits) {
            control.check()?;
            demands.push(Demand { requirement: ways.requirement(query, splits), weight: query.weight.max(1) });
        }
        Ok((ways, demands))
    }

    fn measure(&self, queries: &[Xpath], document: &str, control: &Control) -> Result<Measurements> {
        match self.catalog.reading(Some(document), control) {
            Some(reading) => measure_attached(queries, &reading),
            None => measure_loaded(queries, self.catalog.require_loaded(Some(document))?, control),
        }
    }

    fn describe_advice(
        &self,
        workload: &Workload,
        document: &Arc<str>,
        chosen: &[ChosenView],
        verdicts: &[Verdict],
        control: &Control,
    ) -> Result<Advice> {
        let of_entries = workload.entries.iter().map(|entry| match &entry.query {
            Ok(query) => verdicts[*query].as_ref(),
            Err(reason) => Err(reason),
        });
        let serves = |name| of_entries.clone().positions(|plan| plan.is_ok_and(|views| views.contains(name))).collect();
        let views = chosen.iter().map(|ChosenView { imagined: ImaginedView { view, .. }, bytes }| AdvisedView {
            name: view.name.clone(),
            definition: view.text.text.clone(),
            bytes: Some(*bytes),
            serves: serves(&view.name),
        });
        let (printer, mut existing) = (Printer::new(self.catalog.namespaces(Some(document)), None), Vec::new());
        for view in self.catalog.usable_views(document) {
            existing.push(AdvisedView {
                name: view.name().clone(),
                definition: printer.view_definition(&view.definition()),
                bytes: view.data.as_ref().map(|data| data.bytes(control)).transpose()?.map(|bytes| bytes as u64),
                serves: serves(view.name()),
            });
        }
        let unserved = of_entries.clone().enumerate();
        let unserved = unserved.filter_map(|(query, plan)| Some(Unserved { query, reason: plan.err()?.clone() }));
        Ok(Advice {
            views: views.collect(),
            existing,
            unserved: unserved.collect(),
            queries: workload.entries.iter().map(|entry| entry.text.clone()).collect(),
            budget: None,
            is_applied: false,
            files_read: None,
            notes: Vec::new(),
        })
    }
}
