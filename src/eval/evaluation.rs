//! The state of one evaluation.

use super::regexes::XpathRegex;
use super::value::Value;
use crate::document::{Detail, Document, Node, Tree};
use crate::support::control::{Control, Stop};
use crate::support::error::Error;
use crate::xpath::Xpath;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::rc::Rc;

/// Distinct nodes in document order. The list of a name is borrowed from the document.
pub type NodeList<'d> = Cow<'d, [Node]>;

/// The context of one node in a list of them.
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

/// What an expression gave before. It holds the expression, so that no other gets its id.
pub struct Memo<T> {
    pub _expression: Xpath,
    pub results: T,
}

pub struct Evaluation<'d> {
    pub document: &'d Document,
    pub tree: Tree<'d>,
    pub control: &'d Control,
    /// The first error that is no stop, such as a bad regular expression. It ends up in place of the result.
    pub failure: Option<Error>,
    /// The contexts of the expressions that are being evaluated for one node at a time, the innermost last.
    pub foci: Vec<Focus>,
    /// Inside such an expression the same work comes up again, and nesting would multiply it.
    pub constants: FxHashMap<usize, Memo<Value<'d>>>,
    pub selections: FxHashMap<usize, Memo<FxHashMap<Node, Vec<Node>>>>,
    pub remembered_nodes: usize,
    /// Compiling is slow, and a pattern that is computed is often the same for each node.
    pub last_regex: Option<Rc<XpathRegex>>,
    /// The nodes that some parts stand for, by the ids of those parts.
    pub given: Vec<(usize, Vec<Node>)>,
}

impl<'d> Evaluation<'d> {
    pub fn new(document: &'d Document, tree: Tree<'d>, control: &'d Control) -> Self {
        let (failure, foci, constants, selections, remembered_nodes, last_regex, given) = Default::default();
        Self { document, tree, control, failure, foci, constants, selections, remembered_nodes, last_regex, given }
    }

    pub fn given(&self, part: &Xpath) -> Option<&[Node]> {
        self.given.iter().find(|(id, _)| *id == part.id()).map(|(_, nodes)| &nodes[..])
    }

    /// Text nodes are the most numerous, so they get rows only for an expression that can meet them.
    pub fn suited_to(expression: &Xpath, document: &'d Document, control: &'d Control) -> Result<Self, Stop> {
        let detail = if expression.traits().meets_leaves { Detail::All } else { Detail::Elements };
        Ok(Self::new(document, document.tree(detail, control)?, control))
    }
}
