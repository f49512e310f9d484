//! XPath's functions, except those that need the context, such as `position()`.

use super::number::is_space;
use super::unread_numbers::{NumberUse, read_number};
use super::value::Value;
use crate::document::{Node, Tree};
use crate::xpath::Function;
use memchr::memmem::Finder;
use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;

/// `arguments` are as many as the function takes. They are used up.
pub fn call<'a>(function: Function, arguments: &mut [Value<'a>], tree: Tree<'a>) -> Value<'a> {
    let number = |index: usize| arguments[index].number(tree);
    match function {
        Function::True => Value::Boolean(true),
        Function::False => Value::Boolean(false),
        Function::Boolean => Value::Boolean(arguments[0].truth()),
        Function::Not => Value::Boolean(!arguments[0].truth()),
        Function::Exists | Function::Empty => {
            let is_empty = matches!(&arguments[0], Value::Nodes(nodes) if nodes.is_empty());
            Value::Boolean(is_empty == (function == Function::Empty))
        }
        Function::Count => Value::Number(arguments[0].nodes().len() as f64),
        Function::Sum => Value::Number(
            arguments[0].nodes().iter().fold(0.0, |sum, &node| sum + read_number(tree.text(node), NumberUse::Sum)),
        ),
        Function::Number => Value::Number(number(0)),
        Function::Floor => Value::Number(number(0).floor()),
        Function::Ceiling => Value::Number(number(0).ceil()),
        Function::Round => Value::Number(round(number(0))),
        _ if function.describes_node() => {
            Value::String(arguments[0].nodes().first().map_or("".into(), |&node| name_of(function, tree, node)))
        }
        Function::Lang if arguments[1].nodes().is_empty() => Value::Boolean(false),
        Function::Substring => {
            let (start, length) = (round(number(1)), arguments.get(2).map(|length| round(length.number(tree))));
            Value::String(substring(take_string(&mut arguments[0], tree), start, length))
        }
        _ => on_strings(function, &mut arguments.iter_mut().map(|argument| take_string(argument, tree))),
    }
}

fn take_string<'a>(value: &mut Value<'a>, tree: Tree<'a>) -> Cow<'a, str> {
    std::mem::replace(value, Value::Boolean(false)).into_string(tree)
}

fn on_strings<'a>(function: Function, texts: &mut impl Iterator<Item = Cow<'a, str>>) -> Value<'a> {
    let (first, second) = (texts.next().unwrap_or_default(), texts.next().unwrap_or_default());
    let made = |text: String| Value::String(text.into());
    match function {
        Function::Concat => made([first, second].into_iter().chain(texts).collect()),
        Function::StartsWith => Value::Boolean(first.starts_with(&*second)),
        Function::EndsWith => Value::Boolean(first.ends_with(&*second)),
        Function::Contains => Value::Boolean(first.contains(&*second)),
        Function::SubstringBefore => {
            let end = first.find(&*second).unwrap_or(0);
            Value::String(part(first, 0..end))
        }
        Function::SubstringAfter => {
            let range = first.find(&*second).map_or(0..0, |at| at + second.len()..first.len());
            Value::String(part(first, range))
        }
        Function::StringLength => Value::Number(first.chars().count() as f64),
        Function::NormalizeSpace => Value::String(normalize_space(first)),
        Function::Translate => made(translate(&first, &second, &texts.next().unwrap_or_default())),
        Function::LowerCase => made(first.to_lowercase()),
        Function::UpperCase => made(first.to_uppercase()),
        Function::Lang => {
            let (wanted, language) = (first.to_lowercase(), second.to_lowercase());
            Value::Boolean(language.strip_prefix(&wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('-')))
        }
        _ => Value::String(first),
    }
}

/// XPath's `round()`: halves go up, and -0.4 gives -0.
fn round(number: f64) -> f64 {
    let below = number.floor();
    (if number - below >= 0.5 { below + 1.0 } else { below }).copysign(number)
}

fn part(text: Cow<str>, bytes: Range<usize>) -> Cow<str> {
    match text {
        Cow::Borrowed(text) => text[bytes].into(),
        Cow::Owned(text) => text[bytes].to_owned().into(),
    }
}

/// The characters at the positions from `start`, counted from 1, and before `start + length`.
fn substring(text: Cow<str>, start: f64, length: Option<f64>) -> Cow<str> {
    let end = length.map_or(f64::INFINITY, |length| start + length);
    if start.is_nan() || end.is_nan() || start >= end {
        return Cow::default();
    }
    let offset = |position: f64| text.char_indices().nth((position - 1.0) as usize).map_or(text.len(), |(at, _)| at);
    let bytes = offset(start)..if end > text.len() as f64 { text.len() } else { offset(end) };
    part(text, bytes)
}

pub fn normalize_space(text: Cow<str>) -> Cow<str> {
    let is_word = |&byte: &u8| !is_space(byte.into());
    let bytes = text.as_bytes();
    let start = bytes.iter().position(is_word).unwrap_or(0);
    let inner = &text[start..bytes.iter().rposition(is_word).map_or(0, |last| last + 1)];
    let is_plain = |pair: &[u8]| (pair[0] > b' ') | ((pair[0] == b' ') & (pair[1] > b' '));
    if inner.as_bytes().windows(2).fold(true, |all, pair| all & is_plain(pair)) {
        let end = start + inner.len();
        return part(text, start..end);
    }
    inner.split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").into()
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let replacement = |c: char| match from.find(c) {
        Some(at) if from.is_ascii() && to.is_ascii() => to.as_bytes().get(at).map(|&byte| char::from(byte)),
        Some(at) => to.chars().nth(from[..at].chars().count()),
        None => Some(c),
    };
    text.chars().filter_map(replacement).collect()
}

/// The constant of `contains(., "gold")`. Nested elements share their text in memory, so the last search is remembered
/// by address, and the text of an inner element is not searched again.
pub struct Needle {
    finder: Finder<'static>,
    last: Cell<SearchedRange>,
}

/// The addresses at which a search started and ended. If it found a match, it ended right after that.
#[derive(Clone, Copy, Default)]
struct SearchedRange {
    start: usize,
    end: usize,
    has_match: bool,
}

impl Needle {
    pub fn new(text: &str) -> Self {
        Self { finder: Finder::new(text).into_owned(), last: Cell::default() }
    }

    pub fn is_in(&self, text: Cow<str>) -> bool {
        let (length, start) = (self.finder.needle().len(), text.as_ptr().addr());
        let Cow::Borrowed(text) = text else { return self.finder.find(text.as_bytes()).is_some() };
        let (end, last) = (start + text.len(), self.last.get());
        if length > 0 && start >= last.start {
            match last.has_match {
                true if start + length <= last.end => return end >= last.end,
                false if end <= last.end => return false,
                _ => {}
            }
        }
        let found = self.finder.find(text.as_bytes());
        let end = found.map_or(end, |at| start + at + length);
        self.last.set(SearchedRange { start, end, has_match: found.is_some() });
        found.is_some()
    }
}

/// What `name`, `local-name` or `namespace-uri` gives for a node.
pub fn name_of(function: Function, tree: Tree<'_>, node: Node) -> Cow<'_, str> {
    let label = tree.label(node);
    match function {
        Function::NamespaceUri => {
            tree.document().member().map_or(label.namespace(), |file| file.namespace_of(label)).into()
        }
        Function::BaseUri => tree.document().file_name().into(),
        Function::Name => tree.written_name(node),
        _ => label.local().into(),
    }
}
