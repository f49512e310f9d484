//! The steps of a search and its reason for stopping, as data.

use super::{Cost, PlanForm, Refusal, ResultReads, Shortfall, ViewMatch};
use crate::pattern::{Namespaces, Tree};
use crate::proof::{Doubt, Witness};
use crate::syntax::{Algorithm, Documents};
use crate::xpath::Xpath;
use std::cell::RefCell;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ProverKind {
    /// Mappings, the rules and the exact search, for the paper's fragment.
    #[default]
    Patterns,
    Tableau,
}

/// Each run of a prover on a pool of views lies between a `Started` and a `Stopped`.
#[derive(Clone, Debug)]
pub enum Event {
    /// A prover starts on so many views.
    Started { prover: ProverKind, algorithm: Algorithm, documents: Documents, views: usize },
    /// The query has no plan as a whole. The next events are about this part of it.
    Part(Xpath),
    /// The query as a minimal tree pattern. Positions count its steps.
    Minimized { tree: Tree, has_changed: bool },
    /// The operands to choose from.
    Matched(Vec<ViewMatch>),
    /// The search is done with one form of plan.
    Tried { form: PlanForm, verdict: Verdict },
    /// One view needs no other.
    AnsweredAlone(ViewMatch),
    /// The search has settled on a plan.
    Chosen(Choice),
    /// Only a traced search records these.
    Traced(Detail),
    /// The run ends.
    Stopped(StopReason),
}

/// What a plan is made of.
#[derive(Clone, Debug)]
pub struct Choice {
    pub form: PlanForm,
    pub operands: Vec<ViewMatch>,
    /// What is read from its results.
    pub reading: ResultReads,
}

/// A small step of a search.
#[derive(Clone, Debug)]
pub enum Detail {
    /// No view is enough as the only operand.
    NoneAlone,
    /// A plan that intersects last at `end` is grown from these operands. The cheapest comes first.
    Growing {
        form: PlanForm,
        end: usize,
        operands: Vec<ViewMatch>,
    },
    /// The match held on a sample document, but does not on all.
    Rejected(ViewMatch),
    /// The plan takes one more operand.
    Added {
        operand: ViewMatch,
        cost: Cost,
        reason: Addition,
    },
    /// The plan over the operands so far returns too much on some document.
    Refuted {
        plan: Xpath,
        witness: Option<Box<Witness>>,
    },
    /// The plan does not need this operand after all.
    Dropped {
        operand: ViewMatch,
        cost: Cost,
    },
    /// The plan, once it has lost the predicates that the views guarantee.
    Slimmed(Xpath),
    /// A second plan competes with the first, and wins if it is cheaper.
    Compared {
        first_cost: usize,
        rival: Xpath,
        rival_cost: usize,
    },
    /// All-Rewrites goes through the prefixes again.
    Listing,
    Listed(Xpath),
}

/// Why a plan takes an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Addition {
    Cheapest,
    ExcludesCounterexample,
    /// It keeps something that the plan reads.
    SuppliesContent,
    /// All that are left are tested together.
    AllAtOnce,
}

/// Where the events of a search go.
pub struct Log<'a> {
    pub events: RefCell<Vec<Event>>,
    /// If the search is traced: how its witnesses spell their names.
    pub tracing: Option<&'a Namespaces>,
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
    /// It would read what its views do not keep.
    NotKept,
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
    /// There would be a plan if the views kept more.
    NotKept(Shortfall),
    /// As `FoundByOperands`, but some operand has no plan. The whole query still may.
    NotATree,
    /// The nested plan would return duplicates, and not all smaller ones were tried.
    TooManyForKeys,
    /// The polynomial tests gave neither a proof nor a counterexample.
    NeedsExactTest,
    Undecided(Doubt),
}
