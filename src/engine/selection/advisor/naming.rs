//! Names for advised views, such as `page_fields`, `page_ns14_ids` and `article_whole`.

use crate::xpath::{Form, Function, Keep, Test, ViewDefinition, Xpath, number_text};
use itertools::Itertools;
use std::sync::Arc;

const MOST_WORD_CHARS: usize = 15;
/// So that a name fits into its column.
const MOST_STEM_CHARS: usize = 19;

/// The records, and their first condition or else what is kept. A number follows if that name is not free.
pub(super) fn name_for(view: &ViewDefinition, is_free: impl Fn(&str) -> bool) -> Arc<str> {
    let records = word_of_test(&view.query.result_test()).filter(|word| word.starts_with(char::is_alphabetic));
    let condition = view.query.parts_with_own_context().first().and_then(|test| word_of_condition(test));
    let kept = match &view.keep {
        Keep::Paths(paths) if paths.is_empty() => Some("ids"),
        _ if condition.is_some() => None,
        Keep::Paths(_) => Some("fields"),
        Keep::Whole => Some("whole"),
    };
    let mut stem = [records.unwrap_or("nodes".to_owned())].into_iter().chain(condition).join("_");
    stem.truncate(MOST_STEM_CHARS);
    stem.extend(kept.into_iter().flat_map(|kept| ["_", kept]));
    let mut names = [stem.clone()].into_iter().chain((2..).map(|number: u64| format!("{stem}_{number}")));
    names.find(|name| is_free(name)).unwrap_or_default().into()
}

/// Its last constant if that is a word, and otherwise its last name too.
fn word_of_condition(condition: &Xpath) -> Option<String> {
    let (mut name, mut constant, mut negation) = (None, None, None);
    condition.visit_tests(&mut |test| name = word_of_test(test).or(name.take()));
    condition.visit(&mut |part| match part.form() {
        Form::String(text) => constant = word(text),
        Form::Number(number) => constant = word(&number_text(*number)),
        Form::Call(Function::Not, _) => negation = Some("no_".to_owned()),
        _ => {}
    });
    let name = name.filter(|_| !constant.as_ref().is_some_and(|word| word.starts_with(char::is_alphabetic)));
    [negation, name, constant].into_iter().flatten().reduce(|start, word| start + &word)
}

fn word_of_test(test: &Test) -> Option<String> {
    match test {
        Test::Label(label) => word(label.local()),
        Test::Local(_, local) => word(local),
        _ => None,
    }
}

fn word(text: &str) -> Option<String> {
    let letters: String = text.chars().filter(char::is_ascii_alphanumeric).take(MOST_WORD_CHARS).collect();
    Some(letters).filter(|letters| !letters.is_empty())
}
