//! What each slide says and shows, in either format.

use crate::pattern::{Dag, Printer, cheap_count};
use crate::render::figure::frame::{Frame, Moment, printable};
use crate::render::marks::{Marks, describe};
use crate::rules::{Application, Derivation, Names, Status};
use crate::session::Progress;
use crate::support::{Control, Stop, counted};

pub struct Slide<'a> {
    pub title: String,
    /// Side by side, at one scale.
    pub frames: Vec<Frame<'a>>,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub name: &'static str,
    pub text: String,
    pub face: Face,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Face {
    Prose,
    Code,
}

impl Field {
    fn new(name: &'static str, text: &str, face: Face) -> Self {
        Self { name, text: printable(text), face }
    }

    fn prose(name: &'static str, text: &str) -> Self {
        Self::new(name, text, Face::Prose)
    }
}

pub fn deck<'a>(progress: &'a Progress, control: &Control) -> Result<Vec<Slide<'a>>, Stop> {
    let Some(derivation) = &progress.derivation else { return Ok(Vec::new()) };
    let mut slides = vec![opening(derivation)];
    for (number, (before, application, after)) in (1..).zip(derivation.replay(0)) {
        control.check()?;
        slides.push(step(number, before, application, after, &derivation.printer));
    }
    slides.push(closing(derivation, progress));
    Ok(slides)
}

fn opening(derivation: &Derivation) -> Slide<'_> {
    let start = derivation.after(0);
    let mut fields = vec![
        Field::prose("Goal", "Turn this DAG into one tree, by steps that keep equivalence."),
        Field::prose("Key", "A single line is a / edge, and a double line a // edge. The shaded node is the output."),
    ];
    if let Some(count) = cheap_count(&start) {
        fields.push(Field::prose("Size", &counted(count, "interleaving")));
    }
    Slide { title: "The starting DAG".to_owned(), frames: vec![Frame::unmarked(start, &derivation.printer)], fields }
}

fn step<'a>(number: usize, before: Dag, application: &Application, after: Dag, printer: &'a Printer) -> Slide<'a> {
    let names = Names { dag: &before, printer };
    let (_, change) = describe(&application.effect, &names);
    let fields = vec![
        Field::prose("Roles", &names.roles(&application.roles)),
        Field::prose("Change", &change),
        Field::prose("Why", &application.reason),
    ];
    let [old, new] = Marks::step(&before, application);
    let frames = vec![
        Frame { caption: Some("before".to_owned()), dag: before, marks: old, moment: Moment::Before, printer },
        Frame { caption: Some("after".to_owned()), dag: after, marks: new, moment: Moment::After, printer },
    ];
    Slide { title: format!("Step {number}: {}, {}", application.name, application.name.title()), frames, fields }
}

fn closing<'a>(derivation: &'a Derivation, progress: &Progress) -> Slide<'a> {
    let printer = &derivation.printer;
    let (title, finding) = match progress.status {
        Status::Open => ("So far", "A rule still applies. Which one comes next?"),
        Status::Tree if derivation.steps.is_empty() => ("A tree already", "No rule is needed."),
        Status::Tree => ("A tree", "Each step kept equivalence, so the DAG is union-free."),
        Status::Unsatisfiable => {
            ("Empty", "The nodes cannot be laid on one path, so this matches nothing in any document.")
        }
        Status::Stalled => ("No rule applies, and this is not a tree", stall_finding(progress)),
    };
    let mut fields = vec![Field::prose("Result", finding)];
    if let (Status::Tree, Some(tree)) = (progress.status, derivation.current.as_tree()) {
        fields.push(Field::new("Equals", &printer.tree(&tree), Face::Code));
    }
    if let Some(form) = &progress.stall {
        let names: &[&str] = match form.union_free() {
            Some(true) => &["Equals"],
            Some(false) => &["First", "Second"],
            None => &[],
        };
        for (name, member) in names.iter().zip(&form.members) {
            fields.push(Field::new(name, &printer.tree(member), Face::Code));
        }
    }
    Slide { title: title.to_owned(), frames: vec![Frame::unmarked(derivation.current.clone(), printer)], fields }
}

fn stall_finding(progress: &Progress) -> &'static str {
    match progress.stall.as_ref().and_then(|form| form.union_free()) {
        Some(true) => {
            "Yet the exact test shows that it is union-free: the rules are complete only in their own order, \
             and only for some fragments."
        }
        Some(false) => {
            "The exact test shows that it is not union-free. Of these two interleavings, each returns something \
             that the other misses."
        }
        None => "The exact test ran out of time, so it may or may not be union-free.",
    }
}
