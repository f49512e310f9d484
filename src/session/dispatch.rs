//! Hands each command to its handler.

use super::{Environment, Report, Session, SettingsReport};
use crate::catalog::Allowed;
use crate::execute::Sink;
use crate::sources::BadFiles;
use crate::support::Result;
use crate::syntax::{Assertion, Command, Setting};

fn bad_files(skips_bad: bool) -> BadFiles {
    if skips_bad { BadFiles::Skip } else { BadFiles::Fail }
}

impl Session {
    /// The results of a query go to `sink` as they are found.
    pub fn execute(&mut self, command: &Command, environment: Environment, sink: &mut dyn Sink) -> Result<Report> {
        let control = environment.control;
        let timed = &control.within(self.engine.options.timeout);
        match command {
            Command::Load { name, path, skips_bad } => {
                self.load(name.as_ref(), path, bad_files(*skips_bad), environment)
            }
            Command::Attach { name, path, skips_bad } => {
                self.attach(name.as_ref(), path, bad_files(*skips_bad), environment)
            }
            Command::Materialize => self.materialize(control),
            Command::Advise(options) => self.advise(options, environment),
            Command::Store(path) => self.open_store(path, environment),
            Command::Unload(name) => self.unload(name, control),
            Command::Use(name) => self.use_document(name, control),
            Command::Docs => self.list_documents(control),
            Command::Outline => self.outline(control),
            Command::Namespace(binding) => self.namespace(binding.as_ref(), control),
            Command::View(name, path) => self.define_view(name, path, control),
            Command::Let(name, path) => self.define_let(name, path, control),
            Command::Views => self.list_definitions(control),
            Command::Drop(name) => self.drop(name, control),
            Command::Key(name, key) => self.define_key(name, key, control),
            Command::Bare(path) => self.bare(path, sink, control),
            Command::Eval(path) => self.eval(path, sink, control),
            Command::Assert(Assertion::Related(related)) => self.assert_related(related, control),
            Command::Assert(Assertion::True(expression)) => self.assert_true(expression, control),
            Command::GenerateSheet(options) => self.generate_sheet(options, environment),
            Command::Rewrite(options, path) => self.rewrite(options, path, control),
            Command::Why(view) => self.why(view.as_ref(), control),
            Command::Answer(path) => self.answer(path, sink, control),
            Command::Rows(table) => self.rows(table, sink, control),
            Command::Tally(table) => self.tally(table, sink, control),
            Command::Show(path) => self.show(path, timed),
            Command::Check(documents, related) => {
                self.engine.decide_with_cases(related, *documents, control).map(|check| Report::Check(check.into()))
            }
            Command::Interleavings(path) => self.interleavings(path, timed),
            Command::Union(path) => self.union(path, timed),
            Command::Dag(path) => self.dag(path.as_ref(), control),
            Command::Step(count) => self.step(*count, control),
            Command::Run => self.step(usize::MAX, control),
            Command::Back(count) => self.back(*count, control),
            Command::Apply(rule, choice) => self.apply(*rule, *choice, control),
            Command::Move(typed) => self.move_by_hand(typed, control),
            Command::Options => self.options(control),
            Command::WhyNot(rule) => self.why_not(*rule, control),
            Command::Trace => self.trace(control),
            Command::ExportView(name, path) => self.export_view(name, path, environment),
            Command::ExportXQuery(path) => self.export_xquery(path, environment),
            Command::ImportView(path) => self.import_view(path, environment),
            Command::Experiment(experiment) => self.experiment(experiment, environment),
            Command::Set(setting) => self.set(setting.as_ref(), environment),
        }
    }

    fn set(&mut self, setting: Option<&Setting>, environment: Environment) -> Result<Report> {
        let engine = &mut self.engine;
        match setting {
            Some(&Setting::Limit(limit)) => self.settings.limit = if limit == 0 { usize::MAX } else { limit },
            Some(&Setting::Timeout(timeout)) => engine.options.timeout = timeout,
            Some(&Setting::Ids(ids)) => engine.options.ids = ids,
            Some(&Setting::Pager(pager)) => self.settings.pager = pager,
            Some(&Setting::Format(format)) => self.settings.format = format,
            Some(&Setting::Cache(budget)) => engine.resize_cache(budget, environment.control)?,
            Some(&Setting::RememberedCache(budget)) => engine.remember_cache(budget, environment.control)?,
            Some(Setting::Allow(None)) => engine.catalog.allowed.clear(),
            Some(Setting::Allow(Some(folder))) => {
                engine.catalog.allowed = vec![environment.with_path(folder, |path| Allowed::new(path, &folder.text))?];
            }
            Some(&Setting::Rules(rules)) => self.choose_rules(rules),
            None => {}
        }
        let engine = &self.engine;
        let allowed = engine.catalog.allowed.iter().map(|folder| folder.typed.clone()).collect();
        let (settings, options) = (self.settings, engine.options);
        Ok(Report::Settings(SettingsReport { settings, options, allowed, changed: setting.cloned() }))
    }
}
