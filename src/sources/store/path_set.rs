//! The nodes that an expression may select, known only by their label paths.

use crate::document::{PathId, PathTable};
use crate::pattern::Kind;
use crate::xpath::{Axis, Test};

/// Each list has a flag for every path of the document.
#[derive(Clone, PartialEq)]
pub struct PathSet {
    /// Elements and attributes.
    pub nodes: Vec<bool>,
    /// Text nodes, comments and instructions, by the paths of their parents.
    pub leaves: Vec<bool>,
}

fn add(paths: &mut [bool], more: &[bool]) {
    paths.iter_mut().zip(more).for_each(|(own, more)| *own |= more);
}

impl PathSet {
    pub fn empty(table: &PathTable) -> Self {
        Self { nodes: vec![false; table.size()], leaves: vec![false; table.size()] }
    }

    pub fn all(table: &PathTable) -> Self {
        Self { nodes: vec![true; table.size()], leaves: vec![true; table.size()] }
    }

    pub fn of(nodes: &[PathId], leaves: &[PathId], table: &PathTable) -> Self {
        let mut set = Self::empty(table);
        for (flags, paths) in [(&mut set.nodes, nodes), (&mut set.leaves, leaves)] {
            paths.iter().filter(|path| path.index() < table.size()).for_each(|path| flags[path.index()] = true);
        }
        set
    }

    pub fn add(&mut self, more: &Self) {
        add(&mut self.nodes, &more.nodes);
        add(&mut self.leaves, &more.leaves);
    }

    pub fn intersect(&mut self, other: &Self) {
        for (own, other) in [(&mut self.nodes, &other.nodes), (&mut self.leaves, &other.leaves)] {
            own.iter_mut().zip(other).for_each(|(own, other)| *own &= other);
        }
    }

    /// The text nodes, comments and instructions at any depth in its elements.
    pub fn leaves_below(&self, table: &PathTable) -> Self {
        Self { leaves: self.subtrees(table), ..Self::empty(table) }
    }

    pub fn parents(&self, table: &PathTable) -> Self {
        let mut parents = Self { nodes: self.leaves.clone(), ..Self::empty(table) };
        table.iter().for_each(|(path, branch)| parents.nodes[branch.parent.index()] |= self.nodes[path.index()]);
        parents
    }

    /// The paths of its elements and attributes, and all paths below them.
    pub fn subtrees(&self, table: &PathTable) -> Vec<bool> {
        let mut inside = self.nodes.clone();
        table.iter().for_each(|(path, branch)| inside[path.index()] |= inside[branch.parent.index()]);
        inside
    }

    /// `None` for an axis that leads further up than to the parent.
    pub fn step(&self, axis: Axis, test: &Test, table: &PathTable) -> Option<Self> {
        let children_of = |parents: Vec<bool>| {
            let mut children = Self::empty(table);
            for (path, branch) in table.iter().filter(|(_, branch)| branch.label.kind() == axis.principal_kind()) {
                children.nodes[path.index()] = parents[branch.parent.index()];
            }
            if axis.reaches_leaves() { Self { leaves: parents, ..children } } else { children }
        };
        let mut found = match axis {
            Axis::Itself => self.clone(),
            Axis::Parent => self.parents(table),
            Axis::Child | Axis::Attribute => children_of(self.nodes.clone()),
            _ if axis.goes_down() => children_of(self.subtrees(table)),
            _ if axis.goes_sideways() => children_of(self.parents(table).nodes),
            _ => return None,
        };
        if axis == Axis::DescendantOrSelf {
            found.add(self);
        }
        table.iter().for_each(|(path, branch)| found.nodes[path.index()] &= test.accepts(branch.label));
        if !test.kind().is_none_or(Kind::is_leaf) {
            found.leaves.fill(false);
        }
        Some(found)
    }
}
