//! Colours the parts of an expression, even of one that is not finished.

use super::text::{Line, Tone};
use crate::syntax::tokens::{Kind, tokens};
use crate::syntax::verbs;

/// The text in runs of one tone.
pub(super) fn runs(text: &str) -> Vec<(&str, Tone)> {
    let mut runs: Vec<(&str, Tone)> = Vec::new();
    let (mut open_predicates, mut start, mut end) = (0usize, 0, 0);
    for token in tokens(text) {
        open_predicates += usize::from(token.text == "[");
        let tone = match token.kind {
            Kind::String | Kind::Number => Tone::Constant,
            Kind::Function | Kind::NodeTest => Tone::Code,
            Kind::Axis => Tone::Dim,
            Kind::Variable => Tone::Role,
            // In a pattern, `=` is a part of the predicate like any other.
            Kind::Operator if token.text != "=" || open_predicates == 0 => Tone::Strong,
            _ if open_predicates > 0 => Tone::Predicate,
            _ => Tone::Plain,
        };
        open_predicates = open_predicates.saturating_sub(usize::from(token.text == "]"));
        if runs.pop_if(|(_, previous)| *previous == tone).is_none() {
            start = end;
        }
        end += token.text.len();
        runs.push((&text[start..end], tone));
    }
    runs
}

/// A command line in runs of one tone: its command, and then its arguments as an expression.
pub fn command_runs(line: &str) -> Vec<(&str, Tone)> {
    let word = line.split(' ').next().filter(|word| verbs::find(word).is_some()).unwrap_or_default();
    [vec![(word, Tone::Strong)], runs(&line[word.len()..])].concat()
}

pub fn joined(runs: Vec<(&str, Tone)>) -> Line {
    runs.into_iter().fold(Line::default(), |line, (run, tone)| line.with(run, tone))
}

pub fn expression(text: &str) -> Line {
    joined(runs(text))
}

#[cfg(test)]
mod tests {
    use super::{Tone, runs};

    fn toned(text: &str, wanted: Tone) -> Vec<&str> {
        let runs = runs(text);
        assert_eq!(runs.iter().map(|(run, _)| *run).collect::<String>(), text);
        runs.into_iter().filter(|(_, tone)| *tone == wanted).map(|(run, _)| run).collect()
    }

    #[test]
    fn each_part_of_an_unfinished_expression_has_its_tone() {
        let text = "count(//or/parent::*[$n * 2.5 >= div or text() != 'é]";
        assert_eq!(toned(text, Tone::Code), ["count", "text"]);
        assert_eq!(toned(text, Tone::Dim), ["parent::"]);
        assert_eq!(toned(text, Tone::Role), ["$n"]);
        assert_eq!(toned(text, Tone::Strong), ["*", ">=", "or", "!="]);
        assert_eq!(toned(text, Tone::Constant), ["2.5", "'é]"]);
    }

    #[test]
    fn the_slashes_of_a_pattern_keep_the_tones_that_line_breaks_follow() {
        assert_eq!(toned("//h1[a/Q{http://x/1}b-2=\"/\"]/c", Tone::Predicate), ["[a/Q{http://x/1}b-2=", "]"]);
    }
}
