//! A path inside a predicate or column, as a chain of hops, and what a node reaches along it.

use super::outward_step::{OutwardStep, Pick};
use crate::document::{Node, Piece, Tree};
use crate::execute::spanning::TextUse;
use crate::pattern::Kind;
use crate::support::{Error, Result, memory};
use crate::xpath::{Axis, Form, Function, Origin, Path, Selector, Step, Test, Xpath};
use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;

/// Free memory is looked at each time that a route has listed this many nodes.
const UNCHECKED_ITEMS: usize = 1 << 20;

pub struct Route {
    pub hop: Hop,
    pub keep: Keep,
    pub meets_leaves: bool,
    unchecked_items: Cell<usize>,
}

pub enum Hop {
    End(End),
    /// A step down that can be taken from all nodes at once.
    Down(Step, Rc<Route>),
    /// One that must be taken from each node in turn, such as `descendant::a[1]`.
    FromEach(Step, Rc<Route>),
    Outward(OutwardStep, Rc<Route>),
    Union(Vec<Rc<Route>>),
}

/// What is read from the nodes at the end of a route.
pub enum End {
    Nothing,
    Text(TextUse),
    /// `name()` or one of its relatives.
    Description(Function),
    /// The last step of `../name()`.
    Value(Xpath),
}

/// How much is kept of the nodes that a route reaches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    Existence,
    /// Only for a route that reaches no node twice.
    Count,
    First,
    All,
}

#[derive(Clone, Default, PartialEq)]
pub struct Reached {
    /// With `Keep::First` and `Keep::All`, the number of items.
    pub count: u64,
    items: Option<Rc<[Item]>>,
}

#[derive(Clone, PartialEq)]
pub struct Item {
    pub place: Place,
    pub text: Rc<str>,
}

/// Orders the nodes of all pieces as the document does.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// The id of the last element that starts at or before the node.
    element: u64,
    /// For a text node, comment or instruction, the number of its piece, from 1.
    piece: u64,
    row: usize,
    /// Tells the values of one node apart.
    value: usize,
}

impl Place {
    pub fn of_value(self, value: usize) -> Self {
        Self { value, ..self }
    }

    pub fn of(node: Node, tree: Tree, piece: &Piece, piece_number: u64) -> Self {
        if piece.spanning.is_empty() {
            return Self { row: node.index(), ..Self::default() };
        }
        let id = |tree: Tree, node| piece.frame.id(tree.id(node).unwrap_or(0));
        match (tree.kind(node), tree.parent(node)) {
            (Kind::Attribute, Some(parent)) => {
                Self { element: id(tree, parent), row: node.index() - parent.index(), ..Self::default() }
            }
            (kind, _) if kind.is_leaf() => {
                let before = id(tree.document().elements(), Node::at(tree.row_of(node).index() - 1));
                let element = before.max(piece.frame.elements_before);
                Self { element, piece: piece_number + 1, row: node.index(), value: 0 }
            }
            _ => Self { element: id(tree, node), ..Self::default() },
        }
    }
}

impl Reached {
    pub const ONE: Self = Self { count: 1, items: None };

    /// The items are in the order of their places.
    pub fn of(items: Rc<[Item]>) -> Self {
        Self { count: items.len() as u64, items: (!items.is_empty()).then_some(items) }
    }

    pub fn single(place: Place, text: &str) -> Self {
        Self::of([Item { place, text: text.into() }].into())
    }

    pub fn items(&self) -> &[Item] {
        self.items.as_deref().unwrap_or_default()
    }
}

impl Route {
    pub fn new(nodes: &Xpath, keep: Keep, end: End) -> Rc<Self> {
        let meets_leaves = nodes.traits().meets_leaves;
        Rc::new(Self { hop: Hop::End(end), keep, meets_leaves, unchecked_items: Cell::new(0) }).after(nodes)
    }

    fn with_hop(&self, hop: Hop) -> Rc<Self> {
        Rc::new(Self { hop, unchecked_items: Cell::new(0), ..*self })
    }

