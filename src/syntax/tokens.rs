//! Splits any text into the tokens of XPath, for an expression that may not be finished.

use crate::xpath::{Function, Operator};

pub const NODE_TESTS: [&str; 4] = ["text", "node", "comment", "processing-instruction"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Space,
    /// An option of a command, such as `--all`.
    Option,
    /// With its `@` and its prefix. It may be or hold a `*`.
    Name,
    /// `.` or `..`.
    Dots,
    Slashes,
    /// With its `::`.
    Axis,
    /// The name before a `(`.
    Function,
    NodeTest,
    Variable,
    Number,
    /// Its closing quote may be missing.
    String,
    Operator,
    Comma,
    Opening,
    Closing,
    Other,
}

impl Kind {
    pub fn ends_operand(self) -> bool {
        matches!(self, Self::Name | Self::Dots | Self::Variable | Self::Number | Self::String | Self::Closing)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'t> {
    pub kind: Kind,
    pub text: &'t str,
}

/// The tokens cover all of `text`.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let (mut rest, mut previous) = (text, Kind::Opening);
    std::iter::from_fn(move || {
        let token = first_token(rest, previous)?;
        rest = &rest[token.text.len()..];
        if !matches!(token.kind, Kind::Space | Kind::Option) {
            previous = token.kind;
        }
        Some(token)
    })
}

fn is_name_start(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn length_while(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// Of a name without a prefix, or of a `*`.
fn local_length(text: &str) -> usize {
    if text.starts_with('*') { 1 } else { length_while(text, |c| c.is_alphanumeric() || matches!(c, '-' | '_' | '.')) }
}

fn name_length(text: &str) -> usize {
    let local = local_length(text);
    let after = &text[local..];
    let qualifier = match after.strip_prefix('{') {
        Some(uri) if &text[..local] == "Q" => {
            let end = length_while(uri, |c| !matches!(c, '{' | '}'));
            if uri[end..].starts_with('}') { "Q{}".len() + end } else { return local }
        }
        _ if after.starts_with(':') && !after.starts_with("::") => local + 1,
        _ => return local,
    };
    qualifier + local_length(&text[qualifier..])
}

fn first_token(text: &str, previous: Kind) -> Option<Token<'_>> {
    let first = text.chars().next()?;
    let after = &text[first.len_utf8()..];
    let token = |kind, length: usize| Some(Token { kind, text: &text[..length] });
    // Only there are `*`, `or` and `div` operators.
    let follows_operand = previous.ends_operand();
    let is_digit = |c: char| c.is_ascii_digit();
    match first {
        '"' | '\'' => token(Kind::String, after.find(first).map_or(text.len(), |end| end + 2)),
        '/' => token(Kind::Slashes, 1 + usize::from(after.starts_with('/'))),
        '(' | '[' => token(Kind::Opening, 1),
        ')' | ']' => token(Kind::Closing, 1),
        ',' => token(Kind::Comma, 1),
        '$' => token(Kind::Variable, 1 + local_length(after)),
        '@' => token(Kind::Name, 1 + name_length(after)),
        '.' if !after.starts_with(is_digit) => token(Kind::Dots, 1 + usize::from(after.starts_with('.'))),
        '.' | '0'..='9' => token(Kind::Number, length_while(text, |c| is_digit(c) || c == '.')),
        '-' if after.strip_prefix('-').is_some_and(|name| name.starts_with(is_name_start)) => {
            token(Kind::Option, local_length(text))
        }
        '*' if !follows_operand => token(Kind::Name, name_length(text)),
        '!' | '<' | '>' | '=' if after.starts_with('=') => token(Kind::Operator, 2),
        '<' | '>' | '=' | '+' | '-' | '*' | '|' | '&' | '∩' | '⊑' | '≡' => {
            token(Kind::Operator, first.len_utf8())
        }
        _ if first.is_whitespace() => token(Kind::Space, length_while(text, char::is_whitespace)),
        _ if is_name_start(first) => {
            let (name, rest) = text.split_at(name_length(text));
            if follows_operand && Operator::spelled(name).is_some() {
                token(Kind::Operator, name.len())
            } else if rest.starts_with("::") {
                token(Kind::Axis, name.len() + 2)
            } else if !rest.trim_start().starts_with('(') || is_command_word(name, rest) {
                token(Kind::Name, name.len())
            } else if NODE_TESTS.contains(&name) {
                token(Kind::NodeTest, name.len())
            } else {
                token(Kind::Function, name.len())
            }
        }
        _ => token(Kind::Other, first.len_utf8()),
    }
}

/// As in `bench eval (a | b)/c`, where `eval` is not called.
fn is_command_word(name: &str, rest: &str) -> bool {
    !rest.starts_with('(') && !NODE_TESTS.contains(&name) && Function::all().all(|function| function.name() != name)
}
