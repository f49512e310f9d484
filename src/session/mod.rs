//! What a shell adds to the engine: how results are shown, the derivation, and the last search.
//!
//! Each command has a thin handler, which calls the engine and words the report. A command that fails changes nothing.

mod advising;
mod definitions;
mod dispatch;
mod documents;
mod environment;
mod experiments;
mod homework;
#[cfg(test)]
mod interrupt_tests;
mod lessons;
mod moves;
mod queries;
mod reasoning;
pub mod report;
mod stepping;

pub use environment::{BUILT_IN_DOCUMENTS, Environment};
pub use report::{Progress, Report, SettingsReport};

use crate::catalog::{self, Catalog};
use crate::engine::{Engine, Rewritten};
use crate::rules::RuleOrder;
use crate::support::{Control, Result};
use crate::syntax::ResultFormat;
use std::sync::Arc;

#[derive(Default)]
pub struct Session {
    pub engine: Engine,
    pub settings: Settings,
    /// Whether standard input is being read as a script.
    pub input_holds_commands: bool,
    stepper: stepping::Stepper,
    last_plan: Option<queries::LastPlan>,
    /// What `why` explains.
    last_search: Option<Arc<Rewritten>>,
}

impl Clone for Session {
    fn clone(&self) -> Self {
        let (last_plan, last_search) = (self.last_plan.clone(), self.last_search.clone());
        Self { engine: self.engine.fork(), stepper: self.stepper.clone(), last_plan, last_search, ..*self }
    }
}

/// How results are shown, and how a derivation steps. The engine has the other settings.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The number of rows listed. `usize::MAX` for all.
    pub limit: usize,
    /// Whether tall output on a terminal stops when the screen is full.
    pub pager: bool,
    pub format: ResultFormat,
    /// Whether only results, warnings and errors are shown.
    pub is_quiet: bool,
    pub rules: RuleOrder,
}

impl Default for Settings {
    fn default() -> Self {
        Self { limit: 20, pager: true, format: ResultFormat::Table, is_quiet: false, rules: RuleOrder::default() }
    }
}

/// The state before a script. It must be given to `commit` or to `roll_back`.
pub struct Checkpoint {
    session: Session,
    catalog: catalog::Checkpoint,
}

impl Session {
    pub fn catalog(&self) -> &Catalog {
        &self.engine.catalog
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.catalog().definition(name).is_some()
    }

    pub fn checkpoint(&mut self) -> Result<Checkpoint> {
        Ok(Checkpoint { session: self.clone(), catalog: self.engine.catalog.checkpoint()? })
    }

    /// Goes back to the checkpoint if the store cannot take the changes.
    pub fn commit(&mut self, checkpoint: Checkpoint, control: &Control) -> Result<()> {
        self.engine.catalog.commit(checkpoint.catalog, control).inspect_err(|_| *self = checkpoint.session)
    }

    pub fn roll_back(&mut self, checkpoint: Checkpoint) {
        *self = checkpoint.session;
        self.engine.catalog.roll_back(checkpoint.catalog);
    }
}
