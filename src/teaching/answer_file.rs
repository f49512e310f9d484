//! The file that a student hands in: a line `N: answer` for each question, saved by any editor.

use crate::files;
use crate::support::{Control, Error, Result, limits};
use crate::syntax::Kind;
use crate::xml::decode::decode_script;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

/// For each number, its answers in the order of the file. No list is empty.
pub type Answers = BTreeMap<usize, Vec<String>>;

/// The text of an answer file. Without a mark or declaration, what is not UTF-8 is taken for windows-1252.
pub fn read_text(path: &Path, control: &Control) -> Result<String> {
    if path.exists() && !path.is_file() {
        return Err(Error::new("it is not an ordinary file"));
    }
    if let Some(format) = foreign_format(path) {
        return Err(Error::new(format!("it is {format}, not plain text")).hint("save it as plain text"));
    }
    let bytes = files::read(path, limits::ANSWER_FILE_BYTES, control)?;
    decode_script(bytes.clone(), "the file").or_else(|error| {
        let (text, ..) = encoding_rs::WINDOWS_1252.decode(&bytes);
        if bytes.contains(&0) { Err(error) } else { Ok(text.replace("\r\n", "\n").replace('\r', "\n")) }
    })
}

/// Goes by the first bytes alone, as `files::read` refuses most such files without naming their format.
fn foreign_format(path: &Path) -> Option<&'static str> {
    let mut start = [0; 5];
    files::check_not_reserved(path).ok()?;
    File::open(path).ok()?.read_exact(&mut start).ok()?;
    match &start {
        [b'P', b'K', 3, 4, _] | [0xD0, 0xCF, 0x11, 0xE0, _] => Some("a word processor's file or an archive"),
        b"%PDF-" => Some("a PDF file"),
        b"{\\rtf" => Some("rich text"),
        _ => None,
    }
}

/// The number and the answer in `3: R2`, `3. R2`, `3 R2`, `Q3) R2`, `Question 3 - R2` and the like.
fn numbered(line: &str) -> Option<(usize, &str)> {
    let line = line.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '(' | '-' | '*'));
    let (word, rest) = line.split_at(line.find(|c: char| !c.is_ascii_alphabetic())?);
    if !["", "q", "question", "answer"].contains(&word.to_ascii_lowercase().as_str()) {
        return None;
    }
    let rest = rest.trim_start();
    let (digits, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    let rest = rest.trim_start_matches('*');
    let answer = match rest.trim_start().strip_prefix([':', '.', ')', '：', '-', '–', '=']) {
        // A date or a decimal number is no answer.
        Some(answer) if answer.starts_with(|c: char| c.is_ascii_digit()) && !rest.starts_with(':') => return None,
        Some(answer) => answer.trim_start_matches([':', ')', '*']),
        None if rest.is_empty() && !word.is_empty() => rest,
        // A longer number is a year, or the student's own.
        None if rest.starts_with(char::is_whitespace) && digits.len() <= 3 => rest,
        None => return None,
    };
    Some((digits.parse().ok()?, labelled(answer.trim()).unwrap_or(answer.trim())))
}

/// The answer in `Answer: R2`, or in the line of a printed sheet, `Answer (yes or no): no`.
fn labelled(line: &str) -> Option<&str> {
    let (label, answer) = line.split_once(':')?;
    let word = label.split('(').next()?.trim();
    word.eq_ignore_ascii_case("answer").then(|| answer.trim())
}

/// Whether `line` is more of `answer`: an editor or the student may have broken a long one.
fn continues(answer: &str, line: &str) -> bool {
    let is_markup = answer.starts_with('<') && (line.starts_with('<') || !answer.ends_with('>'));
    let is_open = answer.is_empty() || answer.ends_with(['\\', '&', '∩', '/', '[', '(']);
    !line.starts_with('#') && (is_markup || is_open || line.starts_with(['&', '∩']))
}

/// An answer, and the lines that it takes up.
struct AnswerEntry {
    number: usize,
    answer: String,
    lines: Range<usize>,
}

impl AnswerEntry {
    fn extend(&mut self, line: &str) {
        if self.answer.ends_with('\\') {
            self.answer.pop();
        } else if !self.answer.is_empty() && !line.starts_with('<') {
            self.answer.push(' ');
        }
        self.answer.push_str(line);
        self.lines.end += 1;
    }
}

fn entries(text: &str) -> Vec<AnswerEntry> {
    let mut entries: Vec<AnswerEntry> = Vec::new();
    // A printed question runs up to its `Answer` line. Its drawing has numbered lines of its own.
    let mut is_in_question = false;
    for (index, line) in text.lines().map(str::trim).enumerate() {
        let is_drawn_node = is_in_question && line.split(' ').next().is_some_and(|word| word.parse::<usize>().is_ok());
        if is_drawn_node {
            continue;
        }
        if let Some((number, answer)) = numbered(line) {
            is_in_question = Kind::ALL.iter().any(|kind| kind.wording() == answer);
            let (answer, lines) = if is_in_question { ("", index..index) } else { (answer, index..index + 1) };
            entries.push(AnswerEntry { number, answer: answer.to_owned(), lines });
        } else if let (Some(answer), Some(last)) = (labelled(line), entries.last()) {
            is_in_question = false;
            entries.push(AnswerEntry { number: last.number, answer: answer.to_owned(), lines: index..index + 1 });
        } else if let Some(last) = entries.last_mut()
            && last.lines.end == index
            && !line.is_empty()
            && continues(&last.answer, line)
        {
            last.extend(line);
        }
    }
    entries
}

/// Lines without a number, such as the student's name, are passed over.
pub fn parse(text: &str) -> Answers {
    let mut answers = Answers::new();
    for entry in entries(text).into_iter().filter(|entry| !entry.answer.is_empty()) {
        answers.entry(entry.number).or_default().push(entry.answer);
    }
    answers
}

pub fn line(number: usize, answer: &str) -> String {
    format!("{number}: {}\n", answer.replace(['\n', '\r'], " "))
}

/// `text` with a new answer to one question. All else that the student wrote stays.
pub fn with_answer(text: &str, number: usize, answer: &str) -> String {
    let entries = entries(text);
    let mut lines: Vec<String> = text.lines().map(|line| format!("{line}\n")).collect();
    for old in entries.iter().filter(|entry| entry.number == number) {
        lines[old.lines.clone()].fill(String::new());
    }
    let place = entries.iter().find(|entry| entry.number >= number).map_or(lines.len(), |entry| entry.lines.start);
    lines.insert(place, line(number, answer));
    lines.concat()
}

#[cfg(test)]
mod tests {
    use super::with_answer;

    #[test]
    fn a_new_answer_replaces_every_line_of_the_old() {
        let text = "Student 7\n1: <a>\n  <b/>\n</a>\n2: yes\n";
        assert_eq!(with_answer(text, 1, "<c/>"), "Student 7\n1: <c/>\n2: yes\n");
    }
}
