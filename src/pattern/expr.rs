//! Paths and nested intersections. Queries start at the document node, and plans at views.

use super::{Label, Predicate, Step, Tree, add_distinct};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr<S> {
    pub head: Head<S>,
    /// Predicates on the nodes of the head.
    pub filters: Vec<Predicate>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Head<S> {
    Source(S),
    Intersection(Vec<Expr<S>>),
}

/// The document node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Root;

pub type Query = Expr<Root>;

impl<S> Expr<S> {
    pub fn source(source: S) -> Self {
        Self { head: Head::Source(source), filters: Vec::new(), steps: Vec::new() }
    }

    pub fn intersection(mut operands: Vec<Self>) -> Self {
        match operands.len() {
            1 => operands.remove(0),
            _ => Self { head: Head::Intersection(operands), filters: Vec::new(), steps: Vec::new() },
        }
    }

    /// Goes on from the output: first `filters` there, then `steps`.
    pub fn then(mut self, filters: &[Predicate], steps: &[Step]) -> Self {
        add_distinct(self.steps.last_mut().map_or(&mut self.filters, |step| &mut step.predicates), filters);
        self.steps.extend_from_slice(steps);
        self
    }

    pub fn operands(&self) -> &[Self] {
        match &self.head {
            Head::Source(_) => &[],
            Head::Intersection(operands) => operands,
        }
    }

    /// This expression and all its operands, at any depth.
    pub fn parts(&self) -> Vec<&Self> {
        let (mut parts, mut pending) = (Vec::new(), vec![self]);
        while let Some(part) = pending.pop() {
            parts.push(part);
            pending.extend(part.operands().iter().rev());
        }
        parts
    }

    pub fn sources(&self) -> impl Iterator<Item = &S> {
        self.parts().into_iter().filter_map(|part| match &part.head {
            Head::Source(source) => Some(source),
            Head::Intersection(_) => None,
        })
    }

    /// The predicates of each main-branch node.
    pub fn predicate_lists(&self) -> impl Iterator<Item = &[Predicate]> {
        self.parts().into_iter().flat_map(|part| {
            std::iter::once(&part.filters[..]).chain(part.steps.iter().map(|step| &step.predicates[..]))
        })
    }

    pub fn main_branch_size(&self) -> usize {
        self.parts().iter().map(|part| part.steps.len()).sum()
    }

    /// The number of steps, with those in predicates.
    pub fn size(&self) -> usize {
        self.main_branch_size() + self.predicate_lists().flatten().map(|predicate| predicate.size()).sum::<usize>()
    }

    /// Replaces each source by an expression.
    pub fn substitute<T>(&self, replace: &impl Fn(&S) -> Expr<T>) -> Expr<T> {
        let head = match &self.head {
            Head::Source(source) => replace(source),
            Head::Intersection(operands) => {
                Expr::intersection(operands.iter().map(|operand| operand.substitute(replace)).collect())
            }
        };
        head.then(&self.filters, &self.steps)
    }
}

impl Query {
    pub fn as_tree(&self) -> Option<Tree> {
        matches!(self.head, Head::Source(Root)).then(|| Tree { steps: self.steps.clone() })
    }

    /// The label of the results. In an intersection, the first operand's.
    pub fn output_label(&self) -> Label {
        match (self.steps.last(), self.operands().first()) {
            (Some(step), _) => step.label,
            (None, Some(operand)) => operand.output_label(),
            (None, None) => Label::document(),
        }
    }
}

impl From<Tree> for Query {
    fn from(tree: Tree) -> Self {
        Self { steps: tree.steps, ..Self::source(Root) }
    }
}
