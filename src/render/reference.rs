//! `help` and `explain`.

use super::{Column, Line, Page, Tone, highlight};
use crate::pattern::{Dag, Direction, Printer};
use crate::rules::{self, Rule, RuleName};
use crate::support::{Control, Error, Result};
use crate::syntax::verbs::{self, Entry, GROUPS};
use crate::syntax::{Source, Word, compile_pattern};
use crate::teaching::glossary::{self, TERMS, Term};
use crate::teaching::syntax;
use serde_json::{Value, json};

pub enum Topic {
    Commands,
    Command(&'static Entry),
    Contents,
    Rule(RuleName),
    Term(&'static Term),
    Syntax,
}

const LABELS: usize = 9;
/// With less room beside an example, its meaning goes below it.
const NARROWEST_MEANING: usize = 20;

pub fn term_names() -> impl Iterator<Item = &'static str> {
    TERMS.iter().map(|term| term.names[0])
}

impl Topic {
    pub fn for_help(word: Option<&Word>) -> Result<Self> {
        let Some(word) = word else { return Ok(Self::Commands) };
        let command = verbs::find(word.text.split(' ').next().unwrap_or_default()).map(Self::Command);
        let topic = command.or_else(|| Self::in_theory(&word.text));
        topic.ok_or_else(|| unknown(word, "command", "`help` lists the commands"))
    }

    pub fn for_explain(word: Option<&Word>) -> Result<Self> {
        let Some(word) = word else { return Ok(Self::Contents) };
        let topic = Self::in_theory(&word.text).or_else(|| verbs::find(&word.text).map(Self::Command));
        topic.ok_or_else(|| unknown(word, "rule or term", "`explain` lists them"))
    }

    fn in_theory(name: &str) -> Option<Self> {
        let overview = match name {
            "rules" | "terms" => Some(Self::Contents),
            syntax::NAME => Some(Self::Syntax),
            _ => None,
        };
        RuleName::parse(name).map(Self::Rule).or_else(|| glossary::find(name).map(Self::Term)).or(overview)
    }

    pub fn json(&self) -> Value {
        match self {
            Self::Commands => json!({ "commands": verbs::entries().map(|entry| entry.name).collect::<Vec<_>>() }),
            Self::Command(entry) => {
                json!({ "usage": entry.usage, "summary": entry.summary, "details": entry.details, "examples": entry.examples })
            }
            Self::Contents => {
                json!({ "topics": Rule::ALL.iter().map(|rule| format!("{rule:?}")).chain(term_names().chain([syntax::NAME]).map(str::to_owned)).collect::<Vec<_>>() })
            }
            Self::Rule(name) => {
                let rule = name.reference();
                let examples = [format!("dag {}", rule.example), format!("apply {name}")];
                json!({ "summary": rule.title, "details": rule.idea, "shape": rule.shape, "conditions": rule.conditions, "effect": rule.effect, "examples": examples })
            }
            Self::Term(term) => {
                json!({ "summary": term.names[0], "details": term.meaning, "examples": [term.example] })
            }
            Self::Syntax => {
                let details = syntax::notes().map(|note| format!("{}: {}", note.label, note.text)).join(" ");
                let part = |part: &syntax::ExampleGroup| json!({ "title": part.title, "examples": part.forms.len() });
                let parts: Vec<_> = syntax::PARTS.iter().map(part).collect();
                let examples: Vec<_> = syntax::forms().map(|form| form.example).collect();
                let meanings: Vec<_> = syntax::forms().map(|form| form.meaning).collect();
                json!({ "summary": syntax::SUMMARY, "details": details, "examples": examples, "meanings": meanings, "parts": parts })
            }
        }
    }

