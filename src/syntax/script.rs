//! Splits a script into commands and comments.

use crate::support::{Error, Result};

/// A stored format that names its version in a comment at the top. Without one, a file has version 1.
#[derive(Clone, Copy, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Format {
    Script,
    /// A sheet is also a script, so its header is the second line.
    Sheet,
}

impl Format {
    fn version(self) -> u32 {
        match self {
            Self::Script | Self::Sheet => 1,
        }
    }

    pub fn header(self) -> String {
        format!("# xplait {self} {}\n", self.version())
    }

    /// Whether `line` is a header of this format. A newer one is an error.
    fn accepts(self, line: &str) -> Result<bool> {
        let (number, known) = (line.strip_prefix(&format!("# xplait {self} ")), self.version());
        let Some(version) = number.and_then(|number| number.parse::<u32>().ok()) else { return Ok(false) };
        if version > known {
            let newer = format!("the {self} has format version {version}, and this xplait reads up to version {known}");
            return Err(Error::new(newer).hint("use a newer xplait"));
        }
        Ok(true)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    /// A command with its continued lines joined, and the number of its first line.
    Command(usize, String),
    /// Comment lines that follow each other, without their `#`.
    Comment(Vec<String>),
}

/// Takes a script a line at a time, so that a pipe is answered as it is written.
#[derive(Default)]
pub struct Splitter {
    lines_seen: usize,
    pending: Option<(usize, String)>,
    comments: CommentFinder,
}

impl Splitter {
    pub fn push(&mut self, line: &str) -> Result<Option<Item>> {
        self.lines_seen += 1;
        let text = line.trim_matches(|c: char| c.is_ascii_whitespace());
        if (self.lines_seen == 1 && Format::Script.accepts(text)?)
            || (self.lines_seen <= 2 && Format::Sheet.accepts(text)?)
        {
            return Ok(None);
        }
        if let Some(comment) = text.trim_start().strip_prefix('#')
            && !self.comments.is_in_string()
        {
            let comment = comment.strip_prefix(' ').unwrap_or(comment).to_owned();
            return Ok(self.pending.is_none().then(|| Item::Comment(vec![comment])));
        }
        let (_, command) = self.pending.get_or_insert_with(|| (self.lines_seen, String::new()));
        let line = if command.is_empty() { text } else { line.trim_end_matches(|c: char| c.is_ascii_whitespace()) };
        let continued = line.strip_suffix('\\').filter(|code| !self.comments.finds_one_in(code));
        command.push_str(continued.unwrap_or(line));
        Ok(if continued.is_some() { None } else { self.finish() })
    }

    /// The command whose last line was continued, if the script ends there.
    pub fn finish(&mut self) -> Option<Item> {
        self.comments = CommentFinder::default();
        let (line, command) = self.pending.take()?;
        (!command.trim().is_empty()).then_some(Item::Command(line, command))
    }
}

/// Joins what is typed or pasted at the prompt, where an operator at the end continues a line too.
#[derive(Default)]
pub struct LineJoiner {
    script: String,
    goes_on: bool,
    comments: CommentFinder,
}

impl LineJoiner {
    pub fn push(&mut self, line: &str) {
        const OPERATORS: [&str; 7] = ["&", "|", "∩", "<=", "==", "⊑", "≡"];
        if self.goes_on && !self.comments.is_in_string() && line.trim_start().starts_with('#') {
            return;
        }
        let line = line.trim_end_matches(|c: char| c.is_ascii_whitespace());
        let continued = match line.strip_suffix('\\') {
            Some(code) => Some(code.to_owned()),
            None if OPERATORS.iter().any(|operator| line.ends_with(operator)) => Some(format!("{line} ")),
            None => None,
        };
        let continued = continued.filter(|code| !self.comments.finds_one_in(code));
        self.goes_on = continued.is_some();
        if let Some(code) = continued {
            self.script += &code;
        } else {
            self.script.extend([line, "\n"]);
            self.comments = CommentFinder::default();
        }
    }

    pub fn goes_on(&self) -> bool {
        self.goes_on
    }

    /// A script with each command on one line.
    pub fn finish(self) -> String {
        self.script
    }
}

/// Reads the lines of one command in turn, as a string may go on over several.
#[derive(Default)]
struct CommentFinder {
    open_quote: Option<char>,
    previous: Option<char>,
}

impl CommentFinder {
    fn is_in_string(&self) -> bool {
        self.open_quote.is_some()
    }

    fn finds_one_in(&mut self, line: &str) -> bool {
        for c in line.chars() {
            let previous = self.previous.replace(c).unwrap_or(' ');
            match (self.open_quote, c) {
                (Some(quote), _) if quote == c => self.open_quote = None,
                // The apostrophe in a path such as `it's.xml` opens no string.
                (None, '"' | '\'') if !previous.is_alphanumeric() => self.open_quote = Some(c),
                (None, '#') if previous.is_whitespace() => return true,
                _ => {}
            }
        }
        false
    }
}

pub fn split(text: &str) -> Result<Vec<Item>> {
    let (mut splitter, mut items, mut in_comment) = (Splitter::default(), Vec::new(), false);
    for line in text.lines() {
        let item = splitter.push(line)?;
        let continues_comment = std::mem::replace(&mut in_comment, matches!(item, Some(Item::Comment(_))));
        match (item, items.last_mut()) {
            (Some(Item::Comment(more)), Some(Item::Comment(lines))) if continues_comment => lines.extend(more),
            (item, _) => items.extend(item),
        }
    }
    items.extend(splitter.finish());
    Ok(items)
}
