//! The index of label paths, also known as a path summary or DataGuide: for each path, a sorted list of its nodes.
//!
//! The nodes of one label path are called a class. They never nest, so their children come in the same order as they
//! do. A step to a child class or to the parent class is therefore a merge of two sorted lists.

use super::{Node, Ranks};
use crate::pattern::Label;
use crate::support::Bits;
use rustc_hash::FxHashMap;
use std::ops::Index;

/// Classes are numbered in preorder, so those below one class form a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClassId(pub(super) u32);

impl ClassId {
    pub const DOCUMENT: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

#[derive(Debug)]
pub struct Class {
    pub label: Label,
    pub parent: ClassId,
    pub nodes: Vec<Node>,
    /// The first class that is not below this one.
    pub end: ClassId,
    /// For each node, the rank of its parent in the parent class.
    pub(super) parents: Vec<u32>,
    /// For each node, a short hash of its string-value.
    pub digests: Vec<u16>,
    /// The nodes of the parent class that have a child in this one. It is not kept if it would be larger than the
    /// class.
    occupied: Option<Ranks>,
}

impl Class {
    pub(super) fn of_document() -> Self {
        Self { nodes: vec![Node::DOCUMENT], ..Self::new(Label::document(), ClassId::DOCUMENT) }
    }

    pub(super) fn new(label: Label, parent: ClassId) -> Self {
        Self { label, parent, nodes: Vec::new(), end: parent, parents: Vec::new(), digests: Vec::new(), occupied: None }
    }
}

/// A 16-bit hash of a text's length and its two ends, so that hashing nested elements is not quadratic. Only the empty
/// text gives 0.
pub fn digest(text: &[u8]) -> u16 {
    let word = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes);
    let sample = match (text.first_chunk(), text.last_chunk()) {
        (Some(first), Some(last)) => word(first).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29) ^ word(last),
        _ => text.iter().fold(0, |sample, &byte| sample << 8 | u64::from(byte)),
    };
    let hash = (sample ^ sample >> 32).wrapping_add(text.len() as u64).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    ((hash >> 48) as u16).max(u16::from(!text.is_empty()))
}

#[derive(Debug, Default)]
pub struct Summary {
    classes: Vec<Class>,
    by_label: FxHashMap<Label, Vec<ClassId>>,
    children: FxHashMap<(ClassId, Label), ClassId>,
}

impl Index<ClassId> for Summary {
    type Output = Class;

    fn index(&self, class: ClassId) -> &Class {
        &self.classes[class.index()]
    }
}

/// If fewer than one node in this many is a member, searching for each beats a full merge.
const SPARSE: usize = 24;

impl Summary {
    /// Renumbers `classes`, in which parents must come first, in preorder. Also returns the new id of each.
    pub(super) fn new(mut classes: Vec<Class>) -> (Self, Vec<ClassId>) {
        let mut sizes = vec![1; classes.len()];
        for index in (1..classes.len()).rev() {
            sizes[classes[index].parent.index()] += sizes[index];
        }
        let (mut ids, mut next_free) = (vec![ClassId::DOCUMENT; classes.len()], vec![1; classes.len()]);
        classes[0].end = ClassId(sizes[0]);
        for (index, class) in classes.iter_mut().enumerate().skip(1) {
            let parent = class.parent.index();
            ids[index] = ClassId(next_free[parent]);
            next_free[index] = next_free[parent] + 1;
            next_free[parent] += sizes[index];
            (class.parent, class.end) = (ids[parent], ClassId(next_free[parent]));
        }
        let mut numbered: Vec<(ClassId, Class)> = ids.iter().copied().zip(classes).collect();
        numbered.sort_by_key(|entry| entry.0);
        let mut summary = Self::default();
        for (id, mut class) in numbered {
            class.nodes.shrink_to_fit();
            class.parents.shrink_to_fit();
            class.digests.shrink_to_fit();
            if id != ClassId::DOCUMENT {
                let parents = summary[class.parent].nodes.len();
                class.occupied = (parents <= 256 * class.nodes.len()).then(|| occupied(&class, parents));
                summary.by_label.entry(class.label).or_default().push(id);
                summary.children.insert((class.parent, class.label), id);
            }
            summary.classes.push(class);
        }
        (summary, ids)
    }

