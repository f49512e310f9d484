//! The verdict on two queries, with its evidence.

use super::containment::{Containment, Proof, check};
use super::witness::{Witness, witness};
use crate::control::{Control, Stop};
use crate::pattern::{Dag, Namespaces, Query, Tree};
use crate::syntax::ast::Relation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub fn other(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }
}

#[derive(Clone, Debug)]
pub enum Verdict {
    /// `forward` puts the left side inside the right one. An equivalence also has the reverse.
    Holds {
        forward: Proof,
        backward: Option<Proof>,
    },
    /// Evaluation has confirmed that only `side` returns the marked node of the witness.
    Refuted {
        side: Side,
        witness: Witness,
    },
    /// The other side misses this interleaving of `side`, but no XML document could show it.
    OnlyInTheModel {
        side: Side,
        escape: Tree,
    },
    TimedOut,
}

impl Verdict {
    pub fn holds(&self) -> Option<bool> {
        match self {
            Self::Holds { .. } => Some(true),
            Self::Refuted { .. } => Some(false),
            Self::OnlyInTheModel { .. } | Self::TimedOut => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub left: Query,
    pub relation: Relation,
    pub right: Query,
}

impl Claim {
    pub fn side(&self, side: Side) -> &Query {
        match side {
            Side::Left => &self.left,
            Side::Right => &self.right,
        }
    }

    /// `namespaces` spells the names of a witness.
    pub fn decide(&self, namespaces: &Namespaces, control: &Control) -> Result<Verdict, Stop> {
        let inner_sides: &[Side] = match self.relation {
            Relation::Contained => &[Side::Left],
            Relation::Equivalent => &[Side::Left, Side::Right],
        };
        let (mut proofs, mut undecided) = (Vec::new(), None);
        for &side in inner_sides {
            let (inner, outer) = (self.side(side), self.side(side.other()));
            match check(Dag::of(inner).as_ref(), Dag::of(outer).as_ref(), control)? {
                Containment::Holds(proof) => proofs.push(proof),
                Containment::Unknown => undecided = undecided.or(Some(Verdict::TimedOut)),
                Containment::Fails(escape) => match witness(&escape, inner, outer, namespaces) {
                    Some(witness) => return Ok(Verdict::Refuted { side, witness }),
                    None => undecided = Some(Verdict::OnlyInTheModel { side, escape }),
                },
            }
        }
        let mut proofs = proofs.into_iter();
        Ok(match (undecided, proofs.next()) {
            (None, Some(forward)) => Verdict::Holds { forward, backward: proofs.next() },
            (undecided, _) => undecided.unwrap_or(Verdict::TimedOut),
        })
    }
}
