//! Colours the parts of an expression, even of one that is not finished.

use super::text::{Line, Tone};

/// The text in runs of one tone, with `base` for the main branch.
pub fn runs(text: &str, base: Tone) -> Vec<(&str, Tone)> {
    let mut runs: Vec<(&str, Tone)> = Vec::new();
    let (mut depth, mut quote, mut start, mut current) = (0usize, None, 0, base);
    for (at, c) in text.char_indices() {
        let was_inside = depth > 0;
        let was_quoted = quote.is_some();
        match (quote, c) {
            (Some(open), _) if open == c => quote = None,
            (None, '"' | '\'') => quote = Some(c),
            (None, '[') => depth += 1,
            (None, ']') => depth = depth.saturating_sub(1),
            _ => {}
        }
        let tone = match () {
            () if was_quoted || quote.is_some() => Tone::Constant,
            () if was_inside || depth > 0 => Tone::Predicate,
            () if matches!(c, '∩' | '&' | '⊑' | '≡' | '<' | '=') => Tone::Strong,
            () => base,
        };
        if tone != current {
            runs.push((&text[start..at], current));
            (start, current) = (at, tone);
        }
    }
    runs.push((&text[start..], current));
    runs.retain(|run| !run.0.is_empty());
    runs
}

pub fn expression(text: &str) -> Line {
    runs(text, Tone::Plain).into_iter().fold(Line::default(), |line, (run, tone)| line.with(run, tone))
}
