//! Checks what roxmltree never sees or is lax about: the XML declaration, processing instructions, and a file's start.

use super::scanner::{SPACE, Scanner};
use crate::support::{Error, Result, excerpt};

/// Enough text to tell what a file is, and to quote it.
pub const LOOK_AHEAD: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Document,
    /// A DTD or an external entity.
    Part,
}

pub fn starts_with_declaration(text: &str) -> bool {
    text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(SPACE) || rest.starts_with('?'))
}

/// Checks a declaration, from `<?xml` to `?>`, and gives whether it says `standalone="yes"`.
pub fn read_declaration(declaration: &str, file: FileKind) -> Result<bool> {
    let malformed = |cause: &str| {
        Err(Error::new(format!("the XML declaration is malformed: {cause}"))
            .hint("a usual one is `<?xml version=\"1.0\" encoding=\"UTF-8\"?>`"))
    };
    let mut scanner = Scanner { rest: &declaration["<?xml".len()..] };
    let [version, encoding, standalone] = ["version", "encoding", "standalone"].map(|name| {
        let mut ahead = scanner;
        let attribute = ahead.attribute().filter(|attribute| attribute.name == name)?;
        scanner = ahead;
        Some(attribute.value)
    });
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|digit| digit.is_ascii_digit());
    let is_version = |text: &str| text.strip_prefix("1.").is_some_and(is_number);
    let is_encoding = |text: &str| {
        text.starts_with(|c: char| c.is_ascii_alphabetic())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
    };
    if version.is_none() && file == FileKind::Document {
        malformed("it must start with the version")
    } else if scanner.skip_space().rest != "?>" {
        malformed(&format!("expected `?>`, found `{}`", excerpt(scanner.rest, 20)))
    } else if !version.is_none_or(is_version) {
        malformed("its version is not 1.0 or another 1.x")
    } else if !encoding.is_none_or(is_encoding) {
        malformed("its encoding is not a name")
    } else if !matches!(standalone, None | Some("yes" | "no")) {
        malformed("`standalone` is neither `yes` nor `no`")
    } else {
        Ok(standalone == Some("yes"))
    }
}

/// `instruction` runs from `<?` to `?>`.
pub fn check_instruction(instruction: &str) -> Result<()> {
    let mut scanner = Scanner { rest: &instruction[2..] };
    match scanner.name() {
        Some("xml") => Err(Error::new("the XML declaration must be the very first thing in the file")
            .hint("remove what comes before it")),
        Some(target) if target.eq_ignore_ascii_case("xml") => {
            Err(Error::new(format!("`<?{target}` is reserved")).hint("an XML declaration starts with `<?xml`"))
        }
        Some(target) if target.contains(':') => {
            Err(Error::new("the target of a processing instruction cannot hold a colon"))
        }
        Some(_) if scanner.rest == "?>" || scanner.space().is_some() => Ok(()),
        _ => Err(Error::new("a processing instruction must start with a name and white space")),
    }
}

/// Why `text` cannot stand before the root element, unless it is markup that may.
pub fn refusal(text: &str) -> Option<Error> {
    let starts_like = |start: &str| text.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start));
    let message = if text.starts_with(['{', '[']) {
        "this looks like JSON, not XML".to_owned()
    } else if !text.starts_with('<') {
        format!("this is not XML: expected `<`, found `{}`", excerpt(text.lines().next().unwrap_or_default(), 20))
    } else if starts_like("<!doctype html") {
        "this looks like HTML, not XML".to_owned()
    } else if text.starts_with("</") || text.starts_with("<![") {
        "expected the start tag of the root element".to_owned()
    } else {
        return None;
    };
    Some(Error::new(message))
}
