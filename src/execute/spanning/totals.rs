//! Adds up the aggregates of one expression over the pieces, and then gives its value.

use super::aggregates::{Aggregate, Aggregation, Fold, Items, TextUse, as_values, replace_aggregates};
use super::fold::Folded;
use super::piece_text::PieceText;
use crate::document::{Builder, Node, Spanning, Tree};
use crate::eval::{Atom, Evaluator, NumberUse, Outcome, Scalar, name_of, read_number};
use crate::execute::runner::Runner;
use crate::pattern::{Kind, Label};
use crate::sources::ResultSet;
use crate::support::{Control, Error, Result, memory};
use crate::xml::{Name, Sink};
use crate::xpath::{Axis, Form, Function, Origin, Step, Test, Type, Xpath};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The text of a spanning element, as far as it has come.
#[derive(Clone)]
struct PartialText {
    element: u64,
    text: String,
}

/// A spanning element whose values are still being computed, with the values of later nodes that wait for them.
#[derive(Clone)]
struct OpenItem {
    element: u64,
    totals: Totals,
    waiting: Vec<Atom<'static>>,
}

/// The running value of one aggregate, which uses only the fields that it needs.
#[derive(Clone, Default)]
struct Total {
    count: u64,
    sum: f64,
    first: String,
    texts: FxHashSet<String>,
    partial_texts: Vec<PartialText>,
    folded: Folded,
    /// Outermost first.
    open_items: Vec<OpenItem>,
    /// The bytes of the texts and values that are kept, and how many they were when the free memory was looked at.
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
        let start = |aggregate: &Aggregate| match &aggregate.aggregation {
            Aggregation::Items(items) => Total { folded: Folded::new(&items.fold), ..Total::default() },
            _ => Total::default(),
        };
        Self { totals: aggregates.iter().map(start).collect(), aggregates }
    }

    /// Whether later nodes can no longer change this aggregate.
    pub fn is_settled(&self, aggregate: usize) -> bool {
        let total = &self.totals[aggregate];
        match self.aggregates[aggregate].aggregation {
            Aggregation::Count | Aggregation::Sum | Aggregation::AllTexts | Aggregation::Items(_) => false,
            _ => total.count > 0 && total.partial_texts.is_empty(),
        }
    }

    /// Adds what each aggregate selects in this piece from a spanning element.
    pub fn read_from(&mut self, element: Spanning, text: &mut PieceText, runner: &mut Runner) -> Result<()> {
        for (index, aggregate) in self.aggregates.clone().iter().enumerate() {
            let found = runner.select_from(&aggregate.nodes, element.row)?;
            self.add(index, &found, text, runner)?;
        }
        Ok(())
    }

    /// `found` is what the aggregate selects in this piece.
    pub fn add(
        &mut self,
        aggregate: usize,
        found: &ResultSet,
        text: &mut PieceText,
        runner: &mut Runner,
    ) -> Result<()> {
        let (piece, control) = (text.piece, runner.control);
        let (aggregation, total) = (&self.aggregates[aggregate].aggregation, &mut self.totals[aggregate]);
        let (tree, nodes) = found.nodes(control)?;
        let new = piece.new_among(&nodes);
        let read = match aggregation {
            Aggregation::Sum | Aggregation::AllTexts => new,
            Aggregation::Items(items) => {
                total.add_items(items, tree, new, text, runner)?;
                &[]
            }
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
        // Only a predicate asks for the one value of a sequence, and so for its truth.
        let as_scalar = |filled: &Xpath| match filled.result() {
            Type::Values => finish(&Form::Call(Function::Boolean, vec![filled.clone()]).into()),
            _ => finish(filled),
        };
        match self.outcome(expression, as_scalar, control)? {
            Outcome::Scalar(scalar) => Ok(scalar),
            _ => Err(Error::new("a condition gave no single value")),
        }
    }

    /// The same for an expression that may give any number of values, and uses no positions.
    pub fn values(self, expression: &Xpath, control: &Control) -> Result<Vec<Atom<'static>>> {
        // Where the texts of nodes have become nodes again, the sequence makes texts of them.
        match self.outcome(expression, |filled| Form::Sequence(vec![filled.clone()]).into(), control)? {
            Outcome::Values(values) => Ok(values),
            _ => Err(Error::new("an expression gave no values")),
        }
    }

    fn outcome(self, expression: &Xpath, finish: impl FnOnce(&Xpath) -> Xpath, control: &Control) -> Result<Outcome> {
        let (mut totals, mut lists, mut failure) = (self.totals.into_iter().enumerate(), Builder::default(), None);
        let filled = replace_aggregates(expression, &mut |aggregate| {
            let (number, total) = totals.next().unwrap_or_default();
            Xpath::from(match aggregate.aggregation {
                Aggregation::Exists if total.count > 0 => Form::Call(Function::True, Vec::new()),
                Aggregation::Exists => Form::Call(Function::False, Vec::new()),
                Aggregation::Count => Form::Number(total.count as f64),
                Aggregation::Sum => Form::Number(total.sum),
                Aggregation::Name(_) | Aggregation::FirstText(_) => Form::String(total.first.into()),
                Aggregation::AllTexts => return as_nodes(&format!("aggregate{number}"), total.texts, &mut lists),
                Aggregation::Items(items) => {
                    let values = total.folded.finish().map_err(|error| _ = failure.get_or_insert(error));
                    return as_expression(
                        values.unwrap_or_default(),
                        &items,
                        &format!("aggregate{number}"),
                        &mut lists,
                    );
                }
            })
        });
        failure
            .map_or_else(|| Evaluator::new(&lists.finish(Default::default()), control).evaluate(&finish(&filled)), Err)
    }
}

