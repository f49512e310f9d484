//! What the commands on a derivation did, or found out.

use crate::proof::conditions::UnionFreedom;
use crate::proof::{Doubt, Witness};
use crate::rules::{Application, Derivation, Effect, Miss, RuleName, Status};

/// What a command did to the derivation. `is_blocked` says that more steps were wanted than could be taken.
pub enum Move {
    Started,
    Forward {
        taken: usize,
        is_blocked: bool,
    },
    /// The last step is the user's own.
    ByHand,
    Refused(Effect, Refusal),
    Back(usize),
    Looked,
    Traced,
}

/// Why a move by hand was not taken.
pub enum Refusal {
    /// If the move `narrows` the DAG, only the old one returns the marked node. Otherwise only the new one does.
    Unsound {
        witness: Witness,
        narrows: bool,
    },
    Undecided(Doubt),
}

pub enum Stall {
    /// This rule would go on, but `set rules` leaves it out.
    LeftOut(RuleName),
    AllRules(UnionFreedom),
}

pub struct Progress {
    /// `None` if the operands end in different labels.
    pub derivation: Option<Derivation>,
    pub status: Status,
    /// Set once the user has run into a stall.
    pub stall: Option<Stall>,
    pub last_move: Move,
}

pub struct WhyNot {
    pub derivation: Derivation,
    pub name: RuleName,
    /// Where the rule does apply, each with its number among all options.
    pub options: Vec<(usize, Application)>,
    /// The rule or its direction, if that would apply but `set rules` leaves it out.
    pub left_out: Option<RuleName>,
    pub misses: Vec<Miss>,
    /// The rule's other direction, if only that has its shape in the DAG.
    pub mirror: Option<RuleName>,
}
