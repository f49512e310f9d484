//! The words that may replace the end of a line.

pub struct Completion {
    /// Where the text to replace starts.
    pub start: usize,
    pub words: Vec<String>,
}

/// Those of `words` that start with `typed`, sorted and each once.
pub fn matching(typed: &str, words: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let fitting = words.into_iter().filter(|word| word.as_ref().starts_with(typed));
    let mut words: Vec<String> = fitting.map(|word| word.as_ref().to_owned()).collect();
    words.sort();
    words.dedup();
    words
}
