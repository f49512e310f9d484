//! Finds the label paths of a finished document, in little memory however many there are.

use super::summary::{Class, ClassId, digest};
use super::{Document, LabelPaths, Node, Outline, ShapeId};
use crate::pattern::Label;
use crate::support::{Control, Stop};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::cmp::Reverse;
use std::sync::Arc;

pub(super) struct VisitedPath<'a> {
    pub id: ClassId,
    pub parent: ClassId,
    pub label: Label,
    /// In document order.
    pub nodes: &'a [Node],
}

/// A path that is yet to be visited. Its nodes lie on a stack, from `start` on.
struct Pending {
    parent: ClassId,
    start: usize,
}

/// A path with the shapes of those of its children that are finished.
struct OpenPath {
    id: ClassId,
    label: Label,
    children: Vec<ShapeId>,
}

/// Visits the paths in preorder, and siblings in the order of their first nodes. An index numbers them so too.
pub(super) fn walk<E>(document: &Document, mut visit: impl FnMut(VisitedPath) -> Result<(), E>) -> Result<(), E> {
    let tree = document.elements();
    let (mut stack, mut pending) = (vec![Node::DOCUMENT], vec![Pending { parent: ClassId::DOCUMENT, start: 0 }]);
    let (mut id, mut children) = (ClassId::DOCUMENT, Vec::new());
    let mut first_of_name: Vec<Option<Node>> = vec![None; document.rows.names.labels.len()];
    while let Some(Pending { parent, start }) = pending.pop() {
        visit(VisitedPath { id, parent, label: tree.label(stack[start]), nodes: &stack[start..] })?;
        children.clear();
        children.extend(stack.drain(start..).flat_map(|node| document.children(node)));
        for &child in &children {
            first_of_name[tree.name(child).index()].get_or_insert(child);
        }
        children.sort_by_key(|&child| Reverse(first_of_name[tree.name(child).index()]));
        for group in children.chunk_by(|&one, &other| tree.name(one) == tree.name(other)) {
            first_of_name[tree.name(group[0]).index()] = None;
            pending.push(Pending { parent: id, start: stack.len() });
            stack.extend_from_slice(group);
        }
        id = id.next();
    }
    Ok(())
}

/// The classes of an index, in preorder. `None` if there are more than `most`.
pub(super) fn classes(document: &Document, most: usize) -> Option<Vec<Class>> {
    // Counting comes first, as it is much cheaper than lists that are then thrown away.
    walk(document, |found| if found.id.index() < most { Ok(()) } else { Err(()) }).ok()?;
    let mut classes = vec![Class::of_document()];
    let Ok(()) = walk::<std::convert::Infallible>(document, |found| {
        if found.id != ClassId::DOCUMENT {
            let outer = &classes[found.parent.index()].nodes;
            let mut class = Class::new(found.label, found.parent);
            for &node in found.nodes {
                class.nodes.push(node);
                class.parents.push(outer.partition_point(|&other| other < node) as u32 - 1);
                class.digests.push(digest(document.text(node).as_bytes()));
            }
            classes.push(class);
        }
        Ok(())
    });
    Some(classes)
}

impl Document {
    /// The tree of label paths with their nodes. It is built on first use, and then kept.
    pub fn outline(&self, control: &Control) -> Result<&Outline, Stop> {
        if let Some(known) = self.outline.get() {
            return Ok(known);
        }
        let mut outline = Outline::default();
        self.visit_paths(control, |found| {
            outline.push(found.label, found.parent, found.nodes, self.sample(found.nodes))
        })?;
        Ok(self.outline.get_or_init(|| outline.finish()))
    }

    /// The set of label paths, for reasoning. It is built on first use, and then kept.
    pub fn label_paths(&self, control: &Control) -> Result<&Arc<LabelPaths>, Stop> {
        if let Some(known) = self.label_paths.get() {
            return Ok(known);
        }
        let (mut paths, mut open) = (LabelPaths::default(), Vec::<OpenPath>::new());
        let mut close_up_to = |parent: Option<ClassId>, open: &mut Vec<OpenPath>| {
            while let Some(OpenPath { label, children, .. }) = open.pop_if(|path| Some(path.id) != parent) {
                let shape = paths.add(label, children);
                open.last_mut().into_iter().for_each(|outer| outer.children.push(shape));
            }
        };
        self.visit_paths(control, |found| {
            close_up_to(Some(found.parent), &mut open);
            open.push(OpenPath { id: found.id, label: found.label, children: Vec::new() });
        })?;
        close_up_to(None, &mut open);
        Ok(self.label_paths.get_or_init(|| paths.into()))
    }

    /// Each distinct label, in the order of the outline. Prefixes are made up in this order.
    pub fn labels_in_preorder(&self, control: &Control) -> Result<Vec<Label>, Stop> {
        let mut labels = IndexSet::<Label, FxBuildHasher>::default();
        self.visit_paths(control, |found| _ = labels.insert(found.label))?;
        Ok(labels.into_iter().collect())
    }

    /// As `walk`, but reads the paths from the index if there is one.
    pub(super) fn visit_paths(&self, control: &Control, mut visit: impl FnMut(VisitedPath)) -> Result<(), Stop> {
        let mut visit = |found: VisitedPath| {
            visit(found);
            control.tick()
        };
        let Some(index) = self.index() else { return walk(self, visit) };
        for id in std::iter::once(ClassId::DOCUMENT).chain(index.iter()) {
            visit(VisitedPath { id, parent: index[id].parent, label: index[id].label, nodes: &index[id].nodes })?;
        }
        Ok(())
    }
}
