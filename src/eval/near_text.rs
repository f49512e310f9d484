//! Explains why no text passed a test, if one comes close: it differs only in letter case or white space, say.

use super::number::parse_number;
use crate::document::{Node, Tree};
use crate::pattern::{Printer, literal};
use crate::support::{closest, excerpt};
use crate::xpath::Function;

/// A hint is not worth a search through more nodes or longer texts.
const MOST_NODES: usize = 50_000;
const LONGEST_TEXT: usize = 10_000;

/// Nodes of which none passed the test.
pub struct FailedTexts<'a> {
    pub tree: Tree<'a>,
    pub printer: &'a Printer,
    pub nodes: &'a [Node],
}

fn shown(text: &str) -> String {
    literal(&excerpt(text, 80))
}

impl FailedTexts<'_> {
    fn label(&self) -> String {
        self.nodes.first().map_or(String::new(), |&node| self.printer.label(self.tree.label(node)))
    }

    fn some(&self) -> impl Iterator<Item = &str> {
        self.nodes.iter().take(MOST_NODES).map(|&node| self.tree.text(node)).filter(|text| text.len() <= LONGEST_TEXT)
    }

    pub fn unequal(&self, wanted: &str) -> String {
        let texts =
            || self.nodes.iter().map(|&node| self.tree.text(node)).filter(|text| text.len() <= 2 * wanted.len() + 200);
        let failure = format!("No `{}` here equals {}", self.label(), shown(wanted));
        let lower = wanted.trim().to_lowercase();
        if let Some(text) = texts().find(|text| text.split_whitespace().eq(wanted.split_whitespace())) {
            format!("{failure}; {} differs only in white space.", shown(text))
        } else if let Some(text) = texts().find(|text| text.trim().to_lowercase() == lower) {
            format!("{failure}; {} differs in letter case.", shown(text))
        } else if let Some(text) = closest(wanted, texts().take(MOST_NODES)).filter(|_| wanted.len() > 2) {
            format!("{failure}; did you mean {}?", shown(text))
        } else if let Some(text) = texts().find(|text| text.split_whitespace().any(|word| word == wanted)) {
            format!("{failure}; {} has it as a word, which `contains()` finds.", shown(text))
        } else {
            format!("{failure}.")
        }
    }

    /// For `[a = b]` where `[a = "b"]` was meant.
    pub fn unquoted(&self, name: &str) -> Option<String> {
        let (text, name) = (shown(self.some().find(|text| *text == name)?), excerpt(name, 80));
        Some(format!("Without quotes, `{name}` is the name of an element; did you mean {text}?"))
    }

    /// For `<` or `>` with a string, such as a date.
    pub fn unordered(&self, bound: &str) -> Option<String> {
        if !parse_number(bound).is_nan() {
            return self.not_numbers();
        }
        Some(format!("`<` and `>` compare only numbers, and {} is not one.", shown(bound)))
    }

    pub fn not_numbers(&self) -> Option<String> {
        let example = self.some().next()?;
        let has_none = self.nodes.len() <= MOST_NODES && self.some().all(|text| parse_number(text).is_nan());
        has_none.then(|| format!("No `{}` here is a number; one is {}.", self.label(), shown(example)))
    }

    /// For `name() = wanted`.
    pub fn named(&self, wanted: &str) -> Option<String> {
        let mut labels = self.nodes.iter().map(|&node| self.tree.label(node));
        let label = labels.find(|label| label.local().eq_ignore_ascii_case(wanted))?;
        Some(if label.local() == wanted {
            format!("`name()` includes the prefix; try `local-name() = {}`.", shown(wanted))
        } else {
            format!("No name here is {}; {} differs in letter case.", shown(wanted), shown(label.local()))
        })
    }

    /// For `function(nodes, wanted)`.
    pub fn not_found(&self, function: Function, wanted: &str) -> Option<String> {
        let holds: fn(&str, &str) -> bool = match function {
            Function::Contains => |text, part| text.contains(part),
            Function::StartsWith => |text, part| text.starts_with(part),
            Function::EndsWith => |text, part| text.ends_with(part),
            _ => return None,
        };
        let (name, lower) = (function.name(), wanted.to_lowercase());
        if self.some().any(|text| holds(text, wanted)) {
            let test = format!("PATH[{name}(., {})]", shown(wanted));
            return Some(format!("`{name}()` looks only at the first node of its path; to try each, write `{test}`."));
        }
        let failure = format!("`{name}()` does not find {}", shown(wanted));
        if let Some(text) = self.some().find(|text| holds(text.trim(), wanted)) {
            return Some(format!("{failure}; {} has white space that `normalize-space()` removes.", shown(text)));
        }
        let text = self.some().find(|text| holds(&text.to_lowercase(), &lower))?;
        Some(format!("{failure}; {} differs in letter case.", shown(text)))
    }
}
