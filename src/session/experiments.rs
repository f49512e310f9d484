//! `generate` and `bench`.

use super::{Environment, Report, Session};
use crate::catalog::BindFor;
use crate::document::{self, Detail, Document};
use crate::eval::{Evaluator, Outcome};
use crate::files;
use crate::pattern::Printer;
use crate::support::{Control, Error, Result, counted};
use crate::syntax::{Experiment, ExperimentCommand, Expression, quoted};
use crate::workload::experiments::{BenchSetup, plan_table, rewrite_tables};
use crate::workload::{Results, Workload, auction, cache, cache_sessions, gadget, timing};
use std::sync::Arc;

impl Session {
    pub(super) fn experiment(&self, command: &ExperimentCommand, environment: Environment) -> Result<Report> {
        let control = environment.control;
        match command {
            ExperimentCommand::GenerateDocument { path, bytes, seed, keeps_existing } => {
                if *keeps_existing && environment.with_path(path, |file| Ok(file.exists()))? {
                    return Ok(Report::Done(format!("{} exists, and is left as it is.", path.text)));
                }
                let progress =
                    |written: u64| control.progress(|| format!("writing {}: {}%", path.text, written * 100 / bytes));
                environment.with_output(path, self.catalog(), |target| {
                    files::write(target, control, |out| auction::write(out, *bytes, *seed, &progress))
                })?;
                Ok(Report::Done(format!("Wrote {}.", path.text)))
            }
            ExperimentCommand::GenerateWorkload { path, case, has_rewriting } => {
                let (catalog, views) = (self.catalog(), case.views);
                let workload = Workload::generate(catalog.require_loaded(None)?, *case, control)?;
                let script = workload.script(*has_rewriting, &Printer::new(catalog.namespaces(None), None));
                environment.with_output(path, catalog, |target| files::write_text(target, &script, control))?;
                let message = format!("Wrote {}: the query q and {}.", path.text, counted(views, "view"));
                Ok(Report::Counted(message, Some(views)))
            }
            ExperimentCommand::GenerateGadget { path, formula } => {
                let script = gadget::script(formula);
                environment.with_output(path, self.catalog(), |target| files::write_text(target, &script, control))?;
                let variables = counted(formula.variables.len(), "variable");
                let clauses = counted(formula.clauses.len(), "clause");
                let advice = format!("`replay {}` explains and runs it.", quoted(&path.text));
                Ok(Report::Done(format!("Wrote {}: the gadget for {variables} and {clauses}. {advice}", path.text)))
            }
            ExperimentCommand::Bench { experiment, queries, seed } => self.bench(*experiment, *queries, *seed, control),
            ExperimentCommand::BenchLoad(path) => {
                self.check_input_is_free(path)?;
                let timings =
                    environment.with_xml(path, |input| timing::load(&self.catalog().xml_request(input), control));
                timings.map(Report::Bench)
            }
            ExperimentCommand::BenchEval(expression) => self.bench_eval(expression, control).map(Report::Bench),
        }
    }

    /// Times what `eval` does once the expression is compiled, and read as a pattern if it is one.
    fn bench_eval(&self, expression: &Expression, control: &Control) -> Result<Results> {
        let (expression, scope) = self.catalog().bind(expression, BindFor::Evaluation)?;
        let (expression, document) = (expression.unfold(), self.catalog().require_loaded(scope.document.as_deref())?);
        let evaluator = || Evaluator::new(document, control);
        match expression.as_pattern() {
            Some(query) => {
                timing::eval(|| Ok(Outcome::Nodes(Detail::Elements, evaluator().query(&query)?.into_nodes(document))))
            }
            None => timing::eval(|| evaluator().evaluate(&expression)),
        }
    }

    fn bench(&self, experiment: Experiment, queries: usize, seed: u64, control: &Control) -> Result<Report> {
        let wanted = |part| experiment == part || experiment == Experiment::All;
        let document = &self.catalog().loaded(None).cloned().map_or_else(|| generated(seed, control), Ok)?;
        let lab = BenchSetup { document, queries, seed, timeout: self.engine.options.timeout, control };
        let mut tables = Vec::new();
        if wanted(Experiment::Rewrite) || wanted(Experiment::Plans) {
            let measured = lab.grid(wanted(Experiment::Rewrite))?;
            if wanted(Experiment::Rewrite) {
                tables.extend(rewrite_tables(&measured));
            }
            tables.extend(wanted(Experiment::Plans).then(|| plan_table(&measured)));
        }
        tables.extend(wanted(Experiment::Cache).then(|| cache::experiment(&lab)).transpose()?);
        tables.extend(wanted(Experiment::Cache).then(|| cache_sessions::experiment(&lab)).transpose()?);
        tables.extend(wanted(Experiment::Scale).then(|| lab.scale()).transpose()?);
        tables.extend(wanted(Experiment::Gadget).then(|| gadget::experiment(queries, seed, control)).transpose()?);
        Ok(Report::Bench(tables))
    }
}

fn generated(seed: u64, control: &Control) -> Result<Arc<Document>> {
    let mut bytes = Vec::new();
    auction::write(&mut bytes, 5_000_000, seed, &|_| ()).map_err(|cause| Error::new(cause.to_string()))?;
    document::parse(&String::from_utf8_lossy(&bytes), "the generated document", control).map(Arc::new)
}
