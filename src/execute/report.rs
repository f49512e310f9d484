//! What a run of a physical plan found, and how much work each operator did.

use crate::eval::Scalar;
use crate::rewrite::Key;
use crate::sources::PiecesRead;
use crate::xpath::{SetOperation, Step, Xpath};
use std::sync::Arc;

pub struct ExecutionReport {
    pub answer: Answer,
    /// In the order in which they ran. `None` if the document answered, and no views.
    pub operators: Option<Vec<Operator>>,
}

pub enum Answer {
    /// The number of nodes, also of those beyond the sink's limit. If the sink has stopped the run, there may be more.
    Nodes(usize),
    Value(Scalar),
    /// The length of a sequence of values, which went to the sink as nodes do.
    Values(usize),
}

#[derive(Clone, Debug)]
pub enum Action {
    /// Chooses the stored pieces, and the records in them, that the other operators get. Its numbers count pieces.
    Lookup(PiecesRead),
    /// Reads the view with this name, or else the document.
    Scan(Option<Arc<str>>),
    /// Applies these filters, and then takes these steps.
    Navigate(Vec<Xpath>, Vec<Step>),
    /// Matches nodes by this key, or else by their ids.
    Combine(SetOperation, Option<Arc<Key>>),
    Distinct(Arc<Key>),
}

/// One operator, with the numbers of nodes that went in and came out.
#[derive(Clone, Debug)]
pub struct Operator {
    /// The number of intersections and unions that it feeds.
    pub depth: usize,
    pub action: Action,
    pub inputs: Vec<usize>,
    pub output: usize,
}

impl Operator {
    /// Adds what the same operators did in one more partition.
    pub(super) fn add_up(totals: &mut Vec<Self>, more: Vec<Self>) {
        if totals.is_empty() {
            return *totals = more;
        }
        for (total, more) in totals.iter_mut().zip(more) {
            total.output += more.output;
            total.inputs.iter_mut().zip(more.inputs).for_each(|(total, more)| *total += more);
        }
    }
}
