//! The built-in lessons.

use crate::render::{Line, Page, Tone};

macro_rules! sessions {
    ($($name:literal),*) => { [$(include_str!(concat!("../../sessions/", $name, ".xp"))),*] };
}

pub const DEMO: &str = sessions!["demo"][0];

pub const LESSONS: &[&str] = &sessions![
    "01-patterns",
    "02-interleavings",
    "03-r1",
    "04-r2",
    "05-r3",
    "06-r4",
    "07-r5",
    "08-r6",
    "09-r7",
    "10-r8",
    "11-r9",
    "12-not-union-free",
    "13-rewriting",
    "14-nested-plans",
    "15-keys",
    "16-frontier",
    "17-gadget",
    "18-mixed",
    "19-wildcards",
    "20-outline",
    "21-cache"
];

/// The first heading of each lesson.
pub fn titles() -> impl Iterator<Item = &'static str> {
    LESSONS.iter().map(|text| text.lines().find_map(|line| line.strip_prefix("## ")).unwrap_or_default())
}

pub fn list(page: &mut Page) {
    (1..).zip(titles()).for_each(|(number, title)| {
        page.hanging(Line::toned(&format!("{number:4}  "), Tone::Role), &Line::plain(title))
    });
    page.note("`tutorial 1` starts the first lesson. Lessons 1 to 11 teach the nine rules, 18 mixes them, 19 and 20 go beyond the paper, and 21 is its cache.");
}
