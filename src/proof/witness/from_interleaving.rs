//! Turns an interleaving of one query, into which the other does not map, into a document that separates the two.

use super::confirm::{Sides, Witness};
use crate::document::{Builder, Detail, Node};
use crate::pattern::{Axis, Kind, Label, Namespaces, Predicate, Query, Tree, as_predicate};
use crate::xml::{Name, Sink};
use rustc_hash::FxHashSet;

/// A document on which `inside` returns a node that `outside` does not, as checked by evaluation.
/// `None` if the counterexample needs text that contradicts the structure, which XML cannot have.
pub fn witness(counterexample: &Tree, inside: &Query, outside: &Query, namespaces: &Namespaces) -> Option<Witness> {
    let mut builder = WitnessBuilder::avoiding(&[inside, outside], namespaces);
    let marked = builder.build(&counterexample.minimized())?;
    let filler = builder.used_filler.then_some(builder.filler);
    let built = builder.document.finish(Namespaces::default());
    let sides = Sides { inside: &inside.into(), outside: &outside.into() };
    Some(Witness { filler, ..sides.confirm(&built, marked, Detail::Elements, namespaces)? })
}

struct WitnessBuilder {
    document: Builder,
    filler: Label,
    used_filler: bool,
    /// Text that no constant holds. It keeps equality tests from holding by accident.
    padding: String,
    tested: FxHashSet<Label>,
}

/// What is left of the string-value that an enclosing element must have.
type RemainingText = Option<&'static str>;

impl WitnessBuilder {
    fn avoiding(queries: &[&Query], namespaces: &Namespaces) -> Self {
        let (mut names, mut constants, mut tested, mut seen) = <(FxHashSet<_>, Vec<_>, FxHashSet<_>, _)>::default();
        for query in queries {
            names.extend(query.parts().iter().flat_map(|part| &part.steps).map(|step| step.label.local()));
            for predicate in query.predicate_lists().flatten() {
                predicate.visit(&mut seen, &mut |part| {
                    names.insert(part.label().local());
                    constants.extend(part.value());
                    tested.extend(part.value().map(|_| part.label()));
                });
            }
        }
        let numbered = |stem: &'static str| {
            std::iter::once(stem.to_owned()).chain((1..).map(move |number| format!("{stem}{number}")))
        };
        let filler = numbered("z").find(|name| !names.contains(name.as_str())).unwrap_or_default();
        let padding =
            numbered("~").find(|text| !constants.iter().any(|constant| constant.contains(text))).unwrap_or_default();
        let filler = Label::new(Kind::Element, &namespaces.default, &filler);
        Self { document: Builder::default(), filler, used_filler: false, padding, tested }
    }

    /// Gives the node of the output.
    fn build(&mut self, tree: &Tree) -> Option<Node> {
        let mut output = None;
        for (index, step) in tree.steps.iter().enumerate() {
            if step.axis == Axis::Descendant {
                self.open_filler();
            }
            if step.label.is_attribute() {
                let pending = output.filter(|_| step.axis == Axis::Child);
                return pending.or_else(|| {
                    let row = self.document.next_row();
                    self.document.attribute(Name::unprefixed(step.label.namespace(), step.label.local()), "");
                    Some(row)
                });
            }
            // An output attribute has to be written with its element's other attributes.
            let rest = &tree.steps[index + 1..];
            let attribute = as_predicate(&rest[..rest.len().min(1)], None)
                .filter(|next| next.label().is_attribute() && next.axis() == Axis::Child);
            let predicates: Vec<Predicate> = attribute.into_iter().chain(step.predicates.iter().copied()).collect();
            let element = self.fill(step.label, &predicates, &mut None)?;
            output = Some(element.after(u32::from(attribute.is_some())));
        }
        output
    }

    fn open_filler(&mut self) {
        self.used_filler = true;
        self.open(self.filler);
    }

    fn open(&mut self, label: Label) -> Node {
        self.document.open(Name::unprefixed(label.namespace(), label.local()), Some(self.document.next_id()))
    }

    /// Opens an element, and gives it what `predicates` ask for.
    fn fill(&mut self, label: Label, predicates: &[Predicate], remaining: &mut RemainingText) -> Option<Node> {
        let element = self.open(label);
        let is_attribute = |predicate: &&Predicate| predicate.label().is_attribute() && predicate.axis() == Axis::Child;
        let (attributes, mut others): (Vec<Predicate>, Vec<Predicate>) = predicates.iter().partition(is_attribute);
        self.attributes(&attributes);
        if let Some(text) = *remaining {
            others.sort_by_key(|&predicate| first_constant(predicate).and_then(|constant| text.find(constant)));
        } else if self.tested.contains(&label) {
            self.document.text(&self.padding);
        }
        others.into_iter().try_for_each(|predicate| self.predicate(predicate, remaining))?;
        Some(element)
    }

    fn attributes(&mut self, attributes: &[Predicate]) {
        let mut written = FxHashSet::default();
        for label in attributes.iter().map(|attribute| attribute.label()).filter(|&label| written.insert(label)) {
            let value = attributes.iter().filter(|other| other.label() == label).find_map(|other| other.value());
            let unspecified = if self.tested.contains(&label) { self.padding.as_str() } else { "" };
            self.document.attribute(Name::unprefixed(label.namespace(), label.local()), value.unwrap_or(unspecified));
        }
    }

    fn predicate(&mut self, predicate: Predicate, remaining: &mut RemainingText) -> Option<()> {
        let depth = self.document.depth();
        if let (Some(text), Some(constant)) = (*remaining, first_constant(predicate)) {
            let (before, rest) = text.split_at(text.find(constant)?);
            self.document.text(before);
            *remaining = Some(if predicate.value().is_some() { &rest[constant.len()..] } else { rest });
        }
        if predicate.axis() == Axis::Descendant {
            self.open_filler();
        }
        if predicate.label().is_attribute() {
            self.attributes(&[predicate]);
        } else if let mut own @ Some(_) = predicate.value() {
            self.fill(predicate.label(), predicate.children(), &mut own)?;
            self.document.text(own?);
        } else {
            self.fill(predicate.label(), predicate.children(), remaining)?;
        }
        while self.document.depth() > depth {
            self.document.close();
        }
        Some(())
    }
}

/// The first text that an element of the predicate must have.
fn first_constant(predicate: Predicate) -> Option<&'static str> {
    let own = predicate.value().filter(|_| !predicate.label().is_attribute());
    own.or_else(|| predicate.children().iter().find_map(|&child| first_constant(child)))
}
