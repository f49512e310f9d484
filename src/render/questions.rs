//! Questions, and the feedback on an answer.

use super::witness::document;
use super::{Line, Marks, Page, Tone};
use crate::session::report::NewSheet;
use crate::support::counted;
use crate::teaching::{Evidence, Grade, Mark, Question, Task};
use serde_json::{Value, json};

pub fn question(page: &mut Page, question: &Question, number: Option<usize>) {
    let printer = page.printer(&question.printer);
    let lead = number.map_or(Line::default(), |number| Line::toned(&format!("{number}. "), Tone::Role));
    page.blank();
    page.block(|page| {
        page.hanging(lead, &Line::toned(question.kind().wording(), Tone::Strong));
        match &question.task {
            Task::Rule { derivation, start: Some(query) } => {
                page.expression("", 2, &printer.query(query));
                page.current_dag(derivation, &Marks::default());
            }
            // A question on the current DAG follows its picture.
            Task::Rule { start: None, .. } => {}
            Task::Contained(claim) | Task::Witness(claim) => {
                page.expression("  A", 5, &printer.query(&claim.left));
                page.expression("  B", 5, &printer.query(&claim.right));
            }
            Task::Tree(query) => page.expression("", 2, &printer.query(query)),
            Task::Plan { query, views } => {
                let longest = views.iter().map(|view| Line::plain(&view.name).width()).fold("query".len(), usize::max);
                let width = longest.min(20) + 4;
                page.expression("  query", width, &printer.query(query));
                for view in views {
                    page.expression(&format!("  {} ", view.name), width, &printer.query(&view.query));
                }
            }
        }
    });
}

/// The question once more, after a command has moved it up the screen.
pub fn reminder(page: &mut Page, asked: &Question) {
    question(page, asked, None);
    if let Task::Rule { derivation, start: None } = &asked.task {
        page.current_dag(derivation, &Marks::default());
    }
}

impl Grade {
    pub(super) fn words(self) -> (&'static str, Tone) {
        match self {
            Self::Right => ("Right.", Tone::Good),
            Self::Wrong => ("Not quite.", Tone::Bad),
            Self::Blank => ("", Tone::Dim),
            Self::Unreadable | Self::Undecided => ("", Tone::Warning),
        }
    }
}

pub fn feedback(page: &mut Page, question: &Question, mark: &Mark) {
    page.block(|page| {
        match mark.grade.words() {
            ("", _) => page.text(&mark.reason),
            (verdict, tone) => page.verdict(verdict, tone, &mark.reason),
        }
        match (&mark.evidence, &question.task) {
            (Some(Evidence::Witness(witness)), _) => document(page, witness, &question.printer),
            (Some(Evidence::NearMiss(roles)), Task::Rule { derivation, .. }) => {
                page.current_dag(derivation, &Marks::roles(roles))
            }
            _ => {}
        }
    });
}

/// The right answer, to a student who gave none or a wrong one.
pub fn key(page: &mut Page, question: &Question) {
    page.expression("Answer", 8, &question.key());
}

pub fn json(question: &Question) -> Value {
    let printer = &question.printer;
    let mut fields = json!({ "kind": question.kind().into_str(), "expression": question.expression(printer) });
    if let Task::Plan { views, .. } = &question.task {
        fields["views"] = views.iter().map(|view| (&*view.name, printer.query(&view.query))).collect();
    }
    fields
}

pub(super) fn sheet_message(report: &NewSheet) -> String {
    let key = report.key.as_ref().map_or(String::new(), |key| format!(", and their answers to {key}"));
    format!("Wrote {} to {}{key}.", counted(report.sheet.questions.len(), "question"), report.path)
}
