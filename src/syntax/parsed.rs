//! Any expression as written, before names and prefixes are looked up.

use crate::xpath::{Axis, Operator};
use std::ops::Range;

#[derive(Debug)]
pub struct Expression<'t> {
    pub text: &'t str,
    pub span: Range<usize>,
    pub form: Form<'t>,
}

#[derive(Debug)]
pub enum Form<'t> {
    Path(Path<'t>),
    /// Operators of one precedence, from left to right.
    Chain(Box<Expression<'t>>, Vec<Link<'t>>),
    Negate(Box<Expression<'t>>),
    Call(Call<'t>),
    /// A path whose last step gives a value, as in `a/name()`: the path before that step, and the step.
    Map(Box<Expression<'t>>, Box<Expression<'t>>),
    /// `("a", "b")`.
    Sequence(Vec<Expression<'t>>),
    /// A column of `rows` or `tally`. As in a predicate, its paths start at each record.
    Column(Box<Expression<'t>>),
    /// With its `$`.
    Variable(&'t str),
    String(String),
    Number(f64),
}

#[derive(Debug)]
pub struct Link<'t> {
    pub operator: Operator,
    pub span: Range<usize>,
    pub operand: Expression<'t>,
}

#[derive(Debug)]
pub struct Call<'t> {
    pub name: &'t str,
    /// The bytes of the name.
    pub span: Range<usize>,
    pub arguments: Vec<Expression<'t>>,
}

#[derive(Debug)]
pub struct Path<'t> {
    pub origin: Origin<'t>,
    /// The bytes of `origin`, or else of the first step.
    pub span: Range<usize>,
    pub filters: Vec<Expression<'t>>,
    pub steps: Vec<Step<'t>>,
}

#[derive(Debug)]
pub enum Origin<'t> {
    Root,
    Context,
    /// `doc("name")`: a document or a view.
    Document(String),
    Nodes(Box<Expression<'t>>),
}

#[derive(Debug)]
pub struct Step<'t> {
    /// The bytes of the `//` before it, if there is one.
    pub deep: Option<Range<usize>>,
    pub selector: Selector<'t>,
    pub span: Range<usize>,
    pub predicates: Vec<Expression<'t>>,
}

#[derive(Debug)]
pub enum Selector<'t> {
    /// The axis is `None` if it is the child axis and is left out.
    Axis(Option<Axis>, Test<'t>),
    Group(Box<Expression<'t>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qualifier<'t> {
    None,
    Prefix(&'t str),
    /// `Q{uri}local`.
    Uri(&'t str),
}

#[derive(Debug)]
pub enum Test<'t> {
    Name(Qualifier<'t>, &'t str),
    /// `*`, `prefix:*` or `Q{uri}*`.
    Any(Qualifier<'t>),
    /// `*:local`.
    Local(&'t str),
    Node,
    Text,
    Comment,
    /// With its target, if one is given.
    Instruction(Option<String>),
}

impl<'t> Path<'t> {
    /// Outside predicates, a bare first name is that of a view or a `let`.
    pub fn leading_name(&self) -> Option<&'t str> {
        match (&self.origin, &self.steps.first()?.selector) {
            (Origin::Context, Selector::Axis(None, Test::Name(Qualifier::None, name))) => Some(name),
            _ => None,
        }
    }
}

impl Expression<'_> {
    /// The syntax tells, as names stand for nodes and variables for other values.
    pub fn selects_nodes(&self) -> bool {
        match &self.form {
            Form::Path(_) => true,
            Form::Chain(_, links) => matches!(links[0].operator, Operator::Set(_)),
            Form::Call(call) => call.name == "id",
            _ => false,
        }
    }
}
