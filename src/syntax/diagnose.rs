//! Names the construct at the spot where an expression stops making sense.

use super::grammar::Rule;
use crate::support::{Error, excerpt};
use crate::xpath::Function;

pub const UNSUPPORTED: &str = "is not part of XPath 1.0, and is not supported";

/// For what XPath 2.0 or a later version has, and xplait does not.
pub fn later_version(construct: &str) -> Error {
    Error::new(format!("{construct} {UNSUPPORTED}"))
}

pub fn expected_relation() -> Error {
    Error::new("expected `<=` or `==`").hint("write `check A <= B` for containment, `check A == B` for equivalence")
}

const SYMBOLS: [(&str, &str, Option<&str>); 9] = [
    ("||", "the operator `||`", Some("write `concat(a, b)`, or `or`")),
    ("<<", "the operator `<<`", Some("use the axis `following::`")),
    (">>", "the operator `>>`", Some("use the axis `preceding::`")),
    ("=>", "the operator `=>`", Some("write `f(a)`; the comparison is `>=`")),
    ("!", "the operator `!`", Some("write `/` to go on from each node, or `not(a)`")),
    ("?", "the lookup `?`", None),
    ("{", "a map, array or function in braces", None),
    (":=", "a `let` expression", Some("the command `let $x = EXPR` names a value")),
    (",", "a sequence", Some("join paths with `|`, and conditions with `and`")),
];

/// The words of later versions that stand between two operands, each with the way to say it here.
const WORDS: [(&str, Option<&str>); 8] = [
    ("union", Some("write `|`")),
    ("idiv", Some("write `floor(a div b)`")),
    ("is", Some("write `count(a | b) = 1`")),
    ("to", Some("write `position() >= 2 and position() <= 5`")),
    ("instance", None),
    ("cast", Some("use `number()`, `string()` or `boolean()`")),
    ("castable", None),
    ("treat", None),
];

/// A spelling that another language has, and no version of XPath.
struct Foreign {
    text: &'static str,
    hint: &'static str,
}

const FOREIGN: [Foreign; 14] = [
    Foreign { text: "&&", hint: "write `and`, or one `&` to intersect" },
    Foreign { text: "<>", hint: "write `!=`" },
    Foreign { text: "!==", hint: "write `!=`" },
    Foreign { text: "=<", hint: "write `<=`" },
    Foreign { text: "%", hint: "write `mod`" },
    Foreign { text: "^=", hint: "write `starts-with(a, \"x\")`" },
    Foreign { text: "$=", hint: "write `ends-with(a, \"x\")`" },
    Foreign { text: "*=", hint: "write `contains(a, \"x\")`" },
    Foreign { text: "~=", hint: "write `contains(a, \"x\")` or `matches(a, \"x\")`" },
    Foreign { text: "&lt;", hint: "outside an XML file, write `<`" },
    Foreign { text: "&gt;", hint: "outside an XML file, write `>`" },
    Foreign { text: "&quot;", hint: "outside an XML file, write `\"`" },
    Foreign { text: "${", hint: "a variable is written `$x`" },
    Foreign { text: "\\", hint: "steps are joined by `/`" },
];

/// The grammar may have read the first part of such a spelling before it gave up at `at`.
fn foreign_spelling(line: &str, at: usize) -> Option<Error> {
    FOREIGN.iter().find_map(|Foreign { text, hint }| {
        let starts_here = |&start: &usize| line.get(start..).is_some_and(|rest| rest.starts_with(text));
        let start = (at.saturating_sub(text.len() - 1)..=at).find(starts_here)?;
        Some(Error::new(format!("`{text}` is not XPath")).hint(*hint).at(start..start + text.len()))
    })
}

/// Where the `if` of the last `if (` in `text` starts.
fn last_if(text: &str) -> Option<usize> {
    let is_keyword = |&at: &usize| !text[..at].ends_with(is_word_char) && text[at + 2..].trim_start().starts_with('(');
    text.rmatch_indices("if").map(|(at, _)| at).find(is_keyword)
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '-' | '_' | '.')
}

