//! Random intersections for rule questions. Each family is shaped so that certain rules are likely to apply first.

use super::patterns::{LevelLimits, PatternMaker};
use crate::pattern::{Axis, Tree};
use crate::rules::Rule;
use crate::syntax::Level;

impl PatternMaker<'_> {
    /// `None` stands for no rule.
    pub fn operands_for(&mut self, rule: Option<Rule>, level: Level) -> Vec<Tree> {
        match rule {
            Some(Rule::R4) => self.late_match_operands(level),
            Some(Rule::R9) => self.crowded_operands(level),
            Some(rule @ (Rule::R5 | Rule::R6 | Rule::R8)) => self.guarded_operands(level, rule),
            _ => self.mixed_operands(level),
        }
    }

    /// Paths that all match on one spine, so that their intersection is satisfiable.
    pub fn mixed_operands(&mut self, level: Level) -> Vec<Tree> {
        let count = if level == Level::Three && self.dice.chance(50) { 3 } else { 2 };
        let (spine, loose_features) = (self.spine(LevelLimits::of(level).spine), self.dice.pick(&[0, 30, 100]));
        let operand = |_| {
            let looseness = self.dice.pick(&[0, 30, 50, 50, 80]);
            let path = self.weaken(&spine, looseness);
            self.decorate(path, 40, |patterns| patterns.feature(loose_features))
        };
        (0..count).map(operand).collect()
    }

    /// For R5, R6 and R8. The paths agree on their first label and carry predicates there, so R2 and R3 seldom apply.
    fn guarded_operands(&mut self, level: Level, rule: Rule) -> Vec<Tree> {
        let spine = self.spine(LevelLimits::of(level).spine);
        let first = if rule == Rule::R8 { spine.clone() } else { self.weaken(&spine, 20) };
        let mut operands = vec![first, self.weaken(&spine, 50)];
        for (index, operand) in operands.iter_mut().enumerate() {
            let is_loose = index == 1 || rule == Rule::R6;
            let (last, feature) =
                (operand.steps.len() - 1, self.feature(if matches!(rule, Rule::R5 | Rule::R6) { 100 } else { 0 }));
            operand.steps[0].axis = if is_loose { Axis::Descendant } else { Axis::Child };
            if rule != Rule::R8 || is_loose {
                operand.steps[last].axis = Axis::Descendant;
            }
            if is_loose && last > 0 {
                operand.steps[0].predicates.push(feature);
            }
            if rule == Rule::R8 && is_loose && last > 1 {
                operand.steps[last - 1].predicates.push(self.feature(0));
            }
        }
        self.dice.shuffle(&mut operands);
        operands
    }

    /// For R9: a path of `/` edges, and a shorter one that fits on it in several places. They share one predicate.
    fn crowded_operands(&mut self, level: Level) -> Vec<Tree> {
        let most = LevelLimits::of(level).spine;
        let (feature, length) = (self.feature(0), self.dice.between(most.max(5) - 1, most));
        let spine = self.decorate(self.crowded_spine(length), 35, |_| feature);
        let length = self.dice.between(3, length - 1);
        let mut loose = self.decorate(self.crowded_spine(length), 85, |_| feature);
        for (index, step) in loose.steps.iter_mut().enumerate() {
            if index == 0 || index + 1 == length || self.dice.chance(25) {
                step.axis = Axis::Descendant;
            }
        }
        let other = self.feature(0);
        let mut operands = vec![self.decorate(spine, 10 * (most - 4), |_| other), loose];
        self.dice.shuffle(&mut operands);
        operands
    }

    /// For R4: a run in which a label repeats, and a `//` path whose first step fits only a later node of that run.
    fn late_match_operands(&mut self, level: Level) -> Vec<Tree> {
        let most = LevelLimits::of(level).spine;
        let (feature, run) = (self.feature(0), self.dice.between(2, most - 2));
        let mut fixed = self.crowded_spine(run + 1);
        fixed.steps[self.dice.between(1, run - 1)].predicates.push(feature);
        fixed.steps[run].axis = Axis::Descendant;
        let length = self.dice.between(2, most - 1);
        let below = self.lower_spine(length);
        let mut loose = Tree { steps: [&fixed.steps[..1], &self.weaken(&below, 40).steps].concat() };
        loose.steps[0].predicates.push(feature);
        for step in &mut loose.steps[..2] {
            step.axis = Axis::Descendant;
        }
        let mut operands = vec![fixed, self.decorate(loose, 25, |patterns| patterns.feature(0))];
        self.dice.shuffle(&mut operands);
        operands
    }
}
