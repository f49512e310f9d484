//! The trees that the search builds, and what formulas and routes make of them.

use super::terms::{Formula, Route, Statement, Subject, Terms, Way};
use crate::pattern::Label;
use crate::pattern::label::Kind;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct Model {
    pub label: Label,
    /// The string-value.
    pub text: Rc<str>,
    /// Attributes come first.
    pub children: Vec<Rc<Model>>,
    /// The unknown properties that it is taken to have.
    pub unknowns: Vec<Formula>,
    /// Whether the text of each element in it is that of its children, as in XML.
    pub is_real: bool,
    pub size: usize,
}

/// A node of a model, with its number in document order.
#[derive(Clone, Copy, Debug)]
pub struct Place<'m> {
    pub number: usize,
    pub node: &'m Model,
}

impl Model {
    /// Whether its text is part of its parent's.
    pub fn is_textual(&self) -> bool {
        matches!(self.label.kind(), Kind::Element | Kind::Text)
    }

    /// The same node with other children, from which it takes its text.
    pub fn with_children(&self, mut children: Vec<Rc<Self>>) -> Self {
        children.sort_by_key(|child| !child.label.is_attribute());
        let text: String = children.iter().filter(|child| child.is_textual()).map(|child| &*child.text).collect();
        Self {
            text: text.into(),
            is_real: children.iter().all(|child| child.is_real),
            size: children.iter().fold(1, |size, child| size.saturating_add(child.size)),
            children,
            label: self.label,
            unknowns: self.unknowns.clone(),
        }
    }

    pub fn visit(&self, visitor: &mut impl FnMut(&Self)) {
        visitor(self);
        self.children.iter().for_each(|child| child.visit(visitor));
    }

    pub fn root(&self) -> Place<'_> {
        Place { number: 0, node: self }
    }
}

impl<'m> Place<'m> {
    pub fn children(self) -> impl Iterator<Item = Self> {
        let mut next = self.number + 1;
        self.node.children.iter().map(move |node| {
            next += node.size;
            Self { number: next - node.size, node }
        })
    }

    /// Whether `other` is this node or lies below it.
    pub fn encloses(self, other: Self) -> bool {
        (self.number..self.number + self.node.size).contains(&other.number)
    }

    pub fn is_among(self, places: &[Self]) -> bool {
        places.binary_search_by_key(&self.number, |place| place.number).is_ok()
    }

    fn add_subtree(self, places: &mut Vec<Self>) {
        places.push(self);
        self.children().for_each(|child| child.add_subtree(places));
    }
}

impl Terms {
    pub fn holds(&self, formula: Formula, node: &Model) -> bool {
        let truth = match self.statement(formula) {
            Statement::All(parts) => parts.iter().all(|&part| self.holds(part, node)),
            Statement::Is(test) => test.accepts(node.label),
            Statement::Value(Subject::Own, test) => test.passes(&node.text),
            Statement::Value(Subject::First(route), test) => {
                test.passes(self.select(*route, node).first().map_or("", |first| &first.node.text))
            }
            Statement::Unknown(_) => node.unknowns.contains(&formula.is(formula.is_positive())),
            Statement::SomeChild(inner) => node.children.iter().any(|child| self.holds(*inner, child)),
            Statement::Reaches(route) => !self.select(*route, node).is_empty(),
        };
        truth == formula.is_positive()
    }

    /// In document order.
    pub fn select<'m>(&self, route: Route, from: &'m Model) -> Vec<Place<'m>> {
        self.follow(route, vec![from.root()])
    }

    fn follow<'m>(&self, route: Route, mut from: Vec<Place<'m>>) -> Vec<Place<'m>> {
        match self.way(route) {
            _ if from.is_empty() => from,
            Way::Never => Vec::new(),
            Way::Here => from,
            Way::If(condition, rest) => {
                from.retain(|place| self.holds(*condition, place.node));
                self.follow(*rest, from)
            }
            Way::Down(rest) => self.follow(*rest, in_order(from.into_iter().flat_map(Place::children).collect())),
            Way::Below(rest) => {
                let mut all: Vec<Place> = Vec::new();
                for place in from {
                    if all.last().is_none_or(|last| last.number < place.number) {
                        place.add_subtree(&mut all);
                    }
                }
                self.follow(*rest, all)
            }
            Way::Either(first, second) => {
                in_order([self.follow(*first, from.clone()), self.follow(*second, from)].concat())
            }
            Way::Meet(meet) => {
                let mut met = Vec::new();
                for place in from {
                    let mut common = self.follow(meet.all[0], vec![place]);
                    let others = meet.all[1..]
                        .iter()
                        .map(|route| (route, true))
                        .chain(meet.none.iter().map(|route| (route, false)));
                    for (&route, is_wanted) in others {
                        let reached = self.follow(route, vec![place]);
                        common.retain(|place| place.is_among(&reached) == is_wanted);
                    }
                    met.extend(common);
                }
                self.follow(meet.then, in_order(met))
            }
        }
    }
}

fn in_order(mut places: Vec<Place>) -> Vec<Place> {
    places.sort_by_key(|place| place.number);
    places.dedup_by_key(|place| place.number);
    places
}