    pub fn render(&self, page: &mut Page) {
        match self {
            Self::Commands => commands(page),
            Self::Command(entry) => {
                page.paragraph(&Line::toned(&format!("{}.", entry.summary), Tone::Strong));
                for (index, form) in forms(entry).iter().enumerate() {
                    page.field(if index == 0 { "Usage" } else { "" }, LABELS, form);
                }
                if !entry.details.is_empty() {
                    page.field("Details", LABELS, entry.details);
                }
                examples(page, entry.examples);
            }
            Self::Contents => {
                let row = |rule: Rule| {
                    vec![Line::toned(&format!("{rule:?}"), Tone::Role), Line::plain(rule.reference().title)]
                };
                let columns = ["rule", "what it does, in the order tried"].map(Column::Text);
                page.table(&columns, Rule::PRIORITY.map(row).into());
                page.field("Terms", LABELS, &term_names().collect::<Vec<_>>().join(", "));
                page.note("`explain R4` or `explain chain` says more. `explain syntax` shows expressions.");
            }
            Self::Rule(name) => rule(page, *name),
            Self::Term(term) => {
                page.paragraph(&Line::toned(term.names[0], Tone::Strong));
                page.text(term.meaning);
                examples(page, &[term.example]);
            }
            Self::Syntax => expression_forms(page),
        }
    }
}

fn unknown(word: &Word, what: &str, hint: &str) -> Error {
    let terms = TERMS.iter().flat_map(|term| term.names).copied();
    let known = verbs::entries().map(|entry| entry.name).chain(terms).chain([syntax::NAME]);
    let error = Error::new(format!("no {what} is named `{}`", word.text)).at(word.span.clone());
    error.hint(hint).did_you_mean(&word.text, known)
}

/// Each way to call a command.
pub fn forms(entry: &Entry) -> Vec<String> {
    let usage = entry.usage.replace(&format!(", {} ", entry.name), &format!("\n{} ", entry.name));
    usage.lines().map(str::to_owned).collect()
}

fn examples(page: &mut Page, examples: &[&str]) {
    for (index, example) in examples.iter().enumerate() {
        page.expression(if index == 0 { "Try" } else { "" }, LABELS, example);
    }
}

fn commands(page: &mut Page) {
    for (title, entries) in GROUPS {
        page.heading(|page| page.line(&Line::toned(title, Tone::Strong)));
        entries.iter().for_each(|entry| {
            page.hanging(Line::toned(&format!("  {:15}", entry.name), Tone::Code), &Line::plain(entry.summary))
        });
    }
    page.note("`help COMMAND` gives the details and an example, and `help syntax` shows how to write an expression. New here? Try `tutorial 1`.");
}

fn expression_forms(page: &mut Page) {
    let column = syntax::forms().map(|form| form.example.len()).max().unwrap_or(0) + 4;
    for part in syntax::PARTS {
        page.paragraph(&Line::toned(part.title, Tone::Strong));
        part.forms.iter().for_each(|form| expression_form(page, form, column));
    }
    syntax::notes().iter().for_each(|note| page.field(note.label, LABELS + 1, &note.text));
}

fn expression_form(page: &mut Page, form: &syntax::Example, column: usize) {
    if page.style.width < column + NARROWEST_MEANING {
        page.expression("", 2, form.example);
        page.field("", 6, form.meaning);
    } else {
        let mut example = Line::plain("  ").then(&highlight::expression(form.example));
        example.pad_to(column);
        page.hanging(example, &Line::prose(form.meaning, Tone::Plain));
    }
}

fn rule(page: &mut Page, name: RuleName) {
    let (rule, reference) = (name.rule, name.reference());
    page.paragraph(&Line::toned(&name.to_string(), Tone::Role).with(&format!(": {}", name.title()), Tone::Strong));
    page.text(reference.idea);
    draw_example(page, name);
    page.field("Shape", LABELS, reference.shape);
    for (number, condition) in (1..).zip(reference.conditions) {
        let lead = format!("{:LABELS$}{number}. ", if number == 1 { "If" } else { "" });
        page.hanging(Line::toned(&lead, Tone::Dim), &Line::plain(condition));
    }
    page.field("Then", LABELS, reference.effect);
    if rule.has_two_directions() {
        let (this, other) = if name.direction == Some(Direction::Up) { ("ii", "i") } else { ("i", "ii") };
        let mirror = format!(
            "This is {rule:?}.{this}. {rule:?}.{other} is the same with every edge reversed; predicates still look downwards."
        );
        page.field("Mirror", LABELS, &mirror);
    }
    examples(page, &[&format!("dag {}", reference.example), &format!("apply {name}")]);
}

/// The rule at work on its example, as the engine itself applies it.
fn draw_example(page: &mut Page, name: RuleName) -> Option<()> {
    let printer = &Printer::new(Default::default(), None);
    let path = Source::whole(name.reference().example).xpath().ok()?;
    let before = Dag::of(&compile_pattern(&path, &printer.namespaces).ok()?)?;
    let options = rules::options(&before, printer, &Control::default()).ok()?;
    let step = options.into_iter().find(|option| name.includes(option.name))?;
    let mut after = before.clone();
    step.effect.apply(&mut after);
    page.before_and_after(&step.roles, &step.effect, [&before, &after], printer);
    Some(())
}
