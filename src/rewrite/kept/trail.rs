//! The way down from a result of a view to a node, and how much of that node the view keeps.

use crate::pattern::Kind;
use crate::xpath::{Axis, Keep, Kept, KeptStep, Origin, Path, Step, Test, Xpath};
use std::collections::BTreeSet;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Hop {
    /// To a child or an attribute. The test takes one kind of node.
    To(Test),
    /// Down any number of elements, or none.
    Any,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Trail(Vec<Hop>);

impl Trail {
    pub fn extend(&mut self, test: &Test, is_deep: bool) {
        self.0.extend(is_deep.then_some(Hop::Any));
        self.0.push(Hop::To(test.clone()));
    }

    /// Notes that the node at its end passes this test.
    pub fn narrow(&mut self, test: &Test) {
        if let Some(Hop::To(own)) = self.0.last_mut()
            && own.includes(test)
        {
            own.clone_from(test);
        }
    }

    /// `None` for the result itself.
    pub fn to_parent(&self) -> Option<Self> {
        let (last, above) = self.0.split_last()?;
        let mut hops = above.to_vec();
        // It may have taken no step, so the one before it is in doubt as well.
        if *last == Hop::Any {
            hops.pop();
            hops.extend((hops.last() != Some(&Hop::Any)).then_some(Hop::Any));
        }
        Some(Self(hops))
    }

    /// What is kept of every node at the end of such a trail.
    pub fn kept_by(&self, keep: &Keep) -> Kept {
        let Some(paths) = keep.paths() else { return Kept::Subtree };
        let of_result = if self.0.is_empty() { Kept::Bare } else { Kept::Nothing };
        paths.iter().map(|path| self.kept_by_path(path.steps())).fold(of_result, Kept::max)
    }

    fn kept_by_path(&self, steps: &[KeptStep]) -> Kept {
        // The numbers of first steps that the hops so far can stand for, and whether the last hop was one of those.
        let (mut matched, mut is_at_step) = (BTreeSet::from([0]), false);
        for hop in &self.0 {
            let takes = |step: &KeptStep| match hop {
                Hop::To(test) => {
                    let is_attribute = test.kind() == Some(Kind::Attribute);
                    is_attribute == (step.axis.written() == Axis::Attribute) && step.test.includes(test)
                }
                Hop::Any => false,
            };
            let mut next: BTreeSet<usize> = matched.iter().filter(|&&at| takes(&steps[at])).map(|at| at + 1).collect();
            if next.contains(&steps.len()) {
                return Kept::Subtree;
            }
            // Of what an earlier step such as `node()` selects, only the elements are kept.
            is_at_step = !next.is_empty() && matches!(hop, Hop::To(test) if test.kind() == Some(Kind::Element));
            next.extend(matched.into_iter().filter(|&at| steps[at].is_deep()));
            matched = next;
        }
        if is_at_step { Kept::Bare } else { Kept::Nothing }
    }

    /// As a relative path.
    pub fn path(&self) -> Xpath {
        let (mut path, mut is_deep) = (Path { origin: Origin::Context, steps: Vec::new() }, false);
        for hop in &self.0 {
            if let Hop::To(test) = hop {
                let axis = if test.kind() == Some(Kind::Attribute) { Axis::Attribute } else { Axis::Child };
                path.push(Step::along(axis, test.clone()), is_deep);
            }
            is_deep = *hop == Hop::Any;
        }
        path.steps.extend(is_deep.then(|| Step::along(Axis::DescendantOrSelf, Test::Kind(Kind::Element))));
        Xpath::path(path.origin, path.steps)
    }
}
