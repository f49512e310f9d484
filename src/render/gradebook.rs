//! The marks of a class: as a table, as JSON and as CSV.

use super::cells::starts_like_formula;
use super::{Column, Line, Page, Tone, escaped};
use crate::session::report::ClassMarks;
use crate::support::{counted, excerpt};
use crate::teaching::{Grade, MarkedAnswer, MarkedFile};
use itertools::Itertools;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::io;

impl Grade {
    fn sign(self) -> &'static str {
        match self {
            Self::Right => "+",
            Self::Wrong => "x",
            Self::Blank => ".",
            Self::Unreadable => "!",
            Self::Undecided => "?",
        }
    }
}

fn remarks(file: &MarkedFile) -> String {
    file.error.iter().chain(&file.remarks).join("; ")
}

/// A sign for each answer, in groups of five.
fn signs(file: &MarkedFile) -> Line {
    let mut line = Line::default();
    for (index, answer) in file.answers.iter().enumerate() {
        line.push(if index > 0 && index % 5 == 0 { " " } else { "" }, Tone::Plain);
        line.push(answer.mark.grade.sign(), answer.mark.grade.words().1);
    }
    line
}

pub fn table(page: &mut Page, marks: &ClassMarks) {
    if marks.shows_feedback {
        marks.files.iter().filter(|file| file.error.is_none()).for_each(|file| feedback(page, file));
    }
    let row = |file: &MarkedFile| {
        let score =
            if file.sheet.is_some() { format!("{}/{}", file.score(), file.answers.len()) } else { "-".to_owned() };
        let answers = if file.error.is_some() { Line::toned("not marked", Tone::Bad) } else { signs(file) };
        vec![Line::plain(&file.file), Line::plain(&score), answers]
    };
    let columns = [Column::Text("file"), Column::Number("score"), Column::Text("answers")];
    page.table(&columns, marks.files.iter().map(row).collect());
    page.note("+ right, x wrong, . blank, ! not readable as an answer, ? undecided");
    for file in marks.files.iter().filter(|file| !remarks(file).is_empty()) {
        page.verdict(&format!("{}:", file.file), Tone::Warning, &format!("{}.", remarks(file)));
    }
    if !marks.missing.is_empty() {
        page.verdict("No file for:", Tone::Warning, &format!("{}.", marks.missing.join(", ")));
    }
    summary(page, marks);
    if let Some(path) = &marks.csv {
        page.text(&format!("Wrote {path}."));
    } else if !marks.shows_feedback {
        page.note("`--feedback` shows the reason for each mark, and `--csv PATH` writes it all to a file.");
    }
}

fn summary(page: &mut Page, marks: &ClassMarks) {
    let marked: Vec<&MarkedFile> = marks.files.iter().filter(|file| file.error.is_none()).collect();
    if marked.len() < 2 {
        return;
    }
    let mean = marked.iter().map(|file| file.score()).sum::<usize>() as f64 / marked.len() as f64;
    page.text(&format!("{} marked, with a mean score of {mean:.1}.", counted(marked.len(), "file")));
    if marked.iter().all(|file| file.sheet == marked[0].sheet) {
        let mut right = BTreeMap::<usize, usize>::new();
        for answer in marked.iter().flat_map(|file| &file.answers) {
            *right.entry(answer.question).or_default() += usize::from(answer.mark.is_right());
        }
        let shares: Vec<String> = right.iter().map(|(question, right)| format!("Q{question}={right}")).collect();
        page.text(&format!("Right answers to each question: {}.", shares.join(", ")));
    }
}

fn feedback(page: &mut Page, file: &MarkedFile) {
    page.paragraph(&Line::toned(&file.file, Tone::Strong));
    for MarkedAnswer { question, answer, mark, .. } in &file.answers {
        page.block(|page| {
            let sign = Line::toned(mark.grade.sign(), mark.grade.words().1);
            let lead = Line::plain(&format!("{question:3} ")).then(&sign).with(" ", Tone::Plain);
            let indent = Line::plain(&" ".repeat(lead.width()));
            page.hanging(lead, &Line::toned(&excerpt(answer, 200), Tone::Code));
            page.hanging(indent, &Line::prose(&mark.feedback(), Tone::Plain));
        });
    }
    page.blank();
}

pub fn json(marks: &ClassMarks) -> Value {
    let answer = |answer: &MarkedAnswer| {
        let mark = &answer.mark;
        json!({
            "question": answer.question,
            "right": mark.is_right(),
            "feedback": mark.feedback(),
            "grade": mark.grade.to_string(),
            "answer": answer.answer,
            "key": answer.key,
        })
    };
    let file = |file: &MarkedFile| {
        json!({
            "file": file.file,
            "score": file.score(),
            "total": file.answers.len(),
            "marks": file.answers.iter().map(answer).collect::<Vec<_>>(),
            "sheet": file.sheet,
            "error": file.error,
            "remarks": file.remarks,
        })
    };
    json!({ "results": marks.files.iter().map(file).collect::<Vec<_>>(), "missing": marks.missing })
}

/// A spreadsheet's cell holds no more characters than about this.
const CELL_CHARACTERS: usize = 5_000;

/// A spreadsheet would run a cell that starts like a formula, unless an apostrophe comes first.
fn text_cell(text: &str) -> String {
    let text = escaped(&excerpt(text, CELL_CHARACTERS));
    if starts_like_formula(&text) { format!("'{text}") } else { text }
}

/// A row for each file, with three columns for each question.
pub fn csv(marks: &ClassMarks) -> io::Result<Vec<u8>> {
    let numbers: BTreeSet<usize> =
        marks.files.iter().flat_map(|file| &file.answers).map(|answer| answer.question).collect();
    // Quotes keep a `;` inside its cell where that is the separator.
    let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    let of_questions =
        numbers.iter().flat_map(|number| ["right", "answer", "feedback"].map(|part| format!("q{number}_{part}")));
    let of_file = ["file", "score", "total", "sheet", "remarks"].map(str::to_owned);
    writer.write_record(of_file.into_iter().chain(of_questions))?;
    for file in &marks.files {
        let mut row = vec![text_cell(&file.file), file.score().to_string(), file.answers.len().to_string()];
        row.extend([text_cell(file.sheet.as_deref().unwrap_or_default()), text_cell(&remarks(file))]);
        for &number in &numbers {
            row.extend(match file.answers.binary_search_by_key(&number, |answer| answer.question) {
                Ok(index) => {
                    let MarkedAnswer { answer, mark, .. } = &file.answers[index];
                    [u8::from(mark.is_right()).to_string(), text_cell(answer), text_cell(&mark.feedback())]
                }
                Err(_) => Default::default(),
            });
        }
        writer.write_record(row)?;
    }
    let bytes = writer.into_inner().map_err(csv::IntoInnerError::into_error)?;
    // Without a byte-order mark, Excel takes other characters than ASCII for windows-1252.
    Ok(if bytes.is_ascii() { bytes } else { ["\u{FEFF}".as_bytes(), &bytes].concat() })
}