    /// Every class but the document node's, in preorder.
    pub fn iter(&self) -> impl Iterator<Item = ClassId> + use<> {
        (1..self.classes.len() as u32).map(ClassId)
    }

    pub fn child(&self, class: ClassId, label: Label) -> Option<ClassId> {
        self.children.get(&(class, label)).copied()
    }

    pub fn children(&self, class: ClassId) -> impl Iterator<Item = ClassId> + '_ {
        let within = move |child: ClassId| (child < self[class].end).then_some(child);
        std::iter::successors(within(class.next()), move |&child| within(self[child].end))
    }

    pub fn with_label(&self, label: Label) -> &[ClassId] {
        self.by_label.get(&label).map_or(&[], Vec::as_slice)
    }

    /// Those of the sorted `classes` that lie strictly below `class`.
    pub fn below<'c>(&self, class: ClassId, classes: &'c [ClassId]) -> &'c [ClassId] {
        let classes = &classes[classes.partition_point(|&other| other <= class)..];
        &classes[..classes.partition_point(|&other| other < self[class].end)]
    }

    fn is_one_to_one(&self, class: &Class) -> bool {
        class.nodes.len() == self[class.parent].nodes.len() && matches!(class.occupied, Some(Ranks::All))
    }

    /// The nodes of `class` whose parents are in `parents`.
    pub fn down(&self, parents: &Ranks, class: ClassId) -> Ranks {
        let class = &self[class];
        let (Ranks::Some(members, count), false) = (parents, self.is_one_to_one(class)) else { return parents.clone() };
        let size = class.parents.len();
        if count * SPARSE >= size {
            let words = members.words();
            let is_member = |parent: u32| words[parent as usize / 64] >> (parent % 64) & 1 == 1;
            return Ranks::of(Bits::matching(&class.parents, is_member), size);
        }
        let (mut children, mut at) = (Bits::new(size), 0);
        for parent in members.iter() {
            let first = gallop(&class.parents, at, parent as u32);
            at = gallop(&class.parents, first, parent as u32 + 1);
            children.insert_range(first..at);
        }
        Ranks::of(children, size)
    }

    /// The parents of the nodes `children` of `class`.
    pub fn up(&self, children: Ranks, class: ClassId) -> Ranks {
        let class = &self[class];
        let size = self[class.parent].nodes.len();
        let parents = match children {
            Ranks::All => return class.occupied.clone().unwrap_or_else(|| occupied(class, size)),
            Ranks::Some(..) if size == 1 => return Ranks::All,
            Ranks::Some(members, count) if count > size * SPARSE => {
                let sibling_end = |child: usize| gallop(&class.parents, child, class.parents[child] + 1);
                let firsts = std::iter::successors(members.first(), |&child| members.next_from(sibling_end(child)));
                Bits::of(size, firsts.map(|child| class.parents[child] as usize))
            }
            Ranks::Some(members, _) if !self.is_one_to_one(class) => {
                Bits::of_sorted(size, members.iter().map(|child| class.parents[child] as usize))
            }
            same => return same,
        };
        Ranks::of(parents, size)
    }
}

fn occupied(class: &Class, parents: usize) -> Ranks {
    Ranks::of(Bits::of_sorted(parents, class.parents.iter().map(|&parent| parent as usize)), parents)
}

/// The first index from `start` whose value is at least `wanted`.
fn gallop(sorted: &[u32], start: usize, wanted: u32) -> usize {
    let (mut low, mut width) = (start, 8);
    while sorted.get(low + width).is_some_and(|&value| value < wanted) {
        low += width;
        width *= 2;
    }
    low + sorted[low..sorted.len().min(low + width)].partition_point(|&value| value < wanted)
}
