//! The state of a session, and one handler for each command.
//!
//! A handler changes the session only once nothing can fail any more.

mod definitions;
mod documents;
mod environment;
mod evaluation;
mod exchange;
mod experiments;
mod homework;
#[cfg(test)]
mod interrupt_tests;
mod keys;
mod lessons;
mod materialized;
mod names;
mod pools;
mod reading;
mod reasoning;
pub mod report;
mod resolve;
mod rewriting;
mod running;
mod scope;
mod settings;
mod stepping;
mod versions;

pub use environment::Environment;
pub use reading::Allowed;
pub use report::Report;
pub use settings::Settings;

use crate::error::Result;
use crate::syntax::Command;
use crate::syntax::command::Setting;
use report::SettingsReport;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Default)]
pub struct Session {
    pub settings: Settings,
    pub allowed: Vec<Allowed>,
    /// Whether standard input is being read as a script.
    pub input_holds_commands: bool,
    versions: versions::Versions,
    /// The prefixes that the user bound.
    prefixes: Vec<(String, String)>,
    names: names::Names,
    /// The views of `names` whose texts have a meaning.
    views: FxHashMap<Rc<str>, materialized::BoundView>,
    keys: Vec<keys::DeclaredKey>,
    work: stepping::Work,
    last_plan: Option<running::LastPlan>,
}

impl Session {
    pub fn execute(&mut self, command: &Command, environment: Environment) -> Result<Report> {
        let control = environment.control;
        let timed = &control.within(self.settings.timeout);
        match command {
            Command::Load { name, path } => self.load(name.as_ref(), path, environment),
            Command::Unload(name) => self.unload(name, control),
            Command::Use(name) => self.use_document(name),
            Command::Docs => Ok(self.list_documents()),
            Command::Outline => self.outline(),
            Command::Namespace(binding) => self.namespace(binding.as_ref(), control),
            Command::View(name, path) => self.define_view(name, path, control),
            Command::Let(name, path) => self.define_let(name, path, control),
            Command::Views => Ok(self.list_definitions()),
            Command::Drop(name) => self.drop(name),
            Command::Key(name, key) => self.define_key(name, key, control),
            Command::Eval(path) => self.eval(path, control),
            Command::Assert(assertion) => self.assert(assertion, control),
            Command::GenerateSheet(options) => self.generate_sheet(options, environment),
            Command::Rewrite(options, path) => self.rewrite(*options, path, control),
            Command::Answer(path) => self.answer(path, control),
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

    /// Lets `change` work on a copy of the session, which replaces it on success.
    fn atomically<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mut next = self.clone();
        let outcome = change(&mut next)?;
        *self = next;
        Ok(outcome)
    }

    fn set(&mut self, setting: Option<&Setting>, environment: Environment) -> Result<Report> {
        match setting {
            Some(&Setting::Limit(limit)) => self.settings.limit = if limit == 0 { usize::MAX } else { limit },
            Some(&Setting::Timeout(timeout)) => self.settings.timeout = timeout,
            Some(&Setting::Ids(ids)) => self.settings.ids = ids,
            Some(&Setting::Pager(pager)) => self.settings.pager = pager,
            Some(&Setting::Format(format)) => self.settings.format = format,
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