/// `at` is where the grammar gave up, and `rule` says what it needed there.
pub fn diagnose(line: &str, at: usize, rule: Rule, expected: &str) -> Error {
    let rest = &line[at..];
    let before = line[..at].trim_end();
    let word = &rest[..rest.find(|c| !is_word_char(c)).unwrap_or(rest.len())];
    let last_word = &before[before.trim_end_matches(is_word_char).len()..];
    let last_word_span = before.len() - last_word.len()..before.len();
    let needs_value = rule == Rule::no_step && before.ends_with([',', '<', '>', '+']);
    let expected = if needs_value { "an expression" } else { expected };
    let Some(first) = rest.chars().next() else {
        return Error::new(format!("expected {expected}, but the expression ends here")).at(at..at);
    };
    if let Some(error) = look_alike(first, rest) {
        return error.at(at..at + first.len_utf8());
    }
    if let Some(error) = foreign_spelling(line, at) {
        return error;
    }
    let with_hint = |error: Error, hint: Option<&str>| Error { hint: hint.map(str::to_owned), ..error };
    let follows_operand = rule != Rule::no_step;
    if follows_operand && let Some((symbol, construct, hint)) = SYMBOLS.iter().find(|row| rest.starts_with(row.0)) {
        return with_hint(later_version(construct), *hint).at(at..at + symbol.len());
    }
    let is_exponent = line[..at].ends_with(|c: char| c.is_ascii_digit())
        && matches!(first, 'e' | 'E')
        && rest[1..].trim_start_matches(['+', '-']).starts_with(|c: char| c.is_ascii_digit())
        && follows_operand;
    let is_used_as_infix = |function: Function| function.name() == word && function.signature().arguments.contains(&2);
    let found = &rest[..word.len().max(first.len_utf8())];
    let error = match (rule, first, WORDS.iter().find(|(known, _)| *known == word)) {
        (Rule::no_end, '⊒' | '⊆', _) => expected_relation(),
        (Rule::no_end, '=' | '⊑' | '≡', _) => Error::new("only `check` and `assert` relate two expressions")
            .hint("write `check A == B`, or compare values with a single `=`"),
        (_, '=', _) if rest.starts_with("==") => {
            Error::new("equality in XPath is a single `=`").hint("write `[a=\"x\"]`")
        }
        (_, '"' | '\'', _) if !rest[1..].contains(first) => Error::new("this string has no closing quote"),
        (_, ':', _) if before.ends_with('(') => {
            later_version("a comment in `(: :)`").hint("a comment starts with `#` and runs to the end of the line")
        }
        (_, '$', _) if matches!(last_word, "for" | "let" | "some" | "every") => {
            return later_version(&format!("the `{last_word}` expression")).at(last_word_span);
        }
        _ if follows_operand && (line[..at].ends_with("\\\"") || line[..at].ends_with("\\'")) => {
            let error = Error::new("a backslash does not escape a quote in XPath").at(at - 2..at);
            return error.hint("double the quote, or put the string in the other kind of quotes");
        }
        (_, '`', _) => Error::new("a backtick does not start a string").hint("use straight quotes, as in \"x\""),
        (Rule::no_step, ']', _) if before.ends_with('[') => Error::new("this predicate is empty"),
        (Rule::no_step, '[', _) if before.ends_with('/') => {
            Error::new("expected a name, found `[`").hint("a predicate follows its step, as in `a[1]` or `a/*[1]`")
        }
        (Rule::no_step, '+', _) => later_version("a leading `+`").hint("leave it out"),
        (Rule::no_step, '{', _) => Error::new("braces around an expression are not XPath").hint("leave them out"),
        (Rule::no_end, ']' | ')', _) => {
            Error::new(format!("expected {expected}, found `{first}`")).hint("it closes no bracket")
        }
        _ if follows_operand && last_word == "not" => {
            return Error::new("`not` is a function").hint("write `not(a)`").at(last_word_span);
        }
        (Rule::no_step, '!', _) => Error::new("`!` does not negate in XPath").hint("write `not(a)`"),
        (Rule::no_step, '[', _) => later_version("an array"),
        (_, '(', _) if follows_operand && line[..at].ends_with(is_word_char) => {
            Error::new(format!("`{}()` is no node test", excerpt(last_word, 60)))
                .hint("the node tests are `text()`, `comment()`, `processing-instruction()`, `node()` and `*`")
        }
        (_, _, Some((word, hint))) if follows_operand => {
            with_hint(later_version(&format!("the operator `{word}`")), *hint)
        }
        _ if follows_operand && word == "then" => {
            let keyword = last_if(before).map_or(at..at + word.len(), |start| start..start + 2);
            return later_version("the `if` expression").at(keyword).hint("for nodes, write `a[c] | b[not(c)]`");
        }
        _ if follows_operand && word == "in" => Error::new("`in` is no operator").hint("write `a = (\"x\", \"y\")`"),
        _ if follows_operand && word == "like" => {
            Error::new("`like` is no operator").hint("use `contains()`, `starts-with()` or `matches()`")
        }
        _ if follows_operand && Function::all().any(is_used_as_infix) => {
            Error::new(format!("`{word}` is a function, not an operator")).hint(format!("write `{word}(a, b)`"))
        }
        _ if first.is_alphabetic() && !is_exponent && line[..at].ends_with(|c: char| c.is_ascii_digit()) => {
            return Error::new("a name cannot start with a digit").at(last_word_span.start..at + word.len());
        }
        _ if is_exponent => later_version("a number with an exponent").hint("write all its digits"),
        _ if follows_operand
            && matches!(word, "AND" | "OR" | "DIV" | "MOD" | "EQ" | "NE" | "LT" | "LE" | "GT" | "GE") =>
        {
            Error::new(format!("`{word}` is no operator")).hint(format!("write `{}`", word.to_lowercase()))
        }
        _ => Error::new(format!("expected {expected}, found `{}`", excerpt(found, 60))),
    };
    error.at(at..at + found.len())
}

/// Characters that word processors and web pages put in place of plain ones.
pub fn look_alike(first: char, rest: &str) -> Option<Error> {
    let is_curly = |c| matches!(c, '“' | '”' | '„' | '‘' | '’' | '‚' | '«' | '»');
    let (what, hint) = match first {
        _ if is_curly(first) => {
            let text = rest[first.len_utf8()..].split(|c| is_curly(c) || c == '"' || c == ']').next();
            let error = Error::new(format!("a curly quote (U+{:04X}) does not start a string", first as u32));
            return Some(error.hint(format!("use straight quotes: \"{}\"", excerpt(text.unwrap_or_default(), 60))));
        }
        '\u{A0}' | '\u{202F}' | '\u{2007}' => ("a no-break space", "type a plain space"),
        '\u{200B}' | '\u{FEFF}' | '\u{2060}' | '\u{AD}' => ("an invisible character", "delete it"),
        '–' | '—' | '‑' | '−' => ("a typographic dash", "type a plain `-`"),
        _ if first.is_whitespace() && !first.is_ascii() => ("a special space", "type a plain space"),
        _ => return None,
    };
    Some(Error::new(format!("this is {what} (U+{:04X})", first as u32)).hint(hint))
}
