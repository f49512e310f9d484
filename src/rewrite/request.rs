//! What the search for a plan is asked.

use super::{Identity, PreparedView};
use crate::document::{Fingerprint, LabelPaths};
use crate::pattern::Namespaces;
use crate::support::{Control, Stop};
use crate::syntax::{Algorithm, Documents};
use crate::xpath::Xpath;
use std::time::Duration;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// It reads no views.
    pub query: &'a Xpath,
    /// They are tried in this order. Those of one version stand together.
    pub pools: &'a [Pool<'a>],
    pub outline: OutlineOf<'a>,
    pub purpose: Purpose,
    /// The time limit of each prover on each pool.
    pub timeout: Option<Duration>,
    /// How a witness spells its names.
    pub namespaces: &'a Namespaces,
    pub control: &'a Control,
}

/// Gives the label paths of a version of the document, if they are known. It is called only when they are needed.
pub type OutlineOf<'a> = &'a dyn Fn(Option<Fingerprint>) -> Result<Option<&'a LabelPaths>, Stop>;

/// Views that may be intersected with each other.
pub struct Pool<'a> {
    /// In the order of their definitions.
    pub views: Vec<&'a PreparedView>,
    pub identity: Identity,
    /// The version of the document that they come from, if it is known.
    pub version: Option<Fingerprint>,
}

#[derive(Clone, Copy)]
pub enum Purpose {
    /// `rewrite`: runs one algorithm, and if there is no plan, looks for the missing view.
    Explain {
        algorithm: Algorithm,
        documents: Documents,
        /// Keeps redundant operands and predicates.
        raw: bool,
        /// For `Algorithm::All`.
        most_plans: usize,
    },
    /// `answer`: any plan will do, so nested plans and the outline are tried too.
    Answer {
        /// Whether the document could answer at once, so that a long search does not pay.
        is_document_loaded: bool,
    },
}
