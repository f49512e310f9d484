//! The documents that the tableau builds, and the evaluation of formulas and routes on them.

use super::terms::{Formula, LabelFilter, Route, RouteForm, Statement, Subject, Terms};
use crate::pattern::{Kind, Label};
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
    pub is_consistent: bool,
    pub size: usize,
    /// A Bloom filter of its label and those below.
    labels: LabelFilter,
    /// Caches whether a route leads anywhere from this node, as the plans of a search share most of their conditions.
    reaches: RefCell<FxHashMap<Route, bool>>,
}

/// A node of a model, with its number in document order.
#[derive(Clone, Copy, Debug)]
pub struct ModelNode<'m> {
    pub number: usize,
    pub node: &'m Model,
}

impl Model {
    pub fn leaf(label: Label, text: Arc<str>, unknowns: Vec<Formula>) -> Self {
        let (children, reaches) = Default::default();
        Self { label, text, children, unknowns, is_consistent: true, size: 1, labels: label.bit(), reaches }
    }

    /// The same node with a text that its children do not give, or that fails its tests.
    pub fn with_inconsistent_text(self, text: Arc<str>) -> Self {
        Self { text, is_consistent: false, reaches: RefCell::default(), ..self }
    }

    /// Whether its text is part of its parent's.
    pub fn is_textual(&self) -> bool {
        matches!(self.label.kind(), Kind::Element | Kind::Text)
    }

    /// The same node with other children, from which it takes its text.
    pub fn with_children(&self, mut children: Vec<Rc<Self>>) -> Self {
        children.sort_by_key(|child| !child.label.is_attribute());
        let text: String = children.iter().filter(|child| child.is_textual()).map(|child| &*child.text).collect();
        let is_consistent = children.iter().all(|child| child.is_consistent);
        let size = children.iter().fold(1usize, |size, child| size.saturating_add(child.size));
        let labels = children.iter().fold(self.label.bit(), |labels, child| labels | child.labels);
        Self { is_consistent, size, labels, children, ..Self::leaf(self.label, text.into(), self.unknowns.clone()) }
    }

    pub fn visit(&self, visitor: &mut impl FnMut(&Self)) {
        visitor(self);
        self.children.iter().for_each(|child| child.visit(visitor));
    }

    pub fn root(&self) -> ModelNode<'_> {
        ModelNode { number: 0, node: self }
    }
}

impl<'m> ModelNode<'m> {
    pub fn children(self) -> impl Iterator<Item = Self> {
        let mut next = self.number + 1;
        self.node.children.iter().map(move |node| {
            next += node.size;
            Self { number: next - node.size, node }
        })
    }

    pub fn is_among(self, places: &[Self]) -> bool {
        places.binary_search_by_key(&self.number, |place| place.number).is_ok()
    }

    /// Adds the nodes of the subtree, but for those whose Bloom filter shows that they lack a needed label.
    fn add_subtree(self, needs: LabelFilter, places: &mut Vec<Self>) {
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
            Statement::Value(Subject::First(route), test) => test.passes(self.first_text(*route, node)),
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

    /// The string-value of the first node that the route leads to, or "" if there is none.
    pub fn first_text<'m>(&self, route: Route, from: &'m Model) -> &'m str {
        self.select(route, from).first().map_or("", |first| &first.node.text)
    }

    /// In document order.
    pub fn select<'m>(&self, route: Route, from: &'m Model) -> Vec<ModelNode<'m>> {
        self.follow(route, vec![from.root()])
    }

    /// `from` is in document order.
    pub fn follow<'m>(&self, route: Route, mut from: Vec<ModelNode<'m>>) -> Vec<ModelNode<'m>> {
        from.retain(|place| self.route_needs(route) & !place.node.labels == 0);
        match self.route_form(route) {
            _ if from.is_empty() => from,
            RouteForm::Never => Vec::new(),
            RouteForm::Here => from,
            RouteForm::If(condition, rest) => {
                from.retain(|place| self.holds(*condition, place.node));
                self.follow(*rest, from)
            }
            RouteForm::Down(rest) => {
                self.follow(*rest, in_order(from.into_iter().flat_map(ModelNode::children).collect()))
            }
            RouteForm::Below(rest) => {
                let (mut all, mut covered) = (Vec::new(), 0);
                for place in from {
                    if place.number >= covered {
                        place.add_subtree(self.route_needs(*rest), &mut all);
                        covered = place.number + place.node.size;
                    }
                }
                self.follow(*rest, all)
            }
            RouteForm::Either(first, second) => {
                in_order([self.follow(*first, from.clone()), self.follow(*second, from)].concat())
            }
            RouteForm::Intersection(intersection) => {
                let mut met = Vec::new();
                for place in from {
                    let mut common = self.follow(intersection.all[0], vec![place]);
                    let wanted = intersection.all[1..].iter().map(|route| (route, true));
                    for (&route, is_wanted) in wanted.chain(intersection.none.iter().map(|route| (route, false))) {
                        if common.is_empty() {
                            break;
                        }
                        let reached = self.follow(route, vec![place]);
                        common.retain(|place| place.is_among(&reached) == is_wanted);
                    }
                    met.extend(common);
                }
                self.follow(intersection.then, in_order(met))
            }
        }
    }
}

fn in_order(mut places: Vec<ModelNode>) -> Vec<ModelNode> {
    places.sort_by_key(|place| place.number);
    places.dedup_by_key(|place| place.number);
    places
}
