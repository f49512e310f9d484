//! A subset of the nodes of one class. A node's rank is its index in the list of that class.

use crate::support::Bits;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ranks {
    None,
    All,
    /// The members, and their number.
    Some(Bits, usize),
}

impl Ranks {
    pub fn of(members: Bits, size: usize) -> Self {
        match members.count() {
            0 => Self::None,
            count if count == size => Self::All,
            count => Self::Some(members, count),
        }
    }

    pub fn count(&self, size: usize) -> usize {
        match self {
            Self::None => 0,
            Self::All => size,
            Self::Some(_, count) => *count,
        }
    }

    pub fn and(self, other: &Self, size: usize) -> Self {
        match (self, other) {
            (Self::Some(mut members, _), Self::Some(others, _)) => {
                members.intersect(others);
                Self::of(members, size)
            }
            (Self::All, _) | (_, Self::None) => other.clone(),
            (own, _) => own,
        }
    }

    pub fn or(self, other: Self, size: usize) -> Self {
        match (self, other) {
            (Self::Some(mut members, _), Self::Some(others, _)) => {
                members.unite(&others);
                Self::of(members, size)
            }
            (Self::All, _) | (_, Self::All) => Self::All,
            (Self::None, only) | (only, Self::None) => only,
        }
    }

    pub fn includes(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::All, _) | (_, Self::None) => true,
            (Self::Some(members, _), Self::Some(others, _)) => others.is_subset(members),
            _ => false,
        }
    }
}
