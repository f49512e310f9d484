//! Runs a lesson, built in or a teacher's own, in a session of its own.

use super::lessons::{LESSONS, titles};
use super::playback::{Origin, Pace};
use super::state::Score;
use super::{Answer, Ending, Shell};
use crate::session::Environment;
use crate::support::{Control, Error, Result};
use crate::syntax::command::Lesson;
use serde_json::json;
use std::path::Path;

impl Shell {
    /// Paths start at the working directory.
    pub(super) fn has_lesson(&self, lesson: &Lesson) -> bool {
        match lesson {
            Lesson::BuiltIn(number) => *number <= LESSONS.len(),
            Lesson::File(word) => {
                Environment { folder: Path::new(""), control: &Control::default() }.path(word).is_file()
            }
        }
    }

    pub(super) fn lesson(&mut self, lesson: &Lesson, environment: Environment) -> Result<Answer> {
        self.console.invite_answers()?;

        let (own, outer_score) = (std::mem::take(&mut self.session), std::mem::take(&mut self.score));
        // What standard output holds is for the user to choose, also in a lesson.
        self.session.settings.format = own.settings.format;
        let ending = self.aside(own, |shell| shell.play_lesson(lesson, environment));
        let Score { right, asked } = std::mem::replace(&mut self.score, outer_score);
        let (name, field, farewell) = match lesson {
            Lesson::BuiltIn(number) => {
                let next = titles().nth(*number).map(|title| format!("Next: `tutorial {}` ({title}).", number + 1));
                (format!("lesson {number}"), json!(number), next.unwrap_or("That was the last lesson.".to_owned()))
            }
            Lesson::File(word) => (word.text.clone(), json!(word.text), format!("That was the end of {}.", word.text)),
        };
        match ending? {
            Ending::Done => self.console.show(|page| {
                page.blank();
                if asked > 0 {
                    page.text(&format!("You had {right} of {asked} right."));
                }
                page.note(&farewell);
            }),
            Ending::Stopped if !self.running.is_empty() => return Ok(Answer::Stopped),
            Ending::Stopped | Ending::Quit => {}
            Ending::Failed | Ending::Aborted => return Err(Error::new(format!("{name} stopped"))),
        }
        Ok(Answer::Shown(json!({ "lesson": field })))
    }

    fn play_lesson(&mut self, lesson: &Lesson, environment: Environment) -> Result<Ending> {
        match lesson {
            Lesson::BuiltIn(number) => {
                let missing = || Error::new(format!("there is no lesson {number}: the last one is {}", LESSONS.len()));
                let text = LESSONS.get(number - 1).ok_or_else(missing)?;
                let origin = Origin { name: Some(format!("lesson {number}")), ..Origin::default() };
                Ok(self.play_text(text, &origin, Pace::Echoed))
            }
            Lesson::File(word) => self.play_nested(word, Pace::Echoed, environment),
        }
    }
}
