//! Evaluates axes on a document's label paths instead of its nodes, to find the names that can come next.

use crate::document::{ClassId, Outline};
use crate::pattern::Kind;
use crate::xpath::Axis;
use std::collections::BTreeSet;

pub type PathSet = BTreeSet<ClassId>;

pub fn root() -> PathSet {
    PathSet::from([ClassId::DOCUMENT])
}

/// Attributes count as children. The outline has no order, so both sides of a node look alike.
pub fn along(outline: &Outline, axis: Axis, from: &PathSet) -> PathSet {
    let parent = |place: ClassId| (place != ClassId::DOCUMENT).then(|| outline[place].parent);
    let mut reached = PathSet::new();
    match axis {
        Axis::Itself => reached.extend(from),
        Axis::Child | Axis::Attribute => reached.extend(from.iter().flat_map(|&place| outline.children(place))),
        Axis::Parent => reached.extend(from.iter().filter_map(|&place| parent(place))),
        Axis::Descendant | Axis::DescendantOrSelf | Axis::DeepChild | Axis::DeepAttribute => {
            for &place in from {
                if !reached.contains(&place) {
                    reached.extend(outline.descendants(place));
                }
            }
        }
        Axis::Ancestor | Axis::AncestorOrSelf => {
            for &place in from {
                let mut above = parent(place);
                while let Some(ancestor) = above.filter(|&ancestor| reached.insert(ancestor)) {
                    above = parent(ancestor);
                }
            }
        }
        Axis::FollowingSibling | Axis::PrecedingSibling => {
            let elements = from.iter().copied().filter(|&place| outline[place].label.kind() == Kind::Element);
            return along(outline, Axis::Child, &elements.filter_map(parent).collect());
        }
        Axis::Following | Axis::Preceding => reached.extend(outline.iter()),
    }
    if matches!(axis, Axis::DescendantOrSelf | Axis::AncestorOrSelf) {
        reached.extend(from);
    }
    reached
}
