//! Random queries that are read off a document, so that each has a result.

use crate::document::{ClassId, Document, Node};
use crate::pattern::{Axis, Dag, Fragment, Label, Predicate, Step, Tree, as_predicate, fragment};
use crate::support::{Control, Error, Result, Stop};
use fastrand::Rng;

/// A query, and the nodes of one match of its main branch.
#[derive(Clone)]
pub struct Sample {
    pub tree: Tree,
    pub anchors: Vec<Node>,
}

pub struct Sampler<'d> {
    document: &'d Document,
    pub rng: Rng,
    /// The elements of each label path.
    groups: Vec<Group<'d>>,
}

struct Group<'d> {
    nodes: &'d [Node],
    depth: usize,
}

impl<'d> Sampler<'d> {
    pub fn new(document: &'d Document, seed: u64, control: &Control) -> Result<Self, Stop> {
        let outline = document.outline(control)?;
        let (mut groups, mut pending) = (Vec::new(), vec![(ClassId::DOCUMENT, 0)]);
        while let Some((class, depth)) = pending.pop() {
            let elements = outline.children(class).filter(|&child| !outline[child].label.is_attribute());
            pending.extend(elements.map(|child| (child, depth + 1)));
            groups.push(Group { nodes: outline.nodes(class), depth });
        }
        Ok(Self { document, rng: Rng::with_seed(seed), groups })
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    /// As `Rng::usize`, but the same on machines of any word size.
    pub fn below(&mut self, bound: usize) -> usize {
        self.rng.u64(..bound as u64) as usize
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|index| items.swap(index, self.below(index + 1)));
    }

    /// The nodes from under `top` down to `node`.
    fn path(&self, top: Node, node: Node) -> Vec<Node> {
        let ancestors = std::iter::successors(Some(node), |&node| self.document.parent(node));
        let mut path: Vec<Node> = ancestors.take_while(|&node| node != top).collect();
        path.reverse();
        path
    }

    /// Steps through the chosen indices of a path. `loosen` is the chance of a needless `//`.
    fn steps(&mut self, path: &[Node], chosen: &[usize], loosen: u8) -> Vec<Step> {
        let mut next = 0;
        let step = |&index: &usize| {
            let is_child = std::mem::replace(&mut next, index + 1) == index && !self.chance(loosen);
            let axis = if is_child { Axis::Child } else { Axis::Descendant };
            Step { axis, label: self.document.label(path[index]), predicates: Vec::new() }
        };
        chosen.iter().map(step).collect()
    }

    /// A path of about three steps that holds at `node`, now and then with an equality test.
    pub fn predicate(&mut self, node: Node) -> Option<Predicate> {
        let size = self.document.subtree(node).len();
        let offset = 1 + self.below((size - 1).max(1));
        let path = self.path(node, self.document.descendant(node, offset)?);
        let depth = [2, 3, 3, 3, 4][self.below(5)];
        let chosen: Vec<usize> =
            (0..path.len()).filter(|&index| index + 1 == path.len() || !self.chance(15)).take(depth).collect();
        let end = path[*chosen.last()?];
        let text = self.document.text(end);
        let is_plain =
            self.document.child_elements(end).next().is_none() && text.len() <= 40 && !text.contains(char::is_control);
        let value = Some(text).filter(|_| is_plain && self.chance(5));
        as_predicate(&self.steps(&path, &chosen, 10), value)
    }

    /// A main branch of `steps` steps, without predicates.
    pub fn branch(&mut self, steps: usize) -> Result<Sample> {
        let deep_enough = || self.groups.iter().filter(|group| group.depth >= steps).map(|group| group.nodes);
        let total: usize = deep_enough().map(<[Node]>::len).sum();
        if total == 0 {
            return Err(Error::new(format!("the document has no element at depth {steps}"))
                .hint("ask for fewer steps, or use `generate document`"));
        }
        // Of several candidates, the largest subtree has the most to offer to predicates.
        let mut picks: Vec<usize> = (0..8).map(|_| self.rng.u64(..total as u64) as usize).collect();
        let mut outputs = Vec::new();
        for nodes in deep_enough() {
            outputs.extend(picks.iter().filter_map(|&pick| nodes.get(pick)));
            picks.retain(|&pick| pick >= nodes.len());
            picks.iter_mut().for_each(|pick| *pick -= nodes.len());
        }
        let output =
            outputs.into_iter().max_by_key(|&node| self.document.subtree(node).len()).unwrap_or(Node::DOCUMENT);
        let path = self.path(Node::DOCUMENT, output);
        let mut chosen: Vec<usize> = (0..path.len() - 1).collect();
        self.shuffle(&mut chosen);
        chosen.truncate(steps - 1);
        chosen.push(path.len() - 1);
        chosen.sort_unstable();
        let anchors = chosen.iter().map(|&index| path[index]).collect();
        Ok(Sample { tree: Tree { steps: self.steps(&path, &chosen, 15) }, anchors })
    }

    /// A query whose minimal form is in `fragment` and in no smaller one, if the draw allows it.
    pub fn query(&mut self, steps: usize, fragment: Fragment) -> Result<Option<Sample>> {
        let mut sample = self.branch(steps)?;
        for index in 0..steps {
            let run = sample.tree.steps[index + 1..].iter().take_while(|step| step.axis == Axis::Child);
            let following: Vec<Label> = run.map(|step| step.label).collect();
            let is_allowed = |predicate: &Predicate| {
                index + 1 == steps || Fragment::of_predicate(*predicate, &following) <= fragment
            };
            let offered: Vec<Predicate> =
                (0..24).filter_map(|_| self.predicate(sample.anchors[index])).filter(is_allowed).collect();
            let (wanted, predicates) = (3 + self.below(2), &mut sample.tree.steps[index].predicates);
            // Predicates that say something new come first. A small subtree may have too few of them.
            let tests: [fn(Predicate, Predicate) -> bool; 2] = [|a, b| a.implies(b) || b.implies(a), |a, b| a == b];
            for overlaps in tests {
                for &predicate in &offered {
                    if predicates.len() < wanted && !predicates.iter().any(|&known| overlaps(known, predicate)) {
                        predicates.push(predicate);
                    }
                }
            }
        }
        let is_in_fragment = fragment::classify(&Dag::of_tree(&sample.tree.minimized())).fragment == fragment;
        Ok(is_in_fragment.then_some(sample))
    }
}
