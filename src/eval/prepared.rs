//! An expression whose paths have been evaluated for one list of context nodes. In `[price * 2 > 9]`, `price` has
//! become a column of texts, so only the arithmetic is left to do for each node.

use super::functions::Needle;
use super::regexes::XpathRegex;
use super::value::{Comparand, Value};
use crate::document::Node;
use crate::xpath::{Arithmetic, Comparison, Function, Logic, Xpath};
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
}