/// An expression that gives what a fold has kept, with the same types.
fn as_expression(mut values: Vec<Atom>, items: &Items, name: &str, lists: &mut Builder) -> Xpath {
    if let Fold::Reduce(function, _) = items.fold {
        return Atom::literal_for(function, values.pop());
    }
    let literals = if items.value.item_type() == Type::Nodes {
        vec![as_nodes(name, values.iter().map(|value| value.text().into_owned()), lists)]
    } else {
        values.iter().map(Atom::literal).collect()
    };
    Form::Sequence(literals).into()
}

/// Turns strings back into nodes, so that they compare as a set: adds an element for each, and gives the path to them.
fn as_nodes(name: &str, texts: impl IntoIterator<Item = String>, lists: &mut Builder) -> Xpath {
    for text in texts {
        lists.open(Name::unprefixed("", name), None);
        lists.text(&text);
        lists.close();
    }
    Xpath::path(Origin::Root, vec![Step::along(Axis::Child, Test::Label(Label::new(Kind::Element, "", name)))])
}

impl Total {
    /// Adds the values of the `new` nodes, and what this piece holds of earlier ones that have not ended.
    fn add_items(
        &mut self,
        items: &Items,
        tree: Tree,
        new: &[Node],
        text: &mut PieceText,
        runner: &mut Runner,
    ) -> Result<()> {
        let (piece, bytes_before) = (text.piece, self.folded.bytes());
        if runner.needs_more_than_piece(&items.value) {
            runner.column(tree, new, &items.value)?.iter().flatten().for_each(|value| self.take_item(items, value));
            self.bytes += self.folded.bytes() - bytes_before;
            return Ok(());
        }
        for open in &mut self.open_items {
            if let Some(element) = piece.spanning_with_id(open.element) {
                open.totals.read_from(element, text, runner)?;
            }
        }
        self.close_items(items, runner);
        let as_open = |node| piece.as_spanning(tree, node).filter(|_| !items.are_in_tag());
        for nodes in new.chunk_by(|&one, &next| as_open(one).is_none() && as_open(next).is_none()) {
            if let Some(element) = as_open(nodes[0]) {
                let mut totals = Totals::new(items.aggregates.clone());
                totals.read_from(element, text, runner)?;
                self.open_items.push(OpenItem { element: element.id, totals, waiting: Vec::new() });
                continue;
            }
            let take = &mut |_, cells: &[Vec<Atom>]| {
                cells[0].iter().for_each(|value| self.take_item(items, value));
                Ok(())
            };
            let evaluator = Evaluator::new(tree.document(), runner.control);
            if let Err(error) =
                evaluator.values_for_each(std::slice::from_ref(&items.value), tree.detail(), nodes, take)
            {
                runner.control.check()?;
                self.folded.fail(error);
            }
        }
        self.bytes += self.folded.bytes() - bytes_before;
        Ok(())
    }

    /// Takes the values of the open elements that end in this piece.
    fn close_items(&mut self, items: &Items, runner: &Runner) {
        let has_ended =
            |open: &mut OpenItem| runner.piece.spanning_with_id(open.element).is_none_or(|own| own.ends_here);
        while let Some(OpenItem { totals, waiting, .. }) = self.open_items.pop_if(has_ended) {
            let values =
                totals.values(&as_values(&items.value), runner.control).map_err(|error| self.folded.fail(error));
            let typed = values.unwrap_or_default().into_iter().map(|value| match value {
                Atom::String(text) if items.value.result() == Type::Nodes => Atom::Untyped(text),
                typed => typed,
            });
            typed.chain(waiting).for_each(|value| self.take_item(items, &value));
        }
    }

    fn take_item(&mut self, items: &Items, value: &Atom) {
        match self.open_items.last_mut().filter(|_| items.fold.needs_order()) {
            Some(open) => {
                self.bytes += size_of::<Atom>() + value.text().len();
                open.waiting.push(value.borrowed().into_owned());
            }
            None => self.folded.add(&items.fold, value),
        }
    }

    /// Adds the complete string value of one node.
    fn take(&mut self, aggregation: &Aggregation, text: &str) {
        match aggregation {
            Aggregation::Sum => self.sum += read_number(text, NumberUse::Sum),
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
