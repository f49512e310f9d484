//! Predicate subtrees. Equal ones are shared, so an implication is worked out once.

use super::{Kind, Label};
use internment::Intern;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Axis {
    Child,
    Descendant,
}

impl Axis {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Child => "/",
            Self::Descendant => "//",
        }
    }

    /// Whether an edge of this kind can be the whole image of an edge of kind `wanted`.
    pub fn satisfies(self, wanted: Self) -> bool {
        self == Self::Child || wanted == Self::Descendant
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Subtree {
    axis: Axis,
    label: Label,
    value: Option<Intern<str>>,
    children: Vec<Predicate>,
    size: usize,
    labels: u64,
    has_descendant_edge: bool,
    has_condition: bool,
    satisfiable: bool,
}

/// An edge, the node that it leads to, and all that hangs below that node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Predicate(Intern<Subtree>);

thread_local! {
    static IMPLICATIONS: RefCell<FxHashMap<(Predicate, Predicate), bool>> = RefCell::default();
}

/// Below this size, working an implication out is quicker than looking it up.
const WORTH_REMEMBERING: usize = 8;
const MOST_REMEMBERED: usize = 1 << 22;

impl Predicate {
    pub fn new(axis: Axis, label: Label, value: Option<&str>, children: Vec<Predicate>) -> Self {
        let value = value.map(Intern::from);
        let size = children.iter().fold(1usize, |size, child| size.saturating_add(child.size()));
        let labels = children.iter().fold(label.bit(), |labels, child| labels | child.0.labels);
        let has_descendant_edge = axis == Axis::Descendant || children.iter().any(|child| child.has_descendant_edge());
        let has_condition = label.kind() == Kind::Condition || children.iter().any(|child| child.has_condition());
        let satisfiable = can_hold_together(label, &children);
        Self(Intern::new(Subtree {
            axis,
            label,
            value,
            size,
            labels,
            has_descendant_edge,
            has_condition,
            satisfiable,
            children,
        }))
    }

    pub fn with_children(self, children: Vec<Predicate>) -> Self {
        Self::new(self.axis(), self.label(), self.value(), children)
    }

    pub fn axis(self) -> Axis {
        self.0.axis
    }

    pub fn label(self) -> Label {
        self.0.label
    }

    pub fn value(self) -> Option<&'static str> {
        self.0.value.map(Intern::as_ref)
    }

    pub fn children(self) -> &'static [Predicate] {
        &self.0.as_ref().children
    }

    pub fn is_condition(self) -> bool {
        self.label().kind() == Kind::Condition
    }

    /// Whether it is a condition, or has one somewhere below.
    pub fn has_condition(self) -> bool {
        self.0.has_condition
    }

    /// The number of nodes.
    pub fn size(self) -> usize {
        self.0.size
    }

    pub fn has_descendant_edge(self) -> bool {
        self.0.has_descendant_edge
    }

    /// Whether `other` maps into this predicate when both hang on one node.
    #[inline]
    pub fn implies(self, other: Self) -> bool {
        self == other || (other.0.labels & !self.0.labels == 0 && self.implies_unequal(other))
    }

    fn implies_unequal(self, other: Self) -> bool {
        let work_out = || {
            (self.axis().satisfies(other.axis()) && self.covers(other))
                || (other.axis() == Axis::Descendant && self.children().iter().any(|child| child.implies(other)))
        };
        if self.size() < WORTH_REMEMBERING {
            return work_out();
        }
        if let Some(known) = IMPLICATIONS.with_borrow(|known| known.get(&(self, other)).copied()) {
            return known;
        }
        let implied = work_out();
        IMPLICATIONS.with_borrow_mut(|known| {
            if known.len() >= MOST_REMEMBERED {
                known.clear();
            }
            known.insert((self, other), implied);
        });
        implied
    }

    /// Whether the top node of `other` maps onto this one, whatever the edges above them.
    pub fn covers(self, other: Self) -> bool {
        self.label() == other.label()
            && (other.0.value.is_none() || other.0.value == self.0.value)
            && other.children().iter().all(|&wanted| self.children().iter().any(|child| child.implies(wanted)))
    }

    /// This predicate without the branches that a sibling implies.
    pub fn minimized(self) -> Self {
        self.with_children(minimize(self.children()))
    }

    /// Visits each distinct subtree that is not in `seen` yet.
    pub fn visit(self, seen: &mut FxHashSet<Predicate>, visitor: &mut impl FnMut(Predicate)) {
        if seen.insert(self) {
            visitor(self);
            self.children().iter().for_each(|child| child.visit(seen, visitor));
        }
    }
}

/// Lets a timed run start with nothing remembered.
pub fn forget_implications() {
    IMPLICATIONS.take();
}

/// The predicates, each minimized, without those that another one implies.
pub fn minimize(predicates: &[Predicate]) -> Vec<Predicate> {
    let mut kept = Vec::new();
    predicates.iter().for_each(|predicate| add_strongest(&mut kept, predicate.minimized()));
    kept
}

/// Appends those of `more` that `predicates` does not have yet.
pub fn add_distinct(predicates: &mut Vec<Predicate>, more: &[Predicate]) {
    let known = predicates.len();
    for predicate in more {
        if !predicates[..known].contains(predicate) {
            predicates.push(*predicate);
        }
    }
}

/// Adds `new` unless it is implied already, and drops what it implies.
pub fn add_strongest(predicates: &mut Vec<Predicate>, new: Predicate) {
    if !predicates.iter().any(|known| known.implies(new)) {
        predicates.retain(|&known| !new.implies(known));
        predicates.push(new);
    }
}

/// The tests `[@name="value"]` among the predicates.
pub fn attribute_tests(predicates: &[Predicate]) -> impl Iterator<Item = (Label, &'static str)> + '_ {
    let own = predicates.iter().filter(|test| test.axis() == Axis::Child && test.label().is_attribute());
    own.filter_map(|test| Some((test.label(), test.value()?)))
}

/// Whether the two lists ask one element for two values of one attribute.
pub fn clash(left: &[Predicate], right: &[Predicate]) -> bool {
    attribute_tests(left)
        .any(|(name, value)| attribute_tests(right).any(|(other, wanted)| name == other && value != wanted))
}

/// Whether one node with this label can meet all the predicates.
pub fn can_hold_together(label: Label, predicates: &[Predicate]) -> bool {
    if label.is_attribute() {
        return predicates.iter().all(|predicate| predicate.is_condition());
    }
    let mut values = FxHashMap::default();
    predicates.iter().all(|predicate| predicate.0.satisfiable)
        && attribute_tests(predicates).all(|(name, value)| *values.entry(name).or_insert(value) == value)
}
