//! What became of a view in a search.

use super::Relaxation;
use crate::rewrite::{Cost, MatchKind, Refusal, Unkept};
use crate::xpath::{Selector, View, Xpath};
use std::sync::Arc;

pub struct ViewFate {
    pub name: Arc<str>,
    pub fate: Fate,
}

pub enum Fate {
    Used {
        view: Arc<View>,
        /// `None` if the plan needed no match, as when the view spells out the query.
        place: Option<Place>,
        /// What the other views of the plan would leave unenforced. `None` if there are no others.
        enforces: Option<Relaxation>,
        /// What they do not keep of what the plan reads.
        supplies: Vec<Unkept>,
    },
    /// It matches, but is not in the plan.
    Spare {
        view: Arc<View>,
        place: Option<Place>,
        reason: Spare,
    },
    Unusable {
        view: Arc<View>,
        reason: Mismatch,
    },
    /// The search was not given the view.
    LeftOut(LeftOut),
}

/// The step of the query at which a view matches.
#[derive(Clone)]
pub struct Place {
    /// The part of the query that has the step, if that is not the whole.
    pub part: Option<Xpath>,
    pub position: usize,
    /// `None` at position 0.
    pub step: Option<Selector>,
    pub kind: MatchKind,
    /// The nodes that the query passes there.
    pub passed: Xpath,
    /// The nodes of the view, or those below them, among which they all are.
    pub covered: Xpath,
}

pub enum Spare {
    /// These views, with their compensations, return only nodes that it would let through.
    Implied(Vec<Arc<str>>),
    /// `plan` is a rewriting too, with the view in the place of others.
    Alternative {
        plan: Xpath,
        cost: Cost,
        replaced: Vec<Replaced>,
    },
    /// A plan with it works by node ids, but not by keys.
    Refused(Refusal),
    /// A plan with it would read these paths, which it does not keep.
    Lacks(Vec<Xpath>),
    InTightestPlan,
    /// It is in the plan for one part of the query, but another part has none.
    ServesAPart,
    /// There is no plan, or none for the part at which it matches.
    NoPlan,
    /// The plan was found without a search, or the time limit passed before more was known.
    NotNeeded,
    /// The query matches nothing, so any view would do.
    EmptyQuery,
    /// Among very many views, `answer` looks only at those that an index gives.
    NotLookedAt,
}

pub struct Replaced {
    pub name: Arc<str>,
    pub cost: Cost,
}

pub enum Mismatch {
    /// It would match without these demands. They are not `certain` if the tableau met what it cannot decide.
    Demands {
        relaxation: Relaxation,
        is_certain: bool,
    },
    /// It would not match, whichever of its demands were dropped.
    Elsewhere {
        is_certain: bool,
    },
    TimedOut,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LeftOut {
    /// By `--without` or `--using`.
    SetAside,
    OtherDocument,
    OtherVersion,
    NotMaterialized,
    /// It comes from a view file of format 1, and the query or the view sees markup.
    Format1,
    OtherMarkup,
    /// The plan intersects by node ids, and it holds none.
    NoIds,
    /// Its text has no meaning for now.
    Meaningless,
}
