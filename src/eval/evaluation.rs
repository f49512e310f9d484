//! The state of one evaluation.

use super::atom::Atom;
use super::regexes::XpathRegex;
use super::value::Value;
use crate::document::{Detail, Document, Node, Tree};
use crate::support::{Control, Error, Stop};
use crate::xpath::Xpath;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::rc::Rc;

/// Distinct nodes in document order. The list of a name is borrowed from the document.
pub type NodeList<'d> = Cow<'d, [Node]>;

/// XPath's dynamic context: the context node, with the values of `position()` and `last()`.
#[derive(Clone, Copy)]
pub struct Focus {
    pub node: Node,
    /// Its index in the list for which the expression was prepared.
    pub index: usize,
    pub position: usize,
    pub size: usize,
}

impl Focus {
    pub fn alone(node: Node) -> Self {
        Self { node, index: 0, position: 1, size: 1 }
    }
}

/// A memoized result. It keeps the expression alive, so that its address, which is the key, is not reused.
pub struct Memo<T> {
    pub _expression: Xpath,
    pub results: T,
}

pub struct Evaluation<'d> {
    pub document: &'d Document,
    pub tree: Tree<'d>,
    pub control: &'d Control,
    /// The first error other than a `Stop`, such as a bad regular expression. It is reported in place of the result.
    pub failure: Option<Error>,
    /// The contexts of the expressions that are being evaluated for one node at a time, the innermost last.
    pub foci: Vec<Focus>,
    /// Results that are memoized, by expression id, while `foci` is not empty, as nested loops would repeat them.
    pub constants: FxHashMap<usize, Memo<Value<'d>>>,
    pub sequences: FxHashMap<usize, Memo<Rc<[Atom<'static>]>>>,
    pub selections: FxHashMap<usize, Memo<FxHashMap<Node, Vec<Node>>>>,
    pub remembered_nodes: usize,
    /// Compiling is slow, and a pattern that is computed is often the same for each node.
    pub last_regex: Option<Rc<XpathRegex>>,
    /// Whether predicates must see no node that the path does not reach, as one could make them fail.
    pub is_exact: bool,
    /// Subexpressions, by id, whose nodes the caller supplies, such as the results of a view.
    pub given: Vec<(usize, Vec<Node>)>,
}

impl<'d> Evaluation<'d> {
    pub fn new(document: &'d Document, tree: Tree<'d>, control: &'d Control) -> Self {
        let (failure, foci, constants, selections, remembered_nodes, last_regex, given) = Default::default();
        let (sequences, is_exact) = Default::default();
        Self {
            document,
            tree,
            control,
            failure,
            foci,
            constants,
            sequences,
            selections,
            remembered_nodes,
            last_regex,
            is_exact,
            given,
        }
    }

    /// Gives `None` for an error, which then makes the whole evaluation fail.
    pub fn unless_failed<T>(&mut self, outcome: Result<T, Error>) -> Option<T> {
        outcome.map_err(|error| _ = self.failure.get_or_insert(error)).ok()
    }

    /// Runs `work` with `is_exact` set.
    pub fn exactly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let was_exact = std::mem::replace(&mut self.is_exact, true);
        let outcome = work(self);
        self.is_exact = was_exact;
        outcome
    }

    pub fn given(&self, part: &Xpath) -> Option<&[Node]> {
        self.given.iter().find(|(id, _)| *id == part.id()).map(|(_, nodes)| &nodes[..])
    }

    /// Starts an evaluation. Text nodes are numerous, so they get rows only if the expression can reach them.
    pub fn suited_to(expression: &Xpath, document: &'d Document, control: &'d Control) -> Result<Self, Stop> {
        let detail = if expression.traits().meets_leaves { Detail::All } else { Detail::Elements };
        Ok(Self::new(document, document.tree(detail, control)?, control))
    }
}
