//! Whether an expression looks beyond what lies below its context node.

use super::{Form, Origin, Path, Selector, Step, Xpath};

impl Xpath {
    /// Whether any part of it takes a step that does not go down, or starts at the root or at a view.
    pub fn looks_outward(&self) -> bool {
        let mut does = false;
        self.visit(&mut |part| {
            does |= match part.form() {
                Form::View(_) | Form::Path(Path { origin: Origin::Root, .. }) => true,
                Form::Path(path) => path.steps.iter().filter_map(Step::axis).any(|axis| !axis.goes_down()),
                _ => false,
            }
        });
        does
    }

    /// The positions that count in a whole result, as in `count((//a)[2]/b)`. They span the files of a collection.
    pub fn positions_in_whole_result(&self) -> Vec<&Self> {
        let filters = match self.form() {
            Form::Path(Path { origin: Origin::Filtered(_, filters), .. }) => &filters[..],
            _ => &[],
        };
        let inner = self.operands().into_iter().flat_map(Self::positions_in_whole_result);
        inner.chain(filters.iter().filter(|filter| filter.is_positional())).collect()
    }

    /// The outermost predicates, groups and last steps, which are computed for one node at a time.
    pub fn parts_with_own_context(&self) -> Vec<&Self> {
        let mut parts: Vec<&Self> = self.operands().into_iter().flat_map(Self::parts_with_own_context).collect();
        match self.form() {
            Form::Path(path) => parts.extend(path.inner_parts()),
            Form::Map(_, value) => parts.push(value),
            _ => {}
        }
        parts
    }

    pub fn ranks_whole_result(&self) -> bool {
        !self.positions_in_whole_result().is_empty()
    }
}

impl Step {
    pub fn looks_outward(&self) -> bool {
        let own = match &self.selector {
            Selector::Axis(axis, _) => !axis.goes_down(),
            Selector::Group(group) => group.looks_outward(),
        };
        own || self.predicates.iter().any(Xpath::looks_outward)
    }
}
