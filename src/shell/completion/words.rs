//! The words that may replace the end of a line.

use itertools::Itertools;

pub struct Completion {
    /// Where the text to replace starts.
    pub start: usize,
    pub words: Vec<String>,
}

/// Those of `words` that start with `typed`, sorted and each once.
pub fn matching(typed: &str, words: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let fitting = words.into_iter().filter(|word| word.as_ref().starts_with(typed));
    fitting.map(|word| word.as_ref().to_owned()).sorted().dedup().collect()
}
