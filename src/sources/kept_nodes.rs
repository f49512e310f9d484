//! The nodes that a view keeps of its results in one document or piece, and their size.

use super::keep_automaton::{KeepAutomaton, State, Transition};
use crate::document::{Detail, Document, NODE_BYTES, Node, NodeSet, Piece, Tree};
use crate::pattern::Kind;
use crate::support::{Control, Stop};
use crate::xpath::{Keep, Kept, KeptPath, KeptStep};

pub struct KeptNodes<'d> {
    tree: Tree<'d>,
    results: Vec<Node>,
    /// Those without their attributes and children, in document order.
    bare: Vec<Node>,
    /// In document order. None lies inside another.
    subtrees: Vec<Node>,
}

/// An element whose children the walk has entered.
struct OpenElement {
    node: Node,
    below: State,
    is_kept: bool,
}

impl<'d> KeptNodes<'d> {
    pub fn of(document: &'d Document, results: &NodeSet, keep: &Keep, control: &Control) -> Result<Self, Stop> {
        let mut steps = keep.paths().into_iter().flatten().flat_map(KeptPath::steps);
        let detail = if steps.any(KeptStep::meets_leaves) { Detail::All } else { results.detail() };
        let tree = document.tree(detail, control)?;
        let mut kept = Self { tree, results: results.nodes(tree), bare: Vec::new(), subtrees: Vec::new() };
        match keep {
            Keep::Whole => kept.add_whole_results(),
            Keep::Paths(paths) => kept.add_paths(paths, control)?,
        }
        Ok(kept)
    }

    fn add_whole_results(&mut self) {
        for &node in &self.results {
            if self.subtrees.last().is_none_or(|&outer| node >= self.tree.end(outer)) {
                self.subtrees.push(node);
            }
        }
    }

    /// Walks down from the results, and skips each subtree in which no path can match and no result lies.
    fn add_paths(&mut self, paths: &[KeptPath], control: &Control) -> Result<(), Stop> {
        let (tree, mut automaton) = (self.tree, KeepAutomaton::new(paths));
        let (mut results, mut open) = (self.results.as_slice(), Vec::<OpenElement>::new());
        // Most names occur in one state only, so this spares the automaton's hash lookup.
        let mut latest_of_name = vec![None::<(State, Transition)>; tree.labels().len()];
        let mut node = Node::DOCUMENT;
        loop {
            control.tick()?;
            while open.pop_if(|element| tree.end(element.node) <= node).is_some() {}
            while results.first().is_some_and(|&result| result < node) {
                results = &results[1..];
            }
            let mut transition = Transition::default();
            match (open.last(), results.first()) {
                (Some(parent), _) => {
                    let latest = &mut latest_of_name[tree.name(node).index()];
                    transition = match *latest {
                        Some((from, known)) if from == parent.below => known,
                        _ => latest.insert((parent.below, automaton.transition(parent.below, tree.label(node)))).1,
                    };
                }
                (None, Some(&result)) => node = result,
                (None, None) => return Ok(()),
            }
            if results.first() == Some(&node) {
                results = &results[1..];
                transition = automaton.at_result(transition, tree.kind(node));
            }
            let Transition { kept, below } = transition;
            if kept != Kept::Nothing {
                let already_kept = open.iter().rposition(|element| element.is_kept).map_or(0, |last| last + 1);
                for ancestor in &mut open[already_kept..] {
                    ancestor.is_kept = true;
                    self.bare.push(ancestor.node);
                }
                if kept == Kept::Bare { &mut self.bare } else { &mut self.subtrees }.push(node);
            }
            let holds_result = results.first().is_some_and(|&result| result < tree.end(node));
            if kept != Kept::Subtree && (below != State::default() || holds_result) {
                open.push(OpenElement { node, below, is_kept: kept == Kept::Bare });
                node = node.after(1);
            } else {
                node = tree.end(node);
            }
        }
    }

    /// Their text, and `NODE_BYTES` for each element, attribute and result.
    pub fn bytes(&self) -> usize {
        let tree = self.tree;
        let weight = |&node: &Node| {
            let is_mere_text = tree.kind(node).is_leaf() && self.results.binary_search(&node).is_err();
            if is_mere_text { tree.text_length(node) } else { tree.weight(node) }
        };
        let bare_elements = self.bare.iter().filter(|&&node| !tree.kind(node).is_leaf()).count();
        bare_elements * NODE_BYTES + self.subtrees.iter().map(weight).sum::<usize>()
    }

    /// The part of `bytes` that lies in the start tags which the piece repeats.
    pub fn repeated_bytes(&self, piece: &Piece) -> usize {
        let (tree, is_repeated) = (self.tree, |node: &Node| piece.is_repeated(*node));
        let rows = |root: Node| (root.index()..tree.end(root).index()).map(Node::at);
        let whole = self.subtrees.iter().flat_map(|&root| rows(root)).take_while(is_repeated);
        let repeated = self.bare.iter().copied().take_while(is_repeated).chain(whole);
        repeated.map(|node| if tree.kind(node) == Kind::Attribute { tree.weight(node) } else { NODE_BYTES }).sum()
    }

    /// Sets the flags of these nodes and their ancestors. `all` has `Detail::All`, and `is_kept` a flag for each row.
    pub fn mark(&self, all: Tree, is_kept: &mut [bool]) {
        let in_all = |&node: &Node| if self.tree.detail() == Detail::All { node } else { all.of_row(node) };
        for node in self.bare.iter().map(in_all) {
            mark_with_ancestors(all, node, is_kept);
        }
        for node in self.subtrees.iter().map(in_all) {
            mark_with_ancestors(all, node, is_kept);
            is_kept[node.index()..all.end(node).index()].fill(true);
            // Without the node between them, two texts would be read back as one.
            if all.kind(node) == Kind::Text {
                let mut before = std::iter::successors(Some(Node::at(node.index() - 1)), |&inner| all.parent(inner));
                let parent = all.parent(node);
                let other = before.find(|&other| all.parent(other) <= parent).unwrap_or(node);
                is_kept[other.index()] |= all.parent(other) == parent && all.kind(other) != Kind::Attribute;
            }
        }
    }
}

/// The ancestors of the nodes that are marked already must be so too.
#[inline]
pub fn mark_with_ancestors(tree: Tree, node: Node, is_kept: &mut [bool]) {
    let mut next = Some(node);
    while let Some(unmarked) = next.filter(|node| !is_kept[node.index()]) {
        is_kept[unmarked.index()] = true;
        next = tree.parent(unmarked);
    }
}
