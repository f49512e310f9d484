//! The trees that the search builds, and what formulas and routes make of them.

use super::terms::{Formula, Needs, Route, Statement, Subject, Terms, Way};
use crate::pattern::Label;
use crate::pattern::label::Kind;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Model {
    pub label: Label,
    /// The string-value.
    pub text: Arc<str>,
    /// Attributes come first.
    pub children: Vec<Rc<Model>>,
    /// The unknown properties that it is taken to have.
    pub unknowns: Vec<Formula>,
    /// Whether the text of each element in it is that of its children, as in XML.
    pub is_real: bool,
    pub size: usize,
    /// A Bloom filter of its label and those below.
    labels: Needs,
    /// The plans of a search share most of their conditions, so each is worked out once.
    reaches: RefCell<FxHashMap<Route, bool>>,
}

/// A node of a model, with its number in document order.
#[derive(Clone, Copy, Debug)]
pub struct Place<'m> {
    pub number: usize,
    pub node: &'m Model,
}

impl Model {
    pub fn leaf(label: Label, text: Arc<str>, unknowns: Vec<Formula>) -> Self {
        Self {
            label,
            text,
            children: Vec::new(),
            unknowns,
            is_real: true,
            size: 1,
            labels: label.bit(),
            reaches: RefCell::default(),
        }
    }

    /// The same node with a text that its children do not give, or that fails its tests.
    pub fn misfit(self, text: Arc<str>) -> Self {
        Self { text, is_real: false, reaches: RefCell::default(), ..self }
    }

    /// Whether its text is part of its parent's.
    pub fn is_textual(&self) -> bool {
        matches!(self.label.kind(), Kind::Element | Kind::Text)
    }

    /// The same node with other children, from which it takes its text.
    pub fn with_children(&self, mut children: Vec<Rc<Self>>) -> Self {
        children.sort_by_key(|child| !child.label.is_attribute());
        let text: String = children.iter().filter(|child| child.is_textual()).map(|child| &*child.text).collect();
        Self {
            is_real: children.iter().all(|child| child.is_real),
            size: children.iter().fold(1, |size, child| size.saturating_add(child.size)),
            labels: children.iter().fold(self.label.bit(), |labels, child| labels | child.labels),
            children,
            ..Self::leaf(self.label, text.into(), self.unknowns.clone())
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

    /// Those of the subtree that may have all that is needed below them.
    fn add_subtree(self, needs: Needs, places: &mut Vec<Self>) {
        if needs & !self.node.labels == 0 {
            places.push(self);
            self.children().for_each(|child| child.add_subtree(needs, places));
        }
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
            Statement::Reaches(route) => self.leads_somewhere(*route, node),
        };
        truth == formula.is_positive()
    }

    fn leads_somewhere(&self, route: Route, from: &Model) -> bool {
        if self.route_needs(route) & !from.labels != 0 {
            return false;
        } else if let Some(&known) = from.reaches.borrow().get(&route) {
            return known;
        }
        let leads = !self.select(route, from).is_empty();
        from.reaches.borrow_mut().insert(route, leads);
        leads
    }

    /// In document order.
    pub fn select<'m>(&self, route: Route, from: &'m Model) -> Vec<Place<'m>> {
        self.follow(route, vec![from.root()])
    }

    /// `from` is in document order.
    pub fn follow<'m>(&self, route: Route, mut from: Vec<Place<'m>>) -> Vec<Place<'m>> {
        from.retain(|place| self.route_needs(route) & !place.node.labels == 0);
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
                let (mut all, mut covered) = (Vec::new(), 0);
                for place in from {
                    if place.number >= covered {
                        place.add_subtree(self.route_needs(*rest), &mut all);
                        covered = place.number + place.node.size;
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
                        if common.is_empty() {
                            break;
                        }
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
