//! The normal form of a DAG: its interleavings that no other one contains.
//!
//! Nothing is enumerated. Each member starts as an interleaving that the earlier members miss,
//! and is widened until none contains it. A second member thus disproves union-freedom at once.

use super::exact::InterleavingSearch;
use crate::pattern::{Dag, Tree};
use crate::support::{Control, Stop, unless_timed_out};

#[derive(Clone, Debug)]
pub struct NormalForm {
    pub members: Vec<Tree>,
    pub complete: bool,
}

impl NormalForm {
    /// At most `most` members, or those found in time.
    pub fn of(dag: &Dag, most: usize, control: &Control) -> Result<Self, Stop> {
        let (mut members, mut covered) = (Vec::new(), Vec::new());
        loop {
            match unless_timed_out(next_member(dag, &covered, control))? {
                Some(Some(member)) if members.len() < most => {
                    covered.push(Dag::of_tree(&member));
                    members.push(member.minimized());
                }
                last => return Ok(Self { members, complete: matches!(last, Some(None)) }),
            }
        }
    }

    /// Whether the DAG equals one tree pattern, if that is known. An empty one equals none.
    pub fn union_free(&self) -> Option<bool> {
        (self.complete || self.members.len() > 1).then_some(self.members.len() == 1)
    }
}

fn next_member(dag: &Dag, covered: &[Dag], control: &Control) -> Result<Option<Tree>, Stop> {
    let Some(mut member) = InterleavingSearch::avoiding(dag, covered).solve(control)? else { return Ok(None) };
    loop {
        let current = [Dag::of_tree(&member.tree)];
        match InterleavingSearch::avoiding(dag, &current).containing(&member.tree).solve(control)? {
            Some(wider) => member = wider,
            None => return Ok(Some(member.tree)),
        }
    }
}
