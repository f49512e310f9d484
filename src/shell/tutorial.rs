//! Runs a lesson, and the questions that it asks.

use super::lessons::{LESSONS, titles};
use super::playback::{Origin, Pace};
use super::{Answer, Ending, Shell};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::render::{Line, Tone, steps};
use crate::rules::RuleName;
use crate::session::Report;
use serde_json::json;
use std::path::{Path, PathBuf};

impl Shell {
    pub(super) fn lesson(&mut self, number: usize) -> Result<Answer> {
        let text = LESSONS
            .get(number - 1)
            .ok_or_else(|| Error::new(format!("there is no lesson {number}: the last one is {}", LESSONS.len())))?;
        let origin = Origin { name: Some(format!("lesson {number}")), ..Origin::typed() };
        let own = std::mem::take(&mut self.session);
        let ending = self.aside(own, |shell| shell.play_text(text, &origin, Pace::Echoed));
        let next = titles().nth(number).map(|title| format!("Next: `tutorial {}` ({title}).", number + 1));
        match ending {
            Ending::Done => self.console.show(|page| {
                page.blank();
                page.note(next.as_deref().unwrap_or("That was the last lesson."));
            }),
            Ending::Quit => {}
            Ending::Failed | Ending::Aborted => return Err(Error::new(format!("lesson {number} stopped"))),
        }
        Ok(Answer::Shown(json!({ "lesson": number })))
    }

    /// Runs `work`, and then puts `session` in place, with nothing of it left in the history.
    fn aside<T>(&mut self, session: crate::session::Session, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.history.mark();
        let result = self.inside(PathBuf::new(), work);
        self.session = session;
        self.history.forget_since(mark);
        result
    }

    /// Reads lines until `accept` takes one, and runs the others as commands on a copy of the
    /// session. `None` means that the user wants to stop.
    fn ask<T>(&mut self, prompt: &str, accept: impl Fn(&str) -> Option<T>) -> Option<T> {
        let mut has_explored = false;
        let answer = self.aside(self.session.clone(), |shell| {
            loop {
                let line = shell.console.read_answer(prompt, &shell.session)?;
                let line = line.trim();
                if line == "q" {
                    return None;
                } else if let Some(answer) = accept(line) {
                    return Some(answer);
                } else if shell.command(line, Path::new(""), None) == Ending::Quit {
                    return None;
                }
                has_explored = true;
            }
        });
        if has_explored && answer.is_some() {
            self.console
                .show(|page| page.note("What you tried is undone, and the script goes on from where it paused."));
        }
        answer
    }

    pub(super) fn pause(&mut self) -> Answer {
        let goes_on = !self.console.can_ask()
            || self.ask("[Enter goes on, q stops, or try a command] ", |line| line.is_empty().then_some(())).is_some();
        if goes_on { Answer::Shown(json!({})) } else { Answer::Quit }
    }

    pub(super) fn predict(&mut self, control: &Control) -> Result<Answer> {
        let next = self.session.derivation()?.next(control)?.map(|application| application.name);
        let truth = next.map_or("No rule applies.".to_owned(), |name| format!("{name} comes next: {}.", name.title()));
        self.console.show(|page| {
            page.blank();
            page.paragraph(&Line::toned("Which rule comes next?", Tone::Strong));
        });
        let guess = match self.console.can_ask().then(|| self.ask("[R1 to R9, or none; Enter tells] ", Guess::parse)) {
            Some(None) => return Ok(Answer::Quit),
            guess => guess.flatten().unwrap_or(Guess::Pass),
        };
        let wrong = match guess {
            Guess::Rule(name) if next.is_none_or(|next| !name.includes(next)) => {
                Some(self.session.why_not(name, control)?)
            }
            _ => None,
        };
        self.console.show(|page| match (guess, wrong) {
            (Guess::Pass, _) => page.text(&truth),
            (Guess::NoRule, _) if next.is_some() => page.verdict("Not quite.", Tone::Bad, &truth),
            (_, Some(Report::WhyNot(report))) if report.options.is_empty() => {
                steps::why_not(page, &report, 1);
                page.text(&truth);
            }
            (Guess::Rule(name), Some(_)) => page.verdict(
                "Close.",
                Tone::Warning,
                &format!("{name} applies too, but is not the first in the order. {truth}"),
            ),
            _ => page.verdict("Right.", Tone::Good, &truth),
        });
        Ok(Answer::Shown(json!({ "rule": next.map(|name| name.to_string()) })))
    }
}

#[derive(Clone, Copy)]
enum Guess {
    Rule(RuleName),
    NoRule,
    Pass,
}

impl Guess {
    fn parse(line: &str) -> Option<Self> {
        match line.to_lowercase().as_str() {
            "" => Some(Self::Pass),
            "none" | "no" => Some(Self::NoRule),
            _ => RuleName::parse(line).or_else(|| RuleName::parse(&format!("R{line}"))).map(Self::Rule),
        }
    }
}
