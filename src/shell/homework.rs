//! `question`, which records an answer to a sheet, and the CSV file of `mark`.

use super::{Answer, Shell};
use crate::files;
use crate::render::{gradebook, questions};
use crate::session::{Environment, Report};
use crate::support::{Error, Result};
use crate::syntax::{MarkOptions, Posed};
use crate::teaching::{Question, answer_file};
use serde_json::json;
use std::path::PathBuf;

impl Shell {
    /// The answer file of the sheet that is running. It goes in the working directory, as the sheet's may be shared.
    fn answer_path(&self) -> Option<PathBuf> {
        let mut name = self.running.iter().rev().find_map(|script| script.file_stem())?.to_owned();
        name.push("-answers.txt");
        Some(name.into())
    }

    pub(super) fn question(&mut self, number: usize, posed: &Posed, environment: Environment) -> Result<Answer> {
        let control = environment.control;
        let question = Question::self_contained(posed, &control.within(self.session.engine.options.timeout))?;
        let mut fields = questions::json(&question);
        fields["question"] = json!(number);
        self.console.show(|page| questions::question(page, &question, Some(number)));
        let form = question.kind().form_of_answer();
        if !self.console.can_ask() {
            self.console.show(|page| page.note(&format!("  Answer ({form}):")));
            return Ok(Answer::Shown(fields));
        }
        let misplaced = || Error::new("`question` belongs in a sheet").hint("`ask` asks one with feedback");
        let path = self.answer_path().ok_or_else(misplaced)?;
        let read = || {
            if path.exists() {
                answer_file::read_text(&path, control).map_err(|error| error.within(path.display()))
            } else {
                Ok(String::new())
            }
        };
        let earlier = answer_file::parse(&read()?).remove(&number).and_then(|mut all| all.pop());
        earlier.iter().for_each(|answer| self.console.show(|page| page.expression("So far", 8, answer)));
        let prompt = format!("[{form}; Enter {}; q] ", if earlier.is_some() { "keeps it" } else { "skips" });
        let Some(response) = self.read_response(&question, &prompt, &[]) else {
            self.console.show(|page| page.note("Run the sheet again to go on, or to change an answer."));
            return Ok(Answer::Stopped);
        };
        if !response.is_empty() {
            files::write_text(&path, &answer_file::with_answer(&read()?, number, &response), control)?;
            self.console.show(|page| page.note(&format!("Saved in {}.", path.display())));
        }
        Ok(Answer::Shown(fields))
    }

    pub(super) fn mark(&self, options: &MarkOptions, environment: Environment) -> Result<Answer> {
        let marks = self.session.mark(options, environment)?;
        if let Some(path) = &options.csv {
            let fill = |out: &mut dyn std::io::Write| out.write_all(&gradebook::csv(&marks)?);
            environment
                .with_output(path, self.session.catalog(), |target| files::write(target, environment.control, fill))?;
        }
        Ok(Answer::Report(Report::Marks(marks)))
    }
}