    /// The route that goes to `nodes` first.
    fn after(self: Rc<Self>, nodes: &Xpath) -> Rc<Self> {
        let from_each = |rest: Rc<Self>, nodes: Xpath| {
            let step = Step { selector: Selector::Group(nodes), predicates: Vec::new() };
            rest.with_hop(Hop::FromEach(step, rest.clone()))
        };
        match nodes.form() {
            Form::Path(Path { origin: Origin::Context, steps }) => steps.iter().rfold(self, Self::after_step),
            Form::Path(Path { origin: origin @ Origin::Filtered(head, filters), steps }) => {
                let rest = steps.iter().rfold(self, Self::after_step);
                if filters.iter().any(Xpath::is_positional) {
                    from_each(rest, Xpath::path(origin.clone(), Vec::new()))
                } else {
                    rest.after_filters(filters).after(head)
                }
            }
            _ if nodes.is_union() => {
                self.with_hop(Hop::Union(nodes.operands().into_iter().map(|part| self.clone().after(part)).collect()))
            }
            _ => from_each(self, nodes.clone()),
        }
    }

    fn after_filters(self: Rc<Self>, filters: &[Xpath]) -> Rc<Self> {
        self.after_step(&Step { predicates: filters.to_vec(), ..Step::along(Axis::Itself, Test::Node) })
    }

    fn after_step(self: Rc<Self>, step: &Step) -> Rc<Self> {
        let hop = match (&step.selector, OutwardStep::of(step)) {
            (Selector::Group(group), _) => return self.after_filters(&step.predicates).after(group),
            (_, Some(outward)) => Hop::Outward(outward, self.clone()),
            _ if step.goes_down() => Hop::Down(step.clone(), self.clone()),
            _ => Hop::FromEach(step.clone(), self.clone()),
        };
        self.with_hop(hop)
    }

    /// What is reached in all, from what is reached in several ways.
    pub fn unite<'r>(&self, parts: impl IntoIterator<Item = &'r Reached>) -> Result<Reached> {
        let mut parts = parts.into_iter().filter(|part| part.count > 0);
        match self.keep {
            Keep::Existence => Ok(parts.next().cloned().unwrap_or_default()),
            Keep::Count => Ok(Reached { count: parts.map(|part| part.count).sum(), items: None }),
            Keep::First => Ok(parts.min_by_key(|part| part.items()[0].place).cloned().unwrap_or_default()),
            Keep::All => match (parts.next(), parts.next()) {
                (Some(first), Some(second)) => self.merge([first, second].into_iter().chain(parts).collect()),
                (only, _) => Ok(only.cloned().unwrap_or_default()),
            },
        }
    }

    fn merge(&self, parts: Vec<&Reached>) -> Result<Reached> {
        let unchecked = self.unchecked_items.take() + parts.iter().map(|part| part.items().len()).sum::<usize>();
        if unchecked < UNCHECKED_ITEMS {
            self.unchecked_items.set(unchecked);
        } else if memory::ensure(4 * unchecked * size_of::<Item>()).is_err() {
            return Err(Error::new(
                "out of memory: a condition or column needs too many of the document's nodes at once",
            ));
        }
        let mut items: Vec<Item> = parts.into_iter().flat_map(Reached::items).cloned().collect();
        items.sort_by_key(|item| item.place);
        items.dedup_by_key(|item| item.place);
        Ok(Reached::of(items.into()))
    }
}

/// What the siblings on one side of a node reach, the nearest first, as far as a `Pick` can tell them apart.
#[derive(Clone, Default, PartialEq)]
pub struct Passed(VecDeque<Reached>);

impl Passed {
    /// Adds a sibling that is nearer than all others.
    pub fn push(&mut self, reached: Reached, pick: &Pick, route: &Route) -> Result<()> {
        self.0.push_front(reached);
        match pick {
            Pick::Within(range) => self.0.truncate(range.end),
            Pick::Farthest => _ = self.0.drain(..self.0.len() - 1),
            Pick::AllFrom(first) if self.0.len() - 1 > *first => {
                self.0[*first] = route.unite(self.0.range(*first..))?;
                self.0.truncate(first + 1);
            }
            Pick::AllFrom(_) => {}
        }
        Ok(())
    }

    pub fn push_all(&mut self, nearer: &Self, pick: &Pick, route: &Route) -> Result<()> {
        nearer.0.iter().rev().try_for_each(|reached| self.push(reached.clone(), pick, route))
    }

    pub fn picked(&self, pick: &Pick, route: &Route) -> Result<Reached> {
        let (count, from_farthest) = (self.0.len(), pick.among(self.0.len()));
        route.unite(self.0.range(count - from_farthest.end..count - from_farthest.start))
    }
}
