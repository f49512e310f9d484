//! Containment and minimization of tree patterns, each by mappings.

use super::predicate::minimize;
use super::{Matcher, Step, Tree};

impl Tree {
    /// Whether this pattern maps into `other`, output onto output.
    pub fn contains(&self, other: &Tree) -> bool {
        Matcher::new(other).path_images(&self.steps).contains(other.output())
    }

    /// The equivalent pattern from which no predicate node can be dropped.
    pub fn minimized(&self) -> Tree {
        let mut matcher = Matcher::new(self);
        let steps = self.steps.iter().enumerate().map(|(index, step)| {
            let mut predicates = minimize(&step.predicates);
            predicates.retain(|&predicate| !matcher.holds_through_branch(predicate, index + 1));
            Step { predicates, ..*step }
        });
        Tree { steps: steps.collect() }
    }
}
