//! Marks the files of a class. Whatever is wrong with one file concerns that file only.

use super::answer_file::{self, Answers};
use super::{Grade, Mark, Question, Response, Sheet};
use crate::support::{Control, Error, Result, Stop, excerpt};
use itertools::Itertools;
use std::path::Path;
use std::time::Duration;

pub struct MarkedAnswer {
    pub question: usize,
    pub answer: String,
    pub mark: Mark,
    pub key: String,
}

pub struct MarkedFile {
    pub file: String,
    /// `None` if no sheet could be found for it.
    pub sheet: Option<String>,
    pub answers: Vec<MarkedAnswer>,
    /// Why it could not be marked.
    pub error: Option<String>,
    /// What a teacher should look at.
    pub remarks: Vec<String>,
}

impl MarkedFile {
    pub fn score(&self) -> usize {
        self.answers.iter().filter(|answer| answer.mark.is_right()).count()
    }

    pub fn without_sheet(file: String, error: &Error) -> Self {
        Self { file, sheet: None, answers: Vec::new(), error: Some(error.to_string()), remarks: Vec::new() }
    }
}

fn numbers(mut numbers: impl Iterator<Item = usize>) -> Option<String> {
    Some(excerpt(&numbers.join(", "), 40)).filter(|list| !list.is_empty())
}

/// Marks files against one sheet.
pub struct Examiner<'a> {
    pub sheet: &'a Sheet,
    pub sheet_name: &'a str,
    /// The time limit for checking one answer.
    pub timeout: Option<Duration>,
    pub control: &'a Control,
}

impl Examiner<'_> {
    /// `name` stands for the file in the results.
    pub fn mark(&self, path: &Path, name: String) -> Result<MarkedFile, Stop> {
        let (written, error) = match self.read(path) {
            Ok(written) => (written, None),
            Err(error) => (Answers::default(), Some(error.to_string().replace(&path.display().to_string(), &name))),
        };
        let mut answers = Vec::new();
        for (&number, question) in &self.sheet.questions {
            self.control.check()?;
            let answer = written.get(&number).map_or(String::new(), |all| self.counting(all, question));
            let mut mark = question.mark(&answer, &self.control.within(self.timeout))?;
            if let Some(error) = &error {
                mark.reason = format!("The file could not be marked: {error}.");
            }
            answers.push(MarkedAnswer { question: number, answer, mark, key: question.key() });
        }
        let mut remarks = Vec::new();
        let repeated = written.iter().filter(|(_, all)| all.iter().any(|answer| *answer != all[0]));
        if let Some(repeated) = numbers(repeated.map(|(&number, _)| number)) {
            remarks.push(format!("several answers to {repeated}: the last readable one counts"));
        }
        let strays = written.into_keys().filter(|number| !self.sheet.questions.contains_key(number));
        if let Some(strays) = numbers(strays) {
            remarks.push(format!("the sheet has no question {strays}"));
        }
        let unreadable = answers.iter().filter(|answer| answer.mark.grade == Grade::Unreadable).count();
        if unreadable > 1 && unreadable * 2 > answers.len() {
            remarks.push("most answers do not fit their questions: it may be for another sheet".to_owned());
        }
        Ok(MarkedFile { file: name, sheet: Some(self.sheet_name.to_owned()), answers, error, remarks })
    }

    /// Of several answers to one question, the last readable one counts. A numbered footnote is thus not taken for one.
    fn counting(&self, answers: &[String], question: &Question) -> String {
        if let [only] = answers {
            return only.clone();
        }
        let control = self.control.within(self.timeout);
        let readable = answers.iter().rfind(|answer| Response::read(answer, question, &control).is_ok());
        readable.or(answers.last()).cloned().unwrap_or_default()
    }

    fn read(&self, path: &Path) -> Result<Answers> {
        let text = answer_file::read_text(path, self.control)?;
        let written = answer_file::parse(&text);
        if text.trim().is_empty() {
            Err(Error::new("it is empty"))
        } else if written.is_empty() {
            Err(Error::new("it holds no line of the form `N: answer`"))
        } else {
            Ok(written)
        }
    }
}

/// A personal sheet with several files was handed in twice, or one of them is misnamed.
pub fn remark_on_shared_sheets(files: &mut [MarkedFile]) {
    let counts = files.iter().filter_map(|file| file.sheet.clone()).counts();
    for file in files {
        if let Some(sheet) = &file.sheet
            && counts[sheet] > 1
        {
            file.remarks.push(format!("it is one of {} files for sheet {sheet}", counts[sheet]));
        }
    }
}

/// The sheet whose name occurs as a whole word in the name of an answer file, or else in that of a folder above it.
pub fn sheet_for<'s>(answer_file: &Path, sheet_names: &[&'s str]) -> Result<&'s str> {
    for part in answer_file.iter().rev().map(|part| part.to_string_lossy().to_lowercase()) {
        let is_boundary = |neighbour: Option<char>| !neighbour.is_some_and(char::is_alphanumeric);
        let occurs = |name: &&str| {
            part.match_indices(&name.to_lowercase()).any(|(at, found)| {
                is_boundary(part[..at].chars().next_back()) && is_boundary(part[at + found.len()..].chars().next())
            })
        };
        let found: Vec<&str> = sheet_names.iter().copied().filter(occurs).collect();
        let is_longest = |name: &&str| !found.iter().any(|other| other != name && other.contains(name));
        let whole: Vec<&str> = found.iter().copied().filter(is_longest).collect();
        match whole[..] {
            [] => {}
            [name] => return Ok(name),
            _ => return Err(Error::new(format!("its name fits several sheets: {}", whole.join(", ")))),
        }
    }
    Err(Error::new("no sheet's name occurs in its name, so rename it"))
}
