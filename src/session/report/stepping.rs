//! What the commands on a derivation did, or found out.

use crate::proof::NormalForm;
use crate::rules::{Application, Derivation, Miss, RuleName, Status};

/// What a command did to the derivation. `is_blocked` says that more steps were wanted than could be taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Started,
    Forward { taken: usize, is_blocked: bool },
    Back(usize),
    Looked,
    Traced,
}

pub struct Progress {
    /// `None` if the operands end in different labels.
    pub derivation: Option<Derivation>,
    pub status: Status,
    /// Once the user has run into a stall, the first two members of the normal form.
    pub stall: Option<NormalForm>,
    pub last_move: Move,
}

pub struct WhyNot {
    pub derivation: Derivation,
    pub name: RuleName,
    /// Where the rule does apply, each with its number among all options.
    pub options: Vec<(usize, Application)>,
    pub misses: Vec<Miss>,
    /// The rule's other direction, if only that has its shape in the DAG.
    pub mirror: Option<RuleName>,
}
