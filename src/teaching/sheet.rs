//! A homework sheet: a script of numbered questions. `docs/teaching.md` states the format.

use super::question::Question;
use crate::support::{Control, Error, Result};
use crate::syntax::script::{self, Format, Item};
use crate::syntax::{Dialogue, Input, Kind, Verb, command};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

pub struct Sheet {
    /// By their numbers.
    pub questions: BTreeMap<usize, Question>,
}

const INSTRUCTIONS: &str = "\
#
# Hand in a plain text file with one line `N: answer` for each question. Run in
# a terminal, as `xplait SHEET.xp`, this sheet asks the questions and writes that
# file for you.
";

impl Sheet {
    pub fn script(&self, title: &str) -> String {
        let title: String = title.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
        let mut text = format!("{}{}## {title}\n{INSTRUCTIONS}", Format::Script.header(), Format::Sheet.header());
        let is_asked = |&kind: &Kind| self.questions.values().any(|question| question.kind() == kind);
        for kind in Kind::ALL.into_iter().filter(is_asked) {
            _ = writeln!(text, "#\n# {}: {}", kind.into_str(), kind.advice());
        }
        for (number, question) in &self.questions {
            let printer = question.typed();
            let expression = question.expression(&printer).unwrap_or_default();
            _ = write!(text, "\nquestion {number} {} {expression}", question.kind().into_str());
            for (index, view) in question.views().iter().enumerate() {
                let lead = if index == 0 { " \\\n  from" } else { ", \\\n      " };
                _ = write!(text, "{lead} {} = {}", view.name, printer.query(&view.query));
            }
            text.push('\n');
        }
        text
    }

    /// Reads the questions of a script, and runs nothing. `name` stands for it in errors.
    pub fn read(text: &str, name: &str, timeout: Option<Duration>, control: &Control) -> Result<Self> {
        let mut questions = BTreeMap::new();
        for item in script::split(text).map_err(|error| error.within(name))? {
            let Item::Command(line_number, line) = item else { continue };
            if command::verb(&line) != Verb::Question {
                continue;
            }
            let located = |error: Error| error.within(format_args!("{name}:{line_number}"));
            let Input::Dialogue(Dialogue::Question(number, posed)) = command::parse(&line).map_err(located)? else {
                continue;
            };
            let question = Question::self_contained(&posed, &control.within(timeout)).map_err(located)?;
            if questions.insert(number, question).is_some() {
                return Err(located(Error::new(format!("there is a question {number} already"))));
            }
        }
        if questions.is_empty() {
            return Err(Error::new(format!("{name} is not a sheet: it holds no `question`"))
                .hint("the sheet comes first, and then the answer files"));
        }
        Ok(Self { questions })
    }
}
