//! `ask`, `predict` and `practice`: questions with feedback.

use super::dialogue::Reaction;
use super::state::Score;
use super::{Answer, Shell};
use crate::render::questions;
use crate::session::Environment;
use crate::support::Result;
use crate::syntax::{Kind, Posed, Recipe};
use crate::teaching::{Grade, Mark, Question, Response, Series, Solution};
use serde_json::{Value, json};

impl Shell {
    /// The answer that is typed, which is empty for Enter. `None` means that the user wants to stop.
    pub(super) fn read_response(&mut self, question: &Question, prompt: &str, hints: &[String]) -> Option<String> {
        let mut hints_given = 0;
        let remind = |shell: &mut Self| shell.console.show(|page| questions::reminder(page, question));
        self.converse(prompt, &remind, |shell, line| {
            if line.eq_ignore_ascii_case("hint") || line == "?" {
                let no_more = if hints.is_empty() { "A sheet gives no hints." } else { "There is no further hint." };
                let hint = hints.get(hints_given).map_or(no_more, String::as_str);
                hints_given += 1;
                shell.console.show(|page| page.field("Hint", 6, hint));
                return Reaction::Again;
            } else if line.is_empty() {
                return Reaction::Accepted(String::new());
            }
            let control = shell.console.control().within(shell.session.engine.options.timeout);
            match Response::read(line, question, &control) {
                Ok(_) => Reaction::Accepted(line.to_owned()),
                // No path answers these, so a path is a query to try.
                Err(_) if question.kind() == Kind::Rule && line.starts_with('/') => Reaction::Refused(None),
                Err(error) if error.hint.is_none() => Reaction::Refused(Some(error.hint(question.kind().advice()))),
                Err(error) => Reaction::Refused(Some(error)),
            }
        })
    }

    /// Asks a question and marks the answer, or without a terminal shows the solution. `None` if the user wants to
    /// stop.
    fn quiz(&mut self, question: &Question, number: Option<usize>) -> Result<Option<Mark>> {
        self.console.show(|page| questions::question(page, question, number));
        let prompt = format!("[{}; hint; Enter tells; q] ", question.kind().form_of_answer());
        let mut response = String::new();
        if self.console.can_ask() {
            let Some(typed) = self.read_response(question, &prompt, &question.hints()) else { return Ok(None) };
            response = typed;
        }
        let (settings, control) = (self.session.settings, self.console.control());
        let mark = if response.is_empty() {
            question.explanation(Grade::Blank)
        } else {
            question.mark(&response, &control.within(self.session.engine.options.timeout))?
        };
        self.console.show(|page| {
            page.settings = settings;
            questions::feedback(page, question, &mark);
            if !mark.is_right() && !mark.tells_answer {
                questions::key(page, question);
            }
        });
        if self.console.can_ask() {
            self.score = Score { right: self.score.right + usize::from(mark.is_right()), asked: self.score.asked + 1 };
        }
        Ok(Some(mark))
    }

    pub(super) fn ask(&mut self, posed: &Posed, environment: Environment) -> Result<Answer> {
        let question = self.session.pose(posed, environment.control)?;
        if self.quiz(&question, None)?.is_none() {
            return Ok(Answer::Stopped);
        }
        // So that a lesson can go on with `step`.
        if let Posed::Rule(Some(path)) = posed {
            self.dispatch(&format!("dag {}", path.text), environment)?;
        }
        Ok(Answer::Shown(with_answer(&question)))
    }

    pub(super) fn practise(&mut self, recipe: &Recipe) -> Result<Answer> {
        let seed = recipe.seed.clone().unwrap_or_else(|| fastrand::u32(1000..10_000_000).to_string());
        let mut series = Series::new(recipe.kind, recipe.level, &seed);
        let outer_score = std::mem::take(&mut self.score);
        let level = recipe.level as u8;
        let advice = "Type an answer, `hint`, a command such as `explain R4`, or `q` to stop.";
        self.console.show(|page| page.note(&format!("Level {level}, seed {seed}. {advice}")));
        if let Some(kind) = recipe.kind {
            self.console.show(|page| page.text(&format!("To answer: {}", kind.advice())));
        }
        let fields = self.practise_series(&mut series);
        let Score { right, asked } = std::mem::replace(&mut self.score, outer_score);
        if asked > 0 {
            let is_ready = level < 3 && asked >= 5 && right * 5 >= asked * 4;
            let advice = if is_ready { format!(" Try `practice --level {}` next.", level + 1) } else { String::new() };
            self.console.show(|page| page.text(&format!("You had {right} of {asked} right.{advice}")));
        }
        Ok(Answer::Shown(fields?))
    }

    fn practise_series(&mut self, series: &mut Series) -> Result<Value> {
        loop {
            let question = series.next(&self.console.control())?;
            let Some(mark) = self.quiz(&question, Some(self.score.asked + 1))? else { return Ok(json!({})) };
            if !self.console.can_ask() {
                self.console.show(|page| page.note("On a terminal, `practice` goes on, and waits for your answers."));
                return Ok(with_answer(&question));
            } else if !mark.is_right() {
                series.note_miss(&question);
            }
            let Score { right, asked } = self.score;
            self.console.show(|page| page.note(&format!("Score: {right} of {asked}.")));
        }
    }
}

fn with_answer(question: &Question) -> Value {
    let mut fields = questions::json(question);
    fields["answer"] = json!(question.key());
    if let Solution::Rule(options) = &question.solution {
        fields["rule"] = json!(options.first().map(|next| next.name.to_string()));
    }
    fields
}
