//! Decides whether one string can pass several tests, such as `starts-with(., "a")` and `contains(., "b")`, by building
//! it a character at a time, breadth first. Prefixes that the tests cannot tell apart are one state, so the search
//! ends.

use super::numbers::{Completions, NumberState, Numbers};
use super::test::{Literal, Progress, ValueTest};
use crate::support::{Control, Stop};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StringSolution {
    /// The text to put before each part, and after the last.
    Gaps(Vec<String>),
    Impossible,
    /// Only the rounding of a long number could make it possible, or the search grew too large.
    Unknown,
}

const MOST_PREFIXES: usize = 50_000;

/// A string under construction.
#[derive(Clone)]
struct Prefix {
    text: String,
    /// The text before each of the parts that are placed, and after the last.
    gaps: Vec<String>,
    is_borderline: bool,
}

#[derive(PartialEq, Eq, Hash)]
struct State {
    gaps: usize,
    progress: Vec<Progress>,
    number: Option<NumberState>,
}

/// How to fill the gaps around `parts`, in their order, so that the whole text meets all the literals.
pub fn solve_string(literals: &[Literal], parts: &[&str], control: &Control) -> Result<StringSolution, Stop> {
    let passes = |text: &str| literals.iter().all(|literal| literal.holds(text));
    let numbers = Numbers::of(literals);
    if passes(&parts.concat()) {
        return Ok(StringSolution::Gaps(vec![String::new(); parts.len() + 1]));
    } else if let Some(whole) = literals.iter().find_map(only_text) {
        let gaps = gaps_in(whole, parts).filter(|_| passes(whole));
        return Ok(gaps.map_or(StringSolution::Impossible, StringSolution::Gaps));
    } else if numbers.as_ref().is_some_and(|numbers| !numbers.is_satisfiable()) {
        return Ok(StringSolution::Impossible);
    }
    let (symbols, mut seen, mut failure) =
        (symbols(literals, numbers.as_ref()), FxHashSet::default(), StringSolution::Impossible);
    let mut pending = VecDeque::from([Prefix { text: String::new(), gaps: vec![String::new()], is_borderline: false }]);
    while let Some(prefix) = pending.pop_front() {
        control.tick()?;
        let taking_part = parts.get(prefix.gaps.len() - 1).map(|part| prefix.with_part(part));
        let longer: Vec<Prefix> =
            taking_part.into_iter().chain(symbols.iter().map(|symbol| prefix.with_symbol(symbol))).collect();
        let is_whole = |prefix: &Prefix| prefix.gaps.len() > parts.len();
        if let Some(found) = longer.iter().find(|prefix| is_whole(prefix) && passes(&prefix.text)) {
            return Ok(StringSolution::Gaps(found.gaps.clone()));
        }
        for mut prefix in longer {
            let Some(state) = prefix.state(literals, numbers.as_ref()) else { continue };
            prefix.is_borderline =
                matches!(state.number, Some(NumberState { completions: Completions::Borderline, .. }));
            let is_up_to_numbers =
                |literal: &Literal| matches!(literal.test, ValueTest::Number(..)) || literal.holds(&prefix.text);
            if prefix.is_borderline && is_whole(&prefix) && literals.iter().all(is_up_to_numbers) {
                failure = StringSolution::Unknown;
            }
            if seen.insert(state) {
                pending.push_back(prefix);
            }
        }
        if seen.len() > MOST_PREFIXES {
            return Ok(StringSolution::Unknown);
        }
    }
    Ok(failure)
}

fn only_text(literal: &Literal) -> Option<&str> {
    if let (ValueTest::Equal(text), true) = (&literal.test, literal.truth) { Some(text) } else { None }
}

fn gaps_in(mut rest: &str, parts: &[&str]) -> Option<Vec<String>> {
    let mut gaps = Vec::new();
    for part in parts {
        let (gap, after) = rest.split_once(part)?;
        gaps.push(gap.to_owned());
        rest = after;
    }
    gaps.push(rest.to_owned());
    Some(gaps)
}

