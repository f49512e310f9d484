//! Follows an unfinished expression through the label paths of a document.

use super::places::{PathSet, along, root};
use crate::catalog::Catalog;
use crate::document::{ClassId, Outline};
use crate::pattern::{Kind, Label, Namespaces};
use crate::syntax::tokens::{self, Token};
use crate::xpath::Axis;
use rustc_hash::FxHashSet;

/// What the expression needs next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expected {
    Operand,
    Step,
    /// After `//`.
    DeepStep,
    Test(Axis),
    Operator,
}

impl Expected {
    /// Whether the token is the `by`, `with` or `keep` after which paths start at each result.
    pub fn is_before_columns(self, token: Token) -> bool {
        self == Self::Operator && matches!(token.text, "by" | "with" | "keep")
    }

    pub fn after(self, token: Token) -> Self {
        use tokens::Kind::{Axis as AxisName, Comma, Function, NodeTest, Opening, Operator, Slashes, Space};
        match token.kind {
            Space | Function | NodeTest | tokens::Kind::Option => self,
            Slashes if token.text == "//" => Self::DeepStep,
            Slashes => Self::Step,
            AxisName => {
                let named = Axis::NAMED.iter().find(|(name, _)| Some(*name) == token.text.strip_suffix("::"));
                Self::Test(named.map_or(Axis::Child, |&(_, axis)| axis))
            }
            Operator | Comma | Opening => Self::Operand,
            _ if self.is_before_columns(token) => Self::Operand,
            _ => Self::Operator,
        }
    }
}

/// What a bracket that is still open stands for once it is closed.
enum BracketValue {
    /// Known when the bracket opens: after a predicate the path is where it was before, for example.
    Known(PathSet),
    /// A group, with the results of its operands so far.
    Gathered(PathSet),
}

struct Bracket {
    outer_focus: Option<PathSet>,
    outcome: BracketValue,
}

pub struct PathTracker<'a> {
    outline: &'a Outline,
    namespaces: &'a Namespaces,
    catalog: &'a Catalog,
    due: Expected,
    /// Where the path that is being read has come to.
    reached: PathSet,
    /// Where relative paths start. `None` at the top, where they start with the name of a view.
    focus: Option<PathSet>,
    open: Vec<Bracket>,
    /// The outcome of the call or node test whose `(` comes next.
    called: Option<PathSet>,
}

impl<'a> PathTracker<'a> {
    pub fn new(outline: &'a Outline, namespaces: &'a Namespaces, catalog: &'a Catalog) -> Self {
        let (due, reached) = (Expected::Operand, root());
        Self { outline, namespaces, catalog, due, reached, focus: None, open: Vec::new(), called: None }
    }

    pub fn is_at_top(&self) -> bool {
        self.focus.is_none()
    }

    /// The labels that a name could have here.
    pub fn labels(&self) -> FxHashSet<Label> {
        let labels = self.candidates().into_iter().map(|place| self.outline[place].label);
        match self.due {
            Expected::Operator => FxHashSet::default(),
            Expected::Operand if self.is_at_top() => FxHashSet::default(),
            Expected::Test(axis) => labels.filter(|label| label.kind() == axis.principal_kind()).collect(),
            _ => labels.filter(|label| matches!(label.kind(), Kind::Element | Kind::Attribute)).collect(),
        }
    }

    pub fn read(&mut self, token: Token) {
        let starts_at_top = self.is_at_top() && matches!(self.due, Expected::Operand | Expected::Operator);
        match token.kind {
            tokens::Kind::Slashes => {
                if self.due == Expected::Operand {
                    self.reached = root();
                }
                if token.text == "//" {
                    self.reached = along(self.outline, Axis::DescendantOrSelf, &self.reached);
                }
            }
            tokens::Kind::Name if self.due.is_before_columns(token) => self.focus = Some(self.reached.clone()),
            tokens::Kind::Name if starts_at_top && token.text != "*" => self.reached = self.named(token.text),
            tokens::Kind::Name => self.reached = self.selected(token.text),
            tokens::Kind::Dots if token.text == ".." => self.reached = along(self.outline, Axis::Parent, &self.reached),
            tokens::Kind::NodeTest => self.called = Some(self.candidates()),
            tokens::Kind::Function if token.text == "doc" => self.called = Some(root()),
            tokens::Kind::Function => self.called = Some(self.outline.iter().collect()),
            tokens::Kind::Opening => self.open(token.text),
            tokens::Kind::Closing => self.close(),
            tokens::Kind::Operator | tokens::Kind::Comma => {
                let next_start = self.focus.clone().unwrap_or_else(root);
                let operand = std::mem::replace(&mut self.reached, next_start);
                if let Some(Bracket { outcome: BracketValue::Gathered(results), .. }) = self.open.last_mut() {
                    results.extend(operand);
                }
            }
            _ => {}
        }
        self.due = self.due.after(token);
    }

    fn open(&mut self, bracket: &str) {
        let outer_focus = self.focus.clone();
        if bracket == "[" || matches!(self.due, Expected::Step | Expected::DeepStep) {
            self.focus = Some(self.reached.clone());
        }
        let outcome = match self.called.take() {
            _ if bracket == "[" => BracketValue::Known(self.reached.clone()),
            Some(result) => BracketValue::Known(result),
            None => BracketValue::Gathered(PathSet::new()),
        };
        self.open.push(Bracket { outer_focus, outcome });
    }

    fn close(&mut self) {
        let Some(Bracket { outer_focus, outcome }) = self.open.pop() else { return };
        self.focus = outer_focus;
        match outcome {
            BracketValue::Known(result) => self.reached = result,
            BracketValue::Gathered(results) => self.reached.extend(results),
        }
    }

    fn candidates(&self) -> PathSet {
        let axis = if let Expected::Test(axis) = self.due { axis } else { Axis::Child };
        along(self.outline, axis, &self.reached)
    }

    fn selected(&self, test: &str) -> PathSet {
        let is_attribute = test.starts_with('@') || self.due == Expected::Test(Axis::Attribute);
        let test = test.trim_start_matches('@');
        let accepts = |label: Label| match (test.strip_prefix("*:"), test.strip_suffix('*')) {
            _ if label.is_attribute() != is_attribute => false,
            (Some(local), _) => label.local() == local,
            (_, Some(qualifier)) => self.namespaces.spell(label).trim_start_matches('@').starts_with(qualifier),
            _ => test.ends_with(label.local()) && self.namespaces.spell(label).trim_start_matches('@') == test,
        };
        self.candidates().into_iter().filter(|&place| accepts(self.outline[place].label)).collect()
    }

    /// Where a definition may lead. Any other word belongs to the command, and a path starts anew after it.
    fn named(&self, name: &str) -> PathSet {
        let label = |place: ClassId| self.outline[place].label;
        match self.catalog.view(name) {
            Some(view) => {
                let test = view.query().result_test();
                self.outline.iter().filter(|&place| test.accepts(label(place))).collect()
            }
            None if self.catalog.definition(name).is_some() => self.outline.iter().collect(),
            None => root(),
        }
    }
}
