//! The tutorial as a course: what it asks, and in which order it teaches.

use crate::support::{Session, items, strings};
use crate::theory::{V1, V2};
use serde_json::Value;
use std::collections::BTreeMap;

const MIXED_LESSON: usize = 18;

struct Lesson {
    number: usize,
    script: String,
    transcript: String,
}

fn lessons() -> Vec<Lesson> {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/sessions")).unwrap();
    let read = |path: std::path::PathBuf| {
        let number = path.file_name()?.to_str()?.strip_suffix(".xp")?.split('-').next()?.parse().ok()?;
        let [script, transcript] = ["xp", "out"].map(|end| std::fs::read_to_string(path.with_extension(end)).unwrap());
        Some(Lesson { number, script, transcript })
    };
    let mut lessons: Vec<Lesson> = files.filter_map(|file| read(file.unwrap().path())).collect();
    lessons.sort_by_key(|lesson| lesson.number);
    assert_eq!(lessons.len(), items(&Session::new().run("tutorial")["lessons"]).len());
    lessons
}

impl Lesson {
    /// The answer to each prediction: `none`, or a rule without its direction.
    fn answers(&self) -> Vec<String> {
        let output = xplait::Shell::json().execute(&format!("tutorial {}", self.number)).output;
        let replies = output.lines().map(|line| serde_json::from_str::<Value>(line).expect("JSON"));
        let answers: Vec<String> = replies
            .filter(|reply| reply["command"] == "predict")
            .map(|reply| reply["rule"].as_str().map_or("none", |rule| &rule[..2]).to_owned())
            .collect();
        assert_eq!(answers.len(), self.script.lines().filter(|line| *line == "predict").count());
        answers
    }

    fn rule_in_title(&self) -> Option<&str> {
        self.transcript.lines().next()?.split_once(':').map(|(rule, _)| rule).filter(|rule| rule.len() == 2)
    }

    fn comments(&self) -> String {
        on_one_line(self.script.lines().filter_map(|line| line.strip_prefix("# ")))
    }
}

fn on_one_line<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ").to_lowercase()
}

#[test]
fn every_answer_comes_up_twice_and_the_title_is_seldom_it() {
    let (mut counts, mut in_rule_lessons, mut from_title) = (BTreeMap::new(), 0, 0);
    for lesson in lessons() {
        for answer in lesson.answers() {
            in_rule_lessons += usize::from(lesson.rule_in_title().is_some());
            from_title += usize::from(lesson.rule_in_title() == Some(&answer));
            *counts.entry(answer).or_insert(0) += 1;
        }
    }
    assert!(counts.len() == 10 && counts.values().all(|&count| count >= 2), "{counts:?}");
    assert!(from_title * 6 <= in_rule_lessons, "{from_title} of {in_rule_lessons}");
}

#[test]
fn a_prediction_needs_only_the_rules_taught_so_far() {
    let mut taught = vec!["none".to_owned()];
    for lesson in lessons() {
        taught.extend(lesson.rule_in_title().map(str::to_owned));
        for answer in lesson.answers() {
            assert!(taught.contains(&answer), "{answer} in lesson {}", lesson.number);
        }
    }
}

#[test]
fn what_leads_up_to_a_prediction_does_not_name_its_answer() {
    for lesson in lessons() {
        for (before, answer) in lesson.script.split("\npredict\n").zip(lesson.answers()) {
            let text = before.rsplit("\npause\n").next().unwrap();
            let giveaway = if answer == "none" { "no rule" } else { &answer };
            assert!(!text.contains(giveaway), "lesson {}: {text}", lesson.number);
        }
    }
}

#[test]
fn the_mixed_lesson_asks_for_every_answer_and_every_step() {
    let lesson = &lessons()[MIXED_LESSON - 1];
    let mut answers = lesson.answers();
    assert_eq!(answers.len(), lesson.script.lines().filter(|line| *line == "step").count());
    let endings = ["\nA tree.", "and this is not a tree"].map(|ending| lesson.transcript.matches(ending).count());
    assert_eq!(endings.iter().sum::<usize>(), lesson.transcript.matches("xplait> dag").count());
    answers.sort();
    answers.dedup();
    assert_eq!(answers, ["R1", "R2", "R3", "R4", "R5", "R6", "R7", "R8", "R9", "none"]);
}

/// Where `term` or its plural first stands as a word, other than as a command.
fn first_use(text: &str, term: &str) -> Option<usize> {
    text.match_indices(term).map(|(at, _)| at).find(|&at| {
        let (before, after) = (&text[..at], &text[at + term.len()..]);
        let is_command = before.ends_with('`') || before.ends_with("xplait> ");
        let goes_on = after.strip_prefix('s').unwrap_or(after).starts_with(char::is_alphabetic);
        !is_command && !goes_on && !before.ends_with(char::is_alphabetic)
    })
}

/// A comment introduces a term by putting it in quotes. Titles may announce one.
#[test]
fn a_comment_introduces_each_term_before_any_other_use() {
    let (lessons, topics) = (lessons(), Session::new().run("explain")["topics"].take());
    let terms = strings(&topics).into_iter().filter(|topic| !topic.starts_with('R') && *topic != "syntax");
    let mut untaught = Vec::new();
    for term in terms.map(|term| term.trim_start_matches("lossless ")) {
        let is_introduced = lessons.iter().find_map(|lesson| {
            let text = on_one_line(lesson.transcript.lines().skip(1));
            let at = first_use(&text, term)?;
            Some(text[..at].ends_with('"') && lesson.comments().contains(&format!("\"{term}")))
        });
        if is_introduced != Some(true) {
            untaught.push(term);
        }
    }
    assert!(untaught.is_empty(), "{untaught:?}");
}

#[test]
fn pictures_in_comments_keep_their_spacing() {
    let mut rows = 0;
    for lesson in lessons() {
        let narrow = xplait::Shell::text(60).execute(&format!("tutorial {}", lesson.number)).output;
        for row in lesson.script.lines().filter_map(|line| line.strip_prefix("# ")).filter(|row| row.starts_with(' ')) {
            assert!(row.is_ascii() && narrow.lines().any(|line| line == row), "lesson {}: {row}", lesson.number);
            rows += 1;
        }
    }
    assert!(rows > 0);
}

#[test]
fn help_syntax_fits_one_screen_and_its_examples_return_nodes() {
    let [help, explain, list] =
        ["help syntax", "explain syntax", "help"].map(|command| xplait::Shell::text(80).execute(command).output);
    assert!(help == explain && help.lines().count() < 24, "{help}");
    assert!(on_one_line(list.lines()).contains("help syntax"));
    let mut session = Session::new();
    session.run("load L builtin:library");
    session.define(&[V1, V2]);
    let examples = session.run("help syntax")["examples"].take();
    assert!(!items(&examples).is_empty());
    for example in strings(&examples) {
        assert!(help.contains(example) && !session.texts(example).is_empty(), "{example}");
    }
}
