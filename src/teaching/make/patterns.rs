//! Random paths with realistic labels.
//!
//! A spine is a path of `/` edges from the root to a leaf, and a feature is a one-step predicate such as `[title]`. A
//! `loose_percent` is the chance of a `//` edge.

use super::dice::Dice;
use crate::pattern::{Axis, Kind, Label, Predicate, Step, Tree, as_predicate};
use crate::syntax::Level;
use std::ops::RangeInclusive;

/// The labels of one kind of document.
#[derive(Clone, Copy)]
pub struct Vocabulary {
    /// From the root downwards. The one in the middle can nest, and the last is a leaf.
    levels: [&'static str; 5],
    /// Children that any element may have.
    features: [&'static str; 3],
}

const NESTING_LEVEL: usize = 2;
const LEAF_LEVEL: usize = 4;

pub const VOCABULARIES: [Vocabulary; 8] = [
    Vocabulary { levels: ["lib", "book", "section", "figure", "image"], features: ["title", "note", "cite"] },
    Vocabulary { levels: ["disk", "home", "folder", "zip", "file"], features: ["readme", "lock", "owner"] },
    Vocabulary { levels: ["forum", "thread", "reply", "quote", "link"], features: ["author", "vote", "flag"] },
    Vocabulary { levels: ["firm", "branch", "team", "project", "task"], features: ["budget", "lead", "goal"] },
    Vocabulary { levels: ["shop", "aisle", "group", "product", "price"], features: ["sale", "brand", "review"] },
    Vocabulary { levels: ["plant", "machine", "part", "kit", "screw"], features: ["serial", "manual", "defect"] },
    Vocabulary { levels: ["atlas", "country", "region", "town", "street"], features: ["map", "river", "census"] },
    Vocabulary { levels: ["port", "ship", "crate", "parcel", "item"], features: ["seal", "label", "weight"] },
];

pub struct PatternMaker<'d> {
    pub dice: &'d mut Dice,
    pub vocabulary: Vocabulary,
}

fn step(axis: Axis, name: &str) -> Step {
    Step { axis, label: Label::new(Kind::Element, "", name), predicates: Vec::new() }
}

impl PatternMaker<'_> {
    pub fn axis(&mut self, loose_percent: usize) -> Axis {
        if self.dice.chance(loose_percent) { Axis::Descendant } else { Axis::Child }
    }

    /// A path of `/` edges from the root to a leaf, such as a document could have. It has `most` steps, or one fewer.
    pub fn spine(&mut self, most: usize) -> Tree {
        let length = self.dice.between(most - 1, most);
        self.spine_from(0, length)
    }

    /// A spine of `length` steps, for the part below an element that nests.
    pub fn lower_spine(&mut self, length: usize) -> Tree {
        self.spine_from(NESTING_LEVEL, length)
    }

    fn spine_from(&mut self, top: usize, length: usize) -> Tree {
        let mut levels = vec![LEAF_LEVEL];
        while levels.len() < length {
            let level = self.dice.between(top, LEAF_LEVEL - 1);
            if level == NESTING_LEVEL || !levels.contains(&level) {
                levels.push(level);
            }
        }
        levels.sort_unstable();
        Tree { steps: levels.into_iter().map(|level| step(Axis::Child, self.vocabulary.levels[level])).collect() }
    }

    /// A spine of the label that nests, so that a shorter path has several places on it.
    pub fn crowded_spine(&self, length: usize) -> Tree {
        let level = |index| if index + 1 == length { LEAF_LEVEL } else { NESTING_LEVEL };
        Tree { steps: (0..length).map(|index| step(Axis::Child, self.vocabulary.levels[level(index)])).collect() }
    }

    pub fn feature(&mut self, loose_percent: usize) -> Predicate {
        let name = self.dice.pick(&self.vocabulary.features);
        Predicate::new(self.axis(loose_percent), Label::new(Kind::Element, "", name), None, Vec::new())
    }

    /// Gives each step above the leaf, by chance, the predicate that `make` makes.
    pub fn decorate(&mut self, mut path: Tree, percent: usize, mut make: impl FnMut(&mut Self) -> Predicate) -> Tree {
        let inner = path.steps.len() - 1;
        for step in &mut path.steps[..inner] {
            if self.dice.chance(percent) {
                step.predicates.push(make(self));
            }
        }
        path.minimized()
    }

    /// A path that contains `path`: some steps, predicates and `/` edges are given up.
    pub fn weaken(&mut self, path: &Tree, loose_percent: usize) -> Tree {
        let (mut steps, mut has_skipped) = (Vec::new(), false);
        for (index, original) in path.steps.iter().enumerate() {
            if index + 1 < path.steps.len() && self.dice.chance(loose_percent / 2) {
                has_skipped = true;
                continue;
            }
            let axis = if has_skipped { Axis::Descendant } else { original.axis.max(self.axis(loose_percent)) };
            has_skipped = false;
            let predicates = original.predicates.iter().copied().filter(|_| !self.dice.chance(loose_percent)).collect();
            steps.push(Step { axis, label: original.label, predicates });
        }
        Tree { steps }
    }

    /// Adds a predicate that the main branch of `source` supplies to the step of `path` with the same label.
    pub fn add_implied(&mut self, path: &mut Tree, source: &Tree) {
        let Some(at) = source.steps.len().checked_sub(2).map(|inner| self.dice.below(inner)) else { return };
        let below = &source.steps[at + 1..at + 2];
        let implied = match below[0].predicates.first() {
            Some(feature) if self.dice.chance(50) => {
                Some(Predicate::new(Axis::Descendant, feature.label(), None, Vec::new()))
            }
            _ => as_predicate(below, None),
        };
        if let Some(step) = path.steps.iter_mut().find(|step| step.label == source.steps[at].label) {
            step.predicates.extend(implied);
        }
    }

    /// Makes one small random change, after which the path may or may not contain what it did.
    pub fn disturb(&mut self, path: &mut Tree) {
        let (at, other) = (self.dice.below(path.steps.len()), self.dice.below(path.steps.len() - 1));
        match self.dice.below(3) {
            0 => path.steps[at].axis = Axis::Child,
            1 => {
                let moved = path.steps[at].predicates.pop();
                path.steps[other].predicates.extend(moved);
            }
            _ => {
                for predicate in &mut path.steps[other].predicates {
                    let axis = if predicate.axis() == Axis::Child { Axis::Descendant } else { Axis::Child };
                    *predicate = Predicate::new(axis, predicate.label(), None, predicate.children().to_vec());
                }
            }
        }
    }
}

/// How large the expressions of a level may be, so that they can be solved on paper.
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
