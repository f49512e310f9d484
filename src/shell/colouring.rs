//! Colours a command line.

use crate::render::{Line, Tone, highlight};
use crate::syntax::verbs;

/// The line in runs of one tone: its command, and then its arguments as an expression.
pub fn runs(line: &str) -> Vec<(&str, Tone)> {
    let word = line.split(' ').next().filter(|word| verbs::find(word).is_some()).unwrap_or_default();
    [vec![(word, Tone::Strong)], highlight::runs(&line[word.len()..], Tone::Plain)].concat()
}

pub fn highlighted(line: &str) -> Line {
    runs(line).into_iter().fold(Line::default(), |line, (run, tone)| line.with(run, tone))
}
