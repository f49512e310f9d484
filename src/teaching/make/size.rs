//! How large the questions of each level may be, so that they can be solved on paper.

use crate::syntax::teaching_commands::Level;
use std::ops::RangeInclusive;

/// How large the expressions of a level are.
pub struct LevelLimits {
    /// The steps of all operands of an intersection.
    pub steps: RangeInclusive<usize>,
    /// The most steps of one path.
    pub spine: usize,
    pub predicates: usize,
    pub interleavings: usize,
    pub views: usize,
}

impl LevelLimits {
    pub fn of(level: Level) -> Self {
        match level {
            Level::One => Self { steps: 4..=7, spine: 4, predicates: 3, interleavings: 4, views: 2 },
            Level::Two => Self { steps: 7..=8, spine: 5, predicates: 4, interleavings: 8, views: 3 },
            Level::Three => Self { steps: 9..=11, spine: 6, predicates: 5, interleavings: 16, views: 4 },
        }
    }
}
