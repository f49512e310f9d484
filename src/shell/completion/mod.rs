//! What can come next in a line that is being typed.

mod expression;
mod files;
mod places;
#[cfg(test)]
mod tests;
mod walk;
mod words;

pub use words::Completion;

use crate::catalog::Catalog;
use crate::render::reference;
use crate::rules::RuleName;
use crate::session::BUILT_IN_DOCUMENTS;
use crate::syntax::stepping::MOVES;
use crate::syntax::{Kind, ResultFormat, Verb, command, verbs};
use crate::teaching::syntax;
use expression::Language;
use files::{complete_path, in_quotes};
use std::path::is_separator;
use words::matching;

fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '-' | '_' | '.' | ':' | '@' | '$')
}

/// `line` ends at the cursor.
pub fn complete(line: &str, catalog: &Catalog) -> Completion {
    let mut command = line;
    while let Some(tried) = command.trim_start().strip_prefix("try ").filter(|_| catalog.definition("try").is_none()) {
        command = tried;
    }
    let Completion { start, words } = complete_command(command, catalog);
    Completion { start: line.len() - command.len() + start, words }
}

fn complete_command(line: &str, catalog: &Catalog) -> Completion {
    let start = line.trim_end_matches(is_name_char).len();
    let (before, typed) = line.split_at(start);
    let words = |words: &mut dyn Iterator<Item = &str>| Completion { start, words: matching(typed, words) };
    let fixed = |choices: &[&str]| words(&mut choices.iter().copied());
    let in_expression = |language| expression::complete(line, start, language, catalog);
    let commands = || verbs::entries().map(|entry| entry.name);
    let rules: Vec<String> = RuleName::all().map(|name| name.to_string()).collect();
    let rules = || rules.iter().map(String::as_str);
    let views = || catalog.names().filter(|name| catalog.view(name).is_some());
    let verb = command::verb(line);
    // The words before the one that the cursor is in.
    let arguments: Vec<&str> = line.trim_end_matches(|c: char| !c.is_whitespace()).split_whitespace().skip(1).collect();
    match (verb, &arguments[..]) {
        _ if before.trim().is_empty() => {
            let first_words = words(&mut commands().chain(catalog.names()));
            // Functions would get in the way of the commands, which are typed far more often.
            if first_words.words.is_empty() { in_expression(Language::Xpath) } else { first_words }
        }
        _ if typed.starts_with('-') && !before.ends_with(is_separator) => {
            words(&mut verb.entry().usage.split([' ', '[', ']', '|', ',']).filter(|word| word.starts_with("--")))
        }
        (Verb::Help, []) => words(&mut commands().chain([syntax::NAME])),
        (Verb::Explain, []) => {
            let terms: Vec<String> = reference::term_names().map(|term| term.replace(' ', "-")).collect();
            words(&mut rules().chain(terms.iter().map(String::as_str)).chain([syntax::NAME]))
        }
        (Verb::Apply | Verb::WhyNot, []) => {
            let fitting = rules().filter(|rule| rule.to_lowercase().starts_with(&typed.to_lowercase()));
            let views = matching(typed, views().filter(|_| verb == Verb::WhyNot));
            Completion { start, words: fitting.map(str::to_owned).chain(views).collect() }
        }
        (Verb::Why, []) | (Verb::Export, ["view"]) | (Verb::Rewrite, [.., "--without"]) => words(&mut views()),
        (Verb::Rewrite, [.., "--using"]) => words(&mut catalog.names()),
        (Verb::Move, []) => fixed(&MOVES),
        (Verb::Set, ["rules"]) if !before.ends_with(',') => words(&mut rules().chain(["all"])),
        (Verb::Set, ["rules", ..]) => words(&mut rules()),
        (Verb::Use | Verb::Unload, []) => words(&mut catalog.document_names()),
        (Verb::Drop, []) => words(&mut catalog.names().chain(catalog.key_names())),
        (Verb::Set, []) => fixed(&["limit", "timeout", "ids", "pager", "format", "allow", "cache", "rules"]),
        (Verb::Advise, [.., "--budget"]) => fixed(&[]),
        (Verb::Set, ["allow", ..]) | (Verb::Attach | Verb::Store | Verb::Advise, _) => complete_path(line),
        (Verb::Set, ["cache", _]) => fixed(&["--remember"]),
        (Verb::Set, ["format"]) => fixed(&ResultFormat::ALL.map(|format| format.into_str())),
        (Verb::Set, ["ids" | "pager"]) => fixed(&["on", "off"]),
        (Verb::Export, []) => fixed(&["view", "xquery", "dot", "svg", "tikz", "slides"]),
        (Verb::Import, []) => fixed(&["view"]),
        (Verb::Generate, []) => fixed(&["document", "workload", "sheet", "gadget"]),
        (Verb::Generate, ["gadget", _, ..]) => fixed(&[]),
        (Verb::Practice | Verb::Ask, []) | (Verb::Question, [_]) | (_, [.., "--kind"]) => {
            fixed(&Kind::ALL.map(|kind| kind.into_str()))
        }
        (_, [.., "--level"]) => fixed(&["1", "2", "3"]),
        (Verb::Generate, [.., "--fragment"]) => fixed(&["es", "desc", "xp"]),
        (Verb::Bench, []) => fixed(&["rewrite", "plans", "cache", "scale", "gadget", "load", "eval"]),
        (Verb::Load, _) => {
            let built_in = matching(typed, BUILT_IN_DOCUMENTS.iter().map(|(name, _)| *name));
            let mut path = complete_path(line);
            if !typed.is_empty() && !built_in.is_empty() && path.start == start && before.ends_with(' ') {
                return Completion { start, words: built_in };
            }
            // Without quotes, the first word of such a path would be taken for the document's name.
            let is_first_argument = line[..path.start].split_whitespace().count() == 1;
            let needs_quotes = |word: &String| word.contains(' ') && !word.starts_with(['"', '\'']);
            if is_first_argument && path.words.iter().all(needs_quotes) {
                path.words = path.words.iter().map(|word| in_quotes(word, '"')).collect();
            }
            path
        }
        (Verb::Export | Verb::Import | Verb::Save | Verb::Source | Verb::Replay, _)
        | (Verb::Generate | Verb::Tutorial | Verb::Mark, _)
        | (Verb::Bench, ["load"]) => complete_path(line),
        _ if !verb.entry().usage.contains("EXPR") => fixed(&[]),
        _ if before.ends_with("doc(\"") || before.ends_with("doc('") => {
            words(&mut catalog.document_names().chain(catalog.names()))
        }
        (Verb::Eval | Verb::Answer | Verb::Rows | Verb::Tally | Verb::Assert | Verb::Let | Verb::Bench, _) => {
            in_expression(Language::Xpath)
        }
        _ => in_expression(Language::Fragment),
    }
}
