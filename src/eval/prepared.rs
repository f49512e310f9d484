//! An expression whose paths have been evaluated for one list of context nodes. In `[price * 2 > 9]`, `price` has
//! become a column of texts, so only the arithmetic is left to do for each node.

use super::atom::Atom;
use super::atom_comparison::AtomComparand;
use super::functions::Needle;
use super::regexes::XpathRegex;
use super::value::{Comparand, Value};
use crate::document::Node;
use crate::xpath::{Arithmetic, Comparison, Function, Logic, Pairing, Type, Xpath};
use std::rc::Rc;

pub enum Prepared<'d> {
    Constant(Value<'d>),
    Position,
    Size,
    /// These four have an entry for each context.
    Truths(Vec<bool>),
    Firsts(Vec<Option<Node>>),
    Texts(Vec<&'d str>),
    Counts(Vec<Option<u32>>),
    Groups(Groups),
    Shared(Shared<'d>),
    /// Nodes that must be selected for one context at a time.
    EachContext(Xpath),
    Logic(Logic, Vec<Self>),
    Compare(Box<Self>, Comparison, Box<Self>),
    CompareToConstant(Box<Self>, Comparand<'d>),
    Arithmetic(Box<Self>, Vec<(Arithmetic, Self)>),
    Negate(Box<Self>),
    Contains(Box<Self>, Box<Needle>),
    StartsWith(Box<Self>, String),
    Matches(Box<Self>, Rc<XpathRegex>),
    /// `lang()` also gets the nearest `xml:lang`.
    Call(Function, Vec<Self>),
    /// These four are sequences of values, and are read item by item. Where one value is needed, several are an error.
    Atoms(Rc<[Atom<'static>]>),
    Map(Box<Mapping<'d>>),
    Sequence(Vec<Self>),
    Distinct(Box<Self>),
    Double(Box<Self>),
    Reduce(Function, Vec<Self>),
    /// With the type as which the text of a node is taken.
    CompareAtoms(Box<[Self; 2]>, Pairing, Comparison, Type),
    CompareToAtoms(Box<Self>, Box<AtomComparand<'d>>),
}

/// The nodes that each context reaches.
pub struct Groups {
    pub nodes: Vec<Node>,
    /// Where the nodes of each context start, and after those where the last ones end.
    pub starts: Vec<u32>,
}

/// Values that several contexts have in common.
pub struct Shared<'d> {
    /// For each context, the index of its value.
    pub places: Vec<u32>,
    pub values: Vec<Value<'d>>,
}

/// `nodes/value`.
pub struct Mapping<'d> {
    pub nodes: Prepared<'d>,
    /// All that `nodes` selects from some context. `value` is prepared for this list.
    pub reached: Vec<Node>,
    pub value: Prepared<'d>,
}

impl Prepared<'_> {
    /// The nodes for the context at `index`, if they have been selected already.
    pub fn known_nodes(&self, index: usize) -> Option<&[Node]> {
        match self {
            Self::Firsts(firsts) => Some(firsts[index].as_slice()),
            Self::Groups(Groups { nodes, starts }) => Some(&nodes[starts[index] as usize..starts[index + 1] as usize]),
            _ => None,
        }
    }
}
