//! The state of a session, and one handler for each command.
//!
//! A handler changes the session only once nothing can fail any more.

mod definitions;
mod documents;
mod environment;
mod exchange;
mod experiments;
mod queries;
mod reasoning;
pub mod report;
mod resolve;
mod stepping;

pub use environment::Environment;
pub use report::Report;

use crate::document::{Document, Fingerprint};
use crate::error::Result;
use crate::pattern::{Label, Namespaces};
use crate::rewrite::{Identity, Key, Plan, View};
use crate::syntax::Command;
use crate::syntax::command::Setting;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The number of rows listed. `usize::MAX` for all.
    pub limit: usize,
    pub timeout: Option<Duration>,
    pub ids: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { limit: 20, timeout: Some(Duration::from_secs(10)), ids: true }
    }
}

/// A document that is loaded, or that views still speak of.
#[derive(Clone)]
struct Source {
    document: Option<Rc<Document>>,
    /// Kept when the document goes.
    fingerprint: Option<Fingerprint>,
    namespaces: Rc<Namespaces>,
    /// The file, as it was typed and as it really is.
    file: Option<(String, PathBuf)>,
}

/// A view or a `let`.
#[derive(Clone)]
struct Definition {
    document: Option<Rc<str>>,
    body: Body,
    /// The namespace that unprefixed names were read in, and the labels that were not read so.
    default_namespace: String,
    pinned: Rc<FxHashSet<Label>>,
}

#[derive(Clone)]
enum Body {
    View(Rc<View>),
    Let(Rc<Plan>),
}

#[derive(Clone, Default)]
pub struct Session {
    pub settings: Settings,
    sources: IndexMap<Rc<str>, Source>,
    current: Option<Rc<str>>,
    prefixes: Vec<(String, String)>,
    definitions: IndexMap<Rc<str>, Definition>,
    /// Each key with the name of its document.
    keys: Vec<(Rc<str>, Rc<Key>)>,
    work: stepping::Work,
    last_plan: Option<(Plan, Identity)>,
}

impl Session {
    pub fn execute(&mut self, command: &Command, environment: Environment) -> Result<Report> {
        let control = environment.control;
        let timed = &control.within(self.settings.timeout);
        match command {
            Command::Load { name, path } => self.load(name.as_ref(), path, environment),
            Command::Unload(name) => self.unload(name),
            Command::Use(name) => self.use_document(name),
            Command::Docs => Ok(self.list_documents()),
            Command::Outline => self.outline(),
            Command::Namespace(binding) => self.namespace(binding.as_ref()),
            Command::View(name, path) => self.define_view(name, path, control),
            Command::Let(name, path) => self.define_let(name, path),
            Command::Views => Ok(self.list_definitions()),
            Command::Drop(name) => self.drop(name),
            Command::Key(name, key) => self.define_key(name, key, control),
            Command::Eval(path) => self.eval(path, control),
            Command::Rewrite(options, path) => self.rewrite(*options, path, control),
            Command::Answer(path) => self.answer(path, control),
            Command::Show(path) => self.show(path, timed),
            Command::Check(left, relation, right) => self.check(left, *relation, right, timed),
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
            Command::Set(setting) => Ok(self.set(*setting)),
        }
    }

    fn set(&mut self, setting: Option<Setting>) -> Report {
        match setting {
            Some(Setting::Limit(limit)) => self.settings.limit = if limit == 0 { usize::MAX } else { limit },
            Some(Setting::Timeout(timeout)) => self.settings.timeout = timeout,
            Some(Setting::Ids(ids)) => self.settings.ids = ids,
            None => {}
        }
        Report::Settings(self.settings, setting)
    }
}
