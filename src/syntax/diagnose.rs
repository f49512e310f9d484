//! Names the construct at the spot where an expression stops making sense.

use super::grammar::Rule;
use crate::error::{Error, excerpt};

pub fn outside(construct: &str) -> Error {
    Error::new(format!("{construct} is outside the supported XPath fragment"))
}

const SYMBOLS: [(&str, &str, &str); 11] = [
    ("@*", "the wildcard `@*`", "name the attribute, as in `@id`"),
    ("*", "the wildcard `*`", "name the element, or skip levels with `//`"),
    ("|", "the union `|`", "run each path by itself"),
    ("..", "the parent step `..`", "use a predicate: `a[b]` in place of `a/b/..`"),
    ("!=", "the comparison `!=`", "only `=` with a quoted string is supported"),
    ("<", "the comparison `<`", "only `=` with a quoted string is supported"),
    (">", "the comparison `>`", "only `=` with a quoted string is supported"),
    ("$", "a variable", "name expressions with `let`, and use the bare name"),
    ("+", "arithmetic", "only paths, predicates and `=` with a quoted string are supported"),
    (",", "a sequence", "write one bracket for each predicate, as in `[a][b]`"),
    ("(:", "an XPath comment", "a comment starts with `#` and runs to the end of the line"),
];

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '-' | '_' | '.')
}

/// `at` is where the grammar gave up, and `rule` says what it needed there.
pub fn diagnose(line: &str, at: usize, rule: Rule, expected: &str) -> Error {
    let rest = &line[at..];
    let before = line[..at].trim_end();
    let word = &rest[..rest.find(|c| !is_word_char(c)).unwrap_or(rest.len())];
    let last_word = &before[before.trim_end_matches(is_word_char).len()..];
    let Some(first) = rest.chars().next() else {
        return Error::new(format!("expected {expected}, but the expression ends here")).at(at..at);
    };
    let here = at..at + word.len().max(first.len_utf8());
    let with_last_word = |length: usize| before.len() - last_word.len()..at + length;
    if let Some(error) = look_alike(first, rest) {
        return error.at(at..at + first.len_utf8());
    }
    if rule == Rule::no_relation && matches!(first, '<' | '>' | '=' | '⊒' | '⊆') {
        return Error::new("expected `<=` or `==`")
            .at(here)
            .hint("write `check A <= B` for containment, `check A == B` for equivalence");
    }
    if rule == Rule::no_end && ["<=", "==", "⊑", "≡"].iter().any(|relation| rest.starts_with(relation)) {
        return Error::new("only `check` compares two expressions").at(here).hint("write `check A <= B`");
    }
    if let Some((symbol, construct, hint)) = SYMBOLS.iter().find(|(symbol, ..)| rest.starts_with(symbol)) {
        return outside(construct).at(at..at + symbol.len()).hint(*hint);
    }
    if first == '(' && !last_word.is_empty() {
        return function(last_word).at(with_last_word(if rest.starts_with("()") { 2 } else { 1 }));
    }
    if rest.starts_with("::") {
        return axis(last_word, rest).at(with_last_word(2));
    }
    if rest.starts_with(":*") {
        return outside("the wildcard `*`").at(with_last_word(2)).hint("name the element");
    }
    let is_number = word.contains(|c: char| c.is_ascii_digit()) && word.parse::<f64>().is_ok();
    let shown = excerpt(word, 60);
    let error = match (rule, first, word) {
        (_, '"' | '\'', _) if !rest[1..].contains(first) => Error::new("this string has no closing quote"),
        (Rule::no_literal, ..) if is_number && before.ends_with('=') => outside("a comparison with a bare number")
            .hint(format!("write \"{shown}\" in quotes, which compares the text exactly and not as a number")),
        (Rule::no_literal, '=', _) => Error::new("equality in a predicate is a single `=`").hint("write `[a=\"x\"]`"),
        (Rule::no_literal, ..) if before.ends_with('=') && (first == '@' || !word.is_empty()) => {
            outside("a comparison of two paths").hint(format!("to compare with text, quote it: \"{shown}\""))
        }
        (Rule::no_step, ..) if is_number && before.ends_with('[') => outside(&format!("the position `[{shown}]`"))
            .hint("patterns are unordered; select by a predicate, as in `[@id=\"x\"]`"),
        (Rule::no_step, ..) if is_number => outside("a bare number").hint("a name cannot start with a digit"),
        (Rule::no_bracket | Rule::no_parenthesis | Rule::no_end, _, "or") => {
            outside("`or`").hint("run one query for each alternative")
        }
        (_, _, "union" | "except" | "div" | "mod" | "idiv" | "is" | "to" | "ne" | "lt" | "le" | "gt" | "ge" | "-") => {
            outside(&format!("the operator `{word}`"))
        }
        (_, _, "eq") => outside("the operator `eq`").hint("write `=`"),
        (Rule::no_bracket, '&' | '∩', _) | (Rule::no_bracket, _, "intersect") => {
            outside("an intersection inside a predicate").hint("to require both paths, write `[a][b]` or `[a and b]`")
        }
        (Rule::no_end | Rule::no_parenthesis, _, "and") => {
            outside("`and` between whole paths").hint("to intersect them, write `&`")
        }
        (Rule::no_end, '=', _) => outside("a comparison that is not in a predicate").hint("write `a[b=\"x\"]`"),
        _ => Error::new(format!("expected {expected}, found `{}`", excerpt(&line[here.clone()], 60))),
    };
    error.at(here)
}

