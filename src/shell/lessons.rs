//! `tutorial`: the built-in lessons, and running one of them, or a teacher's own, in a session of its own.

use super::playback::{Origin, Pace};
use super::state::Score;
use super::{Answer, Ending, Shell};
use crate::render::{Line, Page, Tone};
use crate::session::Environment;
use crate::support::{Control, Error, Result};
use crate::syntax::command::Lesson;
use serde_json::json;
use std::path::Path;

macro_rules! sessions {
    ($($name:literal),*) => { [$(include_str!(concat!("../../sessions/", $name, ".xp"))),*] };
}

pub const DEMO: &str = sessions!["demo"][0];

pub const LESSONS: &[&str] = &sessions![
    "01-patterns",
    "02-interleavings",
    "03-r1",
    "04-r2",
    "05-r3",
    "06-r4",
    "07-r5",
    "08-r6",
    "09-r7",
    "10-r8",
    "11-r9",
    "12-not-union-free",
    "13-rewriting",
    "14-nested-plans",
    "15-keys",
    "16-frontier",
    "17-gadget",
    "18-mixed",
    "19-wildcards",
    "20-outline",
    "21-cache",
    "22-by-hand",
    "23-why",
    "24-security-views"
];

/// The first heading of each lesson.
pub fn titles() -> impl Iterator<Item = &'static str> {
    LESSONS.iter().map(|text| text.lines().find_map(|line| line.strip_prefix("## ")).unwrap_or_default())
}

pub fn list(page: &mut Page) {
    (1..).zip(titles()).for_each(|(number, title)| {
        page.hanging(Line::toned(&format!("{number:4}  "), Tone::Role), &Line::plain(title))
    });
    page.note("`tutorial 1` starts the first lesson. Lessons 1 to 11 teach the nine rules, 18 mixes them, 19 and 20 go beyond the paper, 21 is its cache, in 22 you make the moves, 23 reads a failed rewriting, and 24 is about security views.");
}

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
