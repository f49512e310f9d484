//! Parses a student's answer. It is untrusted text, so it can refer to no file, document or definition.

use super::question::Question;
use crate::document::{self, Document};
use crate::pattern::{Query, check_reasoning_limits};
use crate::rewrite::Plan;
use crate::rules::RuleName;
use crate::support::{Control, Error, Result, limits};
use crate::syntax::diagnose::UNSUPPORTED;
use crate::syntax::fragment::{self, OUTSIDE, USE_EVAL};
use crate::syntax::{Expression, Kind, Reference, Source, compile, compile_pattern};
use crate::xpath::{Form, Xpath};

pub enum Response {
    Yes,
    No,
    /// No rule, no path or no plan.
    None,
    Rule(RuleName),
    Path(Query),
    Document(Box<Document>),
    Plan(Plan),
}

impl Response {
    pub fn read(text: &str, question: &Question, control: &Control) -> Result<Self> {
        if text.len() > limits::COMMAND_BYTES {
            return Err(Error::over_limit("the answer", limits::COMMAND_BYTES, "bytes"));
        }
        // A string constant may really hold curly quotes, so the text is tried as written before it is cleaned up.
        let as_written = text.trim().trim_matches('`');
        let is_sentence = question.kind() != Kind::Witness && as_written.ends_with('.');
        match Self::read_exactly(as_written, question, control) {
            Ok(response) if !is_sentence => Ok(response),
            _ => Self::read_exactly(&as_meant(as_written), question, control).map_err(for_student),
        }
    }

    fn read_exactly(text: &str, question: &Question, control: &Control) -> Result<Self> {
        let word = text.trim().trim_matches(['"', '\'', '*', '!']).to_lowercase();
        let kind = question.kind();
        let expected = || Error::new(format!("expected {}", kind.form_of_answer()));
        match (kind, word.as_str()) {
            (Kind::Contained, "yes" | "y" | "true" | "contained") => Ok(Self::Yes),
            (Kind::Contained, "no" | "n" | "false" | "not contained") => Ok(Self::No),
            (Kind::Contained, _) => Err(expected()),
            (Kind::Rule | Kind::Tree | Kind::Plan, "none" | "no") => Ok(Self::None),
            (Kind::Rule, "no rule" | "no rule applies") | (Kind::Tree, "no path") | (Kind::Plan, "no plan") => {
                Ok(Self::None)
            }
            (Kind::Rule, _) => {
                let number = word.trim_start_matches("rule").trim_start().trim_start_matches('r').trim_start();
                RuleName::parse(&format!("R{number}")).map(Self::Rule).ok_or_else(expected)
            }
            (Kind::Tree, _) => read_path(text, question).map(Self::Path),
            (Kind::Witness, _) if !text.starts_with('<') => Err(expected()),
            (Kind::Witness, _) => Ok(Self::Document(Box::new(document::parse(text, "the XML", control)?))),
            (Kind::Plan, _) => read_plan(text, question).map(Self::Plan),
        }
    }
}

/// Removes what word processors and prose add to an answer: curly quotes, a final full stop, "because ...".
fn as_meant(text: &str) -> String {
    let plain = |c: char| match c {
        '“' | '”' | '„' => Some('"'),
        '‘' | '’' | '‚' => Some('\''),
        '\u{200B}' | '\u{FEFF}' => None,
        // The full-width forms of ASCII.
        '！'..='～' => char::from_u32(c as u32 - 0xFEE0),
        _ if c.is_whitespace() => Some(' '),
        _ => Some(c),
    };
    let text: String = text.chars().filter_map(plain).collect();
    let is_decoration = |c: char| matches!(c, ' ' | '`' | '"' | '\'');
    let answer = without_reason(&text).trim_start_matches(is_decoration);
    answer.trim_end_matches(|c: char| is_decoration(c) || matches!(c, '.' | ';' | ',')).to_owned()
}

/// Cuts off a comment or a reason. Other words stay, as they may hedge: `yes or no` must get no point.
fn without_reason(text: &str) -> &str {
    let mut open_predicates = 0_usize;
    for (at, c) in text.char_indices() {
        let starts_reason = || [" #", " because ", " since "].iter().any(|lead| text[at..].starts_with(lead));
        match c {
            '[' => open_predicates += 1,
            ']' => open_predicates = open_predicates.saturating_sub(1),
            ' ' if open_predicates == 0 && starts_reason() => return &text[..at],
            _ => {}
        }
    }
    text
}

fn pattern(text: &str) -> Result<Expression<'_>> {
    // The parser's hints lead to the rest of XPath, which no answer may use.
    let expression = Source::whole(text).xpath().map_err(|error| Error { hint: None, ..error })?;
    fragment::absolute(expression)
}

/// Rewords what speaks of commands and files, as a student has only written an answer.
fn for_student(error: Error) -> Error {
    const NOT_ALLOWED: &str = "is not allowed in an answer";
    const REWORDINGS: [(&str, &str); 4] = [
        (OUTSIDE, NOT_ALLOWED),
        (UNSUPPORTED, NOT_ALLOWED),
        ("only `check` and `assert` relate two expressions", "an answer is one expression, and not a relation"),
        ("the file ends too early", "it ends too early"),
    ];
    let message = REWORDINGS.iter().fold(error.message.clone(), |message, (old, new)| message.replace(old, new));
    let hint = match error.hint.as_deref() {
        Some(USE_EVAL) => Some("use names, `/`, `//`, and predicates such as `[a/b]` or `[a=\"x\"]`"),
        Some("was it cut short?") => Some("close every element, as in `<a><b/></a>`"),
        Some(hint) if hint.contains("`namespace ") => Some("use the names of the question"),
        other => other,
    };
    Error { message, hint: hint.map(str::to_owned), ..error }
}

fn read_path(text: &str, question: &Question) -> Result<Query> {
    let query = compile_pattern(&pattern(text)?, &question.printer.namespaces)?;
    if !query.operands().is_empty() {
        return Err(Error::new("it must be one path, with no intersection"));
    }
    check_reasoning_limits(&query).map(|()| query)
}

fn read_plan(text: &str, question: &Question) -> Result<Plan> {
    let views = question.views();
    let only_views = || {
        let names: Vec<&str> = views.iter().map(|view| &*view.name).collect();
        Error::new(format!("each path of a plan must start at one of the views {}", names.join(", ")))
    };
    // A word processor gives the first word of a line a capital.
    let named = |name: &str| {
        let exact = views.iter().find(|view| *view.name == *name);
        exact.or_else(|| views.iter().find(|view| view.name.eq_ignore_ascii_case(name))).ok_or_else(only_views)
    };
    let bound = compile(&pattern(text)?, &question.printer.namespaces, &mut |reference, _| match reference {
        Reference::Name(name) | Reference::Document(name) => Ok(Some(Xpath::from(&Plan::scan(named(name)?)))),
        Reference::Root => Ok(None),
    })?;
    if bound.starts_at_document() {
        return Err(only_views());
    }
    let view_of = |start: &Xpath| match start.form() {
        Form::View(view) => named(&view.name).ok().cloned(),
        _ => None,
    };
    let plan = bound.as_pattern_over(&view_of).ok_or_else(fragment::not_a_pattern)?;
    check_reasoning_limits(&plan.unfold()).map(|()| plan)
}
