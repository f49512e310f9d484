//! Completes a word of an expression.

use super::walk::{Expected, PathTracker};
use super::words::{Completion, matching};
use crate::catalog::Catalog;
use crate::engine::KnownPaths;
use crate::syntax::tokens::{Kind, NODE_TESTS, Token, tokens};
use crate::syntax::{Verb, verbs};
use crate::xpath::{Axis, Function};

/// What a command takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Fragment,
    Xpath,
}

/// The word that is being typed starts at `start`, and may hold an axis.
pub fn complete(line: &str, start: usize, language: Language, catalog: &Catalog) -> Completion {
    let start = start + line[start..].rfind("::").map_or(0, |colons| colons + 2);
    let (before, typed) = line.split_at(start);
    let mut written: Vec<Token> = tokens(before).filter(|token| token.kind != Kind::Space).collect();
    let verb = written.first().and_then(|first| verbs::find(first.text)).map(|entry| entry.verb);
    if verb.is_some() {
        written.remove(0);
    }
    if written.last().is_some_and(is_open_string) {
        return Completion { start, words: Vec::new() };
    }
    let due = written.iter().fold(Expected::Operand, |due, &token| due.after(token));
    let Surroundings { labels, is_at_top } = surroundings(&written, due, catalog);
    // At the top, the word before may be the command's, as in `bench eval`.
    let starts_operand = due == Expected::Operand || (due == Expected::Operator && is_at_top);
    let is_usable = |name: &&str| if name.starts_with('$') { language == Language::Xpath } else { is_at_top };
    let mut words = matching(typed, labels);
    words.extend(matching(typed, catalog.names().filter(|_| starts_operand).filter(is_usable)));
    let keyword = match verb {
        Some(Verb::Rows) => Some("with"),
        Some(Verb::Tally | Verb::Key) => Some("by"),
        Some(Verb::View) => Some("keep"),
        _ => None,
    };
    words.extend(matching(typed, keyword.filter(|_| due == Expected::Operator && is_at_top && before.ends_with(' '))));
    if language == Language::Xpath && !typed.is_empty() {
        words.extend(matching(typed, built_in_words(due, starts_operand)));
    }
    Completion { start, words }
}

fn is_open_string(token: &Token) -> bool {
    token.kind == Kind::String && !token.text[1..].ends_with(&token.text[..1])
}

struct Surroundings {
    labels: Vec<String>,
    /// Outside predicates, where the names of views count.
    is_at_top: bool,
}

fn surroundings(written: &[Token], due: Expected, catalog: &Catalog) -> Surroundings {
    let last_call = written.windows(3).rfind(|call| call[0].text == "doc" && call[2].kind == Kind::String);
    let named = last_call
        .map(|call| call[2].text.trim_matches(['"', '\'']))
        .filter(|name| catalog.document(Some(name)).is_some());
    let Some(paths) = KnownPaths::of(catalog, named) else {
        let count = |bracket| written.iter().filter(|token| token.text == bracket).count();
        return Surroundings { labels: Vec::new(), is_at_top: count("[") <= count("]") };
    };
    let namespaces = catalog.namespaces(named);
    let mut walk = PathTracker::new(paths.outline(), &namespaces, catalog);
    written.iter().for_each(|&token| walk.read(token));
    let spell = |label| {
        let spelled = namespaces.spell(label);
        if due == Expected::Test(Axis::Attribute) { spelled.trim_start_matches('@').to_owned() } else { spelled }
    };
    Surroundings { labels: walk.labels().into_iter().map(spell).collect(), is_at_top: walk.is_at_top() }
}

fn built_in_words(due: Expected, starts_operand: bool) -> Vec<String> {
    let mut words = Vec::new();
    if starts_operand {
        let brackets = |function: Function| if *function.signature().arguments.end() == 0 { "()" } else { "(" };
        words.extend(Function::all().map(|function| format!("{}{}", function.name(), brackets(function))));
    }
    if matches!(due, Expected::Operand | Expected::Step) {
        words.extend(Axis::NAMED.map(|(name, _)| format!("{name}::")));
    }
    if due == Expected::Operator {
        words.extend(["and", "or", "div", "mod", "intersect", "except"].map(str::to_owned));
    } else {
        words.extend(NODE_TESTS.map(|name| format!("{name}()")));
    }
    words
}
