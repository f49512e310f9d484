//! What each slide says and shows, in either format.

use crate::pattern::{Dag, Printer, cheap_count};
use crate::render::conclusion::{Conclusion, interleavings};
use crate::render::figure::frame::{Frame, Moment, printable};
use crate::render::marks::{Marks, describe};
use crate::rules::{Derivation, Names, Step};
use crate::session::Progress;
use crate::support::{Control, Stop};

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
    for (number, (before, taken, after)) in (1..).zip(derivation.replay(0)) {
        control.check()?;
        slides.push(step(number, before, taken, after, &derivation.printer));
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
        fields.push(Field::prose("Size", &interleavings(count, &start)));
    }
    Slide { title: "The starting DAG".to_owned(), frames: vec![Frame::unmarked(start, &derivation.printer)], fields }
}

fn step<'a>(number: usize, before: Dag, step: &Step, after: Dag, printer: &'a Printer) -> Slide<'a> {
    let names = Names { dag: &before, printer };
    let (_, change) = describe(&step.effect, &names);
    let mut fields = Vec::from_iter(step.rule.map(|_| Field::prose("Roles", &names.roles(&step.roles))));
    fields.extend([Field::prose("Change", &change), Field::prose("Why", &step.reason)]);
    let [old, new] = Marks::change(&before, &step.roles, &step.effect);
    let frames = vec![
        Frame { caption: Some("before".to_owned()), dag: before, marks: old, moment: Moment::Before, printer },
        Frame { caption: Some("after".to_owned()), dag: after, marks: new, moment: Moment::After, printer },
    ];
    Slide { title: format!("Step {number}: {}, {}", step.label(), step.title()), frames, fields }
}

fn closing<'a>(derivation: &'a Derivation, progress: &Progress) -> Slide<'a> {
    let printer = &derivation.printer;
    let frames = vec![Frame::unmarked(derivation.current.clone(), printer)];
    let Some(Conclusion { title, finding, trees, .. }) = Conclusion::of(derivation, progress) else {
        let fields = vec![Field::prose("Result", "A rule still applies. Which one comes next?")];
        return Slide { title: "So far".to_owned(), frames, fields };
    };
    let names: &[&str] = if trees.len() == 1 { &["Equals"] } else { &["First", "Second"] };
    let mut fields = vec![Field::prose("Result", &finding)];
    fields.extend(names.iter().zip(&trees).map(|(name, tree)| Field::new(name, &printer.tree(tree), Face::Code)));
    Slide { title: title.to_owned(), frames, fields }
}
