//! Notices texts that were meant as numbers, but that XPath 1.0 reads as NaN, such as `1.2e3` and `1,204.25`.
//!
//! Numbers are converted deep inside comparisons and totals, which run once for each piece of a file. So the texts are
//! gathered for the whole thread, and only a conversion that has already failed pays for it.

use super::number::{is_space, parse_double, parse_number};
use crate::pattern::literal;
use crate::support::{excerpt, grouped};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::cell::RefCell;

/// More different texts than this are not counted.
const MOST_TEXTS: usize = 10_000;
/// A longer text is prose, even if it starts with a digit.
const LONGEST_NUMBER: usize = 40;
const CURRENCIES: [char; 4] = ['$', '€', '£', '¥'];

thread_local! {
    /// Each text counts once, as a pass may be repeated. `None` while nobody watches.
    static UNREAD: RefCell<Option<IndexSet<Box<str>, FxBuildHasher>>> = const { RefCell::new(None) };
}

/// What a number is needed for, which decides whether a NaN is a surprise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NumberUse {
    /// `@id = 5` is rightly false for `5a`.
    Equality,
    /// `<` or arithmetic, which is rightly false or NaN for a word.
    Magnitude,
    /// One NaN spoils the whole sum, whatever its text.
    Sum,
}

/// What a text that is NaN looks like. The advice is about the earliest kind that was met.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Spelling {
    /// `1,204.25`
    Grouped,
    /// `3,5`
    DecimalComma,
    /// `1.2e3`, `+3` or `INF`
    Double,
    /// `2024-03-01` or `12:30`
    Date,
    /// `12 kg` or `$5`
    WithUnit,
    Other,
}

impl Spelling {
    fn of(text: &str) -> Self {
        let unsigned = text.trim_start_matches(['-', '+']);
        let digits = unsigned.trim_start_matches(CURRENCIES).trim_start_matches([' ', '.']);
        if text.len() > LONGEST_NUMBER || text == "NaN" {
            Self::Other
        } else if parse_double(text).is_some() {
            Self::Double
        } else if !digits.starts_with(|c: char| c.is_ascii_digit()) {
            Self::Other
        } else if let Some((before, after)) = unsigned.rsplit_once(',')
            && unsigned.chars().all(|c| c.is_ascii_digit() || matches!(c, ',' | '.'))
        {
            let is_grouped = !before.contains('.') && after.split('.').next().is_some_and(|group| group.len() == 3);
            if is_grouped { Self::Grouped } else { Self::DecimalComma }
        } else if digits.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with(['-', ':']) {
            Self::Date
        } else {
            Self::WithUnit
        }
    }

    fn advice(self) -> &'static str {
        match self {
            Self::Grouped => r#"`PATH/xs:double(translate(., ",", ""))` reads it, in place of `PATH`."#,
            Self::DecimalComma => r#"`PATH/xs:double(translate(., ",.", "."))` reads it, in place of `PATH`."#,
            Self::Double => "`PATH/xs:double(.)` reads it, in place of `PATH`.",
            Self::Date => "Dates and times compare as strings, with `lt`, `le`, `gt` and `ge`.",
            Self::WithUnit => "`translate()` or `substring-before()` can take away what is no part of the number.",
            Self::Other => r#"`PATH[matches(., "\d")]` leaves out the values that have no digit."#,
        }
    }
}

/// As `parse_number`, for a text of the document.
#[inline]
pub fn read_number(text: &str, purpose: NumberUse) -> f64 {
    let number = parse_number(text);
    if number.is_nan() {
        notice(text.trim_matches(is_space), purpose);
    }
    number
}

/// Whether a text that is NaN causes the warning.
pub fn is_unread_number(text: &str, purpose: NumberUse) -> bool {
    let text = text.trim_matches(is_space);
    // Of all spellings of a number, only `INF` starts with a letter.
    let is_word = text.starts_with(|c: char| c.is_ascii_alphabetic()) && text != "INF";
    match purpose {
        NumberUse::Equality => !is_word && Spelling::of(text) <= Spelling::Double,
        NumberUse::Magnitude => !is_word && Spelling::of(text) <= Spelling::WithUnit,
        NumberUse::Sum => true,
    }
}

#[cold]
fn notice(text: &str, purpose: NumberUse) {
    if is_unread_number(text, purpose) {
        let start = &text[..text.floor_char_boundary(2 * LONGEST_NUMBER)];
        UNREAD.with_borrow_mut(|unread| {
            if let Some(texts) = unread.as_mut().filter(|texts| texts.len() < MOST_TEXTS && !texts.contains(start)) {
                texts.insert(start.into());
            }
        });
    }
}

/// How many texts have been noticed so far.
pub fn noticed() -> usize {
    UNREAD.with_borrow(|unread| unread.as_ref().map_or(0, IndexSet::len))
}

/// Keeps only the first `count` of them.
pub fn forget_after(count: usize) {
    UNREAD.with_borrow_mut(|unread| unread.iter_mut().for_each(|texts| texts.truncate(count)));
}

/// The different texts that some work could not read as numbers.
pub struct UnreadNumbers(IndexSet<Box<str>, FxBuildHasher>);

/// Runs `work`, and tells which numbers it could not read, if any.
pub fn watching_numbers<T>(work: impl FnOnce() -> T) -> (T, Option<UnreadNumbers>) {
    let outer = UNREAD.replace(Some(IndexSet::default()));
    let outcome = work();
    (outcome, UNREAD.replace(outer).filter(|texts| !texts.is_empty()).map(UnreadNumbers))
}

impl UnreadNumbers {
    pub(super) fn without_dates(mut self) -> Self {
        self.0.retain(|text| Spelling::of(text) != Spelling::Date);
        self
    }

    pub fn warning(self) -> Option<String> {
        let example = self.0.iter().min_by_key(|text| Spelling::of(text))?;
        let (shown, advice) = (literal(&excerpt(example, LONGEST_NUMBER)), Spelling::of(example).advice());
        Some(match self.0.len() {
            1 => format!("1 value, {shown}, was not read as a number wherever it occurs, and counts as NaN. {advice}"),
            count => {
                let count = grouped(count) + if count == MOST_TEXTS { " or more" } else { "" };
                format!(
                    "{count} different values, such as {shown}, were not read as numbers, and count as NaN. {advice}"
                )
            }
        })
    }
}
