//! An endless series of questions, which a seed fixes.

use super::dice::Dice;
use super::patterns::{PatternMaker, VOCABULARIES};
use super::tasks::{QuestionMaker, WantedAnswer};
use crate::pattern::Printer;
use crate::rules::Rule;
use crate::support::{Control, Result};
use crate::syntax::{Kind, Level};
use crate::teaching::{Question, Solution};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Some answers have few small questions, so after this many repeats one is accepted.
const MOST_REPEATS: usize = 10;

pub struct Series {
    dice: Dice,
    kind: Option<Kind>,
    level: Level,
    /// Shuffled decks, drawn from their ends, so that everything comes up evenly.
    kinds: Vec<Kind>,
    rules: Vec<Option<Rule>>,
    seen: FxHashSet<String>,
}

impl Series {
    pub fn new(kind: Option<Kind>, level: Level, seed: &str) -> Self {
        // A student who keeps one seed must not meet the same answers again at the next level.
        let dice = Dice::new(&format!("{} {} {seed}", kind.map_or("mixed", |kind| kind.into_str()), level as u8));
        Self { dice, kind, level, kinds: Vec::new(), rules: Vec::new(), seen: FxHashSet::default() }
    }

    fn aim(&mut self) -> WantedAnswer {
        if self.kinds.is_empty() {
            self.kinds = self.kind.map_or(Kind::ALL.to_vec(), |kind| vec![kind]);
            self.dice.shuffle(&mut self.kinds);
        }
        if self.rules.is_empty() {
            // With each answer twice, the last ones of a short sheet cannot be told by elimination.
            self.rules = Rule::ALL.into_iter().map(Some).chain([None]).flat_map(|answer| [answer; 2]).collect();
            self.dice.shuffle(&mut self.rules);
        }
        match self.kinds.pop().unwrap_or(Kind::Rule) {
            Kind::Rule => WantedAnswer::Rule(self.rules.pop().flatten()),
            Kind::Contained => WantedAnswer::Contained(self.dice.chance(50)),
            Kind::Tree => WantedAnswer::Tree(self.dice.chance(75)),
            Kind::Witness => WantedAnswer::Witness,
            Kind::Plan => WantedAnswer::Plan(self.dice.chance(75)),
        }
    }

    /// `control` must have no time limit, or a slow machine would make other questions.
    pub fn next(&mut self, control: &Control) -> Result<Question> {
        let (aim, printer) = (self.aim(), &Printer::new(Arc::default(), None));
        let mut repeats = 0;
        loop {
            control.tick()?;
            let patterns = PatternMaker { vocabulary: self.dice.pick(&VOCABULARIES), dice: &mut self.dice };
            let Some(question) = QuestionMaker { patterns, level: self.level, printer, control }.attempt(aim)? else {
                continue;
            };
            repeats += 1;
            if self.seen.insert(question.expression(printer).unwrap_or_default()) || repeats > MOST_REPEATS {
                return Ok(question);
            }
        }
    }

    /// After a wrong answer, schedules the same rule again: once soon, and once later.
    pub fn note_miss(&mut self, question: &Question) {
        let Solution::Rule(options) = &question.solution else { return };
        let missed = options.first().map(|next| next.name.rule);
        for distance in [self.dice.between(1, 2), self.dice.between(4, 7)] {
            self.rules.insert(self.rules.len().saturating_sub(distance), missed);
        }
        self.kinds.insert(0, Kind::Rule);
    }
}
