//! Command arguments that consist of several expressions, as written.

use super::parsed::Expression;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Contained,
    Equivalent,
}

/// `TARGET by FIELD, FIELD`. All its paths lie in the paper's fragment.
#[derive(Debug)]
pub struct Key<'t> {
    /// As it was typed.
    pub text: &'t str,
    pub target: Expression<'t>,
    pub fields: Vec<Expression<'t>>,
}

/// `EXPR` or `EXPR keep PATH, PATH`.
#[derive(Debug)]
pub struct View<'t> {
    pub query: Expression<'t>,
    pub keep: Option<KeptPaths<'t>>,
}

#[derive(Debug)]
pub struct KeptPaths<'t> {
    /// As it was typed.
    pub text: &'t str,
    /// Each goes down from its context node. `keep ()` has none.
    pub paths: Vec<Expression<'t>>,
}

/// `A <= B` or `A == B`. Both sides select nodes.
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

/// A query, and the named views from which it is to be answered. All lie in the paper's fragment.
#[derive(Debug)]
pub struct Problem<'t> {
    pub query: Expression<'t>,
    pub views: Vec<(&'t str, Expression<'t>)>,
}
