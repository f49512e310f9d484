//! The regular expressions of `matches()`, which are those of XML Schema, in the terms of the regex crate.

use crate::support::error::{Error, Result, excerpt};
use regex::{Regex, RegexBuilder};

const NAME_START: &str = r":A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}\x{200C}\x{200D}\x{2070}-\x{218F}\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}\x{10000}-\x{EFFFF}";
const NAME_REST: &str = r"\-.0-9\xB7\x{300}-\x{36F}\x{203F}\x{2040}";

pub fn compile(pattern: &str, flags: &str) -> Result<Regex> {
    if let Some(flag) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
        return Err(Error::new(format!("`{flag}` is no flag of `matches()`")).hint("the flags are s, m, i, x and q"));
    }
    let invalid =
        |cause: &str| Error::new(format!("the regular expression `{}` cannot be used: {cause}", excerpt(pattern, 60)));
    let translated =
        if flags.contains('q') { regex::escape(pattern) } else { translate(pattern, flags).map_err(invalid)? };
    let built =
        RegexBuilder::new(&translated).case_insensitive(flags.contains('i')).multi_line(flags.contains('m')).build();
    built.map_err(|cause| invalid(cause.to_string().lines().last().unwrap_or_default().trim_start_matches("error: ")))
}

fn translate(pattern: &str, flags: &str) -> Result<String, &'static str> {
    let (mut out, mut open_classes, mut rest) = (String::new(), 0usize, pattern.chars().peekable());
    while let Some(c) = rest.next() {
        let is_in_class = open_classes > 0;
        match c {
            '\\' => {
                let escaped = rest.next().ok_or("it ends in a backslash")?;
                out += &escape(escaped)?;
                if matches!(escaped, 'p' | 'P') && rest.clone().take(3).eq("{Is".chars()) {
                    return Err("Unicode blocks are not supported");
                }
            }
            // A class is wrapped in another, so that what is subtracted is subtracted after a `^`.
            '[' => {
                open_classes += 1;
                out += "[[";
            }
            '-' if is_in_class && rest.peek() == Some(&'[') => out += "]--[",
            ']' if is_in_class => {
                open_classes -= 1;
                out += "]]";
            }
            '&' | '~' | ':' if is_in_class => out += &format!(r"\x{:02X}", c as u32),
            '.' if !is_in_class => out += if flags.contains('s') { "(?s:.)" } else { r"[^\n\r]" },
            '(' if !is_in_class && rest.peek() == Some(&'?') && rest.clone().nth(1) != Some(':') => {
                return Err("XPath has no group that starts with `(?`, but `(?:`");
            }
            ' ' | '\t' | '\n' | '\r' if !is_in_class && flags.contains('x') => {}
            _ => out.push(c),
        }
    }
    Ok(out)
}

fn escape(c: char) -> Result<String, &'static str> {
    Ok(match c {
        's' => r"[ \t\n\r]".to_owned(),
        'S' => r"[^ \t\n\r]".to_owned(),
        'w' => r"[^\p{P}\p{Z}\p{C}]".to_owned(),
        'W' => r"[\p{P}\p{Z}\p{C}]".to_owned(),
        'i' => format!("[{NAME_START}]"),
        'I' => format!("[^{NAME_START}]"),
        'c' => format!("[{NAME_START}{NAME_REST}]"),
        'C' => format!("[^{NAME_START}{NAME_REST}]"),
        '1'..='9' => return Err("back-references are not supported"),
        _ if "nrtdDpP\\|.?*+(){}-[]^$".contains(c) => format!("\\{c}"),
        _ => return Err("it has an escape that XPath does not know"),
    })
}