/// Characters that word processors and web pages put in place of plain ones.
pub fn look_alike(first: char, rest: &str) -> Option<Error> {
    let code = format!("U+{:04X}", first as u32);
    let is_curly = |c| matches!(c, '“' | '”' | '„' | '‘' | '’' | '‚' | '«' | '»');
    Some(match first {
        _ if is_curly(first) => {
            let text =
                rest[first.len_utf8()..].split(|c| is_curly(c) || c == '"' || c == ']').next().unwrap_or_default();
            Error::new(format!("a curly quote ({code}) does not start a string"))
                .hint(format!("use straight quotes: \"{}\"", excerpt(text, 60)))
        }
        '\u{A0}' | '\u{202F}' | '\u{2007}' => {
            Error::new(format!("this is a no-break space ({code})")).hint("type a plain space")
        }
        '\u{200B}' | '\u{FEFF}' | '\u{2060}' | '\u{AD}' => {
            Error::new(format!("this is an invisible character ({code})")).hint("delete it")
        }
        '–' | '—' | '‑' | '−' => {
            Error::new(format!("this is a typographic dash ({code})")).hint("type a plain `-`")
        }
        _ if first.is_whitespace() && !first.is_ascii() => {
            Error::new(format!("this is a special space ({code})")).hint("type a plain space")
        }
        _ => return None,
    })
}

fn function(name: &str) -> Error {
    let error = outside(&format!("`{}()`", excerpt(name, 60)));
    match name {
        "text" | "string" | "data" => error.hint("select the element, whose text is shown; to test it, write `[name=\"x\"]` in place of `[name/text()=\"x\"]`"),
        "node" => error.hint("name the element, or skip levels with `//`"),
        "count" => error.hint("`eval` gives the count of any path"),
        "exists" | "boolean" => error.hint("write the path alone, as in `[a]`"),
        "last" | "position" => error.hint("patterns are unordered; select by a predicate, as in `[@id=\"x\"]`"),
        _ => error.hint("there are no functions; a predicate is a path, or a path, `=` and a quoted string"),
    }
}

fn axis(name: &str, rest: &str) -> Error {
    if matches!(name, "child" | "descendant" | "attribute") {
        return outside(&format!("`{name}::` without a name")).hint(if rest.contains('*') {
            "there is no wildcard `*`; give the name"
        } else {
            "give the name"
        });
    }
    let error = outside(&format!("the axis `{}::`", excerpt(name, 60)));
    match name {
        "descendant-or-self" => error.hint("write `//` in place of `/descendant-or-self::node()/`"),
        "parent" | "ancestor" => {
            error.hint("start from the upper node, with a predicate: `a[.//b]` in place of `b/ancestor::a`")
        }
        _ => error.hint("the axes are `child::`, `descendant::` and `attribute::`"),
    }
}
