//! The regular expressions of `matches()`. XPath takes their syntax from XML Schema, so they are translated for the
//! regex crate, with every character written as an explicit set.

use super::number::is_space;
use crate::support::{Error, Result, excerpt};
use regex::bytes::{Regex, RegexBuilder};
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

const NAME_START: &str = r":A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}\x{200C}\x{200D}\x{2070}-\x{218F}\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}\x{10000}-\x{EFFFF}";
const NAME_REST: &str = r"\-.0-9\xB7\x{300}-\x{36F}\x{203F}\x{2040}";

/// A counted repetition is compiled as that many copies, and one copy of `\w` takes about 50 kB.
const COMPILED_BYTES: usize = 128 << 20;

/// Under the flag `m`, XPath's `^` does not match after a newline that ends the text, but the crate's does. So such a
/// text gets this byte appended, which is no character. Any set may skip it, and no match may end right before it.
const AFTER_LAST_LINE: u8 = 0xFF;

pub struct XpathRegex {
    pub pattern: String,
    pub flags: String,
    regex: Regex,
    is_multiline: bool,
}

impl XpathRegex {
    pub fn new(pattern: &str, flags: &str) -> Result<Self> {
        if let Some(flag) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
            let error = Error::new(format!("`{flag}` is no flag of `matches()`"));
            return Err(error.hint("the flags are s, m, i, x and q"));
        }
        let invalid = |cause: &str| {
            Error::new(format!("the regular expression `{}` cannot be used: {cause}", excerpt(pattern, 60)))
        };
        let is_literal = flags.contains('q');
        let is_multiline = flags.contains('m') && !is_literal;
        let source = if flags.contains('x') && !is_literal { without_spaces(pattern) } else { pattern.to_owned() };
        let mut translator = Translator { rest: &source, flags };
        let translated = if is_literal {
            source.chars().map(|c| translator.range(c, c)).collect()
        } else {
            translator.expression().map_err(invalid)?
        };
        match RegexBuilder::new(&translated).size_limit(COMPILED_BYTES).build() {
            Ok(regex) => Ok(Self { pattern: pattern.to_owned(), flags: flags.to_owned(), regex, is_multiline }),
            Err(regex::Error::CompiledTooBig(_)) => {
                Err(invalid("it repeats too much").hint("test the length with `string-length()`"))
            }
            Err(cause) => Err(invalid(cause.to_string().rsplit("error: ").next().unwrap_or_default())),
        }
    }

    pub fn is_match(&self, text: &str) -> bool {
        if self.is_multiline && text.ends_with('\n') {
            return self.regex.is_match(&[text.as_bytes(), &[AFTER_LAST_LINE]].concat());
        }
        self.regex.is_match(text.as_bytes())
    }
}

/// The flag `x` removes white space before anything is parsed, even after a backslash, but not inside `[...]`.
fn without_spaces(pattern: &str) -> String {
    let (mut kept, mut open_classes, mut is_escaped) = (String::new(), 0usize, false);
    for c in pattern.chars() {
        match c {
            _ if is_space(c) && open_classes == 0 => continue,
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = true,
            '[' => open_classes += 1,
            ']' => open_classes = open_classes.saturating_sub(1),
            _ => {}
        }
        kept.push(c);
    }
    kept
}

/// A character of the pattern, or an escape such as `\d` that stands for a set of them.
enum Atom {
    Character(char),
    Set(String),
}

/// The error says what is wrong with the pattern.
type Translated<T> = Result<T, &'static str>;

struct Translator<'p> {
    rest: &'p str,
    flags: &'p str,
}

