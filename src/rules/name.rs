//! The names of the rules, and what the reference says of each.

use crate::pattern::Direction;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    R1,
    R2,
    R3,
    R4,
    R5,
    R6,
    R7,
    R8,
    R9,
}

/// What `explain` says of a rule.
pub struct Reference {
    pub title: &'static str,
    pub idea: &'static str,
    pub shape: &'static str,
    pub conditions: &'static [&'static str],
    pub effect: &'static str,
    /// An intersection to which the rule applies at once.
    pub example: &'static str,
}

impl Rule {
    pub const ALL: [Self; 9] =
        [Self::R1, Self::R2, Self::R3, Self::R4, Self::R5, Self::R6, Self::R7, Self::R8, Self::R9];
    /// R6 goes last: it joins two chains, which can block R8 and R9 for good.
    pub const PRIORITY: [Self; 9] =
        [Self::R1, Self::R2, Self::R3, Self::R4, Self::R5, Self::R7, Self::R8, Self::R9, Self::R6];

    pub fn has_two_directions(self) -> bool {
        self <= Self::R4
    }
}

/// A rule, or one direction of it: `R2`, `R2.i`, `R2.ii`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RuleName {
    pub rule: Rule,
    pub direction: Option<Direction>,
}

impl RuleName {
    pub fn all() -> impl Iterator<Item = Self> {
        let directions = [None, Some(Direction::Down), Some(Direction::Up)];
        let names = Rule::ALL.into_iter().flat_map(move |rule| directions.map(|direction| Self { rule, direction }));
        names.filter(|name| name.direction.is_none() || name.rule.has_two_directions())
    }

    pub fn parse(text: &str) -> Option<Self> {
        Self::all().find(|name| name.to_string().eq_ignore_ascii_case(text))
    }

    pub fn title(self) -> String {
        let suffix = if self.direction == Some(Direction::Up) { " (read upwards)" } else { "" };
        format!("{}{suffix}", self.rule.reference().title)
    }

    /// `R2` includes `R2.i` and `R2.ii`.
    pub fn includes(self, other: Self) -> bool {
        self.rule == other.rule && (self.direction.is_none() || self.direction == other.direction)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.includes(other) || other.includes(self)
    }
}

impl fmt::Display for RuleName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let suffix = match self.direction {
            None => "",
            Some(Direction::Down) => ".i",
            Some(Direction::Up) => ".ii",
        };
        write!(out, "{:?}{suffix}", self.rule)
    }
}
