//! What `show` found out.

use crate::pattern::{Classification, Dag, Fragment, Guarantee, Printer, Query};
use crate::proof::{Circle, Satisfiability};
use crate::xpath::Xpath;

pub struct Shown {
    pub expression: Xpath,
    /// What to draw: the DAG of a pattern that has one, and else a sketch.
    pub picture: Option<Dag>,
    pub circle: Circle,
    pub satisfiability: Satisfiability,
    /// `None` outside the paper's circle.
    pub pattern: Option<Pattern>,
    pub printer: Printer,
}

pub struct Pattern {
    pub query: Query,
    /// `None` if the operands end in different labels.
    pub class: Option<Classification>,
    pub minimal: Query,
    pub fragment: Fragment,
    /// `None` for a single path.
    pub akin: Option<bool>,
    pub guarantee: Guarantee,
}
