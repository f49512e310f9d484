//! Decides whether a prefix of a string can still become a number that passes comparisons such as `. > 1` and `. < 5`.
//!
//! The constants cut the number line into regions. A prefix's state is the regions that its completions can lie in.
//! They are found by parsing, so rounding counts: `1.99999999999999999999` is 2.

use super::test::{Literal, Phase, ValueTest};
use crate::eval::parse_number;
use crate::xpath::number_text;

/// More digits than can change a double.
const ALL_DIGITS: usize = 1100;
/// So many zeros or nines round to the nearest constant, and so many zeros after the point round to 0.
const ROUNDING_DIGITS: usize = 20;
const UNDERFLOW_DIGITS: usize = 330;

/// After the point it rounds up, also in libxml2, which overshoots on a longer run of nines.
const NEARLY_ONE: &str = "99999999999999995";

/// Even regions lie between the constants, and odd ones are the constants.
type Region = usize;

pub struct Numbers {
    /// Ascending.
    constants: Vec<f64>,
    /// For each region, a number in it that passes all comparisons.
    samples: Vec<Option<f64>>,
    pub allows_nan: bool,
    integer_digits: usize,
    fraction_digits: usize,
    nines: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NumberState {
    phase: Phase,
    pub completions: Completions,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Completions {
    /// No completion is a number that passes.
    Hopeless,
    /// So near to a constant that it is not followed any further. Some completion may pass.
    Borderline,
    Open {
        is_negative: bool,
        /// The digits that count, if the ranges depend on them.
        digits: usize,
        /// The lowest and highest region, for each number of further digits before the point.
        ranges: Vec<[Region; 2]>,
    },
}

impl NumberState {
    /// The state of a prefix that is too near a constant to follow: any completion may pass, if it is spelled as a
    /// number.
    pub fn borderline(text: &str) -> Self {
        let phase = Phase::Before.after(text);
        let completions = if phase == Phase::Broken { Completions::Hopeless } else { Completions::Borderline };
        Self { phase, completions }
    }
}

impl Numbers {
    /// `None` if no literal compares with a number.
    pub fn of(literals: &[Literal]) -> Option<Self> {
        let comparisons = || {
            literals.iter().filter_map(|literal| match literal.test {
                ValueTest::Number(comparison, bits) => Some((comparison, f64::from_bits(bits), literal.truth)),
                _ => None,
            })
        };
        let mut constants: Vec<f64> = comparisons().map(|(_, constant, _)| constant + 0.0).collect();
        constants.sort_by(f64::total_cmp);
        constants.dedup();
        let passes = |number: f64| {
            comparisons().all(|(comparison, constant, truth)| comparison.holds(number, constant) == truth)
        };
        let mut samples = vec![between(None, Some(*constants.first()?))];
        for (index, &constant) in constants.iter().enumerate() {
            samples.extend([Some(constant), between(Some(constant), constants.get(index + 1).copied())]);
        }
        let texts: Vec<String> = constants.iter().map(|constant| spelled(constant.abs())).collect();
        let parts = || texts.iter().map(|text| text.split_once('.').unwrap_or((text, "")));
        Some(Self {
            samples: samples.into_iter().map(|sample| sample.filter(|&number| passes(number))).collect(),
            allows_nan: passes(f64::NAN),
            integer_digits: parts().map(|(integer, _)| integer.len()).max().unwrap_or(0) + 1,
            fraction_digits: parts().map(|(_, fraction)| fraction.len()).max().unwrap_or(0) + 2,
            constants,
            nines: "9".repeat(ALL_DIGITS),
        })
    }

    pub fn is_satisfiable(&self) -> bool {
        self.allows_nan || self.samples.iter().any(Option::is_some)
    }

    /// Numbers that pass, those without a sign first.
    pub fn samples(&self) -> Vec<String> {
        let mut samples: Vec<String> = self.samples.iter().flatten().map(|&number| spelled(number)).collect();
        samples.sort_by_key(|sample| (sample.starts_with('-'), sample.len()));
        samples
    }

    /// Runs of digits that rounding swallows. Zeros after a number come first, as other programs round them alike.
    pub fn long_runs(&self) -> Vec<String> {
        let zeros = "0".repeat(ROUNDING_DIGITS);
        let padded = |sample: String| if sample.contains('.') { sample + &zeros } else { format!("{sample}.{zeros}") };
        let runs = [zeros.clone(), NEARLY_ONE.to_owned(), "9".repeat(ROUNDING_DIGITS), "0".repeat(UNDERFLOW_DIGITS)];
        self.samples().into_iter().map(padded).chain(runs).collect()
    }

    fn region(&self, number: f64) -> Region {
        let below = self.constants.partition_point(|&constant| constant < number);
        2 * below + usize::from(self.constants.get(below) == Some(&number))
    }

    pub fn number_state(&self, text: &str) -> NumberState {
        let phase = Phase::Before.after(text);
        let unsigned = text.trim_ascii().trim_start_matches('-');
        let is_negative = text.contains('-');
        let (integer, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let integer = integer.trim_start_matches('0');
        let range = |shift: usize| {
            let sign = if is_negative { "-" } else { "" };
            let end = |tail: &str| format!("{sign}0{integer}.{fraction}{tail}e{shift}").parse().unwrap_or(f64::NAN);
            let mut range = [self.region(end("")), self.region(end(&self.nines))];
            range.sort_unstable();
            range
        };
        let (digits, ranges) = match phase {
            Phase::Broken => return NumberState { phase, completions: Completions::Hopeless },
            Phase::After => (0, vec![[self.region(parse_number(text)); 2]]),
            Phase::BarePoint | Phase::Fraction => (fraction.len(), vec![range(0)]),
            _ if integer.is_empty() => (0, vec![[0, self.samples.len() - 1]]),
            _ => (integer.len(), (0..=self.integer_digits.saturating_sub(integer.len())).map(range).collect()),
        };
        let is_settled = ranges.iter().all(|[low, high]| low == high);
        let can_pass = ranges.iter().any(|&[low, high]| self.samples[low..=high].iter().any(Option::is_some));
        let completions = if !can_pass {
            Completions::Hopeless
        } else if !is_settled && fraction.len() > self.fraction_digits {
            Completions::Borderline
        } else {
            Completions::Open { is_negative, digits: if is_settled { 0 } else { digits }, ranges }
        };
        NumberState { phase, completions }
    }
}

/// As a document would hold it. Only overflow spells an infinity.
fn spelled(number: f64) -> String {
    if number.is_finite() {
        return number_text(number);
    }
    format!("{}1{}", if number < 0.0 { "-" } else { "" }, "0".repeat(f64::MAX_10_EXP as usize + 1))
}

/// A short number strictly between the two, if there is any.
fn between(low: Option<f64>, high: Option<f64>) -> Option<f64> {
    let (least, most) = (low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY));
    let candidates = [least.floor() + 1.0, most.ceil() - 1.0, least.midpoint(most), least.next_up(), most.next_down()];
    let is_between = |number: &f64| low.is_none_or(|low| low < *number) && high.is_none_or(|high| *number < high);
    let mut candidates = candidates.into_iter().filter(is_between);
    candidates.clone().find(|number| number.is_finite()).or(candidates.next())
}
