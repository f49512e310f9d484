//! One case of a proof.

use crate::pattern::Dag;
use crate::proof::StepMapping;
use crate::xpath::{Selector, Xpath};

#[derive(Clone, Debug)]
pub struct Case {
    /// What sets it apart, from the first split on. Empty if it is the whole inner side.
    pub when: Vec<Assumption>,
    pub expression: Xpath,
    pub mapping: Mapping,
}

#[derive(Clone, Debug)]
pub struct Assumption {
    pub choice: Choice,
    /// Whether the other parts of its split match nothing.
    pub is_forced: bool,
}

/// One part of a split.
#[derive(Clone, Debug)]
pub enum Choice {
    /// This branch of a union.
    Branch(Xpath),
    /// The node of the step passes the condition, or fails it.
    Condition {
        step: Selector,
        condition: Xpath,
        holds: bool,
    },
    /// The step goes down as little as it can, or further.
    Edge {
        step: Selector,
        is_short: bool,
    },
    Interleaving,
}

#[derive(Clone, Debug)]
pub enum Mapping {
    /// The outer side is a pattern, and maps into this one.
    Pattern(Dag),
    Steps(Cover),
}

/// Why a case lies in the outer side.
#[derive(Clone, Debug, Default)]
pub struct Cover {
    pub mappings: Vec<StepMapping>,
    /// One for each operand after an `except` of the outer side.
    pub exclusions: Vec<Exclusion>,
}

/// Why `operand` takes no node of a case away.
#[derive(Clone, Debug)]
pub struct Exclusion {
    pub operand: Xpath,
    /// What the case itself takes away, if that maps into the operand. Otherwise the two can share no node.
    pub within: Option<Xpath>,
}
