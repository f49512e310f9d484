//! Adds up the atoms of one expression over the pieces, and then gives its value.

use super::atoms::{Atom, Interest, Need, replace_atoms};
use super::piece_text::PieceText;
use crate::document::Builder;
use crate::eval::{Evaluator, Outcome, Scalar, name_of, parse_number};
use crate::pattern::Label;
use crate::pattern::label::Kind;
use crate::sources::ResultSet;
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::support::memory;
use crate::xml::Name;
use crate::xpath::{Axis, Form, Function, Origin, Step, Test, Xpath};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The text of a spanning element, as far as it has come.
struct Reading {
    element: u64,
    text: String,
}

#[derive(Default)]
struct Total {
    count: u64,
    sum: f64,
    first: String,
    texts: FxHashSet<String>,
    readings: Vec<Reading>,
    /// The bytes of `texts` and `readings`, and how many they were when the free memory was looked at.
    bytes: usize,
    checked_bytes: usize,
}

pub struct Condition {
    pub atoms: Rc<[Atom]>,
    totals: Vec<Total>,
}

impl Condition {
    pub fn new(atoms: Rc<[Atom]>) -> Self {
        Self { totals: atoms.iter().map(|_| Total::default()).collect(), atoms }
    }

    /// Whether later nodes can no longer change this atom.
    pub fn is_settled(&self, atom: usize) -> bool {
        let total = &self.totals[atom];
        total.count > 0
            && total.readings.is_empty()
            && matches!(self.atoms[atom].need, Need::Exists | Need::Name(_) | Need::FirstText(_))
    }

    /// `found` is what the atom selects in this piece.
    pub fn add(&mut self, atom: usize, found: &ResultSet, text: &mut PieceText, control: &Control) -> Result<()> {
        let piece = text.piece;
        let (need, total) = (&self.atoms[atom].need, &mut self.totals[atom]);
        let (tree, nodes) = found.nodes(control)?;
        let new = piece.new_among(&nodes);
        let read = match need {
            Need::Sum | Need::AllTexts => new,
            Need::FirstText(_) if total.count == 0 => &new[..new.len().min(1)],
            Need::Name(function) if total.count == 0 => {
                total.first = new.first().map_or(String::new(), |&node| name_of(*function, tree, node).into());
                &[]
            }
            _ => &[],
        };
        total.count += new.len() as u64;
        for &node in read {
            match piece.as_spanning(tree, node) {
                Some(spanning) => total.readings.push(Reading { element: spanning.id, text: String::new() }),
                None => total.take(need, tree.text(node)),
            }
        }
        total.read_on(need, text)
    }

    /// `finish` gets the expression with the atoms' values in it.
    pub fn value(self, expression: &Xpath, finish: impl FnOnce(&Xpath) -> Xpath, control: &Control) -> Result<Scalar> {
        let (mut totals, mut lists) = (self.totals.into_iter().enumerate(), Builder::default());
        let filled = replace_atoms(expression, &mut |atom| {
            let (number, total) = totals.next().unwrap_or_default();
            Xpath::from(match atom.need {
                Need::Exists => Form::Call(if total.count > 0 { Function::True } else { Function::False }, Vec::new()),
                Need::Count => Form::Number(total.count as f64),
                Need::Sum => Form::Number(total.sum),
                Need::Name(_) | Need::FirstText(_) => Form::String(total.first.into()),
                Need::AllTexts => return as_nodes(&format!("atom{number}"), total.texts, &mut lists),
            })
        });
        match Evaluator::new(&lists.finish(Default::default()), control).evaluate(&finish(&filled))? {
            Outcome::Scalar(scalar) => Ok(scalar),
            Outcome::Nodes(..) => Err(Error::new("a condition gave nodes")),
        }
    }
}

/// Adds an element for each text, and gives the path to them.
fn as_nodes(name: &str, texts: FxHashSet<String>, lists: &mut Builder) -> Xpath {
    for text in texts {
        lists.open(Name::unprefixed("", name), None);
        lists.text(&text);
        lists.close();
    }
    Xpath::path(Origin::Root, vec![Step::along(Axis::Child, Test::Label(Label::new(Kind::Element, "", name)))])
}

impl Total {
    fn take(&mut self, need: &Need, text: &str) {
        match need {
            Need::Sum => self.sum += parse_number(text),
            Need::AllTexts if self.texts.insert(text.to_owned()) => self.bytes += text.len() + 64,
            Need::AllTexts => {}
            _ => self.first = text.to_owned(),
        }
    }

    fn read_on(&mut self, need: &Need, text: &mut PieceText) -> Result<()> {
        let interest = match need {
            Need::FirstText(interest) => interest,
            Need::Sum => &Interest::Number,
            _ => &Interest::Whole,
        };
        for mut reading in std::mem::take(&mut self.readings) {
            let Some(spanning) = text.piece.spanning_with_id(reading.element) else { continue };
            let before = reading.text.len();
            text.append(spanning, interest, &mut reading.text);
            self.bytes += reading.text.len().saturating_sub(before);
            if spanning.ends_here { self.take(need, &reading.text) } else { self.readings.push(reading) }
        }
        if self.bytes > self.checked_bytes + self.checked_bytes / 8 + (8 << 20) {
            self.checked_bytes = self.bytes;
            let too_much = || Error::new("out of memory: a condition needs too much of the document's text at once");
            if self.bytes > u32::MAX as usize / 2 || memory::ensure(4 * self.bytes).is_err() {
                return Err(too_much());
            }
        }
        Ok(())
    }
}