impl Translator<'_> {
    fn skip(&mut self, start: &str) -> bool {
        self.rest.strip_prefix(start).map(|rest| self.rest = rest).is_some()
    }

    /// Takes a `{...}`, as in `a{2,3}` or `\p{Lu}`.
    fn braces(&mut self) -> Translated<&str> {
        let end = self.rest.find('}').filter(|_| self.rest.starts_with('{')).ok_or("a `{` or `}` is missing")?;
        let braces;
        (braces, self.rest) = self.rest.split_at(end + 1);
        Ok(braces)
    }

    fn expression(&mut self) -> Translated<String> {
        let (mut out, mut open_groups, is_multiline) = (String::new(), 0usize, self.flags.contains('m'));
        while let Some(next) = self.rest.chars().next() {
            if self.skip("(?:") || (!self.rest.starts_with("(?") && self.skip("(")) {
                open_groups += 1;
                out += "(?:";
            } else if next == '(' {
                return Err("XPath has no group that starts with `(?`, but `(?:`");
            } else if self.skip(")") {
                open_groups = open_groups.checked_sub(1).ok_or("a `)` closes no group")?;
                out += ")";
            } else if next == '{' {
                out += self.braces()?;
            } else if "^$|*+?".contains(next) {
                self.rest = &self.rest[1..];
                out.push(next);
            } else if is_multiline {
                out += &format!(r"(?:{}(?-u:\x{AFTER_LAST_LINE:X})?)", self.set()?);
            } else {
                out += &self.set()?;
            }
        }
        Ok(if is_multiline { format!(r"(?m:{out})(?s:.|\z)") } else { out })
    }

    /// Anything that matches one character.
    fn set(&mut self) -> Translated<String> {
        if self.skip(".") {
            Ok(if self.flags.contains('s') { "(?s:.)" } else { r"[^\n\r]" }.to_owned())
        } else if self.skip("[") {
            self.class()
        } else {
            Ok(match self.atom()? {
                Atom::Character(c) => self.range(c, c),
                Atom::Set(set) => set,
            })
        }
    }

    /// Follows a `[`. A subtraction such as `[^a-[b]]` becomes `[[^a]--[[b]]]`.
    fn class(&mut self) -> Translated<String> {
        let (mut out, mut open_classes) = (String::new(), 0);
        while open_classes == 0 || self.skip("-[") {
            out += if open_classes == 0 { "[[" } else { "--[[" };
            open_classes += 1;
            out += if self.skip("^") { "^" } else { "" };
            // XPath would want a backslash, but a `]` that comes first cannot mean anything else.
            out += &if self.skip("]") { self.range(']', ']') } else { self.class_member()? };
            while !self.rest.starts_with(']') && !self.rest.starts_with("-[") {
                out += &self.class_member()?;
            }
            out += "]";
        }
        let closing = "]".repeat(open_classes);
        if self.skip(&closing) { Ok(out + &closing) } else { Err("a subtraction must come last in its class") }
    }

    fn class_member(&mut self) -> Translated<String> {
        if self.rest.starts_with(['[', ']']) {
            return Err("a bracket in a class needs a backslash");
        }
        let first = match self.atom()? {
            Atom::Character(first) => first,
            Atom::Set(set) => return Ok(set),
        };
        let is_last_hyphen = ["-]", "-[", "--["].iter().any(|end| self.rest.starts_with(end));
        if is_last_hyphen || !self.skip("-") {
            return Ok(self.range(first, first));
        }
        match self.atom()? {
            Atom::Character(last) if first <= last => Ok(self.range(first, last)),
            _ => Err("a range must go from one character up to another"),
        }
    }

    /// The flag `i` adds the other letter case to characters and ranges only, so `\p{Lu}` stays upper case.
    fn range(&self, first: char, last: char) -> String {
        let mut set = ClassUnicode::new([ClassUnicodeRange::new(first, last)]);
        if self.flags.contains('i') {
            set.case_fold_simple();
        }
        let ranges =
            set.iter().map(|range| format!("{}-{}", range.start().escape_unicode(), range.end().escape_unicode()));
        format!("[{}]", ranges.collect::<String>())
    }

    fn atom(&mut self) -> Translated<Atom> {
        let is_escaped = self.skip("\\");
        let early_end = if is_escaped { "it ends in a backslash" } else { "a `[` is not closed" };
        let c = self.rest.chars().next().ok_or(early_end)?;
        self.rest = &self.rest[c.len_utf8()..];
        Ok(match c {
            _ if !is_escaped || r"\|.?*+(){}-[]^$".contains(c) => Atom::Character(c),
            'n' => Atom::Character('\n'),
            'r' => Atom::Character('\r'),
            't' => Atom::Character('\t'),
            'd' | 'D' => Atom::Set(format!(r"\{c}")),
            's' => Atom::Set(r"[ \t\n\r]".to_owned()),
            'S' => Atom::Set(r"[^ \t\n\r]".to_owned()),
            'w' => Atom::Set(r"[^\p{P}\p{Z}\p{C}]".to_owned()),
            'W' => Atom::Set(r"[\p{P}\p{Z}\p{C}]".to_owned()),
            'i' => Atom::Set(format!("[{NAME_START}]")),
            'I' => Atom::Set(format!("[^{NAME_START}]")),
            'c' => Atom::Set(format!("[{NAME_START}{NAME_REST}]")),
            'C' => Atom::Set(format!("[^{NAME_START}{NAME_REST}]")),
            'p' | 'P' if self.rest.starts_with("{Is") => return Err("Unicode blocks are not supported"),
            'p' | 'P' if self.rest.starts_with(|next: char| next.is_ascii_alphabetic()) => {
                let category;
                (category, self.rest) = self.rest.split_at(1);
                Atom::Set(format!(r"\{c}{category}"))
            }
            'p' | 'P' => Atom::Set(format!(r"\{c}{}", self.braces()?)),
            '1'..='9' => return Err("back-references are not supported"),
            _ => return Err("it has an escape that XPath does not know"),
        })
    }
}
