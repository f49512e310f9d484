//! What commands found out, as data. The renderers decide how it looks.

mod patterns;
mod stepping;

pub use patterns::{Pattern, Shown};
pub use stepping::{Move, Progress, Refusal, Stall, WhyNot};

use super::Settings;
use crate::catalog::{DefinitionKind, Materialized};
use crate::document::{Document, Outline};
use crate::engine::selection::Advice;
use crate::engine::{Check, Evaluated, Explanation, Options, Rewritten, Tabulated};
use crate::pattern::{Namespaces, Printer};
use crate::proof::branches::{Listing, Union};
use crate::rules::{Application, Derivation};
use crate::sources::DocumentStats;
use crate::support::{Control, Stop};
use crate::syntax::Setting;
use crate::teaching::{MarkedFile, Sheet};
use crate::workload::results::Results;
use std::sync::Arc;

/// `Done` is a sentence on what was done. `Counted` adds the number of nodes or views that it concerns.
/// The `Definitions` show sizes and hits only where they matter: with a store or a cache.
pub enum Report {
    Done(String),
    Counted(String, Option<usize>),
    Loaded { name: Arc<str>, elements: usize, files: Option<usize>, notes: Vec<String> },
    Documents(Vec<DocumentRow>),
    Attached { name: Arc<str>, what: AttachedInput, notes: Vec<String> },
    Materialized { filled: Materialized, files_read: Option<usize> },
    Store { message: String, views: usize, notes: Vec<String> },
    Outline(Outlined, Printer),
    Namespaces(Arc<Namespaces>),
    Definitions { rows: Vec<DefinitionRow>, shows_use: bool },
    Settings(SettingsReport),
    Evaluated(Box<Evaluated>),
    Tabulated(Box<Tabulated>),
    Shown(Box<Shown>),
    Check(Box<Check>),
    Interleavings(Listing, Printer),
    Union(Union, Printer),
    Progress(Progress),
    Options(Derivation, Vec<Application>),
    WhyNot(WhyNot),
    Rewrite(Box<RewriteReport>),
    Why(Box<Explanation>),
    Advice(Box<Advice>),
    Bench(Results),
    Sheet(NewSheet),
    Marks(ClassMarks),
}

impl Report {
    /// If it only confirms what was done, and so has no result: the notes that go with that.
    pub fn only_notes(&self) -> Option<&[String]> {
        match self {
            Self::Done(_) | Self::Counted(..) | Self::Settings(SettingsReport { changed: Some(_), .. }) => Some(&[]),
            Self::Loaded { notes, .. }
            | Self::Attached { notes, .. }
            | Self::Store { notes, .. }
            | Self::Materialized { filled: Materialized { notes, .. }, .. } => Some(notes),
            _ => None,
        }
    }
}

/// One paragraph of the message and the notes.
pub(super) fn with_notes(message: String, notes: &[String]) -> String {
    notes.iter().fold(message, |message, note| format!("{message} {note}"))
}

pub struct DocumentRow {
    pub name: Arc<str>,
    pub is_current: bool,
    /// `None` if it is not loaded, and no pass has counted them.
    pub elements: Option<usize>,
    pub is_attached: bool,
    pub views: usize,
    pub file: Option<String>,
}

pub struct DefinitionRow {
    pub name: Arc<str>,
    pub kind: DefinitionKind,
    pub document: Option<Arc<str>>,
    /// As it was typed.
    pub text: Arc<str>,
    /// With its names replaced.
    pub meaning: String,
    /// The paths of a partial view.
    pub keep: Option<Vec<String>>,
    pub count: Option<usize>,
    pub bytes: Option<usize>,
    /// The plans that have read it.
    pub hits: usize,
    pub is_cached: bool,
    /// Whether it comes from another version of its document than the current one.
    pub is_outdated: bool,
}

pub enum Outlined {
    Loaded(Arc<Document>),
    Attached(Arc<DocumentStats>),
}

impl Outlined {
    pub fn outline(&self, control: &Control) -> Result<&Outline, Stop> {
        match self {
            Self::Loaded(document) => document.outline(control),
            Self::Attached(stats) => Ok(stats.outline()),
        }
    }
}

pub struct RewriteReport {
    pub search: Arc<Rewritten>,
    pub is_traced: bool,
    /// Why there is no plan, if that has been worked out.
    pub failure: Option<Explanation>,
    /// The DAG that `--step` has opened, or why it has opened none.
    pub progress: Option<Progress>,
    pub not_stepped: Option<String>,
}

pub struct NewSheet {
    pub sheet: Sheet,
    /// Where it and its key were written.
    pub path: String,
    pub key: Option<String>,
}

pub struct ClassMarks {
    pub files: Vec<MarkedFile>,
    /// The personal sheets for which no file came.
    pub missing: Vec<String>,
    pub shows_feedback: bool,
    /// Where the marks are also written.
    pub csv: Option<String>,
}

pub struct SettingsReport {
    pub settings: Settings,
    pub options: Options,
    pub allowed: Vec<String>,
    /// `None` when all are asked for.
    pub changed: Option<Setting>,
}

#[derive(Clone, Copy)]
pub enum AttachedInput {
    File,
    Pipe,
    /// A collection of so many.
    Files(usize),
}
