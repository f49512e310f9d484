//! Expressions of the paper's fragment as written, before names and prefixes are looked up.

use super::parsed::{Expression, Qualifier};
use crate::pattern::Axis;
use crate::pattern::label::Kind;
use std::ops::Range;

#[derive(Debug)]
pub struct Path<'t> {
    /// As it was typed.
    pub text: &'t str,
    pub start: Start<'t>,
    /// The bytes of `start`.
    pub span: Range<usize>,
    pub filters: Vec<Condition<'t>>,
    pub steps: Vec<Step<'t>>,
}

#[derive(Debug)]
pub enum Start<'t> {
    /// The current document.
    Root,
    /// `doc("name")`: a document or a view.
    Document(String),
    /// A view or a `let`.
    Name(&'t str),
    Intersection(Vec<Path<'t>>),
}

#[derive(Debug)]
pub struct Step<'t> {
    pub axis: Axis,
    pub name: Name<'t>,
    pub conditions: Vec<Condition<'t>>,
}

#[derive(Debug)]
pub struct Name<'t> {
    pub kind: Kind,
    pub qualifier: Qualifier<'t>,
    pub local: &'t str,
    pub span: Range<usize>,
}

/// `[path]` or `[path="value"]`. The path has at least one step.
#[derive(Debug)]
pub struct Condition<'t> {
    pub steps: Vec<Step<'t>>,
    pub value: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Contained,
    Equivalent,
}

#[derive(Debug)]
pub struct Key<'t> {
    /// As it was typed.
    pub text: &'t str,
    pub target: Path<'t>,
    pub fields: Vec<Vec<Step<'t>>>,
}

/// Both sides select nodes.
#[derive(Debug)]
pub struct Related<'t> {
    pub left: Expression<'t>,
    pub relation: Relation,
    pub right: Expression<'t>,
}

#[derive(Debug)]
pub enum Assertion<'t> {
    Related(Related<'t>),
    True(Expression<'t>),
}

/// A query, and the named views from which it is to be answered.
#[derive(Debug)]
pub struct Problem<'t> {
    pub query: Path<'t>,
    pub views: Vec<(&'t str, Path<'t>)>,
}
