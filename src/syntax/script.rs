//! Splits a script into commands and comments.

use crate::error::{Error, Result};

const VERSION: u32 = 1;
const HEADER: &str = "# xplait script ";

/// The first line of the scripts that xplait writes. A script without one has version 1.
pub fn header() -> String {
    format!("{HEADER}{VERSION}\n")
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
}

impl Splitter {
    pub fn push(&mut self, line: &str) -> Result<Option<Item>> {
        self.lines_seen += 1;
        let text = line.trim_matches(|c: char| c.is_ascii_whitespace());
        if let (1, Some(Ok(version))) = (self.lines_seen, text.strip_prefix(HEADER).map(str::parse::<u32>)) {
            let newer =
                format!("the script has format version {version}, and this xplait reads up to version {VERSION}");
            return if version > VERSION { Err(Error::new(newer).hint("use a newer xplait")) } else { Ok(None) };
        }
        if let Some(comment) = text.trim_start().strip_prefix('#') {
            let comment = comment.strip_prefix(' ').unwrap_or(comment).to_owned();
            return Ok(self.pending.is_none().then(|| Item::Comment(vec![comment])));
        }
        let (_, command) = self.pending.get_or_insert_with(|| (self.lines_seen, String::new()));
        let line = if command.is_empty() { text } else { line.trim_end_matches(|c: char| c.is_ascii_whitespace()) };
        let continued = line.strip_suffix('\\').filter(|code| !has_comment(code));
        command.push_str(continued.unwrap_or(line));
        Ok(if continued.is_some() { None } else { self.finish() })
    }

    /// The command whose last line was continued, if the script ends there.
    pub fn finish(&mut self) -> Option<Item> {
        self.pending
            .take()
            .filter(|(_, command)| !command.trim().is_empty())
            .map(|(line, command)| Item::Command(line, command))
    }
}

fn has_comment(line: &str) -> bool {
    let mut quote = None;
    line.as_bytes().windows(2).any(|pair| {
        match quote {
            Some(open) if open == pair[0] => quote = None,
            None if matches!(pair[0], b'"' | b'\'') => quote = Some(pair[0]),
            _ => {}
        }
        quote.is_none() && pair[0].is_ascii_whitespace() && pair[1] == b'#'
    })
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