/// What a text is built of. One character that no constant holds stands for all the others.
/// Whole constants and numbers are added too: they give more readable strings, and reach those that pass only by
/// rounding.
fn symbols(literals: &[Literal], numbers: Option<&Numbers>) -> IndexSet<String> {
    let constants = || literals.iter().filter_map(|literal| literal.test.constant());
    let is_fresh = |c: &char| !constants().any(|constant| constant.contains(*c));
    let mut symbols: IndexSet<String> =
        ['~', '#', '^'].into_iter().chain('\u{C0}'..).find(is_fresh).map(String::from).into_iter().collect();
    symbols.extend(numbers.map(Numbers::samples).unwrap_or_default());
    symbols.extend(constants().filter(|constant| !constant.is_empty()).map(|constant| constant.to_string()));
    symbols.extend(constants().flat_map(|constant| constant.chars()).map(String::from));
    if numbers.is_some() || literals.iter().any(|literal| literal.test == ValueTest::PartOfNumber) {
        symbols.extend("0123456789.-".chars().chain(" \t\n\r".chars().find(is_fresh)).map(String::from));
    }
    symbols.extend(numbers.map(Numbers::long_runs).unwrap_or_default());
    symbols
}

impl Prefix {
    fn with_part(&self, part: &str) -> Self {
        let mut longer = self.clone();
        longer.text.push_str(part);
        longer.gaps.push(String::new());
        longer
    }

    fn with_symbol(&self, symbol: &str) -> Self {
        let mut longer = self.clone();
        longer.text.push_str(symbol);
        longer.gaps[self.gaps.len() - 1].push_str(symbol);
        longer
    }

    /// `None` if it has failed a test for good.
    fn state(&self, literals: &[Literal], numbers: Option<&Numbers>) -> Option<State> {
        let mut progress = Vec::new();
        for literal in literals {
            match literal.test.progress(&self.text) {
                Some(Progress::Settled(truth)) if truth != literal.truth => return None,
                own => progress.extend(own),
            }
        }
        let number = numbers.map(|numbers| {
            if self.is_borderline { NumberState::borderline(&self.text) } else { numbers.number_state(&self.text) }
        });
        let is_hopeless = number.as_ref().is_some_and(|number| number.completions == Completions::Hopeless);
        if is_hopeless && numbers.is_some_and(|numbers| !numbers.allows_nan) {
            return None;
        }
        Some(State { gaps: self.gaps.len(), progress, number })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::xpath::Comparison;

    fn random_literal(random: &mut fastrand::Rng) -> Literal {
        let text = (*random.choice(&["", "x", "xy", "1", "2", "12", "-", "1.", ".5", " ", "0"]).unwrap()).into();
        let number: f64 = *random.choice(&[-1.0, 0.0, 1.0, 1.5, 2.0, 12.0, 20.0]).unwrap();
        let comparison =
            *random.choice(&[Comparison::Equal, Comparison::Less, Comparison::AtMost, Comparison::Greater]).unwrap();
        let test = match random.u8(..8) {
            0 => ValueTest::Equal(text),
            1 => ValueTest::Contains(text),
            2 => ValueTest::StartsWith(text),
            3 => ValueTest::EndsWith(text),
            4 => ValueTest::PartOfNumber,
            _ => ValueTest::Number(comparison, number.to_bits()),
        };
        Literal { test, truth: random.bool() }
    }

    #[test]
    fn no_short_text_passes_what_is_called_impossible() {
        let mut texts = vec![String::new()];
        for index in 0..1 + 11 + 121 + 1331 {
            let prefix = texts[index].clone();
            texts.extend("xy01259-. ~".chars().map(|c| format!("{prefix}{c}")));
        }
        let (mut random, mut impossible, mut unknown) = (fastrand::Rng::with_seed(1), 0, 0);
        for _ in 0..1500 {
            let literals: Vec<Literal> = (0..random.usize(2..6)).map(|_| random_literal(&mut random)).collect();
            let passes = |text: &String| literals.iter().all(|literal| literal.holds(text));
            match solve_string(&literals, &[], &Control::default()).unwrap() {
                StringSolution::Gaps(gaps) => assert!(passes(&gaps[0]), "{literals:?}"),
                StringSolution::Impossible => {
                    impossible += 1;
                    assert_eq!(texts.iter().find(|text| passes(text)), None, "{literals:?}");
                }
                StringSolution::Unknown => unknown += 1,
            }
        }
        assert!(impossible > 300 && unknown == 0, "{impossible} impossible, {unknown} unknown");
    }

    #[test]
    fn rounding_lets_a_two_hold_other_digits() {
        let two = Literal { test: ValueTest::Number(Comparison::Equal, 2f64.to_bits()), truth: true };
        let found = solve_string(&[two], &["3"], &Control::default());
        assert!(matches!(&found, Ok(StringSolution::Gaps(gaps)) if gaps[0].starts_with("2.0000")), "{found:?}");
    }
}
