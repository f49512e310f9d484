//! Hands each command to its handler.

use super::report::SettingsReport;
use super::storage::{Effect, Storage};
use super::{Allowed, Environment, Report, Session};
use crate::execute::Sink;
use crate::sources::store::Store;
use crate::support::error::Result;
use crate::syntax::Command;
use crate::syntax::command::Setting;

impl Session {
    /// The results of `eval` and `answer` go to `sink` as they are found.
    pub fn execute(&mut self, command: &Command, environment: Environment, sink: &mut dyn Sink) -> Result<Report> {
        let control = environment.control;
        let report = if matches!(command, Command::Store(_)) {
            self.perform(command, environment, sink)
        } else if matches!(command, Command::Attach { .. }) && self.storage.is_none() {
            self.atomically(|session| {
                session.storage = Some(Storage::new(Store::temporary()?.into()));
                session.execute(command, environment, sink)
            })
        } else {
            self.with_store(effect_of(command), control, |session| session.perform(command, environment, sink))
        };
        self.report_hits(control);
        report
    }

    fn perform(&mut self, command: &Command, environment: Environment, sink: &mut dyn Sink) -> Result<Report> {
        let control = environment.control;
        let timed = &control.within(self.settings.timeout);
        match command {
            Command::Load { name, path } => self.load(name.as_ref(), path, environment),
            Command::Attach { name, path } => self.attach(name.as_ref(), path, environment),
            Command::Materialize => self.materialize_all(control),
            Command::Store(path) => self.open_store(path, environment),
            Command::Unload(name) => self.unload(name, control),
            Command::Use(name) => self.use_document(name),
            Command::Docs => Ok(self.list_documents()),
            Command::Outline => self.outline(control),
            Command::Namespace(binding) => self.namespace(binding.as_ref(), control),
            Command::View(name, path) => self.define_view(name, path, control),
            Command::Let(name, path) => self.define_let(name, path, control),
            Command::Views => self.list_definitions(control),
            Command::Drop(name) => self.drop(name),
            Command::Key(name, key) => self.define_key(name, key, control),
            Command::Eval(path) => self.eval(path, control, sink),
            Command::Assert(assertion) => self.assert(assertion, control),
            Command::GenerateSheet(options) => self.generate_sheet(options, environment),
            Command::Rewrite(options, path) => self.rewrite(*options, path, control),
            Command::Answer(path) => self.answer(path, control, sink),
            Command::Show(path) => self.show(path, timed),
            Command::Check(documents, related) => {
                self.check(*documents, related, timed).map(|check| Report::Check(check.into()))
            }
            Command::Interleavings(path) => self.interleavings(path, timed),
            Command::Union(path) => self.union(path, timed),
            Command::Dag(path) => self.dag(path.as_ref(), timed),
            Command::Step(count) => self.step(*count, control),
            Command::Run => self.step(usize::MAX, control),
            Command::Back(count) => self.back(*count, control),
            Command::Apply(rule, choice) => self.apply(*rule, *choice, control),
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
        match setting {
            Some(&Setting::Limit(limit)) => self.settings.limit = if limit == 0 { usize::MAX } else { limit },
            Some(&Setting::Timeout(timeout)) => self.settings.timeout = timeout,
            Some(&Setting::Ids(ids)) => self.settings.ids = ids,
            Some(&Setting::Pager(pager)) => self.settings.pager = pager,
            Some(&Setting::Format(format)) => self.settings.format = format,
            Some(&Setting::Cache(budget)) => {
                self.shrink_cache(budget.unwrap_or(usize::MAX), environment.control)?;
                self.settings.cache = budget;
            }
            Some(Setting::Allow(None)) => self.allowed.clear(),
            Some(Setting::Allow(Some(folder))) => {
                self.allowed = vec![environment.with_path(folder, |path| Allowed::new(path, &folder.text))?];
            }
            None => {}
        }
        let allowed = self.allowed.iter().map(|folder| folder.typed.clone()).collect();
        Ok(Report::Settings(SettingsReport { settings: self.settings, allowed, changed: setting.cloned() }))
    }
}

fn effect_of(command: &Command) -> Effect {
    use Command::{
        Answer, Attach, Drop, ExportView, ImportView, Key, Let, Load, Materialize, Namespace, Outline, Set, Unload,
        View,
    };
    match command {
        View(..) | Drop(_) | Key(..) | Materialize | Unload(_) => Effect::Writes,
        Load { .. } | Attach { .. } | Answer(_) | Outline | Let(..) | Namespace(_) | ImportView(_) | ExportView(..) => {
            Effect::MayWrite
        }
        Set(Some(Setting::Cache(_))) => Effect::MayWrite,
        _ => Effect::Reads,
    }
}
