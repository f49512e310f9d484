//! The steps of a search and its reason for stopping, as data.

use super::{PlanForm, Refusal, ViewMatch};
use crate::pattern::Tree;
use crate::proof::Doubt;
use crate::syntax::{Algorithm, Documents};
use crate::xpath::Xpath;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ProverKind {
    /// Mappings, the rules and the exact search, for the paper's fragment.
    #[default]
    Patterns,
    Tableau,
}

/// Each run of a prover on a pool of views lies between a `Started` and a `Stopped`.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// A prover starts on so many views.
    Started { prover: ProverKind, algorithm: Algorithm, documents: Documents, views: usize },
    /// The query has no plan as a whole. The next events are about this part of it.
    Part(Xpath),
    /// The query as a minimal tree pattern. Positions count its steps.
    Minimized { tree: Tree, has_changed: bool },
    /// The operands to choose from.
    Matched(Vec<ViewMatch>),
    /// The match held on a sample document, but does not on all.
    Rejected(ViewMatch),
    /// The plan takes one more operand.
    Added(ViewMatch),
    /// The plan over the operands so far returns too much on some document.
    Refuted,
    /// The search is done with one form of plan.
    Tried { form: PlanForm, verdict: Verdict },
    /// One view needs no other.
    AnsweredAlone(ViewMatch),
    /// The plan does not need this operand after all.
    Dropped(ViewMatch),
    /// The run ends.
    Stopped(StopReason),
}

/// What came of one form of plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Equivalent,
    /// Equivalent, though no one mapping shows it: the exact search had to go through the interleavings.
    EquivalentByCases,
    TooMuch,
    NoView,
    /// No key identifies the nodes there, or the answer would hold duplicates.
    NoKey,
    Unknown,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum StopReason {
    Found,
    /// The query matches nothing, so it got a plan that matches nothing.
    EmptyQuery,
    /// The query is an intersection that equals no tree pattern, and each operand has a plan.
    FoundByOperands,
    #[default]
    NoViewMatches,
    /// Each form of plan has a counterexample that no view excludes.
    TooMuch,
    /// No key identifies the nodes that a plan would intersect.
    NoKey,
    /// This plan works by node ids, but not without them.
    Refused(Xpath, Refusal),
    /// As `FoundByOperands`, but some operand has no plan. The whole query still may.
    NotATree,
    /// The nested plan would return duplicates, and not all smaller ones were tried.
    TooManyForKeys,
    /// The polynomial tests gave neither a proof nor a counterexample.
    NeedsExactTest,
    Undecided(Doubt),
}
