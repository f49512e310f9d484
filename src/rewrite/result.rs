//! What a search found.

use super::{Event, Identity, PlanForm, PreparedView, ProverKind, Refusal, Shortfall, StopReason, Verdict, ViewMatch};
use crate::document::Fingerprint;
use crate::pattern::Tree;
use crate::proof::{Fact, Witness};
use crate::syntax::{Algorithm, Documents};
use crate::xpath::Xpath;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Outcome {
    Found,
    #[default]
    None,
    Unknown,
}

impl StopReason {
    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Found | Self::EmptyQuery | Self::FoundByOperands => Outcome::Found,
            Self::NoViewMatches | Self::TooMuch | Self::NoKey | Self::Refused(..) => Outcome::None,
            Self::NotKept(shortfall) if shortfall.is_certain => Outcome::None,
            Self::NotKept(_) => Outcome::Unknown,
            Self::NotATree | Self::TooManyForKeys | Self::NeedsExactTest | Self::Undecided(_) => Outcome::Unknown,
        }
    }
}

/// Several provers may run, on several pools of views. All but `events` describes the run that decided.
#[derive(Default)]
pub struct Rewriting {
    pub outcome: Outcome,
    pub stop: StopReason,
    /// The best comes first.
    pub plans: Vec<Xpath>,
    /// Whether all the plans that were asked for are known. It is false if the search gave up.
    pub is_complete: bool,
    /// How the plans tell that two copies are the same node.
    pub identity: Identity,
    /// The documents that the outcome speaks of.
    pub documents: Documents,
    /// What the plans need of the outline.
    pub facts: Vec<Fact>,
    /// The part of the query that has no plan, if it is not the whole.
    pub part: Option<Xpath>,
    /// With no rewriting: the tightest plan that was tried.
    pub closest: Option<Xpath>,
    /// A document on which the closest plan returns too much.
    pub witness: Option<Witness>,
    /// A view with which there would be a rewriting.
    pub missing: Option<Xpath>,
    /// Those of the pool.
    pub views: Vec<PreparedView>,
    /// The version of the document that they come from, if it is known.
    pub version: Option<Fingerprint>,
    pub prover: ProverKind,
    pub algorithm: Algorithm,
    /// Those of all runs, in their order.
    pub events: Vec<Event>,
    /// The index of the first event of the run that decided.
    pub(super) first_event: usize,
}

/// One form of plan that was tried, with the operands that it could choose from.
pub struct Attempt<'r> {
    pub form: PlanForm,
    pub operands: Vec<&'r ViewMatch>,
    pub verdict: Verdict,
}

impl Rewriting {
    /// A plan that works by node ids, but not without them.
    pub fn refused(&self) -> Option<(&Xpath, &Refusal)> {
        if let StopReason::Refused(plan, refusal) = &self.stop { Some((plan, refusal)) } else { None }
    }

    /// A plan that would be right if its views kept more.
    pub fn shortfall(&self) -> Option<&Shortfall> {
        if let StopReason::NotKept(shortfall) = &self.stop { Some(shortfall) } else { None }
    }

    /// Those of the run that decided.
    pub(super) fn deciding_events(&self) -> impl Iterator<Item = &Event> {
        self.events[self.first_event..].iter().take_while(|event| !matches!(event, Event::Stopped(_)))
    }

    fn events_of_whole_query(&self) -> impl Iterator<Item = &Event> {
        self.deciding_events().take_while(|event| !matches!(event, Event::Part(_)))
    }

    /// The views that may match the query or one of its parts, whichever prover looked at them.
    pub fn matching_views(&self) -> Vec<&PreparedView> {
        let mut names = FxHashSet::default();
        for event in &self.events {
            if let Event::Matched(matches) = event {
                names.extend(matches.iter().map(|operand| &operand.name));
            }
        }
        self.views.iter().filter(|prepared| names.contains(&prepared.view.name)).collect()
    }

    /// The query as a minimal tree pattern, if it is one, and whether that differs from how it was written.
    pub fn minimal_query(&self) -> Option<(&Tree, bool)> {
        self.events_of_whole_query().find_map(|event| match event {
            Event::Minimized { tree, has_changed } => Some((tree, *has_changed)),
            _ => None,
        })
    }

    pub fn attempts(&self) -> Vec<Attempt<'_>> {
        let (mut matches, mut attempts) = (&[][..], Vec::new());
        for event in self.events_of_whole_query() {
            match *event {
                Event::Matched(ref all) => matches = all,
                Event::Tried { form, verdict } => {
                    let operands = matches.iter().filter(|operand| operand.position <= form.end(usize::MAX)).collect();
                    attempts.push(Attempt { form, operands, verdict });
                }
                Event::AnsweredAlone(ref operand) => {
                    let form = PlanForm::Flat(operand.position);
                    attempts.push(Attempt { form, operands: vec![operand], verdict: Verdict::Equivalent });
                }
                _ => {}
            }
        }
        attempts
    }
}
