//! Adds up the aggregates of one expression over the pieces, and then gives its value.

use super::aggregates::{Aggregate, Aggregation, TextUse, replace_aggregates};
use super::piece_text::PieceText;
use crate::document::Builder;
use crate::eval::{Evaluator, Outcome, Scalar, name_of, parse_number};
use crate::pattern::{Kind, Label};
use crate::sources::ResultSet;
use crate::support::{Control, Error, Result, memory};
use crate::xml::{Name, Sink};
use crate::xpath::{Axis, Form, Function, Origin, Step, Test, Xpath};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The text of a spanning element, as far as it has come.
#[derive(Clone)]
struct PartialText {
    element: u64,
    text: String,
}

/// The running value of one aggregate, which uses only the fields that it needs.
#[derive(Clone, Default)]
struct Total {
    count: u64,
    sum: f64,
    first: String,
    texts: FxHashSet<String>,
    partial_texts: Vec<PartialText>,
    /// The bytes of `texts` and `partial_texts`, and how many they were when the free memory was looked at.
    bytes: usize,
    checked_bytes: usize,
}

#[derive(Clone)]
pub struct Totals {
    pub aggregates: Rc<[Aggregate]>,
    totals: Vec<Total>,
}

impl Totals {
    pub fn new(aggregates: Rc<[Aggregate]>) -> Self {
        Self { totals: aggregates.iter().map(|_| Total::default()).collect(), aggregates }
    }

    /// Whether later nodes can no longer change this aggregate.
    pub fn is_settled(&self, aggregate: usize) -> bool {
        let total = &self.totals[aggregate];
        match self.aggregates[aggregate].aggregation {
            Aggregation::Count | Aggregation::Sum | Aggregation::AllTexts => false,
            _ => total.count > 0 && total.partial_texts.is_empty(),
        }
    }

    /// `found` is what the aggregate selects in this piece.
    pub fn add(&mut self, aggregate: usize, found: &ResultSet, text: &mut PieceText, control: &Control) -> Result<()> {
        let piece = text.piece;
        let (aggregation, total) = (&self.aggregates[aggregate].aggregation, &mut self.totals[aggregate]);
        let (tree, nodes) = found.nodes(control)?;
        let new = piece.new_among(&nodes);
        let read = match aggregation {
            Aggregation::Sum | Aggregation::AllTexts => new,
            Aggregation::FirstText(_) if total.count == 0 => &new[..new.len().min(1)],
            Aggregation::Name(function) if total.count == 0 => {
                total.first = new.first().map_or(String::new(), |&node| name_of(*function, tree, node).into());
                &[]
            }
            _ => &[],
        };
        total.count += new.len() as u64;
        for &node in read {
            match piece.as_spanning(tree, node) {
                Some(spanning) => total.partial_texts.push(PartialText { element: spanning.id, text: String::new() }),
                None => total.take(aggregation, tree.text(node)),
            }
        }
        total.read_on(aggregation, text)
    }

    /// Evaluates the expression with each aggregate replaced by its total. `finish` then fills in the positions.
    pub fn value(self, expression: &Xpath, finish: impl FnOnce(&Xpath) -> Xpath, control: &Control) -> Result<Scalar> {
        let (mut totals, mut lists) = (self.totals.into_iter().enumerate(), Builder::default());
        let filled = replace_aggregates(expression, &mut |aggregate| {
            let (number, total) = totals.next().unwrap_or_default();
            Xpath::from(match aggregate.aggregation {
                Aggregation::Exists if total.count > 0 => Form::Call(Function::True, Vec::new()),
                Aggregation::Exists => Form::Call(Function::False, Vec::new()),
                Aggregation::Count => Form::Number(total.count as f64),
                Aggregation::Sum => Form::Number(total.sum),
                Aggregation::Name(_) | Aggregation::FirstText(_) => Form::String(total.first.into()),
                Aggregation::AllTexts => return as_nodes(&format!("aggregate{number}"), total.texts, &mut lists),
            })
        });
        match Evaluator::new(&lists.finish(Default::default()), control).evaluate(&finish(&filled))? {
            Outcome::Scalar(scalar) => Ok(scalar),
            _ => Err(Error::new("a condition gave no single value")),
        }
    }
}

/// Turns strings back into nodes, so that they compare as a set: adds an element for each, and gives the path to them.
fn as_nodes(name: &str, texts: FxHashSet<String>, lists: &mut Builder) -> Xpath {
    for text in texts {
        lists.open(Name::unprefixed("", name), None);
        lists.text(&text);
        lists.close();
    }
    Xpath::path(Origin::Root, vec![Step::along(Axis::Child, Test::Label(Label::new(Kind::Element, "", name)))])
}

impl Total {
    /// Adds the complete string value of one node.
    fn take(&mut self, aggregation: &Aggregation, text: &str) {
        match aggregation {
            Aggregation::Sum => self.sum += parse_number(text),
            Aggregation::AllTexts if self.texts.insert(text.to_owned()) => self.bytes += text.len() + 64,
            Aggregation::AllTexts => {}
            _ => self.first = text.to_owned(),
        }
    }

    /// Adds the text that each spanning element has in this piece.
    fn read_on(&mut self, aggregation: &Aggregation, text: &mut PieceText) -> Result<()> {
        let text_use = match aggregation {
            Aggregation::FirstText(text_use) => text_use,
            Aggregation::Sum => &TextUse::Number,
            _ => &TextUse::Whole,
        };
        for mut partial in std::mem::take(&mut self.partial_texts) {
            let Some(spanning) = text.piece.spanning_with_id(partial.element) else { continue };
            let before = partial.text.len();
            text.append(spanning, text_use, &mut partial.text);
            self.bytes += partial.text.len().saturating_sub(before);
            if spanning.ends_here { self.take(aggregation, &partial.text) } else { self.partial_texts.push(partial) }
        }
        if self.bytes > self.checked_bytes + self.checked_bytes / 8 + (8 << 20) {
            self.checked_bytes = self.bytes;

            if self.bytes > u32::MAX as usize / 2 || memory::ensure(4 * self.bytes).is_err() {
                return Err(Error::new("out of memory: a condition needs too much of the document's text at once"));
            }
        }
        Ok(())
    }
}
