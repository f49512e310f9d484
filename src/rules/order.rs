//! Which rules a derivation tries, and in which order.

use super::name::{Rule, RuleName};
use itertools::Itertools;
use std::fmt;

/// R1 to R4 in both directions, and the other five.
const MOST_NAMES: usize = 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RuleOrder([Option<RuleName>; MOST_NAMES]);

impl Default for RuleOrder {
    /// The order of Apply-Rules.
    fn default() -> Self {
        let mut order = Self::EMPTY;
        for (place, rule) in order.0.iter_mut().zip(Rule::PRIORITY) {
            *place = Some(RuleName { rule, direction: None });
        }
        order
    }
}

impl RuleOrder {
    pub const EMPTY: Self = Self([None; MOST_NAMES]);

    /// Puts `name` last. The error is the name in the order that overlaps it.
    pub fn push(&mut self, name: RuleName) -> Result<(), RuleName> {
        if let Some(known) = self.names().find(|&known| known.overlaps(name)) {
            return Err(known);
        }
        self.0[self.names().count()] = Some(name);
        Ok(())
    }

    pub fn names(self) -> impl Iterator<Item = RuleName> {
        self.0.into_iter().flatten()
    }

    /// Where `name`, or a direction of it, first stands. `None` if it is left out.
    pub fn rank(self, name: RuleName) -> Option<usize> {
        self.names().position(|known| known.overlaps(name))
    }

    pub fn is_default(self) -> bool {
        self == Self::default()
    }
}

impl fmt::Display for RuleOrder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.names().join(", "))
    }
}
